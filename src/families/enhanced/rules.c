/* Its rules and plans. */
#include "families/enhanced/enhanced.h"

/* Table 5.2.2.2.5-1. */
const combination nrcsi_r16_combinations[8] = {
    {2, {4, 2}, 1, 0}, {2, {4, 2}, 2, 0}, {4, {4, 2}, 1, 0}, {4, {4, 2}, 2, 0},
    {4, {4, 4}, 3, 0}, {4, {8, 4}, 2, 0}, {6, {4, 0}, 2, 0}, {6, {4, 0}, 3, 0},
};

/* Table 5.2.2.2.7-1. */
const combination nrcsi_r17_combinations[8] = {
    {3, {0}, 2, 1}, {4, {0}, 2, 1}, {4, {0}, 3, 1}, {4, {0}, 4, 1},
    {2, {0}, 2, 2}, {3, {0}, 2, 2}, {4, {0}, 2, 2}, {4, {0}, 3, 2},
};

nrcsi_status nrcsi_enhanced_check(const nrcsi_config *c, unsigned combinations, nrcsi_error *error)
{
    TRY(nrcsi_check_full_pmi(c, error));
    if (is_sent_on_pucch(c->type))
        return BAD_CONFIG(error, "type",
                          "type is for PUCCH; expected semiPersistentOnPUSCH or aperiodic for Type "
                          "II from Release 16 on");
    if (c->quantity != NRCSI_CRI_RI_PMI_CQI)
        return BAD_CONFIG(
            error, "quantity",
            "quantity has an LI; expected cri-RI-PMI-CQI for Type II from Release 16 on");
    if (c->param_combination < 1 || c->param_combination > combinations)
        return BAD_CONFIG(error, "codebook.param_combination",
                          "codebook.param_combination is %u; expected 1-%u", c->param_combination,
                          combinations);
    EXPECT_CODEBOOK(r, c->r <= 2, "1 or 2");
    EXPECT_CODEBOOK(n, c->n == 2 || c->n == 4, "2 or 4");
    return NRCSI_OK;
}

static nrcsi_status check_r16(nrcsi_config *c, nrcsi_error *error)
{
    const bool selects = c->codebook == NRCSI_TYPE2_PORT_SELECTION_R16;
    const unsigned k = c->param_combination;
    EXPECT(resources, c->resources == 1, "1 for Type II");
    TRY(nrcsi_enhanced_check(c, 8, error));
    TRY(selects ? nrcsi_check_selectable_ports(c, error)
                : nrcsi_check_panel(c, nrcsi_single_panels, "", error));
    EXPECT_CODEBOOK(param_combination, k <= 2 || c->ports > 4, "1 or 2 with 4 ports");
    EXPECT_CODEBOOK(param_combination, k < 7 || !selects, "1-6 with port selection");
    EXPECT_CODEBOOK(param_combination, k < 7 || c->ports == 32, "1-6 with fewer than 32 ports");
    EXPECT_CODEBOOK(r, c->r == 1 || k < 7, "1 with combinations 7 and 8");
    EXPECT_CODEBOOK(sampling_size,
                    !selects || (c->sampling_size >= 1 && c->sampling_size <= (k <= 2 ? 2 : 4)),
                    "1 to L, the number of beams");
    return nrcsi_settle_ranks(c, k >= 7 ? 2 : 4, error);
}

nrcsi_status nrcsi_r17_check(nrcsi_config *c, nrcsi_error *error)
{
    const unsigned k = c->param_combination;
    EXPECT(resources, c->resources == 1, "1 for Type II");
    TRY(nrcsi_enhanced_check(c, 8, error));
    TRY(nrcsi_check_selectable_ports(c, error));
    EXPECT_CODEBOOK(param_combination, (k != 1 && k != 6) || (c->ports != 4 && c->ports != 12),
                    "neither 1 nor 6 with 4 or 12 ports");
    EXPECT_CODEBOOK(param_combination, k < 7 || c->ports != 32, "1-6 with 32 ports");
    EXPECT_CODEBOOK(r, c->r == 1 || k > 4, "1 with combinations 1-4");
    return nrcsi_settle_ranks(c, k == 5 && c->ports == 4 ? 2 : 4, error);
}

