/* A log does not name a payload's reports. This goes by their periodicity, then by their length. */
#ifndef TOOLS_REPLAY_CHOOSE_H
#define TOOLS_REPLAY_CHOOSE_H

#include "replay/journal.h"
#include "replay/outcome.h"
#include "rrc/context.h"

typedef struct chooser {
    const replay_options *options;
    engine *engine;
    journal *journal; /* NULL for a trial, which says nothing */
} chooser;

/* What is known of a UE's numerology, and of its reports that cannot be decoded. */
typedef struct ue_timing {
    unsigned slots_per_frame, highest_slot;
    left_out *left_out;
    size_t left_out_count;
} ue_timing;

/* Those of `wanted` that a report has and may be triggered by, and the size of Part 1 with them. */
unsigned triggered_ids(const nrcsi_plan *plan, unsigned wanted);
size_t triggered_part1_bits(const nrcsi_plan *plan, uint32_t pucch_format, unsigned wanted);

/* Whether a report with that timing is due, by any numerology that the UE may have. */
bool is_due(const chooser *c, const ue_timing *ue, air_time at, uint32_t periodicity,
            uint32_t offset);

void choose_and_decode(const chooser *c, ue_timing *ue, outcome *o);
/* The same for a variant of some payload. It prints nothing. */
void choose_on_trial(const chooser *c, ue_timing ue, const record *variant, outcome *o);

#endif
