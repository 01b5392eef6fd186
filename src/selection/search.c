#include "selection/search.h"

#include <math.h>

bool nrcsi_search_build(pmi_search *s, size_t most)
{
    nrcsi_report *r = &s->report;
    const family *kind = r->plan->family;
    const size_t ports = s->measured.ports, rank = rank_of(r);
    unsigned warnings = 0;
    if (kind->finish(r, &warnings, NULL) != NRCSI_OK || warnings)
        return false;
    r->precoders = (uint16_t)MIN(r->precoders, most);
    r->plan->build(r, EVERY_INTERVAL, (nrcsi_complex *)s->w, NULL);
    for (size_t v = 0; kind->layer_power && v < r->precoders * rank; v++) {
        const float gain = sqrtf(kind->layer_power(r, (unsigned)(v % rank)) * (float)rank);
        for (size_t p = 0; p < ports; p++)
            s->w[v * ports + p] *= gain;
    }
    return true;
}

double nrcsi_search_rate(const pmi_search *s, size_t interval, nrcsi_band band, size_t first,
                         size_t count)
{
    const measurement *m = &s->measured;
    const nrcsi_plan *plan = s->report.plan;
    const size_t rank = rank_of(&s->report);
    double sum = 0, prbs = 0;
    for (size_t t = 0; t < plan->pmi_subbands; t++) {
        const nrcsi_band pmi_subband = plan->pmi_subbands > 1 ? plan->pmi_subband[t] : band;
        if (band.prb_count && pmi_subband.prb_start - (unsigned)band.prb_start >= band.prb_count)
            continue;
        const matrices h = nrcsi_measured(m, interval, pmi_subband);
        sum += nrcsi_received_rate(
            m, h, s->w + (interval * plan->pmi_subbands + t) * rank * m->ports, rank, first, count);
        prbs += (double)h.count;
    }
    return sum / prbs;
}

bool nrcsi_consider(pmi_search *s)
{
    if (!nrcsi_search_build(s, SIZE_MAX))
        return false;
    const size_t rank = rank_of(&s->report);
    double rate = 0;
    for (size_t i = 0; i < s->measured.intervals; i++)
        rate +=
            nrcsi_search_rate(s, i, (nrcsi_band){0, 0}, 0, rank) / (double)s->measured.intervals;
    /* A real receiver gains nothing beyond the highest CQI, so there the rate only breaks ties. */
    const double most =
        (double)rank * nrcsi_cqi_rate(s->report.plan->config.cqi_table, 15)->efficiency;
    if (s->measured.mmse && rate > most)
        rate = most + 1e-3 * (rate - most);
    if (rate > s->best_rate) {
        s->best_rate = rate;
        nrcsi_report_copy(&s->best, &s->report);
    }
    return true;
}

float nrcsi_beam_power(const measurement *m, matrices h, const panel *p, size_t beam, size_t first)
{
    float sum = 0;
    for (size_t k = 0; k < 2 * h.height; k++)
        sum += power_of(nrcsi_dot(h.rows + k / 2 * m->ports + first + k % 2 * p->elements,
                                  (const cf *)beam_vector(p, beam), p->elements));
    return sum;
}

float nrcsi_pick_largest(const float *values, size_t count, size_t wanted, bool *picked)
{
    float sum = 0;
    memset(picked, 0, count * sizeof *picked);
    for (size_t n = 0; n < MIN(wanted, count); n++) {
        size_t best = count;
        for (size_t i = 0; i < count; i++)
            best = !picked[i] && (best == count || values[i] > values[best]) ? i : best;
        picked[best] = true;
        sum += values[best];
    }
    return sum;
}

int64_t nrcsi_combination_index(const binomials *table, const bool *picked, size_t count)
{
    int64_t index = 0;
    for (unsigned n = 0, k = 0; n < count; n++)
        if (picked[count - 1 - n])
            index += binomial(table, n, ++k);
    return index;
}
