#include "text/describe.h"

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
    if (c->quantity < NRCSI_CRI_RSRP)
        fprintf(out, ", %u port%s", c->ports, c->ports > 1 ? "s" : "");
    if (c->resources > 1)
        fprintf(out, ", %u resources", c->resources);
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

void describe_warnings(unsigned warnings, FILE *out)
{
    for (const char *space = ""; warnings; warnings &= warnings - 1, space = " ")
        fprintf(out, "%s%s", space,
                enum_name(DESCRIPTOR(warning), 1 + __builtin_ctz(warnings)).text);
}

static bool is_worth_showing(const nrcsi_report *report, nrcsi_field field)
{
    const nrcsi_config *c = nrcsi_plan_config(nrcsi_report_plan(report));
    /* A Type II X2 is dozens of bits, which only `explain` has room to take apart. */
    return nrcsi_report_count(report, field) && (field != NRCSI_FIELD_CRI || c->resources > 1) &&
           (field != NRCSI_FIELD_I2 ||
            !nrcsi_plan_get(nrcsi_report_plan(report), NRCSI_PLAN_BEAMS, 0));
}

void describe_report(const nrcsi_report *report, FILE *out)
{
    static const nrcsi_field fields[] = {
        NRCSI_FIELD_CRI, NRCSI_FIELD_RANK, NRCSI_FIELD_LI, NRCSI_FIELD_CQI, NRCSI_FIELD_I11,
        NRCSI_FIELD_I12, NRCSI_FIELD_I13,  NRCSI_FIELD_I2, NRCSI_FIELD_M,   NRCSI_FIELD_K_NZ};
    const nrcsi_plan *plan = nrcsi_report_plan(report);
    const char *separator = ":";
    fprintf(out, "report %u", plan_number(plan));
    for (size_t i = 0; i < COUNT(fields); i++)
        if (is_worth_showing(report, fields[i])) {
            fprintf(out, "%s %s ", separator, nrcsi_field_name(fields[i]));
            describe_field(report, fields[i], out);
            separator = ",";
        }
    if (nrcsi_report_count(report, NRCSI_FIELD_BEAM_INDEX)) {
        fputs(nrcsi_plan_config(plan)->quantity >= NRCSI_CRI_SINR ? ": SINR (index:dB) "
                                                                  : ": RSRP (index:dBm) ",
              out);
        describe_beams(report, out);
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
