#include "output/describe.h"

#include "engine/csi.h"

#include <inttypes.h>

void describe_plan(const nrcsi_plan *plan, FILE *out)
{
    const nrcsi_config *c = nrcsi_plan_config(plan);
    fprintf(out, "%s %s", enum_name(DESCRIPTOR(report_config__type), (int)c->type).text,
            enum_name(DESCRIPTOR(report_config__quantity), (int)c->quantity).text);
    if (c->codebook)
        fprintf(out, ", %s", enum_name(DESCRIPTOR(codebook__type), (int)c->codebook).text);
    if (c->ng > 1)
        fprintf(out, " (%u,%u,%u)", c->ng, c->n1, c->n2);
    else if (c->n1)
        fprintf(out, " (%u,%u)", c->n1, c->n2);
    if (!is_beam_quantity(c->quantity))
        fprintf(out, ", %u port%s", c->ports, c->ports > 1 ? "s" : "");
    if (c->resources > 1)
        fprintf(out, ", %u resources", c->resources);
    if (c->beam_groups)
        fprintf(out, ", %u beam groups", c->beam_groups);
    if (c->n4 > 1)
        fprintf(out, ", %u intervals", c->n4);
    if (nrcsi_plan_csi(plan, 0) != plan)
        fputs(nrcsi_plan_get(nrcsi_plan_csi(plan, 0), NRCSI_PLAN_SUB_CONFIG, 0)
                  ? ", with sub-configurations"
                  : ", multi-TRP",
              out);
}

void describe_role(const nrcsi_plan *csi, FILE *out)
{
    if (nrcsi_plan_get(csi, NRCSI_PLAN_SUB_CONFIG, 0))
        fprintf(out, ", sub-configuration %zu", nrcsi_plan_get(csi, NRCSI_PLAN_SUB_CONFIG, 0) - 1);
    else if (nrcsi_plan_get(csi, NRCSI_PLAN_TRP, 0))
        fprintf(out, ", TRP %zu", nrcsi_plan_get(csi, NRCSI_PLAN_TRP, 0));
    else if (nrcsi_plan_get(csi, NRCSI_PLAN_IS_JOINT, 0))
        fputs(", joint CSI", out);
    else if (nrcsi_plan_get(csi, NRCSI_PLAN_PLACE, 0))
        fprintf(out, ", single CSI %zu", nrcsi_plan_get(csi, NRCSI_PLAN_PLACE, 0));
}

void describe_resources(const nrcsi_report *report, FILE *out)
{
    for (unsigned rest = nrcsi_report_resources(report); rest; rest &= rest - 1)
        fprintf(out, rest & (rest - 1) ? "%d " : "%d", __builtin_ctz(rest));
}

static void print_item(size_t index, int64_t value, FILE *out)
{
    if (index)
        fputc(' ', out);
    if (value == NRCSI_ABSENT)
        fputc('-', out);
    else
        fprintf(out, "%" PRId64, value);
}

void describe_field(const nrcsi_report *report, nrcsi_field field, FILE *out)
{
    for (size_t i = 0; i < nrcsi_report_count(report, field); i++)
        print_item(i, nrcsi_report_value(report, field, i), out);
}

void describe_subband_cqi(const nrcsi_report *report, size_t codeword, FILE *out)
{
    const size_t count =
        nrcsi_report_cqi(report, codeword) < 0
            ? 0
            : nrcsi_plan_get(nrcsi_report_plan(report), NRCSI_PLAN_CQI_SUBBANDS, 0);
    for (size_t s = 0; s < count; s++)
        print_item(s, nrcsi_report_subband_cqi(report, codeword, s), out);
}

void describe_omitted(const nrcsi_report *report, FILE *out)
{
    size_t count = 0;
    for (unsigned groups = nrcsi_report_omitted(report); groups; groups &= groups - 1)
        print_item(count++, __builtin_ctz(groups), out);
}

