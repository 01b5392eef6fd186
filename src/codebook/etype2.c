/* Enhanced Type II and its port selections, Releases 16 and 17 (TS 38.214 5.2.2.2.5-7). */
#include "codebook/codebook.h"

#include <math.h>

/* Table 5.2.2.2.5-1, with p in eighths and beta in quarters. */
static const struct {
    uint8_t beams, p[2], beta;
} r16_combinations[8] = {
    {2, {2, 1}, 1}, {2, {2, 1}, 2}, {4, {2, 1}, 1}, {4, {2, 1}, 2},
    {4, {2, 2}, 3}, {4, {4, 2}, 2}, {6, {2, 0}, 2}, {6, {2, 0}, 3},
};

/* Table 5.2.2.2.7-1, with alpha and beta in quarters. */
static const struct {
    uint8_t taps, alpha, beta;
} r17_combinations[8] = {{1, 3, 2}, {1, 4, 2}, {1, 4, 3}, {1, 4, 4},
                         {2, 2, 2}, {2, 3, 2}, {2, 4, 2}, {2, 4, 3}};

/* Above this N3, taps come from a window of 2M that i15 places. */
enum { MAX_UNWINDOWED = 19 };

static unsigned tap_choices(const nrcsi_plan *plan, unsigned taps)
{
    return (plan->pieces > MAX_UNWINDOWED ? 2 * taps : plan->pieces) - 1;
}

static void plan_taps(nrcsi_plan *plan, unsigned rank)
{
    const nrcsi_config *c = &plan->config;
    rank_plan *at = &plan->by_rank[rank];
    if (is_r17(plan)) {
        at->taps = r17_combinations[c->param_combination - 1].taps;
        if (at->taps == 2 && c->n == 4)
            at->i16 = (range){.bits = 2, .max = MIN(MAX(plan->pieces, 2), 4) - 2};
        return;
    }
    at->taps = (uint8_t)CEIL_DIV(
        r16_combinations[c->param_combination - 1].p[rank > 2] * plan->pieces, 8 * c->r);
    at->i15 = range_of(plan->pieces > MAX_UNWINDOWED ? 2U * at->taps : 1);
    at->i16 = range_of(binomial(tap_choices(plan, at->taps), at->taps - 1U));
}

bool nrcsi_etype2_plan(nrcsi_plan *plan)
{
    const unsigned k = plan->config.param_combination - 1;
    plan->beams = is_r17(plan) ? r17_combinations[k].alpha * plan->config.ports / 8
                               : r16_combinations[k].beams;
    for (unsigned rank = 1; rank <= MAX_TYPE2_RANK; rank++)
        if (rank == 1 || allows_rank(plan, rank))
            plan_taps(plan, rank);
    const unsigned beta = is_r17(plan) ? r17_combinations[k].beta : r16_combinations[k].beta;
    plan->k0 = CEIL_DIV(beta * 2 * plan->beams * plan->by_rank[1].taps, 4);
    plan->taps = nrcsi_tap_table(plan->pieces);
    return plan->taps != NULL;
}

/* The taps of all layers, by their priority pi (5.2.3). */
typedef struct tap_set {
    uint64_t present;           /* a bit for each pi */
    uint8_t tap[MAX_PIECES];    /* n_f */
    uint8_t layers[MAX_PIECES]; /* a bit for each layer that has it */
} tap_set;

static void add_tap(tap_set *set, unsigned pi, unsigned tap, unsigned layers)
{
    set->present |= 1ULL << pi;
    set->tap[pi] = (uint8_t)tap;
    set->layers[pi] |= (uint8_t)layers;
}

