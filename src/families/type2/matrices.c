/* From the indices to the matrices. */
#include "families/type2/type2.h"

enum { MAX_COEFFICIENTS = 8 };

/* Table 5.2.2.2.3-2. */
static const float amplitudes[8] = {
    0, 0.125F, 0.17677669529663689F, 0.25F, 0.35355339059327379F, 0.5F, 0.70710678118654752F, 1};

static const int8_t *wideband_amplitudes(const nrcsi_report *r, unsigned layer)
{
    return &r->i14[(size_t)layer * 2 * r->plan->beams];
}

static void basis_of(const nrcsi_report *r, basis *out)
{
    nrcsi_basis_of(&type2_of(r)->aperture, r->plan->beams, (unsigned)r->i11, (unsigned)r->i12, out);
}

void nrcsi_type2_list_beams(const nrcsi_report *r, beam_list *list)
{
    basis basis;
    basis_of(r, &basis);
    nrcsi_basis_list(&type2_of(r)->aperture, &basis, 0, list);
}

static bool breaks_restriction(const nrcsi_report *r)
{
    static const int8_t highest_k[4] = {0, 5, 6, 7}; /* Table 5.2.2.2.3-6 */
    const unsigned beams = r->plan->beams;
    basis basis;
    basis_of(r, &basis);
    for (unsigned i = 0; i < rank_of(r) * 2 * beams; i++)
        if (r->i14[i] > highest_k[type2_of(r)->allowed[basis.beam[i % beams]]])
            return true;
    return false;
}

nrcsi_status nrcsi_type2_finish(nrcsi_report *report, unsigned *warnings, nrcsi_error *error)
{
    if (!report->plan->has_part2 || !has_group(report, 0))
        return NRCSI_OK;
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
    report->precoders = (uint16_t)(report->count[NRCSI_FIELD_I2] ? report->plan->pmi_subbands : 0);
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

/* A byte for each of a layer's coefficients, the first lowest. Every byte stays below 128. */
typedef uint64_t bytes;

#define EACH(value) ((bytes)(value)*0x0101010101010101)

/* 1 where a > b. */
static bytes exceeds(bytes a, bytes b)
{
    return (a + EACH(127) - b) >> 7 & EACH(1);
}

static bytes sum_of_later(bytes widths)
{
    const bytes up_to = EACH(widths);
    return EACH(up_to >> 56) - up_to;
}

/* Each coefficient's place within its layer's phases, and within its amplitude bits. */
typedef struct places {
    bytes phase_shift, phase_bits, amplitude_shift, amplitude_bits;
} places;

static places place_coefficients(const nrcsi_report *r, unsigned layer)
{
    const nrcsi_plan *plan = r->plan;
    bytes k;
    memcpy(&k, wideband_amplitudes(r, layer), sizeof k);
    k &= EACH(7) >> (64 - 16 * plan->beams) & ~((bytes)7 << 8 * (r->strongest[layer] & 7));
    /* Keys that order by amplitude, ties to the lower index; 0 for those that X2 leaves out. */
    const bytes sent = exceeds(k, 0), key = 8 * k - (0x0706050403020100 & 7 * sent);
    bytes stronger = 0;
    for (unsigned j = 0; j < MAX_COEFFICIENTS; j++)
        stronger += exceeds(EACH(key >> 8 * j & 0xff), key);

    const bytes amplitude =
        sent & exceeds(EACH(type2_strong(plan, (unsigned)r->m[layer])), stronger);
    const bytes fine = plan->config.subband_amplitude ? amplitude : sent;
    const bytes phase = 2 * sent + (plan->config.psk == 8 ? fine : 0);
    return (places){sum_of_later(phase), phase, sum_of_later(amplitude), amplitude};
}

static nrcsi_i2_slot slot_of(const places *p, unsigned i)
{
    return (nrcsi_i2_slot){(uint8_t)(p->phase_shift >> 8 * i), (uint8_t)(p->phase_bits >> 8 * i),
                           (uint8_t)(p->amplitude_shift >> 8 * i),
                           (uint8_t)(p->amplitude_bits >> 8 * i)};
}

nrcsi_i2_slot nrcsi_report_i2_slot(const nrcsi_report *report, unsigned layer, unsigned coefficient)
{
    const unsigned n = 2 * report->plan->beams, rank = rank_of(report);
    if (report->plan->build != nrcsi_type2_build || rank > 2 || layer >= rank || coefficient >= n ||
        report->count[NRCSI_FIELD_I14] != rank * n)
        return (nrcsi_i2_slot){0};
    /* The report may be half built, so its counts are taken from its amplitudes. */
    nrcsi_report r;
    nrcsi_report_copy(&r, report);
    for (unsigned l = 0; l < rank; l++) {
        r.m[l] = 1;
        for (int i = 0; i < (int)n; i++)
            r.m[l] = (int8_t)(r.m[l] + (i != r.strongest[l] && wideband_amplitudes(&r, l)[i] != 0));
    }
    const places all = place_coefficients(&r, layer);
    const layer_bits bits = layer_bits_of(&r, layer);
    nrcsi_i2_slot slot = slot_of(&all, coefficient);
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
    for (unsigned t = 0; t < plan->pmi_subbands; t++) {
        const uint64_t x2 = (uint64_t)r->i2[t];
        bits[t] =
            (uint32_t)(x2 >> at.phase_shift) << PHASES_AT | (uint8_t)(x2 >> at.amplitude_shift);
    }
    for (unsigned t = 1; !has_group(r, 2) && t < plan->pmi_subbands; t += 2)
        bits[t] = bits[t - 1];
    coef_code codes[MAX_COEFFICIENTS];
    const places all = place_coefficients(r, layer);
    for (unsigned i = 0; i < 2 * plan->beams; i++) {
        const nrcsi_i2_slot slot = slot_of(&all, i);
        /* A shorter phase is read as the upper bits of three. */
        const unsigned spare = 3U - slot.phase_bits;
        codes[i] = (coef_code){PHASES_AT + slot.phase_shift - spare, 7U << spare & 7,
                               (uint32_t)slot.amplitude_bits << slot.amplitude_shift,
                               amplitudes[wideband_amplitudes(r, layer)[i]]};
    }
    kernels()->expand(rows, codes, 2 * (size_t)plan->beams, bits, plan->pmi_subbands);
}

void nrcsi_type2_build(const nrcsi_report *report, unsigned interval, nrcsi_complex *w,
                       unsigned *warnings)
{
    (void)interval, (void)warnings;
    const nrcsi_plan *plan = report->plan;
    const type2_plan *own = type2_of(report);
    const size_t ports = plan->ports;
    basis basis;
    basis_of(report, &basis);
    for (unsigned l = 0; l < rank_of(report); l++) {
        coef_row rows[MAX_COEFFICIENTS];
        layer_coefficients(report, l, rows);
        /* The strongest coefficient is 1, so no PMI subband is weak. */
        kernels()->normalize(rows, 2 * (size_t)plan->beams, plan->pmi_subbands,
                             own->scale[report->rank], 0.5F);
        nrcsi_basis_combine(&own->aperture, &basis, rows, plan->pmi_subbands, w + l * ports,
                            rank_of(report) * ports);
    }
}
