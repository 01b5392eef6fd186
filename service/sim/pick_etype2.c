/* Release 16 and 17: from pieces to taps, then the M best taps and the largest coefficients. */
#include "sim/projection.h"

#include <math.h>
#include <string.h>

enum { MAX_TAPS = 10, MAX_CELLS = 192 };

typedef struct sparse {
    size_t n3, m;
    size_t strongest[MAX_TYPE2_RANK];
    float power[MAX_TYPE2_RANK][MAX_PIECES]; /* by tap */
    size_t taps[MAX_TYPE2_RANK][MAX_TAPS];
} sparse;

/* With its phase taken out of each piece, the strongest coefficient falls on tap 0. */
static void to_taps(projection *p, size_t l, sparse *s)
{
    cf reference[MAX_PIECES], wave[MAX_PIECES];
    s->strongest[l] = strongest_coefficient(p, l);
    for (size_t t = 0; t < s->n3; t++) {
        reference[t] = cexpf(-I * cargf(p->c[l][s->strongest[l]][t]));
        wave[t] = (cf)cexp(-2 * M_PI * I * (double)t / (double)s->n3);
    }
    for (size_t i = 0; i < p->count; i++) {
        cf taps[MAX_PIECES] = {0};
        for (size_t n = 0; n < s->n3; n++) {
            for (size_t t = 0; t < s->n3; t++)
                taps[n] += p->c[l][i][t] * reference[t] * wave[t * n % s->n3];
            s->power[l][n] += power_of(taps[n]);
        }
        memcpy(p->c[l][i], taps, sizeof taps);
    }
}

static size_t priority(size_t n, size_t n3)
{
    return MIN(2 * n, 2 * (n3 - n) - 1);
}

/* Picks M - 1 taps among those that `i15` opens, and returns their power. */
static float pick_layer_taps(sparse *s, size_t l, size_t i15, int64_t *i16)
{
    const size_t choices = (s->n3 > 19 ? 2 * s->m : s->n3) - 1;
    size_t tap[MAX_PIECES];
    float power[MAX_PIECES] = {0};
    bool picked[MAX_PIECES];
    for (size_t k = 0; k < choices; k++) {
        tap[k] = k + 1 + (i15 && k + 1 >= i15 ? s->n3 - 2 * s->m : 0);
        power[k] = s->power[l][tap[k]];
    }
    const float sum = pick_largest(power, choices, s->m - 1, picked);
    *i16 = combination_index(picked, choices);
    for (size_t k = 0, f = 1; k < choices; k++)
        if (picked[k])
            s->taps[l][f++] = tap[k];
    return sum;
}

static float pick_window(sparse *s, size_t rank, size_t i15, int64_t *i16)
{
    float sum = 0;
    for (size_t l = 0; l < rank; l++)
        sum += pick_layer_taps(s, l, i15, &i16[l]);
    return sum;
}

static void pick_taps_r16(sparse *s, size_t rank, nrcsi_report *report)
{
    int64_t i16[MAX_TYPE2_RANK];
    size_t best = 0;
    for (size_t i15 = 1; s->n3 > 19 && i15 < 2 * s->m; i15++)
        best = pick_window(s, rank, i15, i16) > pick_window(s, rank, best, i16) ? i15 : best;
    pick_window(s, rank, best, i16);
    set_field(report, NRCSI_FIELD_I15, (int64_t)best);
    nrcsi_report_set(report, NRCSI_FIELD_I16, i16, rank, NULL);
}

static void pick_taps_r17(sparse *s, size_t rank, size_t window, nrcsi_report *report)
{
    size_t best = 1;
    for (size_t n = 2; s->m == 2 && n < MIN(window, s->n3); n++) {
        float advantage = 0;
        for (size_t l = 0; l < rank; l++)
            advantage += s->power[l][n] - s->power[l][best];
        best = advantage > 0 ? n : best;
    }
    for (size_t l = 0; l < rank; l++)
        s->taps[l][1] = best;
    set_field(report, NRCSI_FIELD_I16, (int64_t)best - 1);
}

/* One layer's cells, f * 2L + i, as multiples of the strongest. */
typedef struct layer_cells {
    cf value[MAX_CELLS];
    bool kept[MAX_CELLS];
    int64_t i23;
} layer_cells;

static bool is_on_weak_side(const projection *p, const sparse *s, size_t l, size_t cell)
{
    return (cell % p->count < p->count / 2) != (s->strongest[l] < p->count / 2);
}