static tap_set taps_of(const nrcsi_report *r)
{
    const unsigned n3 = r->plan->pieces, m = at_rank(r)->taps, all = (1U << r->rank) - 1;
    tap_set set = {0};
    add_tap(&set, 0, 0, all);
    if (is_r17(r->plan) && m == 2)
        add_tap(&set, 1, (unsigned)r->i16[0] + 1, all);
    for (unsigned l = 0; !is_r17(r->plan) && l < rank_of(r); l++) {
        uint8_t chosen[MAX_TAPS] = {0};
        nrcsi_unrank((uint32_t)r->i16[l], tap_choices(r->plan, m), m - 1, chosen);
        for (unsigned f = 0; f + 1 < m; f++) {
            /* The top of a window that starts below 0 stands for the last taps. */
            const unsigned n =
                chosen[f] + 1U + (r->i15 && chosen[f] + 1 >= r->i15 ? n3 - 2 * m : 0);
            add_tap(&set, MIN(2 * n, 2 * (n3 - n) - 1), n, 1U << l);
        }
    }
    return set;
}

/*
 * The bitmap runs by pi, then coefficient, then layer. So each pi has a block of 2L bits for each
 * layer that has that tap, interleaved.
 */
typedef struct block {
    divider layers;
    uint8_t start, tap;
    uint8_t members; /* two bits each */
} block;

/* Finds the layer, coefficient and tap of each set bit. Returns their count, a byte per layer. */
static uint32_t locate_bits(nrcsi_report *r)
{
    static const divider by_count[] = {{1, 65537}, {2, 32769}, {3, 21846}, {4, 16385}};
    static const uint8_t members[16] = {0, 0,    1,    0x04, 2,    0x08, 0x09, 0x24,
                                        3, 0x0c, 0x0d, 0x34, 0x0e, 0x38, 0x39, 0xe4};
    static const uint8_t sizes[16] = {0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4};
    const divider by_run = divider_of(2 * r->plan->beams);
    const tap_set set = taps_of(r);
    /* By run of 2L bits, so that a position finds its block without a search. */
    block blocks[MAX_TYPE2_RANK * (MAX_TAPS + 1)];
    unsigned runs = 0;
    for (uint64_t rest = set.present; rest; rest &= rest - 1) {
        const int pi = __builtin_ctzll(rest);
        const unsigned layers = set.layers[pi];
        for (unsigned k = 0; k < MAX_TYPE2_RANK; k++)
            blocks[runs + k] = (block){by_count[sizes[layers] - 1], (uint8_t)(runs * by_run.d),
                                       set.tap[pi], members[layers]};
        runs += sizes[layers];
    }
    uint32_t counts = 0;
    for (size_t n = 0, ones = r->count[NRCSI_FIELD_I17]; n < ones; n++) {
        const block *b = &blocks[quotient((unsigned)r->i17[n], by_run)];
        const unsigned offset = (unsigned)r->i17[n] - b->start, i = quotient(offset, b->layers);
        const unsigned l = b->members >> 2 * (offset - i * b->layers.d) & 3;
        r->cells[n] = (cell){.layer = (uint8_t)l, .coefficient = (uint8_t)i, .tap = b->tap};
        counts += 1U << 8 * l;
    }
    return counts;
}

static bool counts_set_bits(const nrcsi_report *r)
{
    return r->rank == 1 && !is_r17(r->plan);
}

/* The strongest coefficient's place in the bitmap; NRCSI_ABSENT if no set bit stands for it. */
static int strongest_position(const nrcsi_report *r, unsigned layer)
{
    if (counts_set_bits(r))
        return (int)nrcsi_report_value(r, NRCSI_FIELD_I17, (size_t)r->strongest[0]);
    return r->strongest[layer] * r->rank + (int)layer;
}

/* One layer's non-zero coefficients, the strongest first. */
typedef struct layer {
    size_t count;
    tap_term terms[MAX_NONZERO / 2 + 1];
    uint8_t halvings[MAX_NONZERO / 2 + 1]; /* of each amplitude's fourth power */
    uint8_t phases[MAX_NONZERO / 2 + 1];
} layer;

/* 2^(-k/4): Tables 5.2.2.2.5-2 and -3 multiplied. */
static double amplitude(unsigned halvings)
{
#define OCTAVE(top) (top), (top)*0.84089641525371454, (top)*SQRT_HALF, (top)*0.59460355750136053
    static const double table[32] = {OCTAVE(1),        OCTAVE(0.5),      OCTAVE(0.25),
                                     OCTAVE(0.125),    OCTAVE(0.0625),   OCTAVE(0.03125),
                                     OCTAVE(0.015625), OCTAVE(0.0078125)};
#undef OCTAVE
    return table[halvings];
}

