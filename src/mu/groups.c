/* Forms groups one after another, each from the UEs that the earlier ones left. */
#include "mu/pairing.h"

enum { FEW_UES = 16 };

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
 * several seeds is cheap; among many, any seed finds good partners. Grants take one seed, since in
 * closed loop more deliver no more: their estimates differ by less than they err.
 */
static layer_list next_group(nrcsi_pairing *p, float *merit)
{
    float untried[MAX_CANDIDATES];
    memcpy(untried, merit, sizeof untried);
    layer_list best = {0};
    for (size_t tries = p->ues <= FEW_UES && !asks_for_grants(p) ? 4 : 1; tries && goes_on(p);) {
        const int seed = take_seed(p, untried);
        if (seed < 0)
            break;
        const layer_list grown = nrcsi_grow_group(p, (size_t)seed);
        if (grown.count)
            tries--;
        else
            merit[seed] = 0; /* it will do no better among fewer UEs */
        if (grown.count && (!best.count || grown.rate > best.rate * (1 + RATE_SLACK)))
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

/* The free UE that would do best alone. Among equals, such as UEs of weight 0, the first. */
static layer_list best_alone(const nrcsi_pairing *p, const float *rate_alone)
{
    size_t best = SIZE_MAX;
    for (size_t u = 0; u < p->ues; u++)
        if (p->ue[u].free && rate_alone[u] >= 0 &&
            (best == SIZE_MAX || rate_alone[u] > rate_alone[best]))
            best = u;
    return best == SIZE_MAX ? (layer_list){0}
                            : nrcsi_serve_alone(p, best, p->options.max_layers, NULL);
}

/* Solves `chosen`, or `alone` if that delivers more once each member has its MCS. */
static nrcsi_status add_better(nrcsi_pairing *p, layer_list chosen, layer_list alone,
                               nrcsi_error *error)
{
    group_store *store = &p->groups[p->group_count];
    if (chosen.count && chosen.rate >= alone.rate)
        TRY(nrcsi_solve_group(p, &chosen, store, error));
    if (!chosen.count || chosen.rate < alone.rate ||
        store->group.weighted_rate < p->weight_scale * alone.rate) {
        chosen = alone;
        TRY(nrcsi_solve_group(p, &chosen, store, error));
    }
    rank_last_group(p);
    for (size_t k = 0; k < chosen.count; k++)
        p->ue[chosen.layer[k].ue].free = false;
    return NRCSI_OK;
}

static nrcsi_status search_for_groups(nrcsi_pairing *p, nrcsi_error *error)
{
    float merit[MAX_CANDIDATES] = {0}, rate_alone[MAX_CANDIDATES] = {0};
    for (size_t u = 0; u < p->ues; u++) {
        const layer_list alone =
            nrcsi_serve_alone(p, u, asks_for_grants(p) ? p->options.max_layers : 1, NULL);
        merit[u] = alone.rate;
        rate_alone[u] = alone.count ? alone.rate : -1;
    }
    while (p->group_count < p->options.max_groups && !p->cut_short) {
        const layer_list chosen = next_group(p, merit),
                         alone = asks_for_grants(p) ? best_alone(p, rate_alone) : (layer_list){0};
        if (!chosen.count && !alone.count)
            break;
        TRY(add_better(p, chosen, alone, error));
    }
    return NRCSI_OK;
}

nrcsi_status nrcsi_form_groups(nrcsi_pairing *p, nrcsi_error *error)
{
    layer_list named;
    TRY(nrcsi_prepare_search(p, error));
    if (!p->options.layers)
        return search_for_groups(p, error);
    TRY(nrcsi_named_group(p, &named, error));
    return add_better(p, named, (layer_list){0}, error);
}