static void plan_rank(enhanced_plan *own, combination row, unsigned rank)
{
    const nrcsi_plan *plan = &own->base;
    rank_plan *widths = &own->base.by_rank[rank];
    enhanced_rank *at = &own->by_rank[rank];
    widths->i11 = nrcsi_aperture_i11(&own->aperture);
    widths->i12 = own->i12[0][0];
    at->scale = nrcsi_aperture_scale(&own->aperture, rank);
    if (own->shares_taps) {
        widths->taps = row.taps;
        if (row.taps == 2 && plan->config.n == 4)
            at->i16 = (range){.bits = 2, .max = MIN(MAX(plan->pmi_subbands, 2), 4) - 2};
        return;
    }
    const unsigned m = CEIL_DIV(row.p[rank > 2] * plan->pmi_subbands, 16 * plan->config.r);
    widths->taps = (uint8_t)m;
    at->i15 = range_of(plan->pmi_subbands > MAX_UNWINDOWED ? 2 * m : 1);
    at->i16 = range_of(binomial(own->aperture.binomials, tap_choices(plan, m), m - 1));
}

/* Returns the most rows that a report can have. */
static unsigned plan_rows(enhanced_plan *own)
{
    unsigned most = 0;
    for (unsigned k = 0; k < own->combinations; k++) {
        for (unsigned n = 0; n < own->resources; n++) {
            own->i12[k][n] = nrcsi_aperture_i12(&own->aperture, own->beams[k][n]);
            own->base.beams = MAX(own->base.beams, (unsigned)own->beams[k][n]);
            for (unsigned selection = 0; selection < COUNT(own->rows[k]); selection++)
                if (!selection || selection >> n & 1)
                    own->rows[k][selection] =
                        (uint8_t)(own->rows[k][selection] + 2 * own->beams[k][n]);
        }
        most = MAX(most, own->rows[k][0]);
    }
    return most;
}

nrcsi_status nrcsi_enhanced_compile(nrcsi_plan *plan, combination row, nrcsi_error *error)
{
    enhanced_plan *own = (enhanced_plan *)plan;
    own->taps = nrcsi_tap_table(plan->pmi_subbands);
    if (!own->taps || !nrcsi_aperture_init(&own->aperture, &plan->config))
        return NO_TABLES(error);
    own->shares_taps = row.taps > 0;
    own->beta = row.beta;
    own->shifts = plan->intervals > 1 ? 2 : 1;
    if (!own->combinations) {
        own->combinations = own->resources = 1;
        own->beams[0][0] =
            (uint8_t)(own->shares_taps ? row.size * plan->config.ports / 8 : row.size);
    }
    const unsigned rows = plan_rows(own);
    for (unsigned rank = 1; rank <= MAX_TYPE2_RANK; rank++)
        if (needs_rank(plan, rank))
            plan_rank(own, row, rank);
    plan->k0 = k0_for(own, rows);
    plan->term_capacity = plan->config.ranks == 1 ? plan->k0 : 2 * plan->k0;
    own->k_nz_bits = (uint8_t)lg(plan->term_capacity);
    plan->build = nrcsi_enhanced_build;
    return NRCSI_OK;
}

nrcsi_status nrcsi_enhanced_restrict(nrcsi_plan *plan, const char *key, const char *const *texts,
                                     unsigned bits, nrcsi_error *error)
{
    enhanced_plan *own = (enhanced_plan *)plan;
    for (unsigned n = 0; n < own->resources; n++)
        TRY(nrcsi_type2_restriction(plan, &own->aperture, key, texts[n], bits, own->allowed[n],
                                    error));
    plan->limits = own->allowed;
    plan->limits_size = plan->restricted ? own->resources * sizeof *own->allowed : 0;
    return NRCSI_OK;
}

static nrcsi_status compile_r16(nrcsi_plan *plan, const nrcsi_config *c, nrcsi_error *error)
{
    TRY(nrcsi_enhanced_compile(plan, nrcsi_r16_combinations[c->param_combination - 1], error));
    return nrcsi_enhanced_restrict(plan, "codebook.subset_restriction", &c->subset_restriction, 2,
                                   error);
}

nrcsi_status nrcsi_r17_compile(nrcsi_plan *plan, const nrcsi_config *c, nrcsi_error *error)
{
    return nrcsi_enhanced_compile(plan, nrcsi_r17_combinations[c->param_combination - 1], error);
}

const family nrcsi_type2_r16 = {
    ENHANCED(0, KEY_PANEL | KEY_RESTRICTION, 1),
    .check = check_r16,
    .compile = compile_r16,
    .walks = &nrcsi_enhanced_walks,
    .explain = nrcsi_enhanced_explain,
};

const family nrcsi_port_selection_r16 = {
    ENHANCED(0, KEY_SAMPLING_SIZE, 1),
    .check = check_r16,
    .compile = compile_r16,
    .walks = &nrcsi_enhanced_walks,
    .explain = nrcsi_enhanced_explain,
};

const family nrcsi_port_selection_r17 = {
    ENHANCED(0, KEY_N, 0),          .check = nrcsi_r17_check,          .compile = nrcsi_r17_compile,
    .walks = &nrcsi_enhanced_walks, .explain = nrcsi_enhanced_explain,
};
