/* Tries the likely causes of a payload that does not fit, and names the option that would help. */
#ifndef TOOLS_REPLAY_DIAGNOSE_H
#define TOOLS_REPLAY_DIAGNOSE_H

#include "replay/choose.h"

typedef struct diagnosis {
    unsigned warned, cured; /* by the other bit order */
    bool on_pusch_alone;
    const char *cure;
} diagnosis;

/* Adds to a refusal's message. */
void diagnose_refusal(const chooser *c, ue_timing ue, outcome *o);
/* Decodes other payloads, so it comes after the last use of the outcome. */
void diagnose_warning(diagnosis *d, const chooser *c, ue_timing ue, const outcome *o);
void diagnosis_report(const diagnosis *d);

#endif
