/* Grows a group layer by layer, each time by the layer that raises the weighted sum rate most. */
#include "mu/pairing.h"

#include <math.h>

typedef struct search {
    layer_list group;
    float width[MAX_SEGMENTS], prbs; /* that its members share */
    zf_group *zf;                    /* [tile] */
    zf_member *members;              /* [layer of the group][tile] */
    zf_state *orthogonal; /* [tile]: the state of a layer that would cost the others nothing */
    zf_state *states;     /* [UE][tile], each of the UE's next layer */
    uint8_t given[MAX_CANDIDATES];   /* layers, by UE */
    uint8_t updates[MAX_CANDIDATES]; /* how many of the group's layers its state has taken in */
    bool welcome[MAX_CANDIDATES];    /* may have one more */
} search;

float nrcsi_rate_alone(const nrcsi_pairing *p, const layer_run *group, size_t count, size_t u,
                       size_t layers)
{
    float width[MAX_SEGMENTS], best = 0;
    const float prbs = nrcsi_shared_widths(p, group, count, width);
    for (size_t used = 1; used <= MIN(layers, p->ue[u].cached->rank); used++) {
        float bits = 0;
        for (size_t l = 0; l < used; l++)
            bits += kernels()->sum_bits(gain_row(p, u, l), width, p->grid.segments, 1 / (float)used,
                                        INFINITY);
        best = MAX(best, bits);
    }
    return p->ue[u].weight * best / MAX(prbs, 1);
}

float nrcsi_best_member_rate(const nrcsi_pairing *p, const layer_list *group)
{
    float best = 0;
    for (const layer_run *m = group->layer; m < group->layer + group->count; m++)
        if (!m->first)
            best = fmaxf(best, nrcsi_rate_alone(p, group->layer, group->count, m->ue,
                                                p->options.max_layers));
    return best;
}

nrcsi_status nrcsi_prepare_search(nrcsi_pairing *p, nrcsi_error *error)
{
    const size_t each =
        sizeof(zf_group) + MAX_GROUP_LAYERS * sizeof(zf_member) + (p->ues + 1) * sizeof(zf_state);
    return nrcsi_reserve(&p->search_memory, p->grid.tiles * each)
               ? NRCSI_OK
               : FAIL(error, NRCSI_NO_MEMORY, "", "out of memory for the search");
}

static void begin(const nrcsi_pairing *p, search *s)
{
    const size_t tiles = p->grid.tiles;
    *s = (search){.zf = p->search_memory.memory};
    s->members = (zf_member *)(s->zf + tiles);
    s->orthogonal = (zf_state *)(s->members + MAX_GROUP_LAYERS * tiles);
    s->states = s->orthogonal + tiles;
    memset(s->orthogonal, 0, tiles * sizeof *s->orthogonal);
    for (size_t i = 0; i < tiles * TILE; i++)
        s->orthogonal[i / TILE].residual[i % TILE] = 1;
    for (size_t u = 0; u < p->ues; u++)
        s->welcome[u] = p->ue[u].free;
}

static layer_run next_layer(const search *s, size_t u)
{
    return (layer_run){(uint8_t)u, s->given[u], 1};
}

/* Layer k has joined with `state`: what that costs the others, and what it keeps itself. */
static void join_on_tile(zf_group *g, zf_member *m, const zf_state *state, size_t k, size_t lanes,
                         const float *gain, const float *width)
{
    memcpy(m->state.x, state->x, k * sizeof *state->x);
    for (size_t i = 0; i < TILE; i++) {
        m->state.residual[i] = k && i < lanes ? MAX(state->residual[i], 0.5F / MAX_ZF_LOSS) : 1;
        g->loss[k][i] = m->inverse_residual[i] = 1 / m->state.residual[i];
        g->gain[k][i] = gain[i];
        m->cover[i] = width[i] > 0;
    }
    for (size_t j = 0; j < k; j++)
        for (size_t i = 0; i < lanes; i++) {
            const tile_row *x = &state->x[j];
            g->loss[j][i] += (x->re[i] * x->re[i] + x->im[i] * x->im[i]) * m->inverse_residual[i];
        }
}

static void join(nrcsi_pairing *p, search *s, size_t u)
{
    const size_t k = s->group.count++, tiles = p->grid.tiles;
    const layer_run own = s->group.layer[k] = next_layer(s, u);
    zf_member *member = s->members + k * tiles;
    s->prbs = nrcsi_shared_widths(p, s->group.layer, k + 1, s->width);
    for (size_t j = 0; j < k; j++) {
        nrcsi_products(p, p->products, s->group.layer[j], own);
        for (size_t t = 0; t < tiles; t++)
            member[t].products[j] = p->products[t];
    }
    for (size_t t = 0; t < tiles; t++)
        join_on_tile(&s->zf[t], &member[t], &s->states[u * tiles + t], k,
                     MIN(TILE, p->grid.segments - t * TILE), gain_row(p, u, own.first) + t * TILE,
                     s->width + t * TILE);
    const float *correlation = p->correlation + p->ue[u].candidate * p->candidates;
    for (size_t v = 0; v < p->ues; v++)
        s->welcome[v] &= v == u || correlation[p->ue[v].candidate] <=
                                       p->options.max_correlation + CORRELATION_SLACK;
    s->welcome[u] = ++s->given[u] < p->ue[u].cached->rank;
    s->updates[u] = 0;
}

