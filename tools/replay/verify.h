/* Compares our values with the producer's. Either may come first in the log. */
#ifndef TOOLS_REPLAY_VERIFY_H
#define TOOLS_REPLAY_VERIFY_H

#include "replay/journal.h"
#include "replay/summary.h"

typedef struct verifier {
    journal *journal;
    totals *totals;
    FILE *out;
} verifier;

/* What waits of one UE; NULL at first. */
typedef struct unverified unverified;

void verify_payload(verifier *v, unverified **ue, const outcome *o);
void verify_claim(verifier *v, unverified **ue, const claim *c);
/* Also frees it. */
void verify_finish(verifier *v, unverified **ue);

#endif
