#include "families/enhanced/compress.h"

enum { MAX_COEFFICIENTS = 2 * MAX_NONZERO };

/* A layer's cells are numbered by shift, then f, then row. */
typedef struct sparse {
    unsigned shifts[2];
    float power[MAX_PMI_SUBBANDS]; /* by tap */
    size_t taps[MAX_TAPS + 1], strongest;
    cf value[MAX_COEFFICIENTS]; /* as multiples of the strongest */
    bool kept[MAX_COEFFICIENTS];
} sparse;

/* A row's share of one Doppler shift, by PMI subband. */
static void at_shift(const nrcsi_report *r, const cf *row, size_t shift, cf *out)
{
    const size_t n3 = r->plan->pmi_subbands, n4 = MAX(r->plan->intervals, 1);
    memcpy(out, row, n3 * sizeof *out);
    for (size_t i = 1; i < n4; i++) {
        const nrcsi_complex turn = nrcsi_roots16[16 / n4 * i * shift % 16];
        for (size_t t = 0; t < n3; t++)
            out[t] += row[i * n3 + t] * (turn.re - I * turn.im);
    }
}

static cf at_tap(const nrcsi_report *r, const cf *pmi_subbands, size_t tap)
{
    const coef_row *wave = &enhanced_of(r)->taps->dft[tap % r->plan->pmi_subbands];
    float re = 0, im = 0;
    for (size_t t = 0; t < r->plan->pmi_subbands; t++) {
        re += crealf(pmi_subbands[t]) * wave->re[t] + cimagf(pmi_subbands[t]) * wave->im[t];
        im += cimagf(pmi_subbands[t]) * wave->re[t] - crealf(pmi_subbands[t]) * wave->im[t];
    }
    return re + I * im;
}

static void pick_shift(const projection *p, size_t l, nrcsi_report *r, sparse *s)
{
    float best = -1;
    for (unsigned shift = 1; shift < r->plan->intervals; shift++) {
        float power = 0;
        for (size_t i = 0; i < p->rows; i++) {
            cf pmi_subbands[MAX_PMI_SUBBANDS];
            at_shift(r, p->c[l][i], shift, pmi_subbands);
            power += crealf(nrcsi_inner(pmi_subbands, pmi_subbands, r->plan->pmi_subbands));
        }
        if (power > best)
            field_put(r, NRCSI_FIELD_I110, l, (s->shifts[1] = shift) - 1);
        best = MAX(best, power);
    }
    if (r->plan->intervals == 1 && !enhanced_of(r)->shares_taps)
        field_put(r, NRCSI_FIELD_I110, l, 0);
}

static void measure_taps(const projection *p, size_t l, const nrcsi_report *r, sparse *s)
{
    for (size_t k = 0; k < p->rows * enhanced_of(r)->shifts; k++) {
        cf pmi_subbands[MAX_PMI_SUBBANDS];
        at_shift(r, p->c[l][k % p->rows], s->shifts[k / p->rows], pmi_subbands);
        for (size_t n = 0; p->top[k % p->rows] >= 0 && n < r->plan->pmi_subbands; n++)
            s->power[n] += power_of(at_tap(r, pmi_subbands, n));
    }
}

/* Picks each layer's M - 1 taps among those that `i15` opens, and returns their power. */
static float pick_window(sparse *layers, size_t i15, nrcsi_report *r)
{
    const size_t m = at_rank(r)->taps, choices = tap_choices(r->plan, at_rank(r)->taps);
    float sum = 0;
    field_put(r, NRCSI_FIELD_I15, 0, (int64_t)i15);
    for (size_t l = 0; l < rank_of(r); l++) {
        size_t tap[MAX_PMI_SUBBANDS];
        float power[MAX_PMI_SUBBANDS] = {0};
        bool picked[MAX_PMI_SUBBANDS];
        for (size_t k = 0; k < choices; k++) {
            tap[k] = k + 1 + (i15 && k + 1 >= i15 ? r->plan->pmi_subbands - 2 * m : 0);
            power[k] = layers[l].power[tap[k]];
        }
        sum += nrcsi_pick_largest(power, choices, m - 1, picked);
        field_put(r, NRCSI_FIELD_I16, l,
                  nrcsi_combination_index(enhanced_of(r)->aperture.binomials, picked, choices));
        for (size_t k = 0, f = 1; k < choices; k++)
            if (picked[k])
                layers[l].taps[f++] = tap[k];
    }
    return sum;
}

static float pick_shared_tap(sparse *layers, size_t i16, nrcsi_report *r)
{
    float sum = 0;
    field_put(r, NRCSI_FIELD_I16, 0, (int64_t)i16);
    for (sparse *s = layers; s < layers + rank_of(r); s++)
        sum += s->power[s->taps[1] = i16 + 1];
    return sum;
}

static void pick_taps(sparse *layers, nrcsi_report *r)
{
    const bool shared = enhanced_of(r)->shares_taps;
    float (*pick)(sparse *, size_t, nrcsi_report *) = shared ? pick_shared_tap : pick_window;
    size_t best = 0;
    for (size_t k = 1; k <= (shared ? enhanced_at(r)->i16 : enhanced_at(r)->i15).max; k++)
        best = pick(layers, k, r) > pick(layers, best, r) ? k : best;
    pick(layers, best, r);
}