/* The group with one more layer, of UE u, whose state is still to be given. */
static zf_trial trial_with(const nrcsi_pairing *p, const search *s, size_t u, size_t layer)
{
    const size_t count = s->group.count;
    zf_trial trial = {s->zf,
                      NULL,
                      p->grid.segments,
                      count,
                      s->width,
                      gain_row(p, u, layer),
                      .cover = p->ue[u].rows.cover};
    for (size_t k = 0; k <= count; k++) {
        trial.scale[k] = 1 / (float)(count + 1);
        trial.weight[k] = p->ue[k < count ? s->group.layer[k].ue : u].weight;
        trial.most_bits[k] = INFINITY;
    }
    return trial;
}

/* The group's weighted rate if it had a UE's next layer too; 0 if it could not be separated. */
static float rate_with(nrcsi_pairing *p, search *s, size_t u)
{
    const size_t tiles = p->grid.tiles;
    zf_state *state = s->states + u * tiles;
    for (size_t k = s->updates[u]; k < s->group.count; k++) {
        nrcsi_products(p, p->products, s->group.layer[k], next_layer(s, u));
        kernels()->zf_update(state, s->members + k * tiles, p->products, k, p->grid.segments);
    }
    s->updates[u] = (uint8_t)s->group.count;
    zf_trial trial = trial_with(p, s, u, s->given[u]);
    trial.state = state;
    return kernels()->zf_rate(&trial);
}

/* What the group would keep if one more layer cost it nothing but power. */
static float rate_with_less_power(const nrcsi_pairing *p, const search *s)
{
    zf_trial trial = trial_with(p, s, s->group.layer[0].ue, 0);
    trial.state = s->orthogonal;
    trial.weight[s->group.count] = 0;
    return kernels()->zf_rate(&trial);
}

/* The most that a UE's next layer could add to that. */
static float most_added_by(const nrcsi_pairing *p, const search *s, size_t u)
{
    if (!p->ue[u].covers_grid)
        return INFINITY; /* the group would move to other PRBs */
    return p->ue[u].weight / s->prbs *
           kernels()->sum_bits(gain_row(p, u, s->given[u]), s->width, p->grid.segments,
                               1 / (float)(s->group.count + 1), INFINITY);
}

/* The second layer is always another UE's. */
static bool may_join(const search *s, size_t u)
{
    return s->welcome[u] && !(s->group.count == 1 && s->given[u]);
}

/*
 * The group's rate with each UE's next layer. It is left at 0 where a bound shows that the layer
 * cannot be the best, which spares most of them any inner products.
 */
static void rate_candidates(nrcsi_pairing *p, search *s, float rate[MAX_CANDIDATES])
{
    const float rest = rate_with_less_power(p, s);
    float bound[MAX_CANDIDATES], best = s->group.rate;
    size_t first = 0;
    for (size_t u = 0; u < p->ues; u++) {
        bound[u] = may_join(s, u) ? rest + most_added_by(p, s, u) : -1;
        first = bound[u] > bound[first] ? u : first;
    }
    for (size_t i = 0; i < p->ues; i++) {
        const size_t u = first + i < p->ues ? first + i : first + i - p->ues;
        rate[u] = bound[u] >= best * (1 - 4 * RATE_SLACK) ? rate_with(p, s, u) : 0;
        best = MAX(best, rate[u]);
    }
}

/* Adds the best layer, unless none would help. */
static bool extend(nrcsi_pairing *p, search *s)
{
    float rate[MAX_CANDIDATES];
    size_t best = SIZE_MAX;
    rate_candidates(p, s, rate);
    for (size_t u = 0; u < p->ues; u++)
        if (rate[u] > s->group.rate * (1 + RATE_SLACK)) {
            s->group.rate = rate[u];
            best = u;
        }
    if (best != SIZE_MAX)
        join(p, s, best);
    return best != SIZE_MAX;
}

layer_list nrcsi_grow_group(nrcsi_pairing *p, size_t seed)
{
    search s;
    begin(p, &s);
    join(p, &s, seed);
    while (s.group.count < MIN(p->options.max_layers, p->ports) && goes_on(p) && extend(p, &s))
        continue;
    const bool gains =
        s.group.count > 1 && s.group.rate >= nrcsi_best_member_rate(p, &s.group) * (1 - RATE_SLACK);
    return gains ? s.group : (layer_list){0};
}
