/* Releases 16 and 17 on more ports (TS 38.214 5.2.2.2.5a and 9a). */
#include "families/enhanced/enhanced.h"
#include "families/release19/release19.h"

static nrcsi_status check(nrcsi_config *c, nrcsi_error *error)
{
    TRY(nrcsi_enhanced_check(c, 8, error));
    TRY(nrcsi_r19_check_panel(c, false, error));
    EXPECT_CODEBOOK(r, c->r == 1 || c->param_combination < 7, "1 with combinations 7 and 8");
    return nrcsi_settle_ranks(c, c->param_combination >= 7 ? 2 : 4, error);
}

static nrcsi_status check_port_selection(nrcsi_config *c, nrcsi_error *error)
{
    TRY(nrcsi_enhanced_check(c, 7, error));
    EXPECT(ports, c->ports == 48 || c->ports == 64, "48 or 64");
    TRY(nrcsi_r19_check_resources(c, error));
    EXPECT_CODEBOOK(r, c->r == 1 || c->param_combination > 4, "1 with combinations 1-4");
    return nrcsi_settle_ranks(c, 4, error);
}

/* A bit for each X1 by X2 orthogonal beams, in every rotation. */
nrcsi_status nrcsi_r19_restrict(nrcsi_plan *plan, const nrcsi_config *c, nrcsi_error *error)
{
    enhanced_plan *own = (enhanced_plan *)plan;
    const unsigned x1 = c->restriction_x1, x2 = c->restriction_x2, beams = c->n1 * c->n2;
    uint8_t bits[MAX_CHOICES];
    if (!c->subset_restriction)
        return NRCSI_OK;
    TRY(nrcsi_read_bit_string("codebook.subset_restriction", c->subset_restriction,
                              beams / (x1 * x2), bits, error));
    for (unsigned n = 0; n < beams; n++)
        own->allowed[0][n] = bits[c->n2 / x2 * (n % c->n1 / x1) + n / c->n1 / x2];
    own->bars_beams = true;
    plan->restricted = strchr(c->subset_restriction, '0') != NULL;
    plan->limits = own->allowed;
    plan->limits_size = plan->restricted ? beams : 0;
    return NRCSI_OK;
}

static nrcsi_status compile(nrcsi_plan *plan, const nrcsi_config *c, nrcsi_error *error)
{
    TRY(nrcsi_enhanced_compile(plan, nrcsi_r16_combinations[c->param_combination - 1], error));
    return nrcsi_r19_restrict(plan, c, error);
}

const family nrcsi_type2_r19 = {
    ENHANCED(JOINS_RESOURCES,
             KEY_PANEL | KEY_PORT_MAPPING | KEY_RESTRICTION | KEY_RESTRICTION_GROUPS, 1),
    .check = check,
    .compile = compile,
    .walks = &nrcsi_enhanced_walks,
    .explain = nrcsi_enhanced_explain,
};

const family nrcsi_port_selection_r19 = {
    ENHANCED(JOINS_RESOURCES, KEY_N | KEY_PORT_MAPPING, 0),
    .check = check_port_selection,
    .compile = nrcsi_r17_compile,
    .walks = &nrcsi_enhanced_walks,
    .explain = nrcsi_enhanced_explain,
};
