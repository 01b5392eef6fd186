/* From the coefficients to the matrices. */
#include "families/enhanced/enhanced.h"

#include <math.h>

unsigned nrcsi_shares_of(const nrcsi_report *r, share shares[MAX_RESOURCES])
{
    const enhanced_plan *plan = enhanced_of(r);
    unsigned count = 0, row = 0;
    for (unsigned n = 0; n < plan->resources; n++) {
        if (r->selection && !(r->selection >> n & 1))
            continue;
        share *s = &shares[count];
        s->resource = n;
        s->first_row = row;
        s->offset = count && r->count[NRCSI_FIELD_I19] ? (unsigned)r->i19[count - 1] : 0;
        nrcsi_basis_of(&plan->aperture, plan->beams[r->combination][n],
                       (unsigned)(count ? r->more_i11[count - 1] : r->i11),
                       (unsigned)(count ? r->more_i12[count - 1] : r->i12), &s->basis);
        row += 2 * s->basis.count;
        count++;
    }
    return count;
}

void nrcsi_enhanced_list_beams(const nrcsi_report *r, beam_list *list)
{
    share shares[MAX_RESOURCES];
    for (const share *s = shares, *end = s + nrcsi_shares_of(r, shares); s < end; s++)
        nrcsi_basis_list(&enhanced_of(r)->aperture, &s->basis, s->resource, list);
}

/* One layer's non-zero coefficients, the strongest first. */
typedef struct layer {
    size_t count;
    tap_term terms[MAX_NONZERO / 2 + 1];
    uint8_t halvings[MAX_NONZERO / 2 + 1]; /* of each amplitude's fourth power */
    uint8_t phases[MAX_NONZERO / 2 + 1];
} layer;

/* A report, unpacked. */
typedef struct unpacked {
    unsigned rows, share_count;
    share shares[MAX_RESOURCES];
    layer layers[MAX_TYPE2_RANK];
} unpacked;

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

INLINE void add_term(layer *to, unsigned row, unsigned tap, unsigned halvings, unsigned phase)
{
    const float size = (float)amplitude(halvings);
    const size_t n = to->count++;
    to->terms[n] =
        (tap_term){row, tap, {size * nrcsi_roots16[phase].re, size * nrcsi_roots16[phase].im}};
    to->halvings[n] = (uint8_t)halvings;
    to->phases[n] = (uint8_t)phase;
}

/* The strongest coefficient's bit may have been omitted, so it is found by its position alone. */
static cell strongest_cell(const nrcsi_report *r, unsigned l, unsigned position, unsigned rows)
{
    const unsigned index = r->rank == 1 ? position : (unsigned)r->strongest[l];
    if (index < rows)
        return (cell){.row = (uint8_t)index};
    if (enhanced_of(r)->shares_taps)
        return (cell){.row = (uint8_t)(index - rows), .tap = (uint8_t)(r->i16[0] + 1)};
    return (cell){.row = (uint8_t)(rows + index % rows)};
}

/* 1 for each row of the second polarization. Runs are written whole, since that needs no loop. */
static void mark_polarizations(const unpacked *u, unsigned shifts, uint8_t *second)
{
    for (unsigned shift = 0; shift < shifts; shift++)
        for (const share *s = u->shares; s < u->shares + u->share_count; s++) {
            uint8_t *own = second + (size_t)shift * u->rows + s->first_row;
            memset(own, 0, MAX_BEAMS);
            memset(own + s->basis.count, 1, MAX_BEAMS);
        }
}

