/* Runs of fields that most families have (TS 38.212 6.3.1.1.2 and 6.3.2.1.2). */
#ifndef NRCSI_PARTS_SYNTAX_H
#define NRCSI_PARTS_SYNTAX_H

#include "parts/walk.h"

INLINE bool cri_and_rank(cursor *c, bool has_nested)
{
    const nrcsi_plan *plan = c->report->plan;
    sizes_part2(c, NRCSI_FIELD_CRI, plan->by_cri[0] ? plan->cri.bits : 0);
    return item(c, NRCSI_FIELD_CRI, 0, plan->cri) && rank_indicator(c, has_nested);
}

INLINE bool padding(cursor *c, unsigned bits)
{
    return items(c, NRCSI_FIELD_PADDING, 0, 1, 1, bits);
}

INLINE bool layer_indicator(cursor *c)
{
    return !c->report->plan->has_li || item(c, NRCSI_FIELD_LI, 0, at_rank(c->report)->li);
}

INLINE bool wideband_cqi(cursor *c, unsigned index)
{
    return !c->report->plan->has_cqi || item(c, NRCSI_FIELD_CQI, index, range_bits(4));
}

INLINE bool subband_cqis(cursor *c, nrcsi_field field, unsigned first, unsigned step)
{
    const nrcsi_plan *plan = c->report->plan;
    return !plan->subband_cqi ||
           items(c, field, first, plan->subbands, step, plan->config.subband_cqi_bits);
}

/* Tables 6.3.1.1.2-9 and 6.3.2.1.2-3: how Part 1 begins. */
INLINE bool first_part(cursor *c, bool has_nested)
{
    const nrcsi_plan *plan = c->report->plan;
    return cri_and_rank(c, has_nested) && (!plan->ri_padding || padding(c, plan->ri_padding)) &&
           wideband_cqi(c, 0) && subband_cqis(c, NRCSI_FIELD_SUBBAND_CQI1, 0, 1);
}

INLINE bool i11_and_i12(cursor *c)
{
    const rank_plan *at = at_rank(c->report);
    return item(c, NRCSI_FIELD_I11, 0, at->i11) && item(c, NRCSI_FIELD_I12, 0, at->i12);
}

#endif
