/*
 * The layouts of a report whose PMI is an X1 and X2s. A family includes it and defines these two.
 */
#ifndef NRCSI_PARTS_ORDINARY_H
#define NRCSI_PARTS_ORDINARY_H

#include "parts/syntax.h"

INLINE bool x1(cursor *c);
INLINE unsigned x2_bits(const nrcsi_report *r);

INLINE bool wideband_x2(cursor *c)
{
    return !c->report->plan->has_x2 || items(c, NRCSI_FIELD_I2, 0, 1, 1, x2_bits(c->report));
}

/* Of the even subbands if `first` is 0, else of the odd ones. */
INLINE bool subband_x2s(cursor *c, unsigned first)
{
    return items(c, NRCSI_FIELD_I2, first, c->report->plan->pmi_subbands, 2, x2_bits(c->report));
}

INLINE bool has_two_codewords(const cursor *c)
{
    return c->report->rank > 4;
}

INLINE bool second_cqi(cursor *c)
{
    return !c->report->plan->has_cqi || item_if(c, has_two_codewords(c), NRCSI_FIELD_CQI, 1, 4);
}

/* Table 6.3.1.1.2-7. */
INLINE bool one_part(cursor *c)
{
    return cri_and_rank(c, false) && layer_indicator(c) &&
           padding(c, at_rank(c->report)->padding) && x1(c) && wideband_x2(c) &&
           wideband_cqi(c, 0) && second_cqi(c);
}

INLINE bool ordinary_part1(cursor *c)
{
    return c->report->plan->one_part ? one_part(c) : first_part(c, false);
}

/* Tables 6.3.1.1.2-10 and -11, and 6.3.2.1.2-4 and -5. */
INLINE bool ordinary_group(cursor *c, unsigned group)
{
    const bool by_subband = c->report->plan->subband_pmi;
    if (group == 0)
        return second_cqi(c) && layer_indicator(c) && x1(c) && (by_subband || wideband_x2(c));
    return (!has_two_codewords(c) || subband_cqis(c, NRCSI_FIELD_SUBBAND_CQI2, group - 1, 2)) &&
           (!by_subband || subband_x2s(c, group - 1));
}

#endif
