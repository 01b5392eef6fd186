/* From the indices to the matrices. */
#include "families/type1/type1.h"

/* The first beam and the co-phase that i1 and i2 choose. */
typedef struct choice {
    unsigned l, m, n;
} choice;

INLINE choice choose(const nrcsi_report *r, unsigned i2)
{
    const unsigned i11 = (unsigned)r->i11, i12 = (unsigned)r->i12;
    if (!type1_at(r)->fine)
        return (choice){i11, i12, i2};
    const unsigned bits = r->rank == 1 ? 2 : 1, s = i2 >> bits, n = i2 - (s << bits);
    if (type1_of(r)->panel.b == 1)
        return (choice){2 * i11 + s, 0, n};
    return (choice){2 * i11 + s % 2, 2 * i12 + s / 2, n};
}

INLINE size_t layer_beam(const nrcsi_report *r, choice first, unsigned layer)
{
    const beam_step step = type1_at(r)->steps[r->i13][layer];
    return beam_number(&type1_of(r)->panel, first.l + step.l, first.m + step.m);
}

/* Mode 2 lists the first subband's beams. A half-length beam is as wide as three whole ones. */
void nrcsi_type1_list_beams(const nrcsi_report *r, beam_list *list)
{
    if (r->plan->config.ports == 2)
        return;
    const panel *p = list->panel = &type1_of(r)->panel;
    const choice first = choose(r, type1_x2(r, 0));
    for (unsigned k = 0; type1_at(r)->split && k < 3; k++)
        nrcsi_beam_list_add(list, 0,
                            beam_number(p, (2 * first.l + p->a - O1 + k * O1) % p->a, first.m));
    for (unsigned g = 0; !type1_at(r)->split && g < r->plan->config.ng; g++)
        for (unsigned l = 0; l < rank_of(r); l++)
            nrcsi_beam_list_add(list, g, layer_beam(r, first, l));
}

static bool breaks_restriction(const nrcsi_report *r, unsigned i2)
{
    const type1_plan *plan = type1_of(r);
    if (r->plan->config.ports == 2)
        return !plan->allowed[r->rank == 1 ? i2 : 4 + i2];
    const choice first = choose(r, i2);
    bool allowed = true;
    if (type1_at(r)->split)
        for (unsigned k = 0; k < 3; k++)
            allowed &= plan->allowed[beam_number(
                &plan->panel, (2 * first.l + plan->panel.a - 1 + k) % plan->panel.a, first.m)];
    else
        for (unsigned l = 0; l < rank_of(r); l++)
            allowed &= plan->allowed[layer_beam(r, first, l)];
    return !allowed;
}

nrcsi_status nrcsi_type1_finish(nrcsi_report *r, unsigned *warnings, nrcsi_error *error)
{
    (void)error;
    type1_count_precoders(r);
    for (unsigned t = 0; r->plan->restricted && !r->x1_alone && t < r->precoders; t++)
        if (breaks_restriction(r, type1_x2(r, t)))
            *warnings |= NRCSI_WARN_RESTRICTED_PMI;
    return NRCSI_OK;
}

INLINE nrcsi_complex scaled_root(const type1_rank *at, unsigned eighths)
{
    return at->roots[eighths % 8];
}

/* Table 5.2.2.2.1-1. */
static void two_ports(const nrcsi_report *r, unsigned n, nrcsi_complex *w)
{
    for (unsigned l = 0; l < rank_of(r); l++) {
        *w++ = scaled_root(type1_at(r), 0);
        *w++ = scaled_root(type1_at(r), 2 * n + 4 * l);
    }
}

INLINE void four_port_layer(const type1_rank *at, unsigned beam, unsigned phi, nrcsi_complex *w)
{
    w[0] = scaled_root(at, 0);
    w[1] = scaled_root(at, beam);
    w[2] = scaled_root(at, phi);
    w[3] = scaled_root(at, beam + phi);
}

/*
 * On the (2,1) panel every weight is an eighth root, and every rank has the first layers of rank 4
 * but for a sign. A layer beyond the rank goes to the last one's place, and is then overwritten:
 * that costs less than a mispredicted branch.
 */