/* Assigns the amplitudes and phases that arrived to their layers. */
static void unpack(const nrcsi_report *r, unpacked *u)
{
    uint8_t second[MAX_ROWS + MAX_BEAMS] = {0};
    int strongest[MAX_TYPE2_RANK] = {0};
    unsigned weakening[MAX_TYPE2_RANK][2] = {{0}};
    u->rows = rows_of(r);
    u->share_count = nrcsi_shares_of(r, u->shares);
    mark_polarizations(u, enhanced_of(r)->shifts, second);
    for (unsigned l = 0; l < rank_of(r); l++) {
        strongest[l] = nrcsi_strongest_position(r, l);
        const cell at = strongest_cell(r, l, (unsigned)strongest[l], u->rows);
        weakening[l][!second[at.row]] = 15U - (unsigned)r->i23[l];
        u->layers[l].count = 0;
        add_term(&u->layers[l], at.row, at.tap, 0, 0);
    }
    const term *sent = r->terms, *end = sent + r->count[NRCSI_FIELD_I24];
    for (const term *bit = r->terms; sent < end; bit++) {
        const cell at = bit->cell;
        if (bit->i17 == strongest[at.layer])
            continue;
        const unsigned halvings =
            2 * (7U - (unsigned)sent->i24) + weakening[at.layer][second[at.row]];
        add_term(&u->layers[at.layer], at.row, at.tap, halvings, (unsigned)sent++->i25);
    }
}

static bool uses_barred_beam(const nrcsi_report *r)
{
    const enhanced_plan *plan = enhanced_of(r);
    uint8_t n[MAX_BEAMS] = {0};
    nrcsi_unrank(plan->aperture.binomials, (uint32_t)r->i12, plan->aperture.half, r->plan->beams,
                 n);
    for (unsigned i = 0; i < r->plan->beams; i++)
        if (!plan->allowed[0][n[i]])
            return true;
    return false;
}

/* Table 5.2.2.2.5-6 bounds the root mean square of the amplitudes on one beam and polarization. */
bool nrcsi_enhanced_breaks_restriction(const nrcsi_report *r)
{
    static const double highest_power[4] = {0, 0.25, 0.5, 1};
    if (enhanced_of(r)->bars_beams)
        return uses_barred_beam(r);
    unpacked u;
    double limit[MAX_ROWS] = {0};
    unpack(r, &u);
    for (const share *s = u.shares; s < u.shares + u.share_count; s++)
        for (unsigned i = 0; i < 2 * s->basis.count; i++)
            limit[s->first_row + i] =
                highest_power[enhanced_of(r)
                                  ->allowed[s->resource][s->basis.beam[i % s->basis.count]]];
    for (const layer *l = u.layers; l < u.layers + rank_of(r); l++) {
        double excess[MAX_ROWS] = {0};
        for (size_t n = 0; n < l->count; n++) {
            const unsigned row = l->terms[n].coefficient, i = row < u.rows ? row : row - u.rows;
            excess[i] += amplitude(l->halvings[n]) * amplitude(l->halvings[n]) - limit[i];
        }
        for (unsigned i = 0; i < u.rows; i++)
            if (excess[i] > 1e-9)
                return true;
    }
    return false;
}

/* Below this power, taps have all but cancelled, and normalizing would magnify float rounding. */
#define WEAK_POWER 0.05F
#define ZERO_POWER 1e-9

/* One layer in one interval. */
typedef struct job {
    const nrcsi_report *report;
    const unpacked *unpacked;
    const layer *layer;
    unsigned turn; /* of the second shift, in sixteenths */
    coef_row *rows;
} job;

/* Works one PMI subband out again in double precision. False if it cancels altogether. */
static COLD bool redo_subband(const job *j, unsigned t)
{
    const tap_table *table = enhanced_of(j->report)->taps;
    const layer *l = j->layer;
    const unsigned rows = j->unpacked->rows;
    precise_complex sums[MAX_ROWS] = {{0, 0}};
    for (size_t n = 0; n < l->count; n++) {
        const unsigned row = l->terms[n].coefficient;
        const precise_complex a = table->phase[(l->phases[n] + (row >= rows ? j->turn : 0)) % 16],
                              b = table->turn[t * l->terms[n].tap % j->report->plan->pmi_subbands];
        sums[row % rows].re += amplitude(l->halvings[n]) * (a.re * b.re - a.im * b.im);
        sums[row % rows].im += amplitude(l->halvings[n]) * (a.re * b.im + a.im * b.re);
    }
    double power = 0;
    for (unsigned i = 0; i < rows; i++)
        power += sums[i].re * sums[i].re + sums[i].im * sums[i].im;
    const double scale = power > ZERO_POWER ? enhanced_at(j->report)->scale / sqrt(power) : 0;
    for (unsigned i = 0; i < rows; i++) {
        j->rows[i].re[t] = (float)(scale * sums[i].re);
        j->rows[i].im[t] = (float)(scale * sums[i].im);
    }
    return power > ZERO_POWER;
}

