/*
 * The order and width of every field (TS 38.212 6.3.1.1.2 and 6.3.2.1.2), stated once.
 *
 * A file that walks the layouts defines `cursor`, with a member `report`, then includes this one
 * and defines the four steps declared below. They read, write or count bits, and return false to
 * stop. A width may depend on any field of Part 1, but on none of Part 2: that is what lets a
 * receiver size Part 2 before it has it.
 */
#ifndef NRCSI_UCI_LAYOUT_H
#define NRCSI_UCI_LAYOUT_H

#include "codebook/codebook.h"

/* One value of a field. */
INLINE bool item(cursor *c, nrcsi_field field, unsigned index, range coding);
/* Values first, first + step, ... below `end`, each of which may be any `bits` bits. */
INLINE bool items(cursor *c, nrcsi_field field, unsigned first, unsigned end, unsigned step,
                  unsigned bits);
INLINE bool rank_indicator(cursor *c);
/* Positions [first, end) of the Release 16 and 17 bitmap; all ones unless `sent`. */
INLINE bool bitmap(cursor *c, unsigned first, unsigned end, bool sent);

/* Tables 6.3.1.1.2-8 and -8A. */
INLINE bool beam_report(cursor *c)
{
    const nrcsi_plan *plan = c->report->plan;
    for (unsigned i = 0; i < plan->config.reported_rs; i++)
        if (!item(c, NRCSI_FIELD_BEAM_INDEX, i, plan->cri))
            return false;
    return item(c, NRCSI_FIELD_BEAM_CODE, 0, range_bits(7)) &&
           items(c, NRCSI_FIELD_BEAM_CODE, 1, plan->config.reported_rs, 1, 4);
}

INLINE bool cri_and_rank(cursor *c)
{
    return item(c, NRCSI_FIELD_CRI, 0, c->report->plan->cri) && rank_indicator(c);
}

INLINE bool layer_indicator(cursor *c)
{
    return c->report->plan->config.quantity != NRCSI_CRI_RI_LI_PMI_CQI ||
           item(c, NRCSI_FIELD_LI, 0, at_rank(c->report)->li);
}

INLINE bool wideband_cqi(cursor *c, unsigned codeword)
{
    return !c->report->plan->has_cqi || (codeword == 1 && c->report->rank <= 4) ||
           item(c, NRCSI_FIELD_CQI, codeword, range_bits(4));
}

INLINE bool subband_cqis(cursor *c, nrcsi_field field, unsigned first, unsigned step)
{
    const nrcsi_plan *plan = c->report->plan;
    return !plan->subband_cqi ||
           items(c, field, first, plan->subbands, step, plan->config.subband_cqi_bits);
}

INLINE bool i11_and_i12(cursor *c)
{
    const rank_plan *at = at_rank(c->report);
    return item(c, NRCSI_FIELD_I11, 0, at->i11) && item(c, NRCSI_FIELD_I12, 0, at->i12);
}

/* Tables 6.3.1.1.2-1 and -2. */
INLINE bool type1_x1(cursor *c)
{
    const nrcsi_plan *plan = c->report->plan;
    if (plan->config.ports <= 2 || plan->family != FAMILY_TYPE1)
        return true;
    return i11_and_i12(c) && item(c, NRCSI_FIELD_I13, 0, at_rank(c->report)->i13) &&
           items(c, NRCSI_FIELD_I14, 0, plan->cophases, 1, 2);
}

/* Table 6.3.2.1.2-1. The strongest coefficient's amplitude is 1, and is not sent. */
INLINE bool type2_x1(cursor *c)
{
    const unsigned n = 2 * c->report->plan->beams;
    if (!i11_and_i12(c))
        return false;
    for (unsigned l = 0; l < rank_of(c->report); l++) {
        if (!item(c, NRCSI_FIELD_STRONGEST, l, range_of(n)))
            return false;
        const unsigned strongest = (unsigned)c->report->strongest[l];
        for (unsigned i = 0; i + 1 < n; i++)
            if (!item(c, NRCSI_FIELD_I14, l * n + i + (i >= strongest), range_bits(3)))
                return false;
        if (!item(c, NRCSI_FIELD_I14, l * n + strongest, (range){.min = 7, .max = 7, .bias = 7}))
            return false;
    }
    return true;
}

INLINE bool x2(cursor *c, unsigned first, unsigned step)
{
    const nrcsi_report *r = c->report;
    const unsigned bits = r->plan->family == FAMILY_TYPE2 ? type2_x2_bits(r) : at_rank(r)->i2_bits;
    return !r->plan->has_x2 || items(c, NRCSI_FIELD_I2, first, r->plan->pieces, step, bits);
}

/* Table 6.3.1.1.2-7. */
INLINE bool one_part(cursor *c)
{
    return cri_and_rank(c) && layer_indicator(c) &&
           item(c, NRCSI_FIELD_PADDING, 0, range_bits(at_rank(c->report)->padding)) &&
           type1_x1(c) && x2(c, 0, 1) && wideband_cqi(c, 0) && wideband_cqi(c, 1);
}

