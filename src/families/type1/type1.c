/* This family's rules and plan, and the meaning of its fields. */
#include "families/type1/type1.h"

#include <math.h>

static nrcsi_status check_no_pmi(nrcsi_config *c, nrcsi_error *error)
{
    const unsigned p = c->ports;
    EXPECT(resources, c->resources <= 8, "1-8");
    if (has_i1_alone(c->quantity))
        return nrcsi_check_full_pmi(c, error);
    if (c->quantity == NRCSI_CRI_RI_CQI)
        EXPECT(ports, p <= 2 || p == 4 || p == 8, "1, 2, 4 or 8 for cri-RI-CQI");
    else
        EXPECT(ports, p == 1, "1, or else a codebook");
    return nrcsi_settle_ranks(c, p, error);
}

static nrcsi_status check_single_panel(nrcsi_config *c, nrcsi_error *error)
{
    EXPECT(resources, c->resources <= 8, "1-8");
    if (has_i1_alone(c->quantity) && c->ports <= 2)
        return nrcsi_check_full_pmi(c, error);
    if (c->ports != 2)
        TRY(nrcsi_check_panel(c, nrcsi_single_panels, ", or no panel and ports 2", error));
    EXPECT_CODEBOOK(n1, c->ports > 2 || !c->n1, "no panel for 2 ports or port selection");
    EXPECT_CODEBOOK(n2, c->ports > 2 || !c->n2, "no panel for 2 ports or port selection");
    EXPECT_CODEBOOK(mode, c->mode <= 2, "1 or 2");
    return nrcsi_settle_ranks(c, MIN(c->ports, MAX_RANK), error);
}

static nrcsi_status check_multi_panel(nrcsi_config *c, nrcsi_error *error)
{
    /* Table 5.2.2.2.2-1. */
    static const panel_shape shapes[] = {{2, 2, 1}, {2, 4, 1}, {4, 2, 1}, {2, 2, 2}, {2, 8, 1},
                                         {4, 4, 1}, {2, 4, 2}, {4, 2, 2}, {0}};
    EXPECT(resources, c->resources <= 8, "1-8");
    TRY(nrcsi_check_full_pmi(c, error));
    EXPECT_CODEBOOK(ng, c->ng == 2 || c->ng == 4, "2 or 4");
    TRY(nrcsi_check_panel(c, shapes, "", error));
    EXPECT_CODEBOOK(mode, c->mode <= 2, "1 or 2");
    EXPECT_CODEBOOK(mode, c->mode == 1 || c->ng <= 2, "1 with four panels");
    return nrcsi_settle_ranks(c, 4, error);
}

/* Tables 5.2.2.2.1-3 and -4: the second beam's offsets by i13, in units of (O1, O2). */
static unsigned second_beams(unsigned n1, unsigned n2, unsigned rank, beam_step offsets[4])
{
    const beam_step line[] = {{0, 0}, {1, 0}, {2, 0}, {3, 0}, {4, 0}};
    const beam_step rank2[] = {
        {0, 0}, {1, 0}, {0, 1}, n1 == n2 ? (beam_step){1, 1} : (beam_step){2, 0}};
    const beam_step rank3[] = {{1, 0}, {0, 1}, {1, 1}, {2, 0}};
    memcpy(offsets, n2 == 1 ? &line[rank > 2] : rank == 2 ? rank2 : rank3, 4 * sizeof *offsets);
    if (rank == 2)
        return n2 == 1 && n1 == 2 ? 2 : 4;
    return n2 == 1 ? MIN(n1 - 1, 4) : n1 > 2 ? 4 : 3;
}

/* The beams of ranks 5 to 8, in the same units. */
static beam_step further_beam(unsigned n2, unsigned rank, uint8_t beam)
{
    static const beam_step three[] = {{0, 0}, {1, 0}, {1, 1}},
                           four[] = {{0, 0}, {1, 0}, {0, 1}, {1, 1}};
    return n2 == 1 ? (beam_step){beam, 0} : rank <= 6 ? three[beam] : four[beam];
}

/* Returns the range of i13. */
static range plan_steps(const nrcsi_config *c, unsigned rank, type1_rank *at)
{
    beam_step second[4] = {{0, 0}};
    const range values =
        range_of(at->split                ? 4
                 : rank >= 2 && rank <= 4 ? second_beams(c->n1, c->n2, rank, second)
                                          : 1);
    for (unsigned i13 = 0; i13 <= values.max; i13++)
        for (unsigned l = 0; l < rank; l++) {
            const uint8_t beam = layers_at[rank].beam[l];
            const beam_step step = rank > 4 ? further_beam(c->n2, rank, beam)
                                   : beam   ? second[i13]
                                            : (beam_step){0, 0};
            at->steps[i13][l] = (beam_step){(uint8_t)(4 * step.l), (uint8_t)(4 * step.m)};
        }
    return values;
}

