/* The runs of fields of TS 38.212 Tables 6.3.2.1.2-5A and -5B. */
#ifndef NRCSI_FAMILIES_ENHANCED_SYNTAX_H
#define NRCSI_FAMILIES_ENHANCED_SYNTAX_H

#include "families/enhanced/enhanced.h"
#include "parts/syntax.h"

INLINE bool per_layer(cursor *c, nrcsi_field field, range coding)
{
    return each(c, field, rank_of(c->report), coding);
}

/* Table 6.3.2.1.2-8. */
INLINE bool nonzero_count(cursor *c)
{
    const nrcsi_report *r = c->report;
    const range k_nz = {.bits = enhanced_of(r)->k_nz_bits,
                        .bias = 1,
                        .min = (uint8_t)r->rank,
                        .max = max_nonzero(r)};
    sizes_part2(c, NRCSI_FIELD_K_NZ, k_nz.bits);
    return item(c, NRCSI_FIELD_K_NZ, 0, k_nz);
}

INLINE bool enhanced_part1(cursor *c)
{
    return first_part(c, false) && nonzero_count(c);
}

/* i16 where the layers share their taps, and i18. */
INLINE bool strongest(cursor *c)
{
    const nrcsi_report *r = c->report;
    const enhanced_plan *plan = enhanced_of(r);
    if (plan->shares_taps)
        return item(c, NRCSI_FIELD_I16, 0, enhanced_at(r)->i16) &&
               per_layer(c, NRCSI_FIELD_STRONGEST, range_of(rows_of(r) * at_rank(r)->taps));
    return per_layer(c, NRCSI_FIELD_STRONGEST,
                     range_of(r->rank == 1 ? (unsigned)r->k_nz : rows_of(r) * plan->shifts));
}

/* i23, then i15 and i16 where each layer has taps of its own. */
INLINE bool scales_and_taps(cursor *c)
{
    const enhanced_rank *at = enhanced_at(c->report);
    return per_layer(c, NRCSI_FIELD_I23, (range){.bits = 4, .min = 1, .max = 15}) &&
           (enhanced_of(c->report)->shares_taps ||
            (item(c, NRCSI_FIELD_I15, 0, at->i15) && per_layer(c, NRCSI_FIELD_I16, at->i16)));
}

/* Group 1's or group 2's amplitudes and phases, which leave the strongest out (5.2.3). */
INLINE bool coefficients(cursor *c, unsigned group)
{
    const unsigned v = rank_of(c->report), k_nz = (unsigned)c->report->k_nz;
    const unsigned early = MAX((k_nz + 1) / 2, v) - v, first = group == 2 ? early : 0,
                   end = group == 2 ? k_nz - v : early;
    return items(c, NRCSI_FIELD_I24, first, end, 1, 3) &&
           items(c, NRCSI_FIELD_I25, first, end, 1, 4);
}

INLINE bool bitmap_share(cursor *c, unsigned group)
{
    const nrcsi_report *r = c->report;
    const unsigned positions = positions_of(r), early = positions - (unsigned)r->k_nz / 2;
    const bool is_full =
        enhanced_of(r)->shares_taps && r->rank <= 2 && (unsigned)r->k_nz == positions;
    return bitmap(c, group == 2 ? early : 0, group == 2 ? positions : early, !is_full);
}

#endif