/* M_l - 1 per layer. Where rank 2 is allowed but not reported, the second field is padding. */
INLINE bool type2_counts(cursor *c)
{
    const nrcsi_plan *plan = c->report->plan;
    const range m = {
        .bits = (uint8_t)lg(2 * plan->beams - 1), .bias = 1, .min = 1, .max = 2 * plan->beams};
    if (!item(c, NRCSI_FIELD_M, 0, m))
        return false;
    if (c->report->rank == 2)
        return item(c, NRCSI_FIELD_M, 1, m);
    return !allows_rank(plan, 2) || item(c, NRCSI_FIELD_PADDING, 0, range_bits(m.bits));
}

/* Table 6.3.2.1.2-8. */
INLINE bool etype2_count(cursor *c)
{
    const nrcsi_plan *plan = c->report->plan;
    const range k_nz = {.bits = (uint8_t)lg(plan->config.ranks == 1 ? plan->k0 : 2 * plan->k0),
                        .bias = 1,
                        .min = (uint8_t)c->report->rank,
                        .max = max_nonzero(plan, rank_of(c->report))};
    return item(c, NRCSI_FIELD_K_NZ, 0, k_nz);
}

/* Tables 6.3.1.1.2-9 and 6.3.2.1.2-3, or the whole of a one-part report. */
INLINE bool part1(cursor *c)
{
    const nrcsi_plan *plan = c->report->plan;
    if (plan->one_part)
        return plan->family == FAMILY_BEAMS ? beam_report(c) : one_part(c);
    return cri_and_rank(c) && wideband_cqi(c, 0) &&
           subband_cqis(c, NRCSI_FIELD_SUBBAND_CQI1, 0, 1) &&
           (plan->family != FAMILY_TYPE2 || type2_counts(c)) &&
           (plan->family != FAMILY_ETYPE2 || etype2_count(c));
}

/* Tables 6.3.1.1.2-10 and 6.3.2.1.2-4. */
INLINE bool wideband_group(cursor *c)
{
    const nrcsi_plan *plan = c->report->plan;
    return wideband_cqi(c, 1) && layer_indicator(c) &&
           (plan->family == FAMILY_TYPE2 ? type2_x1(c) : type1_x1(c)) &&
           (plan->subband_pmi || x2(c, 0, 1));
}

/* Tables 6.3.1.1.2-11 and 6.3.2.1.2-5. */
INLINE bool subband_group(cursor *c, unsigned parity)
{
    return (c->report->rank <= 4 || subband_cqis(c, NRCSI_FIELD_SUBBAND_CQI2, parity, 2)) &&
           (!c->report->plan->subband_pmi || x2(c, parity, 2));
}

INLINE bool per_layer(cursor *c, nrcsi_field field, range coding)
{
    for (unsigned l = 0; l < rank_of(c->report); l++)
        if (!item(c, field, l, coding))
            return false;
    return true;
}

/* Tables 6.3.2.1.2-5A and -5B. */
INLINE bool etype2_group0(cursor *c)
{
    const nrcsi_report *r = c->report;
    const unsigned n = 2 * r->plan->beams;
    if (is_r17(r->plan))
        return i11_and_i12(c) && item(c, NRCSI_FIELD_I16, 0, at_rank(r)->i16) &&
               per_layer(c, NRCSI_FIELD_STRONGEST, range_of(n * at_rank(r)->taps));
    return i11_and_i12(c) &&
           per_layer(c, NRCSI_FIELD_STRONGEST, range_of(r->rank == 1 ? (unsigned)r->k_nz : n));
}

/* The first or the second share of the amplitudes, the phases and the bitmap. */
INLINE bool etype2_coefficients(cursor *c, bool second)
{
    const etype2_split split = etype2_split_of(c->report);
    const unsigned first = second ? split.early_terms : 0,
                   end = second ? split.terms : split.early_terms;
    return items(c, NRCSI_FIELD_I24, first, end, 1, 3) &&
           items(c, NRCSI_FIELD_I25, first, end, 1, 4) &&
           bitmap(c, second ? split.early_positions : 0,
                  second ? split.positions : split.early_positions, split.bitmap_sent);
}

INLINE bool etype2_group1(cursor *c)
{
    const rank_plan *at = at_rank(c->report);
    return per_layer(c, NRCSI_FIELD_I23, (range){.bits = 4, .min = 1, .max = 15}) &&
           (is_r17(c->report->plan) ||
            (item(c, NRCSI_FIELD_I15, 0, at->i15) && per_layer(c, NRCSI_FIELD_I16, at->i16))) &&
           etype2_coefficients(c, false);
}

INLINE bool part2_group(cursor *c, unsigned group)
{
    const nrcsi_plan *plan = c->report->plan;
    if (!plan->has_part2)
        return true;
    if (plan->family != FAMILY_ETYPE2)
        return group == 0 ? wideband_group(c) : subband_group(c, group - 1);
    if (group == 0)
        return etype2_group0(c);
    return group == 1 ? etype2_group1(c) : etype2_coefficients(c, true);
}

#endif
