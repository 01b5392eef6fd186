/* Release 15 Type II: wideband amplitudes, then phases and amplitude bits on each subband. */
#include "sim/projection.h"

#include <math.h>

static void pick_wideband(const projection *p, nrcsi_report *report)
{
    int64_t strongest[2], m[2] = {0, 0}, i14[16];
    for (size_t l = 0; l < p->rank; l++) {
        strongest[l] = (int64_t)strongest_coefficient(p, l);
        for (size_t i = 0; i < p->count; i++) {
            const float ratio =
                sqrtf(mean_power(p, l, i) / (mean_power(p, l, (size_t)strongest[l]) + 1e-30F));
            const int64_t k = (int64_t)i == strongest[l] ? 7 : nearest_amplitude(ratio, 7, 2);
            i14[l * p->count + i] = MAX(k, 0);
            m[l] += k > 0;
        }
    }
    nrcsi_report_set(report, NRCSI_FIELD_STRONGEST, strongest, p->rank, NULL);
    nrcsi_report_set(report, NRCSI_FIELD_M, m, p->rank, NULL);
    nrcsi_report_set(report, NRCSI_FIELD_I14, i14, p->rank * p->count, NULL);
}

/* Adds one coefficient to each X2. A wideband PMI sums over all the points. */
static void pick_subbands(const projection *p, const nrcsi_report *report, size_t l, size_t i,
                          int64_t *i2, size_t pieces)
{
    const nrcsi_i2_slot slot = nrcsi_report_i2_slot(report, (unsigned)l, (unsigned)i);
    const size_t span = p->points / pieces;
    const cf *own = p->c[l][i],
             *reference = p->c[l][nrcsi_report_value(report, NRCSI_FIELD_STRONGEST, l)];
    const float wideband_power =
        exp2f((float)nrcsi_report_value(report, NRCSI_FIELD_I14, l * p->count + i) - 7);
    for (size_t t = 0; slot.phase_bits && t < pieces; t++, own += span, reference += span) {
        i2[t] |= nearest_phase(inner(own, reference, span), 1U << slot.phase_bits)
                 << slot.phase_shift;
        if (slot.amplitude_bits &&
            crealf(inner(own, own, span)) >
                0.7F * wideband_power * crealf(inner(reference, reference, span)))
            i2[t] |= 1LL << slot.amplitude_shift;
    }
}

void pick_type2(const measurement *m, nrcsi_report *report)
{
    const nrcsi_plan *plan = nrcsi_report_plan(report);
    projection p;
    project(m, report, &p);
    if (nrcsi_plan_config(plan)->codebook >= NRCSI_TYPE2_R16) {
        pick_etype2(&p, report);
        return;
    }
    pick_wideband(&p, report);
    const size_t pieces = nrcsi_plan_get(plan, NRCSI_PLAN_PRECODERS, 0);
    int64_t i2[MAX_PIECES] = {0};
    for (size_t l = 0; l < p.rank; l++)
        for (size_t i = 0; i < p.count; i++)
            pick_subbands(&p, report, l, i, i2, pieces);
    nrcsi_report_set(report, NRCSI_FIELD_I2, i2, pieces, NULL);
}