/* exp(j 2 pi t d / (O3 N3)) on a resource's rows. */
static void delay(const nrcsi_report *r, const share *s, coef_row *rows)
{
    const unsigned n3 = r->plan->pmi_subbands, step = s->offset * 4 / r->plan->config.o3;
    const tap_table *table = enhanced_of(r)->taps;
    coef_row ramp = {{0}, {0}};
    for (unsigned t = 0, k = 0; t < n3; t++, k += step, k -= k >= 4 * n3 ? 4 * n3 : 0) {
        ramp.re[t] = table->fine[k].re;
        ramp.im[t] = table->fine[k].im;
    }
    kernels()->multiply(rows, 2 * (size_t)s->basis.count, &ramp, n3);
}

INLINE void write_layer(const job *j, nrcsi_complex *w, size_t stride, unsigned *warnings)
{
    const nrcsi_report *r = j->report;
    const unpacked *u = j->unpacked;
    const aperture *a = &enhanced_of(r)->aperture;
    uint64_t weak = kernels()->normalize(j->rows, u->rows, r->plan->pmi_subbands,
                                         enhanced_at(r)->scale, WEAK_POWER);
    for (; weak; weak &= weak - 1)
        if (!redo_subband(j, (unsigned)__builtin_ctzll(weak)) && warnings)
            *warnings |= NRCSI_WARN_ZERO_LAYER;
    for (const share *s = u->shares; s < u->shares + u->share_count;
         s++, w += 2 * (size_t)a->half) {
        if (s->offset)
            delay(r, s, j->rows + s->first_row);
        nrcsi_basis_combine(a, &s->basis, j->rows + s->first_row, r->plan->pmi_subbands, w, stride);
    }
}

void nrcsi_enhanced_build(const nrcsi_report *r, unsigned interval, nrcsi_complex *w,
                          unsigned *warnings)
{
    const enhanced_plan *plan = enhanced_of(r);
    const size_t pmi_subbands = r->plan->pmi_subbands;
    const unsigned n4 = r->plan->intervals, first = interval == EVERY_INTERVAL ? 0 : interval,
                   end = interval == EVERY_INTERVAL ? n4 : interval + 1;
    unpacked u;
    unpack(r, &u);
    const size_t ports = 2 * (size_t)plan->aperture.half * u.share_count,
                 stride = rank_of(r) * ports;
    coef_row rows[MAX_ROWS];
    for (unsigned l = 0; l < rank_of(r); l++, w += ports) {
        job j = {r, &u, &u.layers[l], 0, rows};
        kernels()->sum_taps(rows, (size_t)u.rows * plan->shifts, j.layer->terms, j.layer->count,
                            plan->taps->dft, pmi_subbands);
        if (plan->shifts == 1)
            write_layer(&j, w, stride, warnings);
        for (unsigned i = first; plan->shifts > 1 && i < end; i++) {
            j.turn = 16 / n4 * i * (unsigned)(r->i110[l] + 1) % 16;
            j.rows = rows + 2 * (size_t)u.rows;
            kernels()->add_shifted(j.rows, rows, u.rows, nrcsi_roots16[j.turn], pmi_subbands);
            write_layer(&j, w + (i - first) * pmi_subbands * stride, stride, warnings);
        }
    }
}
