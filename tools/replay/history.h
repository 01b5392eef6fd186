/* What the page plots of each UE, in the same memory however long the log is. */
#ifndef TOOLS_REPLAY_HISTORY_H
#define TOOLS_REPLAY_HISTORY_H

#include "replay/summary.h"

enum { MAX_PLOTTED = 64, MAX_SPANS = 2048 };

/* replay.js has their titles. */
enum {
    RATE,
    CQI,
    RANK,
    UPLINK_SINR,
    RSRP,
    SINR,
    BEAM,
    I11,
    I12,
    OMITTED,
    PHY_FAILED,
    REFUSED,
    LANES
};

/* Some payloads in a row, by their extremes. */
typedef struct span {
    double first, last, silence[2]; /* the last is the longest between two of them */
    uint64_t count;
    int16_t low[LANES], high[LANES];             /* in tenths; low > high if there is none */
    uint8_t subbands, subband_cqi[MAX_SUBBANDS]; /* the lowest; UINT8_MAX if there is none */
} span;

typedef struct history {
    table_entry entry;
    size_t count, stride;
    int last_cqi; /* plus 1 */
    span spans[MAX_SPANS];
} history;

/* Returns whether the UE's CQI has jumped. */
bool history_add(table *all, const outcome *o, double seconds);
/* As a JSON list of at most this many spans. */
void history_write(history *h, size_t most, FILE *out);

#endif
