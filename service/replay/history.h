/* What the HTML page shows of a UE, in the same memory however long the log is. */
#ifndef SERVICE_REPLAY_HISTORY_H
#define SERVICE_REPLAY_HISTORY_H

#include "replay/summary.h"

enum { MAX_PLOTTED = 64, MAX_SAMPLES = 240, MAX_SUBBANDS = 19, MAX_WEIGHTS = 38 * 4 * 128 };

/* One report, standing for `stride` of them. */
typedef struct sample {
    double seconds;
    uint8_t rank, cqi;
    uint8_t omitted; /* the groups that any of them lacked */
    uint8_t subbands;
    int8_t subband_cqi[MAX_SUBBANDS];
} sample;

typedef struct history {
    table_entry entry;
    sample samples[MAX_SAMPLES];
    size_t count, stride, reports;
    /* The last report with a precoder. */
    nrcsi_config config;
    size_t precoders, rank;
    nrcsi_complex w[MAX_WEIGHTS];
} history;

typedef table histories;

void history_add(histories *all, const outcome *o, double seconds);
void histories_free(histories *all);

#endif
