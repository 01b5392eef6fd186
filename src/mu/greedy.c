/* Grows a group layer by layer, each time by the layer that raises the weighted sum rate most. */
#include "mu/pairing.h"

#include <math.h>

/* Float rounding must not decide a correlation at its limit, nor a tie between rates. */
#define CORRELATION_SLACK 1e-5
#define RATE_SLACK 1e-4F

typedef struct search {
    selection group;
    uint8_t given[MAX_CANDIDATES]; /* layers, by UE */
    bool welcome[MAX_CANDIDATES];  /* may have one more */
} search;

float nrcsi_rate_alone(const nrcsi_pairing *p, const selection *group, size_t u, size_t layers)
{
    float best = 0;
    for (size_t v = 1; v <= MIN(layers, rank_of(p->ue[u].report)); v++) {
        float rate = 0, width = 0;
        for (const segment *s = p->segment; s < p->segment + p->segments; s++) {
            if (!covers(p, group, s))
                continue;
            width += width_of(s);
            for (size_t l = 0; l < v; l++)
                rate += width_of(s) * log2f(1 + s->gain[l * p->pitch + u] / (float)v);
        }
        best = width > 0 ? MAX(best, rate / width) : best;
    }
    return p->weight[u] * best;
}

float nrcsi_best_member_rate(const nrcsi_pairing *p, const selection *group)
{
    float best = 0;
    for (size_t k = 0; k < group->count; k++)
        if (group->column[k] < p->pitch)
            best = fmaxf(best, nrcsi_rate_alone(p, group, group->column[k], p->options.max_layers));
    return best;
}

/* Makes `column` the step's last member, by the block form of the inverse Gram matrix. */
static void advance_step(const nrcsi_pairing *p, const segment *s, zf_step *step, size_t last,
                         uint32_t column)
{
    const zf_tile *tile = &s->tiles[column / TILE];
    step->ports = p->ports;
    step->members = last + 1;
    step->width = width_of(s);
    step->residual = last ? tile->residual[column % TILE] : 1;
    load_column(p, s, column, step->h);
    for (size_t k = 0; k < last; k++) {
        const nrcsi_complex x = step->x[k] = lane_of(&tile->x[k], column);
        step->inverse[k] += (x.re * x.re + x.im * x.im) / step->residual;
    }
    step->inverse[last] = 1 / step->residual;
    step->gain[last] = s->gain[column];
    step->weight[last] = p->weight[column % p->pitch];
}

static void join(nrcsi_pairing *p, search *s, uint32_t column)
{
    const size_t last = s->group.count++, u = column % p->pitch;
    s->group.column[last] = column;
    for (size_t i = 0; i < p->segments; i++)
        if (covers(p, &s->group, &p->segment[i]))
            advance_step(p, &p->segment[i], &p->step[i], last, column);

    const float *correlation = p->correlation + p->ue[u].candidate * p->candidates;
    for (size_t v = 0; v < p->ues; v++)
        s->welcome[v] &= v == u || correlation[p->ue[v].candidate] <=
                                       p->options.max_correlation + CORRELATION_SLACK;
    s->welcome[u] = ++s->given[u] < rank_of(p->ue[u].report);
}

/* Whether a tile has a layer that may yet join. One that has none never will again. */
static bool is_live(const nrcsi_pairing *p, const search *s, size_t column)
{
    const size_t layer = column / p->pitch, first = column % p->pitch;
    for (size_t u = first; u < MIN(first + TILE, p->ues); u++)
        if (s->welcome[u] && s->given[u] <= layer && layer < rank_of(p->ue[u].report))
            return true;
    return false;
}

/* The group's rate with each column added, times the width that it would then cover. */
static void try_all(nrcsi_pairing *p, const search *s, float *rate, float *width)
{
    const size_t tiles = p->layers * p->pitch / TILE;
    bool live[MAX_RANK * MAX_CANDIDATES / TILE];
    for (size_t t = 0; t < tiles; t++)
        live[t] = is_live(p, s, t * TILE);
    memset(rate, 0, tiles * TILE * sizeof *rate);
    memset(width, 0, tiles * TILE * sizeof *width);
    for (size_t i = 0; i < p->segments; i++) {
        const segment *seg = &p->segment[i];
        if (!covers(p, &s->group, seg))
            continue;
        for (size_t t = 0; t < tiles; t++) {
            const size_t column = t * TILE, u = column % p->pitch;
            const zf_lanes lanes = {seg->h + t * p->ports, seg->cover + u, seg->gain + column,
                                    p->weight + u,         rate + column,  width + column};
            if (live[t])
                kernels()->zf_try(&p->step[i], &seg->tiles[t], &lanes);
        }
    }
}

/* Adds the best layer, unless none would help. The second layer is always another UE's. */
static bool extend(nrcsi_pairing *p, search *s)
{
    float rate[MAX_RANK * MAX_CANDIDATES], width[MAX_RANK * MAX_CANDIDATES];
    try_all(p, s, rate, width);
    size_t best = SIZE_MAX;
    float best_rate = s->group.rate;
    for (size_t u = 0; u < p->ues; u++) {
        const size_t column = s->given[u] * p->pitch + u;
        if (!s->welcome[u] || (s->group.count == 1 && s->given[u]) || width[column] == 0)
            continue;
        if (rate[column] / width[column] > best_rate * (1 + RATE_SLACK)) {
            best_rate = rate[column] / width[column];
            best = column;
        }
    }
    if (best == SIZE_MAX)
        return false;
    s->group.rate = best_rate;
    join(p, s, (uint32_t)best);
    return true;
}

selection nrcsi_grow_group(nrcsi_pairing *p, uint32_t seed)
{
    search s = {0};
    for (size_t u = 0; u < p->ues; u++)
        s.welcome[u] = p->ue[u].free;
    join(p, &s, seed);
    while (s.group.count < MIN(p->options.max_layers, p->ports) && extend(p, &s))
        continue;
    const bool gains =
        s.group.count > 1 && s.group.rate >= nrcsi_best_member_rate(p, &s.group) * (1 - RATE_SLACK);
    return gains ? s.group : (selection){0};
}