INLINE void four_ports(const nrcsi_report *r, unsigned i2, nrcsi_complex *restrict w)
{
    const type1_rank *at = type1_at(r);
    const choice first = choose(r, i2);
    const unsigned second = first.l + at->steps[r->i13][1].l;
    const unsigned phi = 2 * first.n, second_phi = phi + 2 * layers_at[r->rank].flip[1];
    const size_t last = rank_of(r) - 1;
    four_port_layer(at, second, phi + 4, w + 4 * last);
    four_port_layer(at, first.l, phi + 4, w + 4 * MIN(last, 2));
    four_port_layer(at, second, second_phi, w + 4 * MIN(last, 1));
    four_port_layer(at, first.l, phi, w);
}

INLINE void single_panel(const nrcsi_report *r, unsigned i2, nrcsi_complex *w)
{
    const panel panel = type1_of(r)->panel;
    const struct layers *layers = &layers_at[r->rank];
    const choice first = choose(r, i2);
    const type1_rank *at = type1_at(r);
    const beam_step *steps = at->steps[r->i13];
    beam_block blocks[2 * MAX_RANK], *block = blocks;
    for (size_t l = 0, rank = rank_of(r); l < rank; l++) {
        const nrcsi_complex *beam =
            beam_vector(&panel, beam_number(&panel, first.l + steps[l].l, first.m + steps[l].m));
        *block++ = (beam_block){beam, scaled_root(at, 0)};
        *block++ =
            (beam_block){beam, scaled_root(at, 2 * (layers->phi[l] * first.n + layers->flip[l]))};
    }
    kernels()->spread(w, blocks, (size_t)(block - blocks), panel.elements);
}

/* Tables 5.2.2.2.1-7 and -8 for 16 ports or more: [u; s theta u; q phi u; s q phi theta u]. */
static void split_panel(const nrcsi_report *r, unsigned n, nrcsi_complex *w)
{
    const panel *panel = &type1_of(r)->panel;
    const nrcsi_complex *u =
        panel->beams + beam_number(panel, 2 * (unsigned)r->i11, (unsigned)r->i12) * panel->elements;
    beam_block blocks[4 * 4], *block = blocks;
    for (unsigned l = 0; l < rank_of(r); l++) {
        const unsigned theta = (unsigned)r->i13 + 4 * (l % 2), phi = 2 * n + 4 * (l / 2);
        for (unsigned b = 0; b < 4; b++)
            *block++ = (beam_block){u, scaled_root(type1_at(r), b % 2 * theta + b / 2 * phi)};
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
    const panel *panel = &type1_of(r)->panel;
    unsigned phases[8] = {0};
    panel_phases(r, i2, phases);
    beam_block blocks[4 * 8], *block = blocks;
    for (unsigned l = 0; l < rank_of(r); l++) {
        const nrcsi_complex *beam =
            panel->beams + layer_beam(r, choose(r, i2), l) * panel->elements;
        for (unsigned b = 0; b < 2 * r->plan->config.ng; b++)
            *block++ = (beam_block){
                beam,
                scaled_root(type1_at(r), 2 * (phases[b] + b % 2 * layers_at[r->rank].flip[l]))};
    }
    kernels()->spread(w, blocks, (size_t)(block - blocks), panel->elements);
}

static void build_each(const nrcsi_report *report, unsigned interval, nrcsi_complex *w,
                       unsigned *warnings)
{
    (void)interval, (void)warnings;
    const nrcsi_config *c = &report->plan->config;
    for (unsigned t = 0; t < report->precoders; t++, w += (size_t)rank_of(report) * c->ports) {
        if (c->ports == 2)
            two_ports(report, type1_x2(report, t), w);
        else if (c->ng > 1)
            multi_panel(report, type1_x2(report, t), w);
        else if (type1_at(report)->split)
            split_panel(report, type1_x2(report, t), w);
        else
            single_panel(report, type1_x2(report, t), w);
    }
}

static void build_four_ports(const nrcsi_report *report, unsigned interval, nrcsi_complex *w,
                             unsigned *warnings)
{
    (void)interval, (void)warnings;
    four_ports(report, type1_x2(report, 0), w);
}

static void build_small_panel(const nrcsi_report *report, unsigned interval, nrcsi_complex *w,
                              unsigned *warnings)
{
    (void)interval, (void)warnings;
    single_panel(report, type1_x2(report, 0), w);
}

/* A small panel's one precoder takes so little time that a loop and its choices would show. */
build_fn *nrcsi_type1_builder(const nrcsi_plan *plan)
{
    if (plan->pmi_subbands > 1 || plan->config.ng > 1 || plan->ports < 4 || plan->ports >= 16)
        return build_each;
    return plan->ports == 4 ? build_four_ports : build_small_panel;
}
