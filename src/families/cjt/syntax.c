/* Joint transmission's syntax (TS 38.212 6.3.2.1.2), and the meaning of its fields. */
#include "families/enhanced/syntax.h"

#include "families/cjt/cjt.h"

INLINE bool part1(cursor *c)
{
    const enhanced_plan *plan = enhanced_of(c->report);
    const range combinations = range_of(plan->combinations);
    range selections = range_bits(plan->resources);
    selections.min = 1;
    if (!first_part(c, false))
        return false;
    if (plan->resources > 1 && !plan->base.config.restricted_cmr) {
        sizes_part2(c, NRCSI_FIELD_SELECTION, selections.bits);
        if (!item(c, NRCSI_FIELD_SELECTION, 0, selections))
            return false;
    }
    sizes_part2(c, NRCSI_FIELD_COMBINATION, combinations.bits);
    return item(c, NRCSI_FIELD_COMBINATION, 0, combinations) && nonzero_count(c);
}

/* A bit for each resource selected after the first. */
INLINE unsigned further_resources(const nrcsi_report *r)
{
    const unsigned selected =
        r->selection ? (unsigned)r->selection : (1U << enhanced_of(r)->resources) - 1;
    return selected & (selected - 1);
}

INLINE bool bases(cursor *c)
{
    const nrcsi_report *r = c->report;
    const range i11 = at_rank(r)->i11, *i12 = enhanced_of(r)->i12[r->combination];
    const unsigned further = further_resources(r);
    if (!item(c, NRCSI_FIELD_I11, 0, i11) ||
        !each(c, NRCSI_FIELD_MORE_I11, (unsigned)__builtin_popcount(further), i11) ||
        !item(c, NRCSI_FIELD_I12, 0, i12[r->selection ? __builtin_ctz((unsigned)r->selection) : 0]))
        return false;
    for (unsigned rest = further, k = 0; rest; rest &= rest - 1)
        if (!item(c, NRCSI_FIELD_MORE_I12, k++, i12[__builtin_ctz(rest)]))
            return false;
    return true;
}

INLINE bool delays(cursor *c)
{
    const nrcsi_report *r = c->report;
    return r->plan->config.mode == 2 ||
           each(c, NRCSI_FIELD_I19, (unsigned)__builtin_popcount(further_resources(r)),
                enhanced_of(r)->i19);
}

INLINE bool part2_group(cursor *c, unsigned group)
{
    const bool delays_last = enhanced_of(c->report)->shares_taps;
    if (group == 0)
        return bases(c) && strongest(c);
    if (group == 2)
        return coefficients(c, 2) && bitmap_share(c, 2);
    return scales_and_taps(c) && (delays_last || delays(c)) && coefficients(c, 1) &&
           (!delays_last || delays(c)) && bitmap_share(c, 1);
}

DEFINE_WALKS(nrcsi_cjt_walks, part1, part2_group);

static void explain_resource(const nrcsi_trace *t, text_buffer *out)
{
    const nrcsi_report *r = t->report;
    const enhanced_plan *plan = enhanced_of(r);
    unsigned rest = nrcsi_report_resources(r);
    for (size_t k = is_of_further_beam(t->field) ? t->index + 1 : 0; k; k--)
        rest &= rest - 1;
    const int resource = __builtin_ctz(rest);
    nrcsi_say(out, "resource %d: ", resource);
    if (t->field == NRCSI_FIELD_I19)
        nrcsi_say(out, "its taps are offset by %g", (double)t->value / r->plan->config.o3);
    else
        nrcsi_basis_explain(&plan->aperture, plan->beams[r->combination][resource],
                            t->field == NRCSI_FIELD_I11 || t->field == NRCSI_FIELD_MORE_I11,
                            (int)t->value, out);
}

void nrcsi_cjt_explain(const nrcsi_trace *t, text_buffer *out)
{
    if (t->field == NRCSI_FIELD_COMBINATION)
        nrcsi_say(out, "spatial combination %u",
                  t->report->plan->config.spatial_combinations[t->value]);
    else if (t->field == NRCSI_FIELD_I11 || t->field == NRCSI_FIELD_I12 ||
             is_of_further_beam(t->field))
        explain_resource(t, out);
    else
        nrcsi_enhanced_explain(t, out);
}
