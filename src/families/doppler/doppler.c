#include "families/doppler/doppler.h"

#include "families/enhanced/syntax.h"
#include "families/release19/release19.h"

/* Table 5.2.2.2.10-1. */
static const combination combinations[] = {
    {2, {2, 1}, 1, 0}, {2, {4, 2}, 2, 0}, {4, {4, 2}, 1, 0}, {4, {4, 4}, 1, 0}, {4, {4, 4}, 2, 0},
    {4, {4, 4}, 3, 0}, {4, {8, 4}, 2, 0}, {6, {4, 0}, 2, 0}, {6, {4, 0}, 3, 0},
};

static bool is_td_cqi(nrcsi_td_cqi value)
{
    return value == NRCSI_TD_CQI_N11 || value == NRCSI_TD_CQI_N12 || value == NRCSI_TD_CQI_N2;
}

static nrcsi_status check(nrcsi_config *c, nrcsi_error *error)
{
    const unsigned k = c->param_combination;
    TRY(nrcsi_enhanced_check(c, COUNT(combinations), error));
    if (c->codebook == NRCSI_TYPE2_DOPPLER_R19) {
        TRY(nrcsi_r19_check_panel(c, false, error));
    } else {
        EXPECT(resources, c->resources == 1, "1, as the resources of its occasions count as one");
        TRY(nrcsi_check_panel(c, nrcsi_single_panels, "", error));
    }
    EXPECT_CODEBOOK(n4, c->n4 <= 2 || c->n4 == 4 || c->n4 == 8, "1, 2, 4 or 8");
    EXPECT_CODEBOOK(td_cqi, is_td_cqi(c->td_cqi), "n11, n12 or n2");
    EXPECT_CODEBOOK(param_combination, k <= 2 || c->ports > 4, "1 or 2 with 4 ports");
    EXPECT_CODEBOOK(param_combination, k < 8 || c->ports >= 32, "1-7 with fewer than 32 ports");
    EXPECT_CODEBOOK(r, c->r == 1 || k < 8, "1 with combinations 8 and 9");
    return nrcsi_settle_ranks(c, k >= 8 ? 2 : 4, error);
}

static nrcsi_status compile(nrcsi_plan *plan, const nrcsi_config *c, nrcsi_error *error)
{
    enhanced_plan *own = (enhanced_plan *)plan;
    plan->intervals = (uint8_t)c->n4;
    own->has_second_cqi = c->n4 > 1 && c->td_cqi == NRCSI_TD_CQI_N2;
    own->i110 = range_of(c->n4 > 2 ? c->n4 - 1 : 1);
    TRY(nrcsi_enhanced_compile(plan, combinations[c->param_combination - 1], error));
    if (c->codebook == NRCSI_TYPE2_DOPPLER_R19)
        return nrcsi_r19_restrict(plan, c, error);
    return nrcsi_enhanced_restrict(plan, "codebook.subset_restriction", &c->subset_restriction, 1,
                                   error);
}

static nrcsi_status check_port_selection(nrcsi_config *c, nrcsi_error *error)
{
    EXPECT_CODEBOOK(n4, c->n4 == 1, "1 with port selection");
    EXPECT_CODEBOOK(td_cqi, is_td_cqi(c->td_cqi), "n11, n12 or n2");
    return nrcsi_r17_check(c, error);
}

static nrcsi_status compile_port_selection(nrcsi_plan *plan, const nrcsi_config *c,
                                           nrcsi_error *error)
{
    plan->intervals = 1;
    return nrcsi_r17_compile(plan, c, error);
}

/* TS 38.212 6.3.2.1.2. */
INLINE bool part2_group(cursor *c, unsigned group)
{
    const enhanced_plan *plan = enhanced_of(c->report);
    if (group == 0)
        return i11_and_i12(c) && strongest(c) && (!plan->has_second_cqi || wideband_cqi(c, 1));
    return (group == 2 || (scales_and_taps(c) && per_layer(c, NRCSI_FIELD_I110, plan->i110))) &&
           coefficients(c, group) && bitmap_share(c, group) &&
           (!plan->has_second_cqi || subband_cqis(c, NRCSI_FIELD_SUBBAND_CQI2, group - 1, 2));
}

DEFINE_WALKS(nrcsi_doppler_walks, enhanced_part1, part2_group);

static void explain(const nrcsi_trace *t, text_buffer *out)
{
    if (t->field == NRCSI_FIELD_I110)
        nrcsi_say(out, "layer %zu: the second shift turns %d times in %u intervals", t->index + 1,
                  (int)t->value + 1, t->report->plan->intervals);
    else
        nrcsi_enhanced_explain(t, out);
}

const family nrcsi_doppler_r18 = {
    ENHANCED(0, KEY_DOPPLER | KEY_PANEL | KEY_RESTRICTION, 1),
    .check = check,
    .compile = compile,
    .walks = &nrcsi_doppler_walks,
    .explain = explain,
};

const family nrcsi_doppler_r19 = {
    ENHANCED(JOINS_RESOURCES,
             KEY_DOPPLER | KEY_PANEL | KEY_RESTRICTION | KEY_RESTRICTION_GROUPS | KEY_PORT_MAPPING,
             1),
    .check = check,
    .compile = compile,
    .walks = &nrcsi_doppler_walks,
    .explain = explain,
};

const family nrcsi_doppler_port_selection = {
    ENHANCED(0, KEY_DOPPLER | KEY_N, 0),
    .check = check_port_selection,
    .compile = compile_port_selection,
    .walks = &nrcsi_enhanced_walks,
    .explain = explain,
};