INLINE void add_term(layer *to, unsigned coefficient, unsigned tap, unsigned halvings,
                     unsigned phase)
{
    const float size = (float)amplitude(halvings);
    const size_t n = to->count++;
    to->terms[n] = (tap_term){
        coefficient, tap, {size * nrcsi_roots16[phase].re, size * nrcsi_roots16[phase].im}};
    to->halvings[n] = (uint8_t)halvings;
    to->phases[n] = (uint8_t)phase;
}

/* Deals the amplitudes and phases that arrived out to their layers. */
static void gather_layers(const nrcsi_report *r, layer layers[MAX_TYPE2_RANK])
{
    const unsigned beams = r->plan->beams;
    int strongest[MAX_TYPE2_RANK] = {0};
    unsigned weakening[MAX_TYPE2_RANK][2] = {{0}};
    for (unsigned l = 0; l < rank_of(r); l++) {
        /* Only in Release 17 can it lie on the second tap. Its bit may have been omitted. */
        strongest[l] = strongest_position(r, l);
        const unsigned index = (unsigned)(counts_set_bits(r) ? strongest[l] : r->strongest[l]);
        const bool later = index >= 2 * beams;
        const unsigned i = index - (later ? 2 * beams : 0);
        weakening[l][i < beams] = 15U - (unsigned)r->i23[l];
        layers[l].count = 0;
        add_term(&layers[l], i, later ? (unsigned)r->i16[0] + 1 : 0, 0, 0);
    }
    for (size_t bit = 0, n = 0, sent = r->count[NRCSI_FIELD_I24]; n < sent; bit++) {
        const cell at = r->cells[bit];
        if (r->i17[bit] == strongest[at.layer])
            continue;
        const unsigned halvings =
            2 * (7U - (unsigned)r->i24[n]) + weakening[at.layer][at.coefficient >= beams];
        add_term(&layers[at.layer], at.coefficient, at.tap, halvings, (unsigned)r->i25[n++]);
    }
}

/* Table 5.2.2.2.5-6 bounds the root mean square of the amplitudes on one beam and polarization. */
static bool breaks_restriction(const nrcsi_report *r)
{
    static const double highest_power[4] = {0, 0.25, 0.5, 1};
    const unsigned beams = r->plan->beams;
    basis basis;
    layer layers[MAX_TYPE2_RANK];
    nrcsi_basis_of(r, &basis);
    gather_layers(r, layers);
    for (const layer *l = layers; l < layers + rank_of(r); l++) {
        double excess[2 * MAX_BEAMS] = {0};
        for (size_t n = 0; n < l->count; n++) {
            const unsigned i = l->terms[n].coefficient;
            const double size = amplitude(l->halvings[n]);
            excess[i] += size * size - highest_power[r->plan->allowed[basis.beam[i % beams]]];
        }
        for (unsigned i = 0; i < 2 * beams; i++)
            if (excess[i] > 1e-9)
                return true;
    }
    return false;
}

static bool is_set(const nrcsi_report *r, int position)
{
    for (size_t n = 0; n < r->count[NRCSI_FIELD_I17] && r->i17[n] <= position; n++)
        if (r->i17[n] == position)
            return true;
    return false;
}

/* `known` positions of the bitmap arrived, and `ones` of them are this layer's set bits. */
static nrcsi_status check_layer(const nrcsi_report *r, unsigned l, int known, unsigned ones,
                                nrcsi_error *error)
{
    const int position = strongest_position(r, l), first_tap = 2 * (int)r->plan->beams;
    if (counts_set_bits(r) && (position >= first_tap || (position < 0 && known >= first_tap)))
        return INVALID(
            r, NRCSI_FIELD_STRONGEST, error,
            "strongest[0] (i18) is %d; expected less than the number of set bits on the first tap",
            r->strongest[0]);
    const bool arrived = position >= 0 && position < known;
    if (arrived && !is_set(r, position))
        return INVALID(
            r, NRCSI_FIELD_STRONGEST, error,
            "strongest[%u] (i18) is %d; expected a coefficient whose bit in the bitmap is set", l,
            r->strongest[l]);
    if (ones + !arrived > r->plan->k0)
        return INVALID(r, NRCSI_FIELD_I17, error,
                       "the bitmap (i17) gives layer %u %u coefficients; expected at most K0, %u",
                       l, ones + !arrived, r->plan->k0);
    return NRCSI_OK;
}

