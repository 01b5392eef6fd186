/* Grows a group layer by layer, each time by the layer that raises the weighted sum rate most. */
#include "mu/pairing.h"

/* In place of a UE. */
enum { NOBODY = MAX_CANDIDATES };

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
    /* For grants, by UE: its coupling with each layer of the other UEs, and the sum of those. */
    float (*coupling)[MAX_CANDIDATES];
    float exposure[MAX_CANDIDATES];
} search;

nrcsi_status nrcsi_prepare_search(nrcsi_pairing *p, nrcsi_error *error)
{
    const size_t each =
        sizeof(zf_group) + MAX_GROUP_LAYERS * sizeof(zf_member) + (p->ues + 1) * sizeof(zf_state);
    return nrcsi_scratch_reserve(&p->search_memory,
                                 p->grid.tiles * each +
                                     sizeof(float[MAX_GROUP_LAYERS][MAX_CANDIDATES]))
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
    s->coupling = (float(*)[MAX_CANDIDATES])(s->states + p->ues * tiles);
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
        m->cover[i] = width[i] > 0 ? 1 : 0;
    }
    for (size_t j = 0; j < k; j++)
        for (size_t i = 0; i < lanes; i++) {
            const tile_row *x = &state->x[j];
            g->loss[j][i] += (x->re[i] * x->re[i] + x->im[i] * x->im[i]) * m->inverse_residual[i];
        }
}

/* To the group's layer k, of every UE that is a member or may yet be one. */
static void add_exposure(const nrcsi_pairing *p, search *s, size_t k)
{
    const size_t u = s->group.layer[k].ue;
    size_t first = 0;
    while (s->group.layer[first].ue != u)
        first++;
    for (size_t v = 0; v < p->ues; v++) {
        s->coupling[k][v] =
            first < k ? s->coupling[first][v]
            : v != u && (s->welcome[v] || s->given[v])
                ? nrcsi_coupling(&p->ue[u].cached->beams, &p->ue[v].cached->beams, p->ports)
                : 0;
        s->exposure[v] += s->coupling[k][v];
    }
}

static void join(nrcsi_pairing *p, search *s, size_t u)
{
    const size_t k = s->group.count++, tiles = p->grid.tiles;
    const layer_run own = s->group.layer[k] = next_layer(s, u);
    zf_member *member = s->members + k * tiles;
    if (!p->options.layers) /* a named group has had its PRBs from the start */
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
    s->welcome[u] = ++s->given[u] < p->ue[u].link.most_shared_layers;
    s->updates[u] = 0;
    if (asks_for_grants(p))
        add_exposure(p, s, k);
}

/* The factor on a layer's gain, when its UE has `own` of the group's layers. See link_estimate. */
static float layer_scale(const link_estimate *link, size_t own, size_t layers, float exposure)
{
    return link->shared[own - 1] / ((float)layers + link->leak[own - 1] * exposure);
}

static float next_layer_scale(const nrcsi_pairing *p, const search *s, size_t u)
{
    return layer_scale(&p->ue[u].link, s->given[u] + 1U, s->group.count + 1, s->exposure[u]);
}

/*
 * Rates the group's layers as they would be beside a layer of UE u. False if one fell below MCS 0.
 */
static bool rate_members(const nrcsi_pairing *p, const search *s, size_t u, zf_trial *trial)
{
    const bool leaks = asks_for_grants(p) && u != NOBODY;
    bool served = true;
    for (size_t k = 0; k < s->group.count; k++) {
        const size_t m = s->group.layer[k].ue;
        const link_estimate *link = &p->ue[m].link;
        trial->scale[k] = layer_scale(link, s->given[m] + (size_t)(m == u), s->group.count + 1,
                                      s->exposure[m] + (leaks ? s->coupling[k][u] : 0));
        trial->weight[k] = p->ue[m].weight;
        trial->most_bits[k] = link->most_bits;
        served &= trial->scale[k] >= link->least_scale;
    }
    return served;
}

/* The group's weighted rate with `state` and the gains of `layer` as one more, of UE u. */
static float rate_of_trial(const nrcsi_pairing *p, const search *s, size_t u, layer_run layer,
                           const zf_state *state)
{
    const size_t last = s->group.count;
    const link_estimate *link = &p->ue[layer.ue].link;
    zf_trial trial = {s->zf,
                      state,
                      p->grid.segments,
                      last,
                      s->width,
                      gain_row(p, layer.ue, layer.first),
                      .cover = p->ue[layer.ue].rows.cover};
    const bool served = rate_members(p, s, u, &trial);
    if (u == NOBODY)
        return kernels()->zf_rate(&trial);
    trial.scale[last] = next_layer_scale(p, s, u);
    trial.weight[last] = p->ue[u].weight;
    trial.most_bits[last] = link->most_bits;
    return served && trial.scale[last] >= link->least_scale ? kernels()->zf_rate(&trial) : 0;
}