static void keep_largest(const projection *p, const sparse *s, size_t l, size_t budget,
                         layer_cells *out)
{
    const size_t cells = s->m * p->count;
    float power[MAX_CELLS], weak_peak = 0;
    for (size_t cell = 0; cell < cells; cell++) {
        out->value[cell] = p->c[l][cell % p->count][s->taps[l][cell / p->count]] /
                           (crealf(p->c[l][s->strongest[l]][0]) + 1e-30F);
        power[cell] = cell == s->strongest[l] ? INFINITY : power_of(out->value[cell]);
    }
    pick_largest(power, cells, budget, out->kept);
    for (size_t cell = 0; cell < cells; cell++)
        if (out->kept[cell] && is_on_weak_side(p, s, l, cell))
            weak_peak = fmaxf(weak_peak, cabsf(out->value[cell]));
    const int64_t k = nearest_amplitude(weak_peak, 15, 4);
    out->i23 = MAX(k, 1);
    for (size_t cell = 0; cell < cells; cell++) {
        out->value[cell] *= is_on_weak_side(p, s, l, cell) ? exp2f((float)(15 - out->i23) / 4) : 1;
        /* Below half the smallest step, zero is nearer. */
        out->kept[cell] &=
            cell == s->strongest[l] || nearest_amplitude(cabsf(out->value[cell]), 7, 2) >= -1;
    }
}

/* The bitmap's order (TS 38.214 5.2.3), each entry as cell * rank + layer. Returns how many. */
static size_t list_cells(const projection *p, const sparse *s, size_t order[MAX_CELLS])
{
    size_t count = 0;
    for (size_t pi = 0; pi <= MAX_PIECES; pi++)
        for (size_t k = 0; k < p->count * p->rank; k++)
            for (size_t f = 0; f < s->m; f++)
                if (priority(s->taps[k % p->rank][f], s->n3) == pi)
                    order[count++] = f * p->count * p->rank + k;
    return count;
}

static void set_coefficients(const projection *p, const sparse *s, const layer_cells *layers,
                             bool counted, nrcsi_report *report)
{
    int64_t i17[MAX_CELLS], i24[MAX_CELLS], i25[MAX_CELLS], i23[MAX_TYPE2_RANK],
        strongest[MAX_TYPE2_RANK];
    size_t ones = 0, terms = 0;
    size_t order[MAX_CELLS];
    for (size_t position = 0, count = list_cells(p, s, order); p->rank && position < count;
         position++) {
        const size_t l = order[position] % p->rank, cell = order[position] / p->rank;
        if (!layers[l].kept[cell])
            continue;
        if (cell == s->strongest[l]) {
            strongest[l] = (int64_t)(counted ? ones : cell);
            i23[l] = layers[l].i23;
        } else {
            const int64_t k = nearest_amplitude(cabsf(layers[l].value[cell]), 7, 2);
            i24[terms] = MAX(k, 0);
            i25[terms++] = nearest_phase(layers[l].value[cell], 16);
        }
        i17[ones++] = (int64_t)position;
    }
    set_field(report, NRCSI_FIELD_K_NZ, (int64_t)ones);
    nrcsi_report_set(report, NRCSI_FIELD_STRONGEST, strongest, p->rank, NULL);
    nrcsi_report_set(report, NRCSI_FIELD_I23, i23, p->rank, NULL);
    nrcsi_report_set(report, NRCSI_FIELD_I17, i17, ones, NULL);
    nrcsi_report_set(report, NRCSI_FIELD_I24, i24, terms, NULL);
    nrcsi_report_set(report, NRCSI_FIELD_I25, i25, terms, NULL);
}

void pick_etype2(projection *p, nrcsi_report *report)
{
    const nrcsi_plan *plan = nrcsi_report_plan(report);
    const bool r17 = nrcsi_plan_config(plan)->codebook == NRCSI_TYPE2_PORT_SELECTION_R17;
    sparse s = {.n3 = nrcsi_plan_get(plan, NRCSI_PLAN_PRECODERS, 0),
                .m = nrcsi_plan_get(plan, NRCSI_PLAN_TAPS, (unsigned)p->rank)};
    for (size_t l = 0; l < p->rank; l++)
        to_taps(p, l, &s);
    if (r17)
        pick_taps_r17(&s, p->rank, nrcsi_plan_config(plan)->n, report);
    else
        pick_taps_r16(&s, p->rank, report);
    const size_t k0 = nrcsi_plan_get(plan, NRCSI_PLAN_K0, 0);
    layer_cells layers[MAX_TYPE2_RANK];
    for (size_t l = 0; l < p->rank; l++)
        keep_largest(p, &s, l, MIN(k0, 2 * k0 / p->rank), &layers[l]);
    set_coefficients(p, &s, layers, !r17 && p->rank == 1, report);
}
