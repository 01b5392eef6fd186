#include "families/beams/beams.h"

static nrcsi_status check(nrcsi_config *c, nrcsi_error *error)
{
    const unsigned p = c->ports;
    EXPECT(resources, c->resources <= 64, "1-64");
    EXPECT(reported_rs, c->reported_rs <= MAX_REPORTED_RS, "1-4");
    EXPECT(ports, p <= 2 || nrcsi_check_selectable_ports(c, NULL) == NRCSI_OK,
           "1, 2, 4, 8, 12, 16, 24 or 32");
    c->ranks = 0;
    if (!c->beam_groups && !c->resources2)
        return NRCSI_OK;
    EXPECT(beam_groups, c->beam_groups >= 1 && c->beam_groups <= 4, "1-4, with resources2");
    EXPECT(resources2, c->resources2 >= 1 && c->resources2 <= 64, "1-64, with beam_groups");
    EXPECT(reported_rs, c->reported_rs == 1, "1 with beam_groups");
    if (is_sinr_quantity(c->quantity) || has_capability_index(c->quantity))
        return BAD_CONFIG(
            error, "quantity",
            "quantity has no layout for beam_groups; expected cri-RSRP or ssb-Index-RSRP");
    return NRCSI_OK;
}

static unsigned set_of(const nrcsi_report *r, size_t beam)
{
    return r->plan->config.beam_groups ? (unsigned)(r->beam_set ^ (int)beam) & 1 : 0;
}

/* Tables 6.3.1.1.2-8 to -8D. */
INLINE bool part1(cursor *c)
{
    const nrcsi_config *config = &c->report->plan->config;
    const unsigned beams = beams_reported(config);
    if (config->beam_groups && !item(c, NRCSI_FIELD_BEAM_SET, 0, range_bits(1)))
        return false;
    for (unsigned i = 0; i < beams; i++)
        if (!item(c, NRCSI_FIELD_BEAM_INDEX, i,
                  range_of(set_of(c->report, i) ? config->resources2 : config->resources)))
            return false;
    return item(c, NRCSI_FIELD_BEAM_CODE, 0, range_bits(7)) &&
           items(c, NRCSI_FIELD_BEAM_CODE, 1, beams, 1, 4) &&
           (!has_capability_index(config->quantity) ||
            items(c, NRCSI_FIELD_CAPABILITY, 0, beams, 1, 2));
}

INLINE bool no_group(const cursor *c, unsigned group)
{
    (void)c, (void)group;
    return true;
}

DEFINE_WALKS(nrcsi_beam_walks, part1, no_group);

static nrcsi_status finish(nrcsi_report *r, unsigned *warnings, nrcsi_error *error)
{
    (void)error;
    if (!is_sinr_quantity(r->plan->config.quantity) &&
        (r->beam_code[0] < 16 || r->beam_code[0] > 113))
        *warnings |= NRCSI_WARN_RSRP_RANGE;
    return NRCSI_OK;
}

static void explain(const nrcsi_trace *t, text_buffer *out)
{
    const nrcsi_report *r = t->report;
    const int value = (int)t->value;
    if (t->field == NRCSI_FIELD_BEAM_SET)
        nrcsi_say(out, "the best beam is in resource set %d", value);
    else if (t->field == NRCSI_FIELD_CAPABILITY)
        nrcsi_say(out, "the UE's SRS port count number %d", value);
    else if (t->field == NRCSI_FIELD_BEAM_CODE)
        nrcsi_say(out, "%g %s", nrcsi_report_beam_db(r, t->index), nrcsi_report_beam_unit(r));
    else if (r->plan->config.beam_groups)
        nrcsi_say(out, "group %zu: resource or SSB %d of set %u", t->index / 2, value,
                  set_of(r, t->index));
    else
        nrcsi_say(out, "resource or SSB %d", value);
}

const family nrcsi_beams = {
    .traits = MEASURES_BEAMS,
    .keys = KEY_BEAM_REPORT,
    .plan_size = sizeof(nrcsi_plan),
    .check = check,
    .walks = &nrcsi_beam_walks,
    .finish = finish,
    .explain = explain,
};