nrcsi_status nrcsi_etype2_check(nrcsi_report *report, unsigned *warnings, nrcsi_error *error)
{
    const bool whole = has_group(report, 2);
    const int ones = report->count[NRCSI_FIELD_I17],
              least = whole ? report->k_nz : (report->k_nz + 1) / 2;
    if (ones < least || ones > report->k_nz)
        return INVALID(report, NRCSI_FIELD_I17, error,
                       "the bitmap (i17) has %d set bits%s; expected k_nz, %d", ones,
                       whole ? "" : " before its omitted end", report->k_nz);
    const etype2_split split = etype2_split_of(report);
    const uint32_t counts = locate_bits(report);
    for (unsigned l = 0; l < rank_of(report); l++)
        TRY(check_layer(report, l, (int)(whole ? split.positions : split.early_positions),
                        counts >> 8 * l & 0xff, error));
    if (whole && report->plan->restricted && breaks_restriction(report))
        *warnings |= NRCSI_WARN_RESTRICTED_PMI;
    report->precoders = (uint8_t)(strongest_position(report, 0) < 0 ? 0 : report->plan->pieces);
    return NRCSI_OK;
}

/* Below this power, taps have all but cancelled, and normalizing would magnify float rounding. */
#define WEAK_POWER 0.05F
#define ZERO_POWER 1e-9

/* Works one piece out again in double precision. False if it cancels altogether. */
static COLD bool redo_piece(const nrcsi_report *r, const layer *l, unsigned t, coef_row *rows)
{
    const nrcsi_plan *plan = r->plan;
    precise_complex sums[2 * MAX_BEAMS] = {{0, 0}};
    for (size_t n = 0; n < l->count; n++) {
        const precise_complex a = plan->taps->phase[l->phases[n]],
                              b = plan->taps->turn[t * l->terms[n].tap % plan->pieces];
        sums[l->terms[n].coefficient].re += amplitude(l->halvings[n]) * (a.re * b.re - a.im * b.im);
        sums[l->terms[n].coefficient].im += amplitude(l->halvings[n]) * (a.re * b.im + a.im * b.re);
    }
    double power = 0;
    for (unsigned i = 0; i < 2 * plan->beams; i++)
        power += sums[i].re * sums[i].re + sums[i].im * sums[i].im;
    const double scale = power > ZERO_POWER ? at_rank(r)->scale / sqrt(power) : 0;
    for (unsigned i = 0; i < 2 * plan->beams; i++) {
        rows[i].re[t] = (float)(scale * sums[i].re);
        rows[i].im[t] = (float)(scale * sums[i].im);
    }
    return power > ZERO_POWER;
}

void nrcsi_etype2_build(const nrcsi_report *report, nrcsi_complex *w, unsigned *warnings)
{
    const nrcsi_plan *plan = report->plan;
    const size_t count = 2 * (size_t)plan->beams;
    basis basis;
    layer layers[MAX_TYPE2_RANK];
    nrcsi_basis_of(report, &basis);
    gather_layers(report, layers);
    for (unsigned l = 0; l < rank_of(report); l++) {
        coef_row rows[2 * MAX_BEAMS];
        kernels()->sum_taps(rows, count, layers[l].terms, layers[l].count, plan->taps->dft,
                            plan->pieces);
        uint64_t weak =
            kernels()->normalize(rows, count, plan->pieces, at_rank(report)->scale, WEAK_POWER);
        for (; weak; weak &= weak - 1)
            if (!redo_piece(report, &layers[l], (unsigned)__builtin_ctzll(weak), rows) && warnings)
                *warnings |= NRCSI_WARN_ZERO_LAYER;
        nrcsi_basis_combine(report, &basis, rows, l, w);
    }
}