static const zf_state *updated_state(nrcsi_pairing *p, search *s, size_t u)
{
    const size_t tiles = p->grid.tiles;
    zf_state *state = s->states + u * tiles;
    for (size_t k = s->updates[u]; k < s->group.count; k++) {
        nrcsi_products(p, p->products, s->group.layer[k], next_layer(s, u));
        kernels()->zf_update(state, s->members + k * tiles, p->products, k, p->grid.segments);
    }
    s->updates[u] = (uint8_t)s->group.count;
    return state;
}

/* The group's weighted rate if it had a UE's next layer too; 0 if it could not be separated. */
static float rate_with(nrcsi_pairing *p, search *s, size_t u)
{
    return rate_of_trial(p, s, u, next_layer(s, u), updated_state(p, s, u));
}

/* What the group would keep if one more layer cost it nothing but power. */
static float rate_with_less_power(const nrcsi_pairing *p, const search *s)
{
    return rate_of_trial(p, s, NOBODY, s->group.layer[0], s->orthogonal);
}

/* The most that a UE's next layer could add to that. */
static float most_added_by(const nrcsi_pairing *p, const search *s, size_t u)
{
    /* There is no bound if the group would move to other PRBs, or a member to other margins. */
    if (!p->ue[u].covers_grid || (s->given[u] && asks_for_grants(p)))
        return INFINITY;
    return p->ue[u].weight / s->prbs *
           kernels()->sum_bits(gain_row(p, u, s->given[u]), s->width, p->grid.segments,
                               next_layer_scale(p, s, u), p->ue[u].link.most_bits);
}

/* Unless correlations are skipped, join() has already turned away those that fail this. */
static bool is_apart_from_members(nrcsi_pairing *p, const search *s, size_t u)
{
    for (const layer_run *m = s->group.layer; !s->given[u] && m < s->group.layer + s->group.count;
         m++)
        if (!m->first &&
            nrcsi_correlation_of(p, m->ue, u) > p->options.max_correlation + CORRELATION_SLACK)
            return false;
    return true;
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
    float bound[MAX_CANDIDATES] = {0}, best = s->group.rate;
    size_t first = 0;
    for (size_t u = 0; u < p->ues; u++) {
        bound[u] = may_join(s, u) ? rest + most_added_by(p, s, u) : -1;
        first = bound[u] > bound[first] ? u : first;
    }
    for (size_t i = 0; i < p->ues; i++) {
        const size_t u = first + i < p->ues ? first + i : first + i - p->ues;
        rate[u] = bound[u] >= best * (1 - 4 * RATE_SLACK) ? rate_with(p, s, u) : 0;
        if (rate[u] > best * (1 - 4 * RATE_SLACK) && !is_apart_from_members(p, s, u)) {
            s->welcome[u] = false;
            rate[u] = 0;
        }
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

/* Whether some layer of the group loses more than MAX_ZF_LOSS on a segment that all share. */
static bool loses_too_much(const nrcsi_pairing *p, const search *s)
{
    for (size_t i = 0; i < p->grid.segments; i++)
        for (size_t k = 0; s->width[i] > 0 && k < s->group.count; k++)
            if (!(s->zf[i / TILE].loss[k][i % TILE] < MAX_ZF_LOSS))
                return true;
    return false;
}

nrcsi_status nrcsi_named_group(nrcsi_pairing *p, layer_list *group, nrcsi_error *error)
{
    search s;
    layer_run all[MAX_GROUP_LAYERS];
    for (size_t u = 0; u < p->ues; u++)
        all[u] = (layer_run){(uint8_t)u, 0, 1};
    begin(p, &s);
    if ((s.prbs = nrcsi_shared_widths(p, all, p->ues, s.width)) == 0)
        return FAIL(error, NRCSI_BAD_ARGUMENT, "rntis",
                    "the UEs share no PRB; expected some, since layers names them as one group");
    for (size_t u = 0; u < p->ues; u++)
        while (s.given[u] < p->options.layers[u]) {
            updated_state(p, &s, u);
            join(p, &s, u);
            if (loses_too_much(p, &s))
                return FAIL(error, NRCSI_BAD_ARGUMENT, "layers",
                            "layer %u of rntis[%zu] cannot be separated from the layers before it; "
                            "expected a group in which zero forcing costs no layer more than 24 dB",
                            s.given[u], u);
        }
    *group = s.group;
    return NRCSI_OK;
}
