/* Type I's share of the ordinary layouts. */
#ifndef NRCSI_FAMILIES_TYPE1_SYNTAX_H
#define NRCSI_FAMILIES_TYPE1_SYNTAX_H

#include "parts/ordinary.h"

/* TS 38.212 Tables 6.3.1.1.2-1 and -2. Only a panel has an X1. */
INLINE bool x1(cursor *c)
{
    const nrcsi_plan *plan = c->report->plan;
    return !plan->config.n1 ||
           (i11_and_i12(c) && item(c, NRCSI_FIELD_I13, 0, at_rank(c->report)->i13) &&
            items(c, NRCSI_FIELD_I14, 0, plan->cophases, 1, 2));
}

INLINE unsigned x2_bits(const nrcsi_report *r)
{
    return at_rank(r)->i2_bits;
}

#endif
