/* The public functions of pairing, and the steps of one call. */
#include "mu/pairing.h"

#include <math.h>
#include <stdlib.h>

nrcsi_pairing *nrcsi_pairing_new(void)
{
    return calloc(1, sizeof(nrcsi_pairing));
}

void nrcsi_pairing_free(nrcsi_pairing *p)
{
    if (!p)
        return;
    for (size_t g = 0; g < COUNT(p->groups); g++)
        free(p->groups[g].arrays.memory);
    nrcsi_cache_free(&p->cache);
    free(p->grid_memory.memory);
    free(p->layer_memory.memory);
    free(p->product_memory.memory);
    free(p->search_memory.memory);
    free(p->system_memory.memory);
    free(p->correlation_memory.memory);
    free(p);
}

static nrcsi_status look_up_reports(nrcsi_pairing *p, nrcsi_error *error)
{
    p->cache.call++;
    for (size_t u = 0; u < p->ues && (u % 4 || goes_on(p)); u++) {
        p->ue[u].cached = nrcsi_cache_look_up(&p->cache, p->ue[u].report, p->options.interval);
        if (!p->ue[u].cached)
            return FAIL(error, NRCSI_NO_MEMORY, "", "out of memory for the candidates' precoders");
    }
    return NRCSI_OK;
}

static nrcsi_status estimate_links(nrcsi_pairing *p, nrcsi_error *error)
{
    static const nrcsi_ue_history unknown;
    for (ue *u = p->ue; u < p->ue + p->ues && !asks_for_grants(p); u++)
        u->link = nrcsi_exact_estimate(u->report);
    for (size_t i = 0; i < p->ues && asks_for_grants(p) && (i % 8 || goes_on(p)); i++) {
        ue *u = &p->ue[i];
        const nrcsi_ue_history *history =
            p->options.history ? &p->options.history[u->candidate] : &unknown;
        const float staleness = nrcsi_staleness(u->report, u->cached, history, &p->cache.layers);
        if (isnan(staleness))
            return FAIL(error, NRCSI_NO_MEMORY, "", "out of memory for the candidates' precoders");
        u->link = nrcsi_link_estimate(u->report, u->cached->interval, &history->margins, staleness,
                                      p->options.target_bler);
    }
    return NRCSI_OK;
}

static void take_weights(nrcsi_pairing *p, const double *weights)
{
    p->weight_scale = weights ? 1e-300 : 1;
    for (size_t u = 0; weights && u < p->ues; u++)
        p->weight_scale = fmax(p->weight_scale, weights[p->ue[u].candidate]);
    for (size_t u = 0; u < p->ues; u++)
        p->ue[u].weight = weights ? (float)(weights[p->ue[u].candidate] / p->weight_scale) : 1;
}

static nrcsi_status clear_correlations(nrcsi_pairing *p, nrcsi_error *error)
{
    const size_t cells = p->candidates * p->candidates;
    p->correlation = nrcsi_scratch_reserve(&p->correlation_memory, cells * sizeof *p->correlation);
    if (!p->correlation)
        return FAIL(error, NRCSI_NO_MEMORY, "", "out of memory for the correlations");
    for (size_t i = 0; i < cells; i++)
        p->correlation[i] = NRCSI_ABSENT;
    return NRCSI_OK;
}

static nrcsi_status correlate(nrcsi_pairing *p, nrcsi_error *error)
{
    TRY(nrcsi_prepare_products(p, error));
    if (!(p->options.flags & NRCSI_SKIP_CORRELATION))
        nrcsi_correlate(p);
    return NRCSI_OK;
}

nrcsi_status nrcsi_pair(nrcsi_pairing *p, const nrcsi_report *const *reports, const double *weights,
                        size_t count, const nrcsi_pair_options *options, nrcsi_error *error)
{
    static nrcsi_status (*const steps[])(nrcsi_pairing *, nrcsi_error *) = {
        look_up_reports, nrcsi_cut_segments, correlate, estimate_links, nrcsi_form_groups};
    p->candidates = p->group_count = 0;
    p->cut_short = false;
    TRY(nrcsi_read_options(&p->options, options, weights, count, error));
    p->candidates = count;
    TRY(nrcsi_admit(p, reports, error));
    take_weights(p, weights);
    TRY(clear_correlations(p, error));
    for (size_t i = 0; i < COUNT(steps) && p->ues && !p->cut_short; i++)
        TRY(steps[i](p, error));
    return NRCSI_OK;
}

bool nrcsi_pairing_cut_short(const nrcsi_pairing *p)
{
    return p->cut_short;
}

nrcsi_exclusion nrcsi_pairing_exclusion(const nrcsi_pairing *p, size_t candidate)
{
    return candidate < p->candidates ? (nrcsi_exclusion)p->exclusion[candidate] : NRCSI_NO_PRECODER;
}

const float *nrcsi_pairing_correlation(const nrcsi_pairing *p)
{
    return p->correlation;
}

size_t nrcsi_pairing_group_count(const nrcsi_pairing *p)
{
    return p->group_count;
}

const nrcsi_group *nrcsi_pairing_group(const nrcsi_pairing *p, size_t index)
{
    return index < p->group_count ? &p->groups[p->best_first[index]].group : NULL;
}
