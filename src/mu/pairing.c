/* Admits candidates, then forms groups one after another. */
#include "mu/pairing.h"

#include <math.h>
#include <stdlib.h>

nrcsi_pairing *nrcsi_pairing_new(void)
{
    nrcsi_pairing *p = calloc(1, sizeof *p);
    if (p)
        nrcsi_known_init(&p->known);
    return p;
}

void nrcsi_pairing_free(nrcsi_pairing *p)
{
    if (!p)
        return;
    for (size_t g = 0; g < COUNT(p->groups); g++)
        free(p->groups[g].arrays.memory);
    nrcsi_known_free(&p->known);
    free(p->lanes.tiles.memory);
    free(p->piece_memory.memory);
    free(p->step_memory.memory);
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

/* A filled precoder has a co-phase that the UE never chose, so its correlations mean nothing. */
static nrcsi_exclusion judge(const nrcsi_report *report)
{
    if (!report || !report->precoders)
        return NRCSI_NO_PRECODER;
    return nrcsi_precoders_filled(report) ? NRCSI_FILLED_PRECODER : NRCSI_INCLUDED;
}

#define CARRIER_BITS UINT64_C(0xff)
#define RESOURCE_BITS UINT64_C(0xff00)

/* A precoder over some of a set's resources is laid over them all. */
uint64_t nrcsi_pairing_key(const nrcsi_report *report)
{
    const nrcsi_plan *plan = report->plan;
    const unsigned resources = has_trait(plan, JOINS_RESOURCES | SELECTS_RESOURCES)
                                   ? (1U << plan->config.resources) - 1
                               : plan->role.cris ? nrcsi_report_resources(report)
                                                 : 1U << (report->cri & 7);
    return plan->config.carrier | resources << 8 | plan->ports << 16 |
           plan->config.port_mapping << 24 | (uint64_t)plan->role.port_subset << 32;
}

/* Why two reports' precoders cannot be compared, if they cannot. */
static nrcsi_exclusion compare(const nrcsi_report *report, const nrcsi_report *reference)
{
    if (report->plan == reference->plan && report->cri == reference->cri)
        return NRCSI_INCLUDED;
    const uint64_t differs = nrcsi_pairing_key(report) ^ nrcsi_pairing_key(reference);
    if (differs & CARRIER_BITS)
        return NRCSI_OTHER_CARRIER;
    return differs & ~RESOURCE_BITS ? NRCSI_OTHER_PORTS
           : differs                ? NRCSI_OTHER_CRI
                                    : NRCSI_INCLUDED;
}

static const nrcsi_report *commonest(const nrcsi_pairing *p, const nrcsi_report *const *reports)
{
    const nrcsi_report *best = NULL;
    size_t most = 0;
    for (size_t i = 0; i < p->candidates && 2 * most < p->candidates; i++) {
        size_t alike = 0;
        for (size_t j = i; !p->exclusion[i] && j < p->candidates; j++)
            alike += !p->exclusion[j] && compare(reports[j], reports[i]) == NRCSI_INCLUDED;
        if (alike > most) {
            most = alike;
            best = reports[i];
        }
    }
    return best;
}

static void admit(nrcsi_pairing *p, const nrcsi_report *const *reports)
{
    for (size_t i = 0; i < p->candidates; i++)
        p->exclusion[i] = (uint8_t)judge(reports[i]);
    const nrcsi_report *reference = commonest(p, reports);
    p->ports = reference ? reference->plan->ports : 0;
    p->ues = p->layers = 0;
    for (uint32_t i = 0; reference && i < p->candidates; i++) {
        if (p->exclusion[i] == NRCSI_INCLUDED)
            p->exclusion[i] = (uint8_t)compare(reports[i], reference);
        if (p->exclusion[i] != NRCSI_INCLUDED)
            continue;
        const bool has_cqi = nrcsi_report_cqi(reports[i], 0) > 0;
        p->exclusion[i] = has_cqi ? NRCSI_INCLUDED : NRCSI_NO_CQI;
        p->ue[p->ues++] = (ue){.candidate = i, .free = has_cqi};
        p->layers = MAX(p->layers, rank_of(reports[i]));
    }
}

static nrcsi_status recall(nrcsi_pairing *p, const nrcsi_report *const *reports, nrcsi_error *error)
{
    p->known.call++;
    for (size_t u = 0; u < p->ues && (u % TILE || goes_on(p)); u++) {
        p->ue[u].known =
            nrcsi_known_recall(&p->known, reports[p->ue[u].candidate], p->options.interval);
        if (!p->ue[u].known)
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

/* The free UE with the highest merit, which it then loses; NRCSI_ABSENT if none is left. */
static int take_seed(const nrcsi_pairing *p, float *merit)
{
    int best = NRCSI_ABSENT;
    for (int u = 0; u < (int)p->ues; u++)
        if (p->ue[u].free && merit[u] > 0 && (best < 0 || merit[u] > merit[best]))
            best = u;
    if (best >= 0)
        merit[best] = 0;
    return best;
}

/*
 * The strongest UE is not always in the best group. Among a few candidates that matters and trying
 * several seeds is cheap; among many, any seed finds good partners.
 */
static selection next_group(nrcsi_pairing *p, float *merit)
{
    float untried[MAX_CANDIDATES];
    memcpy(untried, merit, sizeof untried);
    selection best = {0};
    for (size_t tries = p->ues <= TILE ? 4 : 1; tries && goes_on(p);) {
        const int seed = take_seed(p, untried);
        if (seed < 0)
            break;
        const selection grown = nrcsi_grow_group(p, (size_t)seed);
        if (grown.count)
            tries--;
        else
            merit[seed] = 0; /* it will do no better among fewer UEs */
        if (grown.count && (!best.count || grown.rate > best.rate))
            best = grown;
    }
    return best;
}

static void rank_last_group(nrcsi_pairing *p)
{
    const size_t last = p->group_count++;
    size_t at = last;
    for (; at && p->groups[p->best_first[at - 1]].group.weighted_rate <
                     p->groups[last].group.weighted_rate;
         at--)
        p->best_first[at] = p->best_first[at - 1];
    p->best_first[at] = (uint8_t)last;
}

static nrcsi_status form_groups(nrcsi_pairing *p, nrcsi_error *error)
{
    float merit[MAX_CANDIDATES] = {0};
    for (size_t u = 0; u < p->ues; u++)
        merit[u] = nrcsi_rate_alone(p, NULL, u, 1);
    TRY(nrcsi_prepare_search(p, error));
    while (p->group_count < p->options.max_groups) {
        if (p->group_count)
            nrcsi_lanes_drop_taken(p);
        const selection chosen = next_group(p, merit);
        if (!chosen.count)
            break;
        TRY(nrcsi_solve_group(p, &chosen, &p->groups[p->group_count], error));
        rank_last_group(p);
        for (size_t k = 0; k < chosen.count; k++)
            p->ue[chosen.member[k].ue].free = false;
    }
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
    admit(p, reports);
    TRY(take_weights(p, weights, error));
    TRY(clear_correlations(p, error));
    TRY(recall(p, reports, error));
    if (!p->ues || p->cut_short)
        return NRCSI_OK;
    TRY(nrcsi_cut_segments(p, error));
    TRY(nrcsi_lanes_fill(p, error));
    nrcsi_correlate(p);
    return p->cut_short ? NRCSI_OK : form_groups(p, error);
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
