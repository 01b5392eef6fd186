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
 * several seeds is cheap; among many, any seed finds good partners.
 */
static layer_list next_group(nrcsi_pairing *p, float *merit)
{
    float untried[MAX_CANDIDATES];
    memcpy(untried, merit, sizeof untried);
    layer_list best = {0};
    for (size_t tries = p->ues <= FEW_UES ? 4 : 1; tries && goes_on(p);) {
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

nrcsi_status nrcsi_form_groups(nrcsi_pairing *p, nrcsi_error *error)
{
    float merit[MAX_CANDIDATES] = {0};
    for (size_t u = 0; u < p->ues; u++)
        merit[u] = nrcsi_rate_alone(p, &(layer_run){(uint8_t)u, 0, 1}, 1, u, 1);
    TRY(nrcsi_prepare_search(p, error));
    while (p->group_count < p->options.max_groups) {
        const layer_list chosen = next_group(p, merit);
        if (!chosen.count)
            break;
        TRY(nrcsi_solve_group(p, &chosen, &p->groups[p->group_count], error));
        rank_last_group(p);
        for (size_t k = 0; k < chosen.count; k++)
            p->ue[chosen.layer[k].ue].free = false;
    }
    return NRCSI_OK;
}
