/* `nrcsi explain`: one payload, field by field. */
#include "cli/cli.h"
#include "cli/typed.h"
#include "output/describe.h"
#include "replay/diagnose.h"
#include "replay/field_table.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static void print_precoder(const nrcsi_report *report, size_t index, const nrcsi_complex *w)
{
    const size_t ports = nrcsi_report_ports(report), rank = nrcsi_report_rank(report);
    const nrcsi_band band = nrcsi_precoder_band(report, index);
    const enum_text origin =
        enum_name(DESCRIPTOR(precoders__source), (int)nrcsi_precoder_source(report, index));
    const size_t intervals = nrcsi_plan_get(nrcsi_report_plan(report), NRCSI_PLAN_INTERVALS, 0);
    if (intervals)
        printf("  Interval %zu\n", index * intervals / nrcsi_precoder_count(report));
    if (band.prb_count)
        printf("  Precoder for PRBs %u-%u (%s), a row per port and a column per layer:\n",
               band.prb_start, band.prb_start + band.prb_count - 1, origin.text);
    else
        printf("  Wideband precoder (%s), a row per port and a column per layer:\n", origin.text);
    for (size_t p = 0; p < ports; p++) {
        printf("  %4zu", p);
        for (size_t l = 0; l < rank; l++) {
            const nrcsi_complex z = w[(index * rank + l) * ports + p];
            printf("  %+.4f%+.4fj", round(z.re * 1e4) / 1e4 + 0, round(z.im * 1e4) / 1e4 + 0);
        }
        putchar('\n');
    }
}

static void print_omission(const nrcsi_report *report)
{
    printf("  Omitted:%s", nrcsi_report_omitted(report) ? "" : " nothing");
    for (unsigned group = 0; group < PART2_GROUPS; group++)
        if (nrcsi_report_omitted(report) >> group & 1)
            printf(" group %u (%s)", group, nrcsi_group_name(nrcsi_report_plan(report), group));
    putchar('\n');
}

static bool print_report(const nrcsi_report *report, bool all, unsigned *warnings)
{
    const size_t capacity = nrcsi_plan_get(nrcsi_report_plan(report), NRCSI_PLAN_MAX_WEIGHTS, 0),
                 count = nrcsi_precoder_count(report);
    nrcsi_complex *w = calloc(capacity + 1, sizeof *w);
    if (!w)
        return false;
    putchar('\n');
    describe_report(report, stdout);
    putchar('\n');
    print_omission(report);
    float s[8];
    for (size_t l = 0, scaled = nrcsi_layer_scaling(report, s, COUNT(s)); l < scaled; l++)
        printf("  The CQI assumes layer %zu scaled by %.3f\n", l + 1, s[l]);
    nrcsi_precoders(report, w, capacity, warnings);
    for (size_t i = 0; i < (all ? count : MIN(count, 1)); i++)
        print_precoder(report, i, w);
    if (count != 1 && (!all || !count))
        printf(count ? "  --all shows the other %zu precoders\n" : "  No precoder\n", count - 1);
    free(w);
    return true;
}

static int print_outcome(const nrcsi_uci *uci, bool all)
{
    unsigned warnings = nrcsi_uci_warnings(uci);
    for (size_t i = 0; i < nrcsi_uci_report_count(uci); i++)
        if (!print_report(nrcsi_uci_report(uci, i), all, &warnings))
            return usage_error("out of memory");
    for (size_t i = 0; nrcsi_uci_dropped(uci, i); i++)
        printf("\nreport %u: dropped by the UE\n", plan_number(nrcsi_uci_dropped(uci, i)));
    if (warnings) {
        printf("\nWarnings: ");
        describe_warnings(warnings, stdout);
        putchar('\n');
    }
    return EXIT_SUCCESS;
}

static int decode_and_explain(const chooser *c, const digit_options *how, record *found,
                              char *const *parts, bool all)
{
    const int unread = read_typed(c, how, parts, found);
    if (unread)
        return unread;
    outcome o;
    choose_on_trial(c, (ue_timing){0}, found, &o);
    if (o.has_request && !print_fields(c, &o, stdout))
        return usage_error("out of memory");
    const int status = o.uci ? print_outcome(o.uci, all) : EXIT_REFUSED;
    fflush(stdout);
    if (!o.uci) {
        diagnose_refusal(c, (ue_timing){0}, &o);
        complain("%s", o.why.message);
    } else if (!is_clean(&o)) {
        diagnosis d = {0};
        diagnose_warning(&d, c, (ue_timing){0}, &o);
        diagnosis_report(&d);
    }
    return status;
}

static bool name_reports(const loaded_config *config, const char *numbers, replay_options *o)
{
    const nrcsi_plan *plans[MAX_UCI_REPORTS];
    o->report_count = numbers ? config_plans(config, numbers, plans) : 0;
    for (size_t i = 0; i < o->report_count; i++)
        o->reports[i] = plan_number(plans[i]);
    return !numbers || o->report_count;
}

int run_explain(int argc, char **argv)
{
    const char *path = NULL, *reports = NULL, *order = NULL, *written = NULL, *cell = NULL,
               *rnti = NULL;
    uint64_t pucch_format = 0, ack_bits = 0, sr_bits = 0;
    const char *subs = NULL;
    bool all = false;
    digit_options how = {0};
    const option_spec options[] = {
        {"config", "FILE", "the configuration, or a log or capture with its RRC", .text = &path},
        {"rnti", "N", "the UE, where the file has several", .text = &rnti},
        {"cell", "N", "and its cell", .text = &cell},
        {"reports", "N,N...", "the reports in the payload (by its length)", .text = &reports},
        {"pucch-format", "N", "matters only when it is 2", .number = &pucch_format, .max = 4},
        SUB_CONFIGS_OPTION(&subs),
        LEAD_OPTIONS(&ack_bits, &sr_bits),
        {"hex", NULL, "the parts are hex, even if they have only 0s and 1s", .flag = &how.is_hex},
        WRITTEN_OPTION(&written),
        {"bit-order", "msb|lsb", "a0 is leftmost or highest (msb), or the reverse", .text = &order},
        {"all", NULL, "print every subband's matrix, not only the first", .flag = &all},
        {0},
    };
    char **parts = options_parse(
        &(command_line){
            "nrcsi explain", "PART1 [PART2]",
            "Shows each field of a payload, what was omitted, and the matrix.\nA part is bits "
            "(11010111100), hex or a number, with its length if need be (0xd780, d780/11, 491).",
            1, 2, options},
        argc, argv);
    loaded_config config = {0};
    replay_options o = {.ack_bits = (uint32_t)ack_bits, .sr_bits = (uint32_t)sr_bits};
    int status = EXIT_USAGE;
    if (parse_order("bit-order", order, &how.order) && parse_form(written, &how.forms) &&
        parse_sub_configs(subs, &o.sub_configs) && !config_open_or_import(&config, path) &&
        config_pick_ue(&config, cell, rnti) && name_reports(&config, reports, &o)) {
        record found = {.who = {.cell = config.cell, .rnti = config.rnti},
                        .pucch_format = (uint32_t)pucch_format,
                        .advice = "name another UE"};
        status = decode_and_explain(&(chooser){&o, config.engine, NULL}, &how, &found, parts, all);
    }
    config_close(&config);
    return status;
}
