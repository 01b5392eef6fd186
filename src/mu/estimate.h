/*
 * Estimates what a UE will really receive, allowing for what its report leaves out and for the
 * report's age. docs/grants.md has the model and the source of its constants.
 */
#ifndef NRCSI_MU_ESTIMATE_H
#define NRCSI_MU_ESTIMATE_H

#include "mu/cache.h"

#include <math.h>

/* A UE with two codewords has the slot to itself (TS 38.214 5.1.6.2). */
enum { MAX_SHARED_LAYERS = 4 };

#define DB_PER_OCTAVE 3.01029996F

/* The numbers of an nrcsi_margins. All but the last two are in dB. */
enum {
    OFFSET,             /* on every SINR of the UE */
    MULTI_LAYER_OFFSET, /* on top of it, with more than one layer */
    GROUP_OFFSET,       /* on top of it, in a group */
    LEAK,               /* on what the other members' layers leak to it */
    MULTI_LAYER_LEAK,   /* on top of it, with more than one layer */
    HEADROOM,           /* how far its channel is beyond the highest CQI, while it reports that */
    OUTCOMES_ALONE,     /* how many have been counted */
    OUTCOMES_IN_GROUPS,
};

/*
 * The arrays go by the UE's layers less 1. Alone, a layer has the SINR gain * power * alone[]. In
 * a group it has gain * power * shared[] / (loss * (1 + leak[] * exposure)), where the exposure is
 * the sum of power * nrcsi_coupling() over the other members' layers.
 */
typedef struct link_estimate {
    float alone[MAX_RANK], shared[MAX_RANK], leak[MAX_RANK];
    float gain;        /* wideband, with all the power */
    float least_scale; /* the factor on its reported gain that MCS 0 needs */
    float most_bits;   /* of its highest MCS */
    unsigned most_shared_layers;
} link_estimate;

/* estimate.c */
link_estimate nrcsi_exact_estimate(const nrcsi_report *report);
link_estimate nrcsi_link_estimate(const nrcsi_report *report, unsigned interval,
                                  const nrcsi_margins *margins, float staleness,
                                  double target_bler);
/* The share of one UE's transmit power that reaches the other's paths. Its mean is 1 / ports. */
float nrcsi_coupling(const report_beams *a, const report_beams *b, size_t ports);

/*
 * ageing.c: from near 0 for a report that still holds, to 1 if its fading is over. Returns NaN if
 * memory runs out.
 */
float nrcsi_staleness(const nrcsi_report *report, cached_report *cached,
                      const nrcsi_ue_history *history, scratch_memory *scratch);

/* margins.c */
nrcsi_status nrcsi_check_target_bler(double target_bler, nrcsi_error *error);

static inline float from_db(float db)
{
    return exp2f(db * (1 / DB_PER_OCTAVE));
}

/* The highest CQI says only that the channel is at least so good. */
static inline bool has_highest_cqi(const nrcsi_report *report)
{
    return nrcsi_report_cqi(report, 0) == 15;
}

/* The highest MCS of a UE's table within this many bits per RE and layer, or -1. */
static inline int mcs_within(const nrcsi_report *report, float bits)
{
    /* A SINR that came from a CQI unchanged must give that CQI's MCS back. */
    return nrcsi_mcs_for_efficiency(report->plan->config.mcs_table, bits + 1e-4F);
}

/* What a grant delivers on each layer. Below MCS 0 it gets through only by retransmission. */
static inline float bits_granted(const nrcsi_report *report, float bits)
{
    const int mcs = mcs_within(report, bits);
    return mcs < 0 ? bits
                   : nrcsi_mcs_rate(report->plan->config.mcs_table, (unsigned)mcs)->efficiency;
}

/* The mean over a UE's layers. Two codewords get one MCS here, which is the weaker one's. */
static inline float effective_bits(const float *bits, size_t layers)
{
    const size_t second = layers > 4 ? layers / 2 : layers; /* TS 38.211 7.3.1.3 */
    float sum[2] = {0, 0};
    for (size_t l = 0; l < layers; l++)
        sum[l >= second] += bits[l];
    const float first = sum[0] / (float)second;
    return layers > 4 ? fminf(first, sum[1] / (float)(layers - second)) : first;
}

#endif
