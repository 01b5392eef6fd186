/* Grows a group layer by layer, each time by the layer that raises the weighted sum rate most. */
#include "mu/pairing.h"

#include <math.h>

/* Float rounding must not decide a correlation at its limit, nor a tie between rates. */
#define CORRELATION_SLACK 1e-5
#define RATE_SLACK 1e-4F

typedef struct search {
    selection group;
    zf_group zf;
    uint16_t segment[MAX_SEGMENTS]; /* of each of zf's steps */
    uint8_t given[MAX_CANDIDATES];  /* layers, by UE */
    bool welcome[MAX_CANDIDATES];   /* may have one more */
} search;

float nrcsi_rate_alone(const nrcsi_pairing *p, const bool *marked, size_t u, size_t layers)
{
    float rate[MAX_RANK] = {0}, width = 0, best = 0;
    layers = MIN(layers, p->ue[u].known->rank);
    for (size_t s = 0; s < p->grid.segments; s++) {
        if (marked ? !marked[s] : p->ue[u].piece[s] == NO_PIECE)
            continue;
        width += width_of(p, s);
        for (size_t l = 0; l < layers; l++)
            rate[l] += width_of(p, s) * piece_of(p, u, s)->alone[l];
    }
    for (size_t l = 0; width > 0 && l < layers; l++)
        best = MAX(best, rate[l] / width);
    return p->ue[u].weight * best;
}

float nrcsi_best_member_rate(const nrcsi_pairing *p, const selection *group)
{
    bool shared[MAX_SEGMENTS];
    for (size_t s = 0; s < p->grid.segments; s++)
        shared[s] = covers(p, group, s);
    float best = 0;
    for (const member *m = group->member; m < group->member + group->count; m++)
        if (!m->layer)
            best = fmaxf(best, nrcsi_rate_alone(p, shared, m->ue, p->options.max_layers));
    return best;
}

nrcsi_status nrcsi_prepare_search(nrcsi_pairing *p, nrcsi_error *error)
{
    const size_t each = sizeof(zf_step) + p->ports * sizeof(nrcsi_complex);
    return nrcsi_reserve(&p->step_memory, p->grid.segments * each)
               ? NRCSI_OK
               : FAIL(error, NRCSI_NO_MEMORY, "", "out of memory for the search");
}

static void begin(const nrcsi_pairing *p, search *s)
{
    s->zf = (zf_group){p->step_memory.memory, p->grid.segments, .ports = p->ports};
    nrcsi_complex *q = (nrcsi_complex *)(s->zf.steps + s->zf.count);
    for (size_t i = 0; i < s->zf.count; i++) {
        s->segment[i] = (uint16_t)i;
        s->zf.steps[i] = (zf_step){i * tile_size(p), width_of(p, i), .q = q + i * p->ports};
    }
    for (size_t u = 0; u < p->ues; u++)
        s->welcome[u] = p->ue[u].free;
}

/* Gives up the segments that a UE does not cover. */
static void narrow(search *s, const ue *u)
{
    zf_step *steps = s->zf.steps;
    size_t count = 0;
    for (size_t i = 0; i < s->zf.count; i++) {
        if (u->piece[s->segment[i]] == NO_PIECE)
            continue;
        if (count < i)
            steps[count] = steps[i];
        s->segment[count++] = s->segment[i];
    }
    s->zf.count = count;
    for (size_t i = 0, first = 0; i < count; i++) {
        steps[i].ends_product =
            i + 1 == count || i + 1 - first == ZF_PRODUCT || steps[i + 1].width != steps[i].width;
        first = steps[i].ends_product ? i + 1 : first;
    }
}

