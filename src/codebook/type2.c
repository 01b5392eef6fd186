/* Type II and its port selection, Release 15 (TS 38.214 5.2.2.2.3 and 5.2.2.2.4). */
#include "codebook/codebook.h"

enum { MAX_COEFFICIENTS = 8 };

/* Table 5.2.2.2.3-2. */
static const float amplitudes[8] = {
    0, 0.125F, 0.17677669529663689F, 0.25F, 0.35355339059327379F, 0.5F, 0.70710678118654752F, 1};

static const int8_t *wideband_amplitudes(const nrcsi_report *r, unsigned layer)
{
    return &r->i14[(size_t)layer * 2 * r->plan->beams];
}

static bool breaks_restriction(const nrcsi_report *r)
{
    static const int8_t highest_k[4] = {0, 5, 6, 7}; /* Table 5.2.2.2.3-6 */
    const unsigned beams = r->plan->beams;
    basis basis;
    nrcsi_basis_of(r, &basis);
    for (unsigned i = 0; i < rank_of(r) * 2 * beams; i++)
        if (r->i14[i] > highest_k[r->plan->allowed[basis.beam[i % beams]]])
            return true;
    return false;
}

nrcsi_status nrcsi_type2_check(const nrcsi_report *report, unsigned *warnings, nrcsi_error *error)
{
    for (unsigned l = 0; l < rank_of(report); l++) {
        int nonzero = 0;
        for (unsigned i = 0; i < 2 * report->plan->beams; i++)
            nonzero += wideband_amplitudes(report, l)[i] != 0;
        if (nonzero != report->m[l])
            return INVALID(report, NRCSI_FIELD_I14, error,
                           "i14 of layer %u has %d non-zero amplitudes; expected m, %d", l, nonzero,
                           report->m[l]);
    }
    if (report->plan->restricted && breaks_restriction(report))
        *warnings |= NRCSI_WARN_RESTRICTED_PMI;
    return NRCSI_OK;
}

/* Where a layer's phases and amplitude bits lie in X2. */
typedef struct layer_bits {
    unsigned phase_shift, phase_bits, amplitude_shift, amplitude_bits;
} layer_bits;

static layer_bits layer_bits_of(const nrcsi_report *r, unsigned layer)
{
    const nrcsi_plan *plan = r->plan;
    const unsigned m = (unsigned)r->m[layer];
    layer_bits bits = {.phase_bits = type2_phase_bits(plan, m),
                       .amplitude_bits = type2_strong(plan, m)};
    for (unsigned l = 0; l < rank_of(r); l++) {
        const unsigned strong = type2_strong(plan, (unsigned)r->m[l]);
        bits.phase_shift += strong + (l > layer ? type2_phase_bits(plan, (unsigned)r->m[l]) : 0);
        bits.amplitude_shift += l > layer ? strong : 0;
    }
    return bits;
}

/* Each coefficient's place within its layer's phases, and within its amplitude bits. */
static void place_coefficients(const nrcsi_report *r, unsigned layer, nrcsi_i2_slot *slots)
{
    const nrcsi_plan *plan = r->plan;
    /* Keys that order by amplitude, ties to the lower index; 0 for those that X2 leaves out. */
    int16_t key[MAX_COEFFICIENTS] = {0};
    for (int i = 0; i < 2 * (int)plan->beams; i++) {
        const int k = i == r->strongest[layer] ? 0 : wideband_amplitudes(r, layer)[i];
        key[i] = (int16_t)(k ? 8 * k - i : 0);
    }
    int16_t stronger[MAX_COEFFICIENTS] = {0};
    for (size_t j = 0; j < MAX_COEFFICIENTS; j++)
        for (size_t i = 0; i < MAX_COEFFICIENTS; i++)
            stronger[i] = (int16_t)(stronger[i] + (key[j] > key[i]));

    const int strong = (int)type2_strong(plan, (unsigned)r->m[layer]);
    const unsigned psk8 = plan->config.psk == 8, uniform = !plan->config.subband_amplitude;
    unsigned phase_shift = 0, amplitude_shift = 0;
    for (size_t i = MAX_COEFFICIENTS; i-- > 0;) {
        const unsigned sent = key[i] != 0, amplitude = sent & (stronger[i] < strong);
        const unsigned phase = sent * (2 + (psk8 & (uniform | amplitude)));
        slots[i] = (nrcsi_i2_slot){(uint8_t)phase_shift, (uint8_t)phase, (uint8_t)amplitude_shift,
                                   (uint8_t)amplitude};
        phase_shift += phase;
        amplitude_shift += amplitude;
    }
}