void describe_beams(const nrcsi_report *report, FILE *out)
{
    for (size_t i = 0; i < nrcsi_report_count(report, NRCSI_FIELD_BEAM_INDEX); i++)
        fprintf(out, "%s%d:%.1f", i ? " " : "",
                (int)nrcsi_report_value(report, NRCSI_FIELD_BEAM_INDEX, i),
                nrcsi_report_beam_db(report, i));
}

void describe_beam_sets(const nrcsi_report *report, FILE *out)
{
    for (size_t i = 0; beam_set_of(report, i) != NRCSI_ABSENT; i++)
        print_item(i, beam_set_of(report, i), out);
}

void describe_warnings(unsigned warnings, FILE *out)
{
    for (const char *space = ""; warnings; warnings &= warnings - 1, space = " ")
        fprintf(out, "%s%s", space,
                enum_name(DESCRIPTOR(warning), 1 + __builtin_ctz(warnings)).text);
}

static bool is_worth_showing(const nrcsi_report *report, nrcsi_field field)
{
    const nrcsi_config *c = nrcsi_plan_config(nrcsi_report_plan(report));
    /* A Type II X2 is dozens of bits, which only `explain` takes apart. */
    return nrcsi_report_count(report, field) &&
           (field != NRCSI_FIELD_CRI ||
            (c->resources > 1 && nrcsi_plan_for_cri(nrcsi_report_plan(report), 1))) &&
           (field != NRCSI_FIELD_I2 ||
            !nrcsi_plan_get(nrcsi_report_plan(report), NRCSI_PLAN_BEAMS, 0));
}

static void describe_fields(const nrcsi_report *report, FILE *out)
{
    static const nrcsi_field fields[] = {
        NRCSI_FIELD_CRI, NRCSI_FIELD_RANK, NRCSI_FIELD_LI, NRCSI_FIELD_CQI, NRCSI_FIELD_I11,
        NRCSI_FIELD_I12, NRCSI_FIELD_I13,  NRCSI_FIELD_I2, NRCSI_FIELD_M,   NRCSI_FIELD_K_NZ};
    const char *separator = ":";
    describe_role(nrcsi_report_plan(report), out);
    for (size_t i = 0; i < COUNT(fields); i++)
        if (is_worth_showing(report, fields[i])) {
            fprintf(out, "%s %s ", separator, nrcsi_field_name(fields[i]));
            describe_field(report, fields[i], out);
            separator = ",";
        }
}

void describe_report(const nrcsi_report *report, FILE *out)
{
    const nrcsi_plan *plan = nrcsi_report_plan(report);
    fprintf(out, "report %u", plan_number(plan));
    describe_fields(report, out);
    fputs(nrcsi_report_resources(report) ? ", resources " : "", out);
    describe_resources(report, out);
    for (size_t trp = 0; nrcsi_report_trp(report, trp); trp++)
        describe_fields(nrcsi_report_trp(report, trp), out);
    if (nrcsi_report_count(report, NRCSI_FIELD_BEAM_INDEX)) {
        const char *unit = nrcsi_report_beam_unit(report);
        fprintf(out, ": %s (index:%s) ", unit[2] ? "RSRP" : "SINR", unit);
        describe_beams(report, out);
        fputs(nrcsi_report_count(report, NRCSI_FIELD_BEAM_SET) ? ", sets " : "", out);
        describe_beam_sets(report, out);
        fputs(nrcsi_report_count(report, NRCSI_FIELD_CAPABILITY) ? ", capabilities " : "", out);
        describe_field(report, NRCSI_FIELD_CAPABILITY, out);
    }
    if (nrcsi_plan_get(plan, NRCSI_PLAN_CQI_SUBBANDS, 0)) {
        fputs(", subband cqi ", out);
        describe_subband_cqi(report, 0, out);
    }
    if (nrcsi_report_omitted(report)) {
        fputs(", omitted groups ", out);
        describe_omitted(report, out);
    }
}
