/* Type I's rules, plan and syntax, and the meaning of its fields. */
#include "families/release19/type1.h"

#include "parts/ordinary.h"

#include <math.h>

static nrcsi_status check_scaling(const nrcsi_config *c, nrcsi_error *error)
{
    const unsigned x1 = c->scaling_x1, x2 = c->scaling_x2;
    EXPECT_CODEBOOK(scaling_max_rank, c->scaling_max_rank <= 2, "1 or 2");
    if (!c->soft_scaling && !x1 && !x2)
        return NRCSI_OK;
    EXPECT_CODEBOOK(scaling_x1, x1 == 2 || x1 == 4 || x1 == 8, "2, 4 or 8");
    EXPECT_CODEBOOK(scaling_x2, x2 == 1 || ((x2 == 2 || x2 == 4) && x2 <= x1 && x1 < 8),
                    "1, 2 or 4, at most scaling_x1, and 1 if that is 8");
    return NRCSI_OK;
}

static nrcsi_status check_single_panel(nrcsi_config *c, nrcsi_error *error)
{
    TRY(nrcsi_check_full_pmi(c, error));
    TRY(nrcsi_r19_check_panel(c, true, error));
    EXPECT_CODEBOOK(mode, c->mode <= 2, "1 (A) or 2 (B)");
    TRY(check_scaling(c, error));
    return nrcsi_settle_ranks(c, MAX_RANK, error);
}

static nrcsi_status check_multi_panel(nrcsi_config *c, nrcsi_error *error)
{
    static const panel_shape shapes[] = {{2, 4, 3}, {2, 6, 2}, {2, 4, 4}, {2, 8, 2},
                                         {4, 4, 2}, {4, 4, 4}, {4, 8, 2}, {0}};
    TRY(nrcsi_check_full_pmi(c, error));
    EXPECT_CODEBOOK(ng, c->ng == 2 || c->ng == 4, "2 or 4");
    TRY(nrcsi_check_panel(c, shapes, "", error));
    EXPECT(resources, !c->resources || c->resources == c->ng, "one for each panel");
    EXPECT(port_mapping, c->port_mapping <= 2, "1 or 2");
    c->resources = c->ng;
    c->port_mapping = 1;
    return nrcsi_settle_ranks(c, 4, error);
}

/* TS 38.212 Tables 6.3.1.1.2-1A, -1B and -2A. */
static void plan_rank(large_plan *own, unsigned rank)
{
    const nrcsi_config *c = &own->base.config;
    rank_plan *at = &own->base.by_rank[rank];
    const float scale = (float)(1 / sqrt(rank * c->ports));
    for (unsigned k = 0; k < 4; k++)
        own->turns[rank][k] = cmul(eighth_root(2 * k), (nrcsi_complex){scale, 0});
    if (is_mode_b(&own->base)) {
        at->i11 = range_of(16);
        at->i12 =
            range_of(rank > 4 ? binomial(own->binomials, own->panel.elements, beams_at(rank)) : 1);
        at->i2_bits = (uint8_t)(rank > 4 ? 3 * beams_at(rank) - rank : 2 * rank);
        return;
    }
    at->i11 = range_of(own->panel.a);
    at->i12 = range_of(own->panel.b);
    at->i13 = range_of(rank == 1 ? 1 : rank <= 4 ? 4 : 2);
    at->i2_bits = (uint8_t)(c->ng * (rank == 1 ? 2 : 1));
}

/* A code of `bits` for each X1 by X2 beams, the first rightmost. */
static nrcsi_status read_groups(const panel *p, const char *key, const char *text, unsigned x1,
                                unsigned x2, unsigned bits, uint8_t *by_beam, nrcsi_error *error)
{
    const size_t length = (size_t)bits * p->a * p->b / x1 / x2;
    TRY(nrcsi_check_bit_string(key, text, length, error));
    for (unsigned beam = 0; beam < p->a * p->b; beam++) {
        const size_t group = p->b / x2 * (beam / p->b / x1) + beam % p->b / x2;
        by_beam[beam] = (uint8_t)number_in(text + length - bits * (group + 1), bits);
    }
    return NRCSI_OK;
}

static nrcsi_status compile(nrcsi_plan *plan, const nrcsi_config *c, nrcsi_error *error)
{
    large_plan *own = (large_plan *)plan;
    own->binomials = nrcsi_binomial_table();
    if (!own->binomials || !nrcsi_panel_init(&own->panel, c))
        return NO_TABLES(error);
    plan->cophases = c->ng - 1;
    plan->build = nrcsi_large_build;
    plan->assumed_rank = is_mode_b(plan) ? 4 : c->ranks >> 4 ? 8 : 1;
    for (unsigned rank = 1; rank <= MAX_RANK; rank++)
        if (needs_rank(plan, rank))
            plan_rank(own, rank);
    plan->restricted = c->subset_restriction && strchr(c->subset_restriction, '0');
    own->scaled_ranks = c->soft_scaling ? c->scaling_max_rank : 0;
    plan->limits = &own->by_beam;
    plan->limits_size = c->soft_scaling    ? sizeof own->by_beam
                        : plan->restricted ? sizeof own->by_beam.allowed
                                           : 0;
    memset(own->by_beam.allowed, 1, sizeof own->by_beam.allowed);
    if (c->subset_restriction)
        TRY(read_groups(&own->panel, "codebook.subset_restriction", c->subset_restriction,
                        c->restriction_x1, c->restriction_x2, 1, own->by_beam.allowed, error));
    return c->soft_scaling
               ? read_groups(&own->panel, "codebook.soft_scaling", c->soft_scaling, c->scaling_x1,
                             c->scaling_x2, 3, own->by_beam.scaling, error)
               : NRCSI_OK;
}