nrcsi_i2_slot nrcsi_report_i2_slot(const nrcsi_report *report, unsigned layer, unsigned coefficient)
{
    const unsigned n = 2 * report->plan->beams, rank = rank_of(report);
    if (report->plan->family != FAMILY_TYPE2 || rank > 2 || layer >= rank || coefficient >= n ||
        report->count[NRCSI_FIELD_I14] != rank * n)
        return (nrcsi_i2_slot){0};
    /* The report may be half built, so its counts are taken from its amplitudes. */
    nrcsi_report r = *report;
    for (unsigned l = 0; l < rank; l++) {
        r.m[l] = 1;
        for (int i = 0; i < (int)n; i++)
            r.m[l] = (int8_t)(r.m[l] + (i != r.strongest[l] && wideband_amplitudes(&r, l)[i] != 0));
    }
    nrcsi_i2_slot slots[MAX_COEFFICIENTS];
    place_coefficients(&r, layer, slots);
    const layer_bits bits = layer_bits_of(&r, layer);
    nrcsi_i2_slot slot = slots[coefficient];
    slot.phase_shift = (uint8_t)(slot.phase_bits ? slot.phase_shift + bits.phase_shift : 0);
    slot.amplitude_shift =
        (uint8_t)(slot.amplitude_bits ? slot.amplitude_shift + bits.amplitude_shift : 0);
    return slot;
}

/* A layer's share of X2 fits a 32-bit lane: its phases, above one byte of amplitude bits. */
enum { PHASES_AT = 8 };

static void layer_coefficients(const nrcsi_report *r, unsigned layer, coef_row *rows)
{
    const nrcsi_plan *plan = r->plan;
    const layer_bits at = layer_bits_of(r, layer);
    uint32_t bits[2 * TILE] = {0};
    for (unsigned t = 0; t < plan->pieces; t++) {
        const uint64_t x2 = x2_of(r, t);
        bits[t] =
            (uint32_t)(x2 >> at.phase_shift) << PHASES_AT | (uint8_t)(x2 >> at.amplitude_shift);
    }
    nrcsi_i2_slot slots[MAX_COEFFICIENTS];
    coef_code codes[MAX_COEFFICIENTS];
    place_coefficients(r, layer, slots);
    for (unsigned i = 0; i < 2 * plan->beams; i++) {
        /* A shorter phase is read as the upper bits of three. */
        const unsigned spare = 3U - slots[i].phase_bits;
        codes[i] = (coef_code){PHASES_AT + slots[i].phase_shift - spare, 7U << spare & 7,
                               (uint32_t)slots[i].amplitude_bits << slots[i].amplitude_shift,
                               amplitudes[wideband_amplitudes(r, layer)[i]]};
    }
    kernels()->expand(rows, codes, 2 * (size_t)plan->beams, bits, plan->pieces);
}

void nrcsi_type2_build(const nrcsi_report *report, nrcsi_complex *w)
{
    const nrcsi_plan *plan = report->plan;
    basis basis;
    nrcsi_basis_of(report, &basis);
    for (unsigned l = 0; l < rank_of(report); l++) {
        coef_row rows[MAX_COEFFICIENTS];
        layer_coefficients(report, l, rows);
        /* The strongest coefficient is 1, so no piece is weak. */
        kernels()->normalize(rows, 2 * (size_t)plan->beams, plan->pieces, at_rank(report)->scale,
                             0.5F);
        nrcsi_basis_combine(report, &basis, rows, l, w);
    }
}
