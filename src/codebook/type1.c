/* Type I, single panel and multi-panel (TS 38.214 5.2.2.2.1 and 5.2.2.2.2). */
#include "codebook/codebook.h"

#include <math.h>

/*
 * Tables 5.2.2.2.1-5 to -12. A layer is [beam; f beam], where f is phi or 1, and may be negated.
 * In quarter turns, f = phi * n + flip.
 */
static const struct layers {
    uint8_t beam[MAX_RANK], phi[MAX_RANK], flip[MAX_RANK];
} layers_at[MAX_RANK + 1] = {
    [1] = {{0}, {1}, {0}},
    [2] = {{0, 1}, {1, 1}, {0, 2}},
    [3] = {{0, 1, 0}, {1, 1, 1}, {0, 0, 2}},
    [4] = {{0, 1, 0, 1}, {1, 1, 1, 1}, {0, 0, 2, 2}},
    [5] = {{0, 0, 1, 1, 2}, {1, 1, 0, 0, 0}, {0, 2, 0, 2, 0}},
    [6] = {{0, 0, 1, 1, 2, 2}, {1, 1, 1, 1, 0, 0}, {0, 2, 0, 2, 0, 2}},
    [7] = {{0, 0, 1, 2, 2, 3, 3}, {1, 1, 1, 0, 0, 0, 0}, {0, 2, 0, 0, 2, 0, 2}},
    [8] = {{0, 0, 1, 1, 2, 2, 3, 3}, {1, 1, 1, 1, 0, 0, 0, 0}, {0, 2, 0, 2, 0, 2, 0, 2}},
};

/* Tables 5.2.2.2.1-3 and -4: the second beam's offsets by i13, in units of (O1, O2). */
static unsigned second_beams(unsigned n1, unsigned n2, unsigned rank, beam_step offsets[4])
{
    const beam_step line[] = {{0, 0}, {1, 0}, {2, 0}, {3, 0}, {4, 0}};
    const beam_step rank2[] = {
        {0, 0}, {1, 0}, {0, 1}, n1 == n2 ? (beam_step){1, 1} : (beam_step){2, 0}};
    const beam_step rank3[] = {{1, 0}, {0, 1}, {1, 1}, {2, 0}};
    memcpy(offsets, n2 == 1 ? &line[rank > 2] : rank == 2 ? rank2 : rank3, 4 * sizeof *offsets);
    if (rank == 2)
        return n2 == 1 && n1 == 2 ? 2 : 4;
    return n2 == 1 ? MIN(n1 - 1, 4) : n1 > 2 ? 4 : 3;
}

/* The beams of ranks 5 to 8, in the same units. */
static beam_step further_beam(unsigned n2, unsigned rank, uint8_t beam)
{
    static const beam_step three[] = {{0, 0}, {1, 0}, {1, 1}},
                           four[] = {{0, 0}, {1, 0}, {0, 1}, {1, 1}};
    return n2 == 1 ? (beam_step){beam, 0} : rank <= 6 ? three[beam] : four[beam];
}

static void plan_steps(const nrcsi_config *c, unsigned rank, rank_plan *at)
{
    beam_step second[4] = {{0, 0}};
    at->i13 = range_of(at->split                ? 4
                       : rank >= 2 && rank <= 4 ? second_beams(c->n1, c->n2, rank, second)
                                                : 1);
    for (unsigned i13 = 0; i13 <= at->i13.max; i13++)
        for (unsigned l = 0; l < rank; l++) {
            const uint8_t beam = layers_at[rank].beam[l];
            const beam_step step = rank > 4 ? further_beam(c->n2, rank, beam)
                                   : beam   ? second[i13]
                                            : (beam_step){0, 0};
            at->steps[i13][l] = (beam_step){(uint8_t)(4 * step.l), (uint8_t)(4 * step.m)};
        }
}

