/* This family's rules, plan and syntax, and the meaning of its fields. */
#include "families/type2/type2.h"

#include "parts/ordinary.h"

#include <math.h>

static nrcsi_status check(nrcsi_config *c, nrcsi_error *error)
{
    const bool selects = c->codebook == NRCSI_TYPE2_PORT_SELECTION;
    EXPECT(resources, c->resources == 1, "1 for Type II");
    TRY(nrcsi_check_full_pmi(c, error));
    if (c->type == NRCSI_PERIODIC)
        return BAD_CONFIG(error, "type",
                          "type is periodic; expected semi-persistent or aperiodic for Type II");
    TRY(selects ? nrcsi_check_selectable_ports(c, error)
                : nrcsi_check_panel(c, nrcsi_single_panels, "", error));
    EXPECT_CODEBOOK(beams, c->beams >= 2 && c->beams <= 4, "2, 3 or 4");
    EXPECT_CODEBOOK(beams, c->beams == 2 || c->ports > 4, "2 with 4 ports");
    EXPECT_CODEBOOK(psk, c->psk == 4 || c->psk == 8, "4 or 8");
    EXPECT_CODEBOOK(subband_amplitude, c->subband_amplitude <= 1, "0 or 1");
    EXPECT_CODEBOOK(sampling_size,
                    !selects || (c->sampling_size >= 1 && c->sampling_size <= c->beams),
                    "1 to L, the number of beams");
    return nrcsi_settle_ranks(c, 2, error);
}

static nrcsi_status compile(nrcsi_plan *plan, const nrcsi_config *c, nrcsi_error *error)
{
    type2_plan *own = (type2_plan *)plan;
    if (!nrcsi_aperture_init(&own->aperture, c))
        return NO_TABLES(error);
    plan->beams = c->beams;
    plan->build = nrcsi_type2_build;
    for (unsigned rank = 1; rank <= 2; rank++) {
        plan->by_rank[rank].i11 = nrcsi_aperture_i11(&own->aperture);
        plan->by_rank[rank].i12 = nrcsi_aperture_i12(&own->aperture, c->beams);
        own->scale[rank] = nrcsi_aperture_scale(&own->aperture, rank);
    }
    TRY(nrcsi_type2_restriction(plan, &own->aperture, "codebook.subset_restriction",
                                c->subset_restriction, 2, own->allowed, error));
    plan->limits = own->allowed;
    plan->limits_size = plan->restricted ? sizeof own->allowed : 0;
    return NRCSI_OK;
}

/* Table 6.3.2.1.2-1. The strongest coefficient's amplitude is 1, and is not sent. */
INLINE bool x1(cursor *c)
{
    const unsigned n = 2 * c->report->plan->beams;
    if (!i11_and_i12(c))
        return false;
    for (unsigned l = 0; l < rank_of(c->report); l++) {
        if (!item(c, NRCSI_FIELD_STRONGEST, l, range_of(n)))
            return false;
        const unsigned strongest = c->direction == COUNTING ? 0 : (unsigned)c->report->strongest[l];
        for (unsigned i = 0; i + 1 < n; i++)
            if (!item(c, NRCSI_FIELD_I14, l * n + i + (i >= strongest), range_bits(3)))
                return false;
        if (!item(c, NRCSI_FIELD_I14, l * n + strongest, (range){.min = 7, .max = 7, .bias = 7}))
            return false;
    }
    return true;
}

INLINE unsigned x2_bits(const nrcsi_report *r)
{
    unsigned bits = 0;
    for (unsigned l = 0; l < rank_of(r); l++)
        bits +=
            type2_phase_bits(r->plan, (unsigned)r->m[l]) + type2_strong(r->plan, (unsigned)r->m[l]);
    return bits;
}

/* Ends with M_l - 1 per layer. Where rank 2 is allowed but not reported, the second is padding. */
INLINE bool part1(cursor *c)
{
    const nrcsi_plan *plan = c->report->plan;
    const range m = {
        .bits = (uint8_t)lg(2 * plan->beams - 1), .bias = 1, .min = 1, .max = 2 * plan->beams};
    if (!first_part(c, false))
        return false;
    for (unsigned l = 0; l < rank_of(c->report); l++) {
        sizes_part2(c, NRCSI_FIELD_M, m.bits);
        if (!item(c, NRCSI_FIELD_M, l, m))
            return false;
    }
    return c->report->rank == 2 || !allows_rank(plan, 2) || padding(c, m.bits);
}

DEFINE_WALKS(nrcsi_type2_walks, part1, ordinary_group);

static size_t max_part2_bits(nrcsi_report *r)
{
    r->m[0] = r->m[1] = (int8_t)(2 * r->plan->beams);
    return measure_part2(r);
}

static void explain(const nrcsi_trace *t, text_buffer *out)
{
    const size_t n = 2 * (size_t)t->report->plan->beams;
    const int value = (int)t->value;
    switch (t->field) {
    case NRCSI_FIELD_M:
        nrcsi_say(out, "layer %zu has %d non-zero amplitudes", t->index + 1, value);
        break;
    case NRCSI_FIELD_STRONGEST:
        nrcsi_say(out, "i13 of layer %zu: its strongest coefficient is %d", t->index + 1, value);
        break;
    case NRCSI_FIELD_I14:
        nrcsi_say(out, "layer %zu, coefficient %zu: amplitude %.3f", t->index / n + 1, t->index % n,
                  value ? exp2((value - 7) / 2.0) : 0);
        break;
    case NRCSI_FIELD_I2:
        nrcsi_say_pmi_subband(t, out);
        nrcsi_say(out, "phases and amplitudes");
        break;
    default:
        nrcsi_basis_explain(&type2_of(t->report)->aperture, t->report->plan->beams,
                            t->field == NRCSI_FIELD_I11, value, out);
    }
}

#define TYPE2(own_keys)                                                                            \
    {                                                                                              \
        .traits = HAS_PMI | HAS_X2 | PART1_ON_PUCCH, .keys = KEY_TYPE2 | (own_keys),               \
        .plan_size = sizeof(type2_plan), .check = check, .compile = compile,                       \
        .walks = &nrcsi_type2_walks, .finish = nrcsi_type2_finish,                                 \
        .max_part2_bits = max_part2_bits, .explain = explain, .select = nrcsi_type2_select,        \
        .list_beams = nrcsi_type2_list_beams,                                                      \
    }

const family nrcsi_type2 = TYPE2(KEY_PANEL | KEY_RESTRICTION);
const family nrcsi_type2_port_selection = TYPE2(KEY_SAMPLING_SIZE);
