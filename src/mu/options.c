/* Checks the arguments of nrcsi_pair() that do not depend on the reports. */
#include "mu/pairing.h"

static nrcsi_status check_limits(const nrcsi_pair_options *o, nrcsi_error *error)
{
    if (o->max_layers > MAX_GROUP_LAYERS)
        return FAIL(error, NRCSI_BAD_ARGUMENT, "max_layers", "max_layers is %u; expected 1-16",
                    o->max_layers);
    if (!(o->max_correlation >= 0 && o->max_correlation <= 1))
        return FAIL(error, NRCSI_BAD_ARGUMENT, "max_correlation",
                    "max_correlation is %g; expected 0 to 1", o->max_correlation);
    if (!(o->regularization >= 0 && o->regularization <= 1e6))
        return FAIL(error, NRCSI_BAD_ARGUMENT, "regularization",
                    "regularization is %g; expected 0 to 1e6", o->regularization);
    if (o->flags & ~(uint64_t)NRCSI_SKIP_CORRELATION)
        return FAIL(error, NRCSI_UNAVAILABLE, "flags",
                    "flags has bits that libnrcsi %s does not know", nrcsi_version());
    return o->target_bler == 0 ? NRCSI_OK : nrcsi_check_target_bler(o->target_bler, error);
}

static nrcsi_status check_allocation(nrcsi_band allocation, nrcsi_error *error)
{
    if (allocation.prb_start >= COMMON_PRBS)
        return FAIL(error, NRCSI_BAD_ARGUMENT, "prb_start", "prb_start is %u; expected 0-%d",
                    allocation.prb_start, COMMON_PRBS - 1);
    const uint32_t most = MIN(MAX_PRBS, COMMON_PRBS - allocation.prb_start);
    if (allocation.prb_count > most)
        return FAIL(error, NRCSI_BAD_ARGUMENT, "prb_count", "prb_count is %u; expected 1-%u",
                    allocation.prb_count, most);
    return NRCSI_OK;
}

static nrcsi_status check_layers(const nrcsi_pair_options *o, size_t count, nrcsi_error *error)
{
    const unsigned each = count > 1 ? MAX_SHARED_LAYERS : MAX_RANK,
                   most = o->max_layers ? o->max_layers : MAX_GROUP_LAYERS;
    size_t total = 0;
    for (size_t i = 0; i < count; total += o->layers[i++])
        if (o->layers[i] < 1 || o->layers[i] > each)
            return FAIL(error, NRCSI_BAD_ARGUMENT, "layers", "layers[%zu] is %u; expected 1-%u%s",
                        i, o->layers[i], each, count > 1 ? " for a UE that shares the slot" : "");
    if (total < 1 || total > most)
        return FAIL(error, NRCSI_BAD_ARGUMENT, "layers", "layers add up to %zu; expected 1-%u%s",
                    total, most, o->max_layers ? ", which is max_layers" : "");
    return NRCSI_OK;
}

nrcsi_status nrcsi_read_options(nrcsi_pair_options *o, const nrcsi_pair_options *given,
                                const double *weights, size_t count, nrcsi_error *error)
{
    if (count > MAX_CANDIDATES)
        return FAIL(error, NRCSI_NO_SPACE, "rntis", "there are %zu candidates; expected at most %d",
                    count, MAX_CANDIDATES);
    TRY(nrcsi_import_struct(o, sizeof *o, given, error));
    TRY(check_limits(o, error));
    TRY(check_allocation(o->allocation, error));
    if (o->layers)
        TRY(check_layers(o, count, error));
    for (size_t i = 0; weights && i < count; i++)
        if (!(weights[i] >= 0 && weights[i] <= 1e30))
            return FAIL(error, NRCSI_BAD_ARGUMENT, "weights",
                        "weights[%zu] is %g; expected 0 to 1e30", i, weights[i]);
    o->max_layers = o->max_layers ? o->max_layers : 8;
    o->max_groups = o->max_groups ? o->max_groups : MAX_CANDIDATES;
    o->max_correlation = o->max_correlation > 0 ? o->max_correlation : 0.5;
    return NRCSI_OK;
}

nrcsi_status nrcsi_pair_check(const double *weights, size_t count,
                              const nrcsi_pair_options *options, nrcsi_error *error)
{
    return nrcsi_read_options(&(nrcsi_pair_options){0}, options, weights, count, error);
}