/* Each is orthogonal to the first beam's rotation in one dimension, and free in the other. */
INLINE bool further_beams(cursor *c)
{
    const nrcsi_report *r = c->report;
    const panel *p = &large_of(r)->panel;
    for (unsigned k = 0; k + 1 < beams_at(rank_of(r)); k++)
        if (!item(c, NRCSI_FIELD_MORE_I11, k, range_of(r->i13 ? p->a : p->a / 4)) ||
            !item(c, NRCSI_FIELD_MORE_I12, k, range_of(r->i13 ? p->b / 4 : p->b)))
            return false;
    return true;
}

/* At rank 1 every panel's i13 is padding, and goes with the further ones. */
INLINE bool panels(cursor *c)
{
    const nrcsi_report *r = c->report;
    const rank_plan *at = at_rank(r);
    const bool is_padding = r->rank == 1;
    if (!i11_and_i12(c) ||
        !item(c, is_padding ? NRCSI_FIELD_MORE_I13 : NRCSI_FIELD_I13, 0, range_bits(2)))
        return false;
    for (unsigned k = 0; k < r->plan->cophases; k++)
        if (!item(c, NRCSI_FIELD_MORE_I11, k, at->i11) ||
            !item(c, NRCSI_FIELD_MORE_I12, k, at->i12) ||
            !item(c, NRCSI_FIELD_MORE_I13, k + is_padding, range_bits(2)))
            return false;
    return items(c, NRCSI_FIELD_I14, 0, r->plan->cophases, 1, 2);
}

INLINE bool x1(cursor *c)
{
    const nrcsi_report *r = c->report;
    if (r->plan->cophases)
        return panels(c);
    if (is_mode_b(r->plan) && r->rank <= 4)
        return item(c, NRCSI_FIELD_I11, 0, at_rank(r)->i11) &&
               each(c, NRCSI_FIELD_MORE_I12, rank_of(r), range_of(large_of(r)->panel.elements));
    return i11_and_i12(c) && (is_mode_b(r->plan) || (item(c, NRCSI_FIELD_I13, 0, at_rank(r)->i13) &&
                                                     (r->rank <= 4 || further_beams(c))));
}

INLINE unsigned x2_bits(const nrcsi_report *r)
{
    return at_rank(r)->i2_bits;
}

DEFINE_WALKS(nrcsi_large_walks, ordinary_part1, ordinary_group);

static void explain_mode_b(const nrcsi_trace *t, text_buffer *out)
{
    const int value = (int)t->value, beams = (int)large_of(t->report)->panel.elements;
    if (t->field == NRCSI_FIELD_I11)
        nrcsi_say(out, "rotation q1 = %d, q2 = %d", value / 4, value % 4);
    else if (t->field == NRCSI_FIELD_I12)
        nrcsi_say(out, "choice %d of %u among %d orthogonal beams", value,
                  beams_at(rank_of(t->report)), beams);
    else
        nrcsi_say(out, "layer %zu: orthogonal beam %d", t->index + 1, beams - 1 - value);
}

static void explain(const nrcsi_trace *t, text_buffer *out)
{
    const nrcsi_report *r = t->report;
    const bool is_more = is_of_further_beam(t->field);
    if (t->field == NRCSI_FIELD_I2 && (is_mode_b(r->plan) || r->plan->cophases)) {
        nrcsi_say_pmi_subband(t, out);
        nrcsi_say(out, "a co-phase for each %s",
                  r->plan->cophases ? "panel"
                  : r->rank > 4     ? "beam"
                                    : "layer");
    } else if (is_mode_b(r->plan)) {
        explain_mode_b(t, out);
    } else if (t->field == NRCSI_FIELD_MORE_I13 && r->rank == 1) {
        nrcsi_say_padding(t, out);
    } else if (t->field == NRCSI_FIELD_I13 && r->rank > 4) {
        nrcsi_say(out, "the further beams keep the rotation in the %s dimension",
                  t->value ? "second" : "first");
    } else {
        nrcsi_trace own = *t;
        own.field = is_more ? t->field - NRCSI_FIELD_MORE_I11 + NRCSI_FIELD_I11 : t->field;
        if (is_more)
            nrcsi_say(out, "%s %zu: ", r->plan->cophases ? "panel" : "beam", t->index + 1);
        nrcsi_type1_explain(&own, out);
    }
}

#define LARGE(own_keys)                                                                            \
    .traits = HAS_PMI | HAS_X2 | FALLS_BACK | JOINS_RESOURCES,                                     \
    .keys = KEY_PANEL | KEY_PORT_MAPPING | KEY_RESTRICTION | (own_keys),                           \
    .plan_size = sizeof(large_plan), .compile = compile, .walks = &nrcsi_large_walks,              \
    .finish = nrcsi_large_finish, .select = nrcsi_large_select, .explain = explain,                \
    .list_beams = nrcsi_large_list_beams

const family nrcsi_single_panel_r19 = {
    LARGE(KEY_MODE | KEY_RESTRICTION_GROUPS | KEY_SCALING), .check = check_single_panel,
    .layer_power = nrcsi_large_layer_power, .scaling = nrcsi_large_scaling};
const family nrcsi_multi_panel_r19 = {LARGE(KEY_PANELS), .check = check_multi_panel};
