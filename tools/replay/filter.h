/* Which payloads are wanted, and when. */
#ifndef TOOLS_REPLAY_FILTER_H
#define TOOLS_REPLAY_FILTER_H

#include "replay/journal.h"
#include "replay/replay.h"

typedef struct filter {
    const replay_options *options;
    journal *journal;
    bool has_first;
    log_time first, last;  /* of the payloads that have a time */
    date_order date_order; /* as far as the log has shown it */
    double first_seconds, last_seconds;
    int64_t start_ns; /* 0 until a payload has passed */
    log_time_cache times;
} filter;

bool filter_wants_ue(const filter *f, identity who);
/* Sets `seconds`, from the log's first payload. */
bool filter_wants(filter *f, const record *found, double *seconds);
/* Waits as --speed asks. */
void filter_keep_pace(filter *f, double seconds);

#endif
