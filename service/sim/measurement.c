#include "sim/measurement.h"

#include <math.h>

enum { WIDEBAND_POINTS = 16 };

void take_samples(const channel *c, double start, double width, response samples[SAMPLES])
{
    for (int k = 0; k < SAMPLES; k++)
        channel_at(c, start + (k + 0.5) * width / SAMPLES, &samples[k]);
}

/* Adds sign * row^H row. */
static void add_outer(cf covariance[MAX_PORTS][MAX_PORTS], const cf *row, size_t ports, float sign)
{
    for (size_t i = 0; i < ports; i++)
        for (size_t j = 0; j < ports; j++)
            covariance[i][j] += sign * conjf(row[i]) * row[j];
}

/* By pivoted Cholesky. */
static void summarize(const response *parts, size_t count, response *out)
{
    const size_t ports = parts->ports;
    cf covariance[MAX_PORTS][MAX_PORTS] = {{0}};
    for (const response *r = parts; r < parts + count; r++)
        for (size_t k = 0; k < r->rx; k++)
            add_outer(covariance, r->h[k], ports, 1);
    *out = (response){.rx = MIN(MAX_RX, ports), .ports = ports};
    float negligible = 0; /* below this, what is left is rounding */
    for (size_t k = 0; k < out->rx; k++) {
        size_t pivot = 0;
        for (size_t i = 1; i < ports; i++)
            pivot = crealf(covariance[i][i]) > crealf(covariance[pivot][pivot]) ? i : pivot;
        const float power = crealf(covariance[pivot][pivot]);
        negligible = fmaxf(negligible, 1e-5F * power);
        for (size_t j = 0; power > negligible && j < ports; j++)
            out->h[k][j] = covariance[pivot][j] / sqrtf(power);
        add_outer(covariance, out->h[k], ports, -1);
    }
}

void measure(measurement *m, const channel *c, const nrcsi_plan *plan, unsigned prbs)
{
    const size_t pieces = nrcsi_plan_get(plan, NRCSI_PLAN_PRECODERS, 0);
    m->points = pieces > 1 ? pieces : WIDEBAND_POINTS;
    for (size_t t = 0; t < m->points; t++) {
        const nrcsi_band band = nrcsi_plan_pmi_band(plan, pieces > 1 ? t : 0);
        const double width =
            pieces > 1 ? band.prb_count
                       : (double)(band.prb_count ? band.prb_count : prbs) / WIDEBAND_POINTS;
        take_samples(c, band.prb_start + (pieces > 1 ? 0 : (double)t * width), width,
                     m->samples[t]);
        summarize(m->samples[t], SAMPLES, &m->at[t]);
    }
    summarize(m->at, m->points, &m->band);
}
