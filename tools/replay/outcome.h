/* One payload and what became of it. */
#ifndef TOOLS_REPLAY_OUTCOME_H
#define TOOLS_REPLAY_OUTCOME_H

#include "replay/replay.h"

typedef struct outcome {
    const record *record;
    UciRequest request;
    uint32_t numbers[MAX_UCI_REPORTS];
    Trigger triggers[MAX_CSIS], *trigger_list[MAX_CSIS];
    uint32_t ids[MAX_CSIS][MAX_CSIS];
    Bits part1, part2;
    const nrcsi_uci *uci; /* NULL if it was refused; it lasts until the next payload is decoded */
    bool has_request;     /* the reports were settled, though they may have been refused */
    problem why;
} outcome;

/* The request points into `found`. */
void outcome_begin(outcome *o, const record *found, const replay_options *options);

static inline bool is_refused(const outcome *o)
{
    return !o->uci && !o->record->failed;
}

static inline bool is_clean(const outcome *o)
{
    return o->uci && !nrcsi_uci_warnings(o->uci);
}

/* A copy as it would have been read in the other bit order. */
void record_in_other_order(record *out, const record *in);

#endif