/* TS 38.212 Tables 6.3.1.1.2-1 and -2. */
void nrcsi_type1_plan(nrcsi_plan *plan, unsigned rank)
{
    const nrcsi_config *c = &plan->config;
    rank_plan *at = &plan->by_rank[rank];
    const float scale = (float)(1 / sqrt(rank * c->ports));
    for (unsigned k = 0; k < COUNT(at->roots); k++)
        at->roots[k] = (nrcsi_complex){scale * eighth_root(k).re, scale * eighth_root(k).im};
    at->i2_bits = rank == 1 ? 2 : 1;
    if (c->ports == 2)
        return;
    at->split = c->ng == 1 && c->ports >= 16 && (rank == 3 || rank == 4);
    at->fine = c->ng == 1 && c->mode == 2 && rank <= 2;
    if (c->mode == 2 && (at->fine || c->ng > 1))
        at->i2_bits += 2;
    const bool half_l = at->fine || at->split || (rank >= 7 && c->n1 == 4 && c->n2 == 1);
    const bool half_m = c->n2 > 1 && (at->fine || (rank >= 7 && c->n1 > 2 && c->n2 == 2));
    at->i11 = range_of(plan->panel.a >> half_l);
    at->i12 = range_of(plan->panel.b >> half_m);
    plan_steps(c, rank, at);
}

/* The first beam and the co-phase that i1 and i2 choose. */
typedef struct choice {
    unsigned l, m, n;
} choice;

INLINE choice choose(const nrcsi_report *r, unsigned i2)
{
    const unsigned i11 = (unsigned)r->i11, i12 = (unsigned)r->i12;
    if (!at_rank(r)->fine)
        return (choice){i11, i12, i2};
    const unsigned bits = r->rank == 1 ? 2 : 1, s = i2 >> bits, n = i2 - (s << bits);
    if (r->plan->panel.b == 1)
        return (choice){2 * i11 + s, 0, n};
    return (choice){2 * i11 + s % 2, 2 * i12 + s / 2, n};
}

/* B l + m, for l and m less than one turn beyond the grid. */
INLINE size_t beam_number(const panel *panel, unsigned l, unsigned m)
{
    l -= l >= panel->a ? panel->a : 0;
    m -= m >= panel->b ? panel->b : 0;
    return l * panel->b + m;
}

INLINE size_t layer_beam(const nrcsi_report *r, choice first, unsigned layer)
{
    const beam_step step = at_rank(r)->steps[r->i13][layer];
    return beam_number(&r->plan->panel, first.l + step.l, first.m + step.m);
}

static bool breaks_restriction(const nrcsi_report *r, unsigned i2)
{
    const nrcsi_plan *plan = r->plan;
    if (plan->config.ports == 2)
        return !plan->allowed[r->rank == 1 ? i2 : 4 + i2];
    const choice first = choose(r, i2);
    bool allowed = true;
    if (at_rank(r)->split)
        for (unsigned k = 0; k < 3; k++)
            allowed &= plan->allowed[beam_number(
                &plan->panel, (2 * first.l + plan->panel.a - 1 + k) % plan->panel.a, first.m)];
    else
        for (unsigned l = 0; l < rank_of(r); l++)
            allowed &= plan->allowed[layer_beam(r, first, l)];
    return !allowed;
}

bool nrcsi_type1_restricted(const nrcsi_report *report)
{
    for (unsigned t = 0; t < report->precoders; t++)
        if (breaks_restriction(report, (unsigned)x2_of(report, t)))
            return true;
    return false;
}

INLINE nrcsi_complex scaled_root(const rank_plan *at, unsigned eighths)
{
    return at->roots[eighths % 8];
}

/* Table 5.2.2.2.1-1. */
static void two_ports(const nrcsi_report *r, unsigned n, nrcsi_complex *w)
{
    for (unsigned l = 0; l < rank_of(r); l++) {
        *w++ = scaled_root(at_rank(r), 0);
        *w++ = scaled_root(at_rank(r), 2 * n + 4 * l);
    }
}

/*
 * On the (2,1) panel every weight is an eighth root. The last layer is written again up to rank 4,
 * which costs less than a mispredicted branch.
 */
INLINE void four_ports(const nrcsi_report *r, unsigned i2, nrcsi_complex *w)
{
    const struct layers *layers = &layers_at[r->rank];
    const rank_plan *at = at_rank(r);
    const beam_step *steps = at->steps[r->i13];
    const choice first = choose(r, i2);
    const size_t last = rank_of(r) - 1;
    for (size_t i = 0; i < 4; i++) {
        const size_t l = MIN(i, last);
        const unsigned beam = first.l + steps[l].l, phi = 2 * (first.n + layers->flip[l]);
        w[4 * l] = scaled_root(at, 0);
        w[4 * l + 1] = scaled_root(at, beam);
        w[4 * l + 2] = scaled_root(at, phi);
        w[4 * l + 3] = scaled_root(at, beam + phi);
    }
}