/* TS 38.212 Tables 6.3.1.1.2-1 and -2. */
static void plan_rank(type1_plan *plan, unsigned rank)
{
    const nrcsi_config *c = &plan->base.config;
    type1_rank *at = &plan->by_rank[rank];
    rank_plan *widths = &plan->base.by_rank[rank];
    const float scale = (float)(1 / sqrt(rank * c->ports));
    for (unsigned k = 0; k < COUNT(at->roots); k++)
        at->roots[k] = (nrcsi_complex){scale * eighth_root(k).re, scale * eighth_root(k).im};
    widths->i2_bits = rank == 1 ? 2 : 1;
    if (c->ports == 2)
        return;
    at->split = c->ng == 1 && c->ports >= 16 && (rank == 3 || rank == 4);
    at->fine = c->ng == 1 && c->mode == 2 && rank <= 2;
    if (c->mode == 2 && (at->fine || c->ng > 1))
        widths->i2_bits += 2;
    const bool half_l = at->fine || at->split || (rank >= 7 && c->n1 == 4 && c->n2 == 1);
    const bool half_m = c->n2 > 1 && (at->fine || (rank >= 7 && c->n1 > 2 && c->n2 == 2));
    widths->i11 = range_of(plan->panel.a >> half_l);
    widths->i12 = range_of(plan->panel.b >> half_m);
    widths->i13 = plan_steps(c, rank, at);
}

static nrcsi_status compile_no_pmi(nrcsi_plan *plan, const nrcsi_config *c, nrcsi_error *error)
{
    (void)c, (void)error;
    plan->read_word = plan->one_part ? nrcsi_type1_read_word : NULL;
    return NRCSI_OK;
}

static nrcsi_status compile(nrcsi_plan *plan, const nrcsi_config *c, nrcsi_error *error)
{
    type1_plan *own = (type1_plan *)plan;
    if (!nrcsi_panel_init(&own->panel, c))
        return NO_TABLES(error);
    plan->cophases = c->ng == 1 ? 0 : c->mode == 2 ? 2 : c->ng - 1;
    plan->build = nrcsi_type1_builder(plan);
    for (unsigned rank = 1; rank <= MAX_RANK; rank++)
        if (needs_rank(plan, rank))
            plan_rank(own, rank);
    if (c->subset_restriction) {
        const size_t length = c->ports == 2 ? 6 : (size_t)own->panel.a * own->panel.b;
        TRY(nrcsi_read_bit_string("codebook.subset_restriction", c->subset_restriction, length,
                                  own->allowed, error));
        plan->restricted = strchr(c->subset_restriction, '0') != NULL;
        plan->limits = own->allowed;
        plan->limits_size = plan->restricted ? length : 0;
    }
    return compile_no_pmi(plan, c, error);
}

static void explain_i2(const nrcsi_trace *t, text_buffer *out)
{
    nrcsi_say_pmi_subband(t, out);
    if (at_rank(t->report)->i2_bits > 2)
        nrcsi_say(out, "%s %d",
                  t->report->plan->config.ng > 1 ? "co-phases of polarizations and panels,"
                                                 : "beam and co-phase",
                  (int)t->value);
    else
        nrcsi_say(out, "co-phase of %d degrees between polarizations", 90 * (int)t->value);
}

void nrcsi_type1_explain(const nrcsi_trace *t, text_buffer *out)
{
    const int value = (int)t->value;
    switch (t->field) {
    case NRCSI_FIELD_I11: nrcsi_say(out, "beam index %d in the first dimension", value); break;
    case NRCSI_FIELD_I12: nrcsi_say(out, "beam index %d in the second dimension", value); break;
    case NRCSI_FIELD_I13: nrcsi_say(out, "offset %d to the second beam", value); break;
    case NRCSI_FIELD_I14: nrcsi_say(out, "panel co-phase of %d degrees", 90 * value); break;
    default: explain_i2(t, out);
    }
}

static void explain(const nrcsi_trace *t, text_buffer *out)
{
    if (t->field == NRCSI_FIELD_I13 && type1_at(t->report)->split)
        nrcsi_say(out, "co-phase %d between the panel's halves, in eighths of a turn",
                  (int)t->value);
    else
        nrcsi_type1_explain(t, out);
}

const family nrcsi_no_pmi = {
    .traits = FALLS_BACK,
    .plan_size = sizeof(nrcsi_plan),
    .check = check_no_pmi,
    .compile = compile_no_pmi,
    .walks = &nrcsi_type1_walks,
};

#define TYPE1(own_keys, own_check)                                                                 \
    {                                                                                              \
        .traits = HAS_PMI | HAS_X2 | FALLS_BACK,                                                   \
        .keys = KEY_PANEL | KEY_MODE | KEY_RESTRICTION | (own_keys),                               \
        .plan_size = sizeof(type1_plan), .check = (own_check), .compile = compile,                 \
        .walks = &nrcsi_type1_walks, .finish = nrcsi_type1_finish, .explain = explain,             \
        .select = nrcsi_type1_select, .list_beams = nrcsi_type1_list_beams,                        \
    }

const family nrcsi_type1_single_panel = TYPE1(0, check_single_panel);
const family nrcsi_type1_multi_panel = TYPE1(KEY_PANELS, check_multi_panel);
