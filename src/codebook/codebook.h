/* What each codebook family gives to plans, layouts and reconstruction. */
#ifndef NRCSI_CODEBOOK_CODEBOOK_H
#define NRCSI_CODEBOOK_CODEBOOK_H

#include "codebook/tables.h"
#include "uci/report.h"

/* codebook.c: fills in the plan's panel and its widths by rank. False without memory. */
bool nrcsi_plan_codebook(nrcsi_plan *plan);
/* Checks what spans several fields, adds warnings, and counts the precoders. */
nrcsi_status nrcsi_report_finish(nrcsi_report *report, unsigned *warnings, nrcsi_error *error);

/* type1.c */
void nrcsi_type1_plan(nrcsi_plan *plan, unsigned rank);
bool nrcsi_type1_restricted(const nrcsi_report *report);
void nrcsi_type1_build(const nrcsi_report *report, nrcsi_complex *w);

/* basis.c: the L beams or ports that every Type II family combines. */
typedef struct basis {
    const nrcsi_complex *vector[MAX_BEAMS];
    /* Unset for port selection: */
    nrcsi_complex centre[MAX_BEAMS];
    uint8_t beam[MAX_BEAMS]; /* B l + m */
} basis;

void nrcsi_basis_plan(nrcsi_plan *plan, unsigned rank);
void nrcsi_basis_of(const nrcsi_report *report, basis *out);
/* Writes one layer of every precoder from its 2L normalized coefficients. */
void nrcsi_basis_combine(const nrcsi_report *report, const basis *basis, const coef_row *rows,
                         unsigned layer, nrcsi_complex *w);

/* type2.c */
nrcsi_status nrcsi_type2_check(const nrcsi_report *report, unsigned *warnings, nrcsi_error *error);
void nrcsi_type2_build(const nrcsi_report *report, nrcsi_complex *w);

/* etype2.c */
bool nrcsi_etype2_plan(nrcsi_plan *plan);
nrcsi_status nrcsi_etype2_check(nrcsi_report *report, unsigned *warnings, nrcsi_error *error);
void nrcsi_etype2_build(const nrcsi_report *report, nrcsi_complex *w, unsigned *warnings);

/* The X2 of a piece; for an omitted odd subband, that of the one before. */
static inline uint64_t x2_of(const nrcsi_report *r, unsigned piece)
{
    return (uint64_t)r->i2[has_group(r, 2) ? piece : piece & ~1U];
}

/* Release 15 Type II: of a layer's non-zero coefficients, how many get a subband amplitude. */
static inline unsigned type2_strong(const nrcsi_plan *plan, unsigned m)
{
    const unsigned k = plan->beams == 4 ? 6 : 4; /* Table 5.2.2.2.3-4 */
    return plan->config.subband_amplitude ? MIN(m, k) - 1 : 0;
}

static inline unsigned type2_phase_bits(const nrcsi_plan *plan, unsigned m)
{
    const unsigned full = plan->config.subband_amplitude ? type2_strong(plan, m) : m - 1;
    return 2 * (m - 1) + (plan->config.psk == 8 ? full : 0);
}

static inline unsigned type2_x2_bits(const nrcsi_report *r)
{
    unsigned bits = 0;
    for (unsigned l = 0; l < rank_of(r); l++)
        bits +=
            type2_phase_bits(r->plan, (unsigned)r->m[l]) + type2_strong(r->plan, (unsigned)r->m[l]);
    return bits;
}

/* Release 16 and 17: the largest K_NZ. */
static inline unsigned max_nonzero(const nrcsi_plan *plan, unsigned rank)
{
    return MIN(MIN(rank, 2) * plan->k0, rank * 2 * plan->beams * plan->by_rank[rank].taps);
}

/* How the coefficients and the bitmap divide between groups 1 ("early") and 2 (5.2.3). */
typedef struct etype2_split {
    unsigned terms, early_terms; /* the strongest left out */
    unsigned positions, early_positions;
    bool bitmap_sent;
} etype2_split;

static inline etype2_split etype2_split_of(const nrcsi_report *r)
{
    const unsigned v = rank_of(r), k_nz = (unsigned)r->k_nz;
    const unsigned positions = v * 2 * r->plan->beams * at_rank(r)->taps;
    return (etype2_split){
        .terms = k_nz - v,
        .early_terms = MAX((k_nz + 1) / 2, v) - v,
        .positions = positions,
        .early_positions = positions - k_nz / 2,
        .bitmap_sent = !(is_r17(r->plan) && v <= 2 && k_nz == positions),
    };
}

#endif
