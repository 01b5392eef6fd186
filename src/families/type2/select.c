/* Selecting Release 15 Type II: wideband amplitudes, then phases and amplitudes by subband. */
#include "families/type2/projection.h"

static void pick_wideband(const projection *p, size_t l, nrcsi_report *r)
{
    const size_t strongest = nrcsi_strongest_row(p, l, 0, p->rows);
    int64_t m = 0;
    for (size_t i = 0; i < p->rows; i++) {
        const float ratio = nrcsi_row_power(p, l, i) / (nrcsi_row_power(p, l, strongest) + 1e-30F);
        const int64_t nearest = nearest_amplitude(sqrtf(ratio), 7, 2),
                      k = i == strongest ? 7 : MIN(nearest, p->top[i]);
        field_put(r, NRCSI_FIELD_I14, l * p->rows + i, MAX(k, 0));
        m += k > 0;
    }
    field_put(r, NRCSI_FIELD_STRONGEST, l, (int64_t)strongest);
    field_put(r, NRCSI_FIELD_M, l, m);
}

/* Adds one coefficient to each X2. A wideband PMI sums over all the points. */
static void pick_subbands(const projection *p, size_t l, size_t i, nrcsi_report *r)
{
    const nrcsi_i2_slot slot = nrcsi_report_i2_slot(r, (unsigned)l, (unsigned)i);
    const size_t span = p->points / r->plan->pmi_subbands;
    const cf *own = p->c[l][i], *reference = p->c[l][r->strongest[l]];
    const float wideband_power = ldexpf(1, r->i14[l * p->rows + i] - 7);
    for (size_t t = 0; slot.phase_bits && t < r->plan->pmi_subbands;
         t++, own += span, reference += span) {
        r->i2[t] |= nearest_phase(nrcsi_inner(own, reference, span), 1U << slot.phase_bits)
                    << slot.phase_shift;
        if (slot.amplitude_bits &&
            crealf(nrcsi_inner(own, own, span)) >
                0.7F * wideband_power * crealf(nrcsi_inner(reference, reference, span)))
            r->i2[t] |= 1LL << slot.amplitude_shift;
    }
}

bool nrcsi_type2_select(pmi_search *s)
{
    nrcsi_report *r = &s->report;
    const type2_plan *plan = type2_of(r);
    for (size_t k = 0; k < COUNT(projection_rounds); k++) {
        projection *p = nrcsi_ideal_layers(s, projection_rounds[k]);
        if (!p)
            return false;
        nrcsi_project(p, &plan->aperture, r->plan->beams,
                      (basis_limits){r->plan->restricted ? plan->allowed : NULL, false}, 0, r);
        for (size_t l = 0; l < p->rank; l++)
            pick_wideband(p, l, r);
        for (size_t t = 0; t < r->plan->pmi_subbands; t++)
            field_put(r, NRCSI_FIELD_I2, t, 0);
        for (size_t n = 0; n < p->rank * p->rows; n++)
            pick_subbands(p, n / p->rows, n % p->rows, r);
        nrcsi_consider(s);
    }
    return true;
}
