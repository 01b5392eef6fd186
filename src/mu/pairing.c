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

static nrcsi_status read_options(nrcsi_pair_options *o, const nrcsi_pair_options *given,
                                 nrcsi_error *error)
{
    TRY(nrcsi_import_struct(o, sizeof *o, given, error));
    if (o->max_layers > MAX_GROUP_LAYERS)
        return FAIL(error, NRCSI_BAD_ARGUMENT, "max_layers", "max_layers is %u; expected 1-16",
                    o->max_layers);
    if (!(o->max_correlation >= 0 && o->max_correlation <= 1))
        return FAIL(error, NRCSI_BAD_ARGUMENT, "max_correlation",
                    "max_correlation is %g; expected 0 to 1", o->max_correlation);
    if (!(o->regularization >= 0 && o->regularization <= 1e6))
        return FAIL(error, NRCSI_BAD_ARGUMENT, "regularization",
                    "regularization is %g; expected 0 to 1e6", o->regularization);
    o->max_layers = o->max_layers ? o->max_layers : 8;
    o->max_groups = o->max_groups ? o->max_groups : MAX_CANDIDATES;
    o->max_correlation = o->max_correlation > 0 ? o->max_correlation : 0.5;
    return NRCSI_OK;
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

static nrcsi_status take_weights(nrcsi_pairing *p, const double *weights, nrcsi_error *error)
{
    for (size_t i = 0; weights && i < p->candidates; i++)
        if (!(weights[i] >= 0 && weights[i] <= 1e30))
            return FAIL(error, NRCSI_BAD_ARGUMENT, "weights",
                        "weights[%zu] is %g; expected 0 to 1e30", i, weights[i]);
    p->weight_scale = weights ? 1e-300 : 1;
    for (size_t u = 0; weights && u < p->ues; u++)
        p->weight_scale = fmax(p->weight_scale, weights[p->ue[u].candidate]);
    for (size_t u = 0; u < p->ues; u++)
        p->ue[u].weight = weights ? (float)(weights[p->ue[u].candidate] / p->weight_scale) : 1;
    return NRCSI_OK;
}

static nrcsi_status clear_correlations(nrcsi_pairing *p, nrcsi_error *error)
{
    const size_t cells = p->candidates * p->candidates;
    p->correlation = nrcsi_reserve(&p->correlation_memory, cells * sizeof *p->correlation);
    if (!p->correlation)
        return FAIL(error, NRCSI_NO_MEMORY, "", "out of memory for the correlations");
    for (size_t i = 0; i < cells; i++)
        p->correlation[i] = NRCSI_ABSENT;
    return NRCSI_OK;
}

nrcsi_status nrcsi_pair(nrcsi_pairing *p, const nrcsi_report *const *reports, const double *weights,
                        size_t count, const nrcsi_pair_options *options, nrcsi_error *error)
{
    p->candidates = p->group_count = 0;
    p->cut_short = false;
    if (count > MAX_CANDIDATES)
        return FAIL(error, NRCSI_NO_SPACE, "rntis", "there are %zu candidates; expected at most %d",
                    count, MAX_CANDIDATES);
    TRY(read_options(&p->options, options, error));
    p->candidates = count;
    nrcsi_admit(p, reports);
    TRY(take_weights(p, weights, error));
    TRY(clear_correlations(p, error));
    TRY(look_up_reports(p, error));
    if (!p->ues || p->cut_short)
        return NRCSI_OK;
    TRY(nrcsi_cut_segments(p, error));
    if (p->cut_short)
        return NRCSI_OK;
    TRY(nrcsi_prepare_products(p, error));
    nrcsi_correlate(p);
    return p->cut_short ? NRCSI_OK : nrcsi_form_groups(p, error);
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