/* The strongest coefficient must lie on the first tap and shift. */
static size_t fill_cells(const projection *p, size_t l, const nrcsi_report *r, sparse *s)
{
    const size_t m = at_rank(r)->taps, cells = enhanced_of(r)->shifts * m * p->rows;
    for (size_t k = 0; k < p->rows * enhanced_of(r)->shifts; k++) {
        const size_t i = k % p->rows, shift = k / p->rows;
        cf pmi_subbands[MAX_PMI_SUBBANDS];
        at_shift(r, p->c[l][i], s->shifts[shift], pmi_subbands);
        for (size_t f = 0; f < m; f++)
            s->value[(shift * m + f) * p->rows + i] =
                p->top[i] < 0 ? 0 : at_tap(r, pmi_subbands, s->taps[f]);
        if (!shift && p->top[i] == 7 &&
            (p->top[s->strongest] < 7 || power_of(s->value[i]) > power_of(s->value[s->strongest])))
            s->strongest = i;
    }
    const cf reference = s->value[s->strongest],
             inverse = conjf(reference) / (power_of(reference) + 1e-20F);
    for (size_t n = 0; n < cells; n++)
        s->value[n] *= inverse;
    return cells;
}

static void keep_largest(const projection *p, size_t l, nrcsi_report *r, sparse *s)
{
    const size_t cells = fill_cells(p, l, r, s);
    const unsigned k0 = k0_for(enhanced_of(r), rows_of(r));
    const bool strong_side = p->second[s->strongest];
    float power[MAX_COEFFICIENTS] = {0}, weak_peak = 0;
    for (size_t n = 0; n < cells; n++)
        power[n] = n == s->strongest ? INFINITY : power_of(s->value[n]);
    nrcsi_pick_largest(power, cells, MIN(k0, max_nonzero(r) / p->rank), s->kept);
    for (size_t n = 0; n < cells; n++)
        if (s->kept[n] && p->second[n % p->rows] != strong_side)
            weak_peak = fmaxf(weak_peak, sqrtf(power[n]));
    const int64_t k = nearest_amplitude(weak_peak, 15, 4);
    field_put(r, NRCSI_FIELD_I23, l, MAX(k, 1));
    const float boost = exp2f((float)(15 - r->i23[l]) / 4);
    for (size_t n = 0; n < cells; n++) {
        s->value[n] *= p->second[n % p->rows] == strong_side ? 1 : boost;
        /* Below half the smallest step, zero is nearer. */
        s->kept[n] &= n == s->strongest || power_of(s->value[n]) > 1.0F / 512;
    }
}

static void add_coefficient(const projection *p, const sparse *s, size_t l, size_t n,
                            size_t position, nrcsi_report *r)
{
    const size_t ones = r->count[NRCSI_FIELD_I17], sent = r->count[NRCSI_FIELD_I24];
    field_put(r, NRCSI_FIELD_I17, ones, (int64_t)position);
    if (n == s->strongest) {
        field_put(r, NRCSI_FIELD_STRONGEST, l, (int64_t)(counts_set_bits(r) ? ones : n));
        return;
    }
    const int64_t k = nearest_amplitude(cabsf(s->value[n]), 7, 2);
    field_put(r, NRCSI_FIELD_I24, sent, MIN(MAX(k, 0), p->top[n % p->rows]));
    field_put(r, NRCSI_FIELD_I25, sent, nearest_phase(s->value[n], 16));
}

/* Which of a layer's runs of rows has this place in the bitmap (5.2.3); SIZE_MAX for none. */
static size_t run_at(const nrcsi_report *r, const sparse *s, size_t place)
{
    const size_t m = at_rank(r)->taps, shifts = enhanced_of(r)->shifts;
    if (shifts > 1 || enhanced_of(r)->shares_taps)
        return place < shifts * m ? place : SIZE_MAX;
    for (size_t f = 0; f < m; f++)
        if (MIN(2 * s->taps[f], 2 * (r->plan->pmi_subbands - s->taps[f]) - 1) == place)
            return f;
    return SIZE_MAX;
}

void nrcsi_compress(const projection *p, nrcsi_report *r)
{
    sparse layers[MAX_TYPE2_RANK] = {0};
    for (size_t l = 0; l < p->rank; l++) {
        pick_shift(p, l, r, &layers[l]);
        measure_taps(p, l, r, &layers[l]);
    }
    pick_taps(layers, r);
    for (size_t l = 0; l < p->rank; l++)
        keep_largest(p, l, r, &layers[l]);
    r->count[NRCSI_FIELD_I17] = r->count[NRCSI_FIELD_I24] = r->count[NRCSI_FIELD_I25] = 0;
    for (size_t place = 0, position = 0; place <= MAX_PMI_SUBBANDS; place++)
        for (size_t k = 0; k < p->rows * p->rank; k++) {
            const size_t l = k % p->rank, run = run_at(r, &layers[l], place);
            if (run != SIZE_MAX && layers[l].kept[run * p->rows + k / p->rank])
                add_coefficient(p, &layers[l], l, run * p->rows + k / p->rank, position, r);
            position += run != SIZE_MAX;
        }
    field_put(r, NRCSI_FIELD_K_NZ, 0, r->count[NRCSI_FIELD_I17]);
}