/* Takes the group's last member into a step, by the block form of the inverse Gram matrix. */
static void advance_step(const nrcsi_pairing *p, const selection *group, size_t segment,
                         zf_step *step)
{
    const size_t last = group->count - 1;
    const member m = group->member[last];
    const zf_tile *tile = tile_of(p, m.layer, p->ue[m.ue].lane, segment);
    const size_t lane = p->ue[m.ue].lane % TILE;
    step->residual = last ? tile->residual[lane] : 1;
    step->inverse[last] = 1 / step->residual;
    step->gain[last] = tile->gain[lane];
    coef_row minus_x[MAX_GROUP_LAYERS];
    const nrcsi_complex *h[MAX_GROUP_LAYERS];
    for (size_t k = 0; k <= last; k++) {
        const nrcsi_complex x = k < last ? (nrcsi_complex){tile->x[k].re[lane], tile->x[k].im[lane]}
                                         : (nrcsi_complex){-1, 0};
        step->x[k] = x;
        step->inverse[k] += k < last ? (x.re * x.re + x.im * x.im) * step->inverse[last] : 0;
        minus_x[k].re[0] = -x.re;
        minus_x[k].im[0] = -x.im;
        h[k] = layer_of(p, group->member[k], segment);
    }
    kernels()->combine(step->q, 0, minus_x, h, last + 1, p->ports, 1);
}

static void join(const nrcsi_pairing *p, search *s, size_t u)
{
    s->zf.weight[s->zf.members++] = p->ue[u].weight;
    s->group.member[s->group.count++] = (member){(uint8_t)u, s->given[u]};
    narrow(s, &p->ue[u]);
    const float *correlation = p->correlation + p->ue[u].candidate * p->candidates;
    for (size_t v = 0; v < p->ues; v++)
        s->welcome[v] &= v == u || correlation[p->ue[v].candidate] <=
                                       p->options.max_correlation + CORRELATION_SLACK;
    s->welcome[u] = ++s->given[u] < p->ue[u].known->rank;
}

/* Whether a tile has a layer that may yet join. One that has none never will again. */
static bool is_live(const nrcsi_pairing *p, const search *s, size_t layer, size_t first)
{
    for (size_t lane = first; lane < MIN(first + TILE, p->lanes.count); lane++) {
        const size_t u = p->lanes.ue[lane];
        if (s->welcome[u] && s->given[u] <= layer && layer < p->ue[u].known->rank)
            return true;
    }
    return false;
}

/* Adds the best layer, unless none would help. The second layer is always another UE's. */
static bool extend(const nrcsi_pairing *p, search *s)
{
    float rate[MAX_RANK][MAX_CANDIDATES];
    for (size_t i = 0; i < s->zf.count; i++)
        advance_step(p, &s->group, s->segment[i], &s->zf.steps[i]);
    /* To and fro, so that each pass begins with what the one before left in the cache. */
    const size_t tiles = CEIL_DIV(p->lanes.count, TILE), all = p->layers * tiles;
    for (size_t i = 0; i < all; i++) {
        const size_t t = s->group.count % 2 ? i : all - 1 - i;
        const size_t layer = t / tiles, first = t % tiles * TILE;
        if (is_live(p, s, layer, first))
            kernels()->zf_try(&s->zf, tile_of(p, layer, first, 0), p->lanes.weight + first,
                              rate[layer] + first);
    }
    size_t best = SIZE_MAX;
    for (size_t u = 0; u < p->ues; u++) {
        if (!s->welcome[u] || (s->group.count == 1 && s->given[u]))
            continue;
        /* NOLINTNEXTLINE(clang-analyzer-core.uninitialized.Assign): a welcome UE's tile is live */
        const float with = rate[s->given[u]][p->ue[u].lane];
        if (with > s->group.rate * (1 + RATE_SLACK)) {
            s->group.rate = with;
            best = u;
        }
    }
    if (best != SIZE_MAX)
        join(p, s, best);
    return best != SIZE_MAX;
}

selection nrcsi_grow_group(nrcsi_pairing *p, size_t seed)
{
    search s = {0};
    begin(p, &s);
    join(p, &s, seed);
    while (s.group.count < MIN(p->options.max_layers, p->ports) && goes_on(p) && extend(p, &s))
        continue;
    const bool gains =
        s.group.count > 1 && s.group.rate >= nrcsi_best_member_rate(p, &s.group) * (1 - RATE_SLACK);
    return gains ? s.group : (selection){0};
}
