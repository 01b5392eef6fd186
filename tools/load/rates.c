/* Rates weights on a UE's true channel. */
#include "load/load.h"

#include <math.h>

/*
 * Rates are sampled on one PRB in this many. That is finer than any subband, so wide subbands show
 * their loss.
 */
enum { SHANNON_STEP = 4, MOST_RECEIVER_POINTS = 32 };

typedef double rate_fn(const snapshot *s, size_t prb, const nrcsi_complex *w, size_t layers,
                       size_t first, size_t count);

/* A band of no PRBs is the whole BWP. */
static size_t end_of_band(const load *l, const Precoders *p, size_t b)
{
    return MIN(p->prb_start[b] + (p->prb_count[b] ? p->prb_count[b] : l->ue_model->prbs),
               l->ue_model->prbs);
}

static double mean_rate(const load *l, const snapshot *s, const Precoders *p, size_t first,
                        size_t count, rate_fn *rate, size_t step)
{
    double sum = 0, prbs = 0;
    for (size_t b = 0; b < p->n_prb_start; b++) {
        const nrcsi_complex *w = (const nrcsi_complex *)p->w.data + b * p->layers * p->ports;
        for (size_t prb = p->prb_start[b], end = end_of_band(l, p, b); prb < end; prb += step) {
            const size_t width = MIN(step, end - prb);
            sum += (double)width * rate(s, prb + width / 2, w, p->layers, first, count);
            prbs += (double)width;
        }
    }
    return prbs > 0 ? sum / prbs : 0;
}

double rate_on_bands(const load *l, const snapshot *s, const Precoders *p, size_t first,
                     size_t count)
{
    return mean_rate(l, s, p, first, count, achievable_rate, SHANNON_STEP);
}

static double mmse_rate(const snapshot *s, size_t prb, const nrcsi_complex *w, size_t layers,
                        size_t first, size_t count)
{
    const double loss = pow(10, s->of->model->loss_db / 10);
    cf h[MAX_UE_ANTENNAS * MAX_PORTS];
    float sinr[MAX_GROUP_LAYERS];
    double product = 1;
    snapshot_on(s, prb, h);
    nrcsi_mmse_sinr((const nrcsi_complex *)h, s->rx, w, layers, s->ports, 1, sinr);
    for (size_t k = first; k < first + count; k++)
        product *= 1 + sinr[k] / loss;
    return log2(product);
}

double received_efficiency(const load *l, const snapshot *s, const Precoders *p, size_t first,
                           size_t count)
{
    return mean_rate(l, s, p, first, count, mmse_rate,
                     MAX(l->ue_model->prbs / MOST_RECEIVER_POINTS, 1)) /
           (double)count;
}

double share_of_bwp(const load *l, const Precoders *p)
{
    double prbs = 0;
    for (size_t b = 0; b < p->n_prb_start; b++)
        prbs += (double)(MAX(end_of_band(l, p, b), p->prb_start[b]) - p->prb_start[b]);
    return prbs / (double)l->ue_model->prbs;
}

const Precoders *precoders_of(const load *l, const nrcsi_report *report, unsigned interval,
                              own_precoders *out)
{
    out->precoders =
        (Precoders){.layers = nrcsi_report_rank(report),
                    .ports = (uint32_t)l->ue_model->ports,
                    .n_prb_start = nrcsi_precoder_count(report) / l->ue_model->intervals,
                    .prb_start = out->starts,
                    .prb_count = out->counts,
                    .w.data = (uint8_t *)l->w};
    for (size_t b = 0; b < out->precoders.n_prb_start; b++) {
        out->starts[b] = nrcsi_precoder_band(report, b).prb_start;
        out->counts[b] = nrcsi_precoder_band(report, b).prb_count;
    }
    nrcsi_precoders_in(report, interval, l->w, MAX_WEIGHTS, NULL);
    return &out->precoders;
}

const snapshot *channel_when_sent(const load *l, request_tag t, size_t u)
{
    channel_at(&ue_at(l, t.cell, u)->channel, report_in_force(l, t, u).sent_in, &l->ue_model->now);
    return &l->ue_model->now;
}