INLINE void single_panel(const nrcsi_report *r, unsigned i2, nrcsi_complex *w)
{
    const panel *panel = &r->plan->panel;
    const struct layers *layers = &layers_at[r->rank];
    const choice first = choose(r, i2);
    const rank_plan *at = at_rank(r);
    beam_block blocks[2 * MAX_RANK], *block = blocks;
    for (unsigned l = 0; l < rank_of(r); l++) {
        const nrcsi_complex *beam = panel->beams + layer_beam(r, first, l) * panel->elements;
        *block++ = (beam_block){beam, scaled_root(at, 0)};
        *block++ =
            (beam_block){beam, scaled_root(at, 2 * (layers->phi[l] * first.n + layers->flip[l]))};
    }
    kernels()->spread(w, blocks, (size_t)(block - blocks), panel->elements);
}

/* Tables 5.2.2.2.1-7 and -8 for 16 ports or more: [u; s theta u; q phi u; s q phi theta u]. */
static void split_panel(const nrcsi_report *r, unsigned n, nrcsi_complex *w)
{
    const panel *panel = &r->plan->panel;
    const nrcsi_complex *u =
        panel->beams + beam_number(panel, 2 * (unsigned)r->i11, (unsigned)r->i12) * panel->elements;
    beam_block blocks[4 * 4], *block = blocks;
    for (unsigned l = 0; l < rank_of(r); l++) {
        const unsigned theta = (unsigned)r->i13 + 4 * (l % 2), phi = 2 * n + 4 * (l / 2);
        for (unsigned b = 0; b < 4; b++)
            *block++ = (beam_block){u, scaled_root(at_rank(r), b % 2 * theta + b / 2 * phi)};
    }
    kernels()->spread(w, blocks, (size_t)(block - blocks), panel->elements / 2);
}

/* 5.2.2.2.2: the co-phase of each panel and polarization in quarter turns, before any flip. */
static void panel_phases(const nrcsi_report *r, unsigned i2, unsigned phases[8])
{
    const bool mode2 = r->plan->config.mode == 2;
    phases[0] = 0;
    phases[1] = mode2 ? i2 >> 2 : i2;
    for (size_t g = 1; g < r->plan->config.ng; g++) {
        phases[2 * g] = (unsigned)r->i14[g - 1] + (mode2 ? i2 >> 1 & 1 : 0);
        phases[2 * g + 1] = mode2 ? (unsigned)r->i14[1] + (i2 & 1) : phases[2 * g] + i2;
    }
}

static void multi_panel(const nrcsi_report *r, unsigned i2, nrcsi_complex *w)
{
    const panel *panel = &r->plan->panel;
    unsigned phases[8] = {0};
    panel_phases(r, i2, phases);
    beam_block blocks[4 * 8], *block = blocks;
    for (unsigned l = 0; l < rank_of(r); l++) {
        const nrcsi_complex *beam =
            panel->beams + layer_beam(r, choose(r, i2), l) * panel->elements;
        for (unsigned b = 0; b < 2 * r->plan->config.ng; b++)
            *block++ = (beam_block){
                beam,
                scaled_root(at_rank(r), 2 * (phases[b] + b % 2 * layers_at[r->rank].flip[l]))};
    }
    kernels()->spread(w, blocks, (size_t)(block - blocks), panel->elements);
}

INLINE unsigned i2_of(const nrcsi_report *r, unsigned piece)
{
    return r->count[NRCSI_FIELD_I2] ? (unsigned)x2_of(r, piece) : 0;
}

/* Apart, so that the commonest report does not pay for its frame. */
static __attribute__((noinline)) void build_each(const nrcsi_report *report, nrcsi_complex *w)
{
    const nrcsi_config *c = &report->plan->config;
    for (unsigned t = 0; t < report->precoders; t++, w += (size_t)rank_of(report) * c->ports) {
        if (c->ports == 2)
            two_ports(report, i2_of(report, t), w);
        else if (c->ng > 1)
            multi_panel(report, i2_of(report, t), w);
        else if (at_rank(report)->split)
            split_panel(report, i2_of(report, t), w);
        else
            single_panel(report, i2_of(report, t), w);
    }
}

void nrcsi_type1_build(const nrcsi_report *report, nrcsi_complex *w)
{
    if (report->plan->config.ports == 4 && report->precoders == 1)
        four_ports(report, i2_of(report, 0), w);
    else
        build_each(report, w);
}
