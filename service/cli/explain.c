/* `nrcsi explain`: one payload, field by field. */
#include "cli/cli.h"
#include "cli/meaning.h"
#include "text/describe.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

typedef struct explain_options {
    const char *config, *reports;
    bit_order order;
    uint64_t pucch_format;
    bool hex, all;
} explain_options;

/* Bits, or hex with its length after a slash. `expected` is the length if there is none. */
static bool read_part(const explain_options *o, const char *text, size_t expected, bit_string *out)
{
    const bool lsb_first = o->order == ORDER_LSB;
    char digits[2 * MAX_BITS];
    size_t count = 0;
    for (const char *c = text; *c && *c != '/' && count + 1 < sizeof digits; c++)
        if (!strchr(" _", *c))
            digits[count++] = *c;
    digits[count] = '\0';
    const char *slash = strchr(text, '/');
    if (!o->hex && !slash && strspn(digits, "01") == count)
        return bits_from_digits(out, digits, count, lsb_first);
    uint8_t bytes[MAX_BITS / 8];
    const ptrdiff_t size = hex_to_bytes(digits, bytes, sizeof bytes);
    uint64_t length = (size_t)size == (expected + 7) / 8 ? expected : 8 * (size_t)size;
    return size >= 0 && (!slash || parse_number(slash + 1, &length)) &&
           bits_from_bytes(out, bytes, (size_t)size, length, lsb_first);
}

static void print_precoder(const nrcsi_report *report, size_t index, const nrcsi_complex *w)
{
    const size_t ports = nrcsi_plan_config(nrcsi_report_plan(report))->ports,
                 rank = nrcsi_report_rank(report);
    const nrcsi_band band = nrcsi_precoder_band(report, index);
    const enum_text origin =
        enum_name(DESCRIPTOR(precoders__source), (int)nrcsi_precoder_source(report, index));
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
    static const char *const subband_names[] = {"wideband", "even subbands", "odd subbands"};
    static const char *const coefficient_names[] = {"beams", "high-priority coefficients",
                                                    "low-priority coefficients"};
    const bool enhanced = nrcsi_plan_config(nrcsi_report_plan(report))->codebook >= NRCSI_TYPE2_R16;
    printf("  Omitted:%s", nrcsi_report_omitted(report) ? "" : " nothing");
    for (unsigned group = 0; group < PART2_GROUPS; group++)
        if (nrcsi_report_omitted(report) >> group & 1)
            printf(" group %u (%s)", group, (enhanced ? coefficient_names : subband_names)[group]);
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

/* Hex without a length has the one that the configuration or Part 1 implies, if it fits. */
static int explain(const explain_options *o, const nrcsi_plan *const *plans, size_t count,
                   nrcsi_uci *uci, char *const *parts)
{
    static const char expected[] =
        "expected 0s and 1s, or hex such as 0xd780 or d780/11 with enough bytes for its length";
    bit_string one, two = {0};
    nrcsi_payload payload = {one.bytes, 0, two.bytes, 0,
                             o->pucch_format == 2 ? NRCSI_PUCCH_FORMAT_2 : 0};
    for (size_t i = 0; i < count; i++)
        payload.part1_bits += plan_part1_bits(plans[i], o->pucch_format);
    if (!read_part(o, parts[0], payload.part1_bits, &one))
        return usage_error("Part 1 is %.40s; %s", parts[0], expected);
    payload.part1_bits = one.length;
    nrcsi_decode_part1(uci, plans, count, &payload, NULL);
    if (parts[1] && !read_part(o, parts[1], nrcsi_uci_part2_bits(uci, SIZE_MAX), &two))
        return usage_error("Part 2 is %.40s; %s", parts[1], expected);
    payload.part2_bits = two.length;

    for (size_t i = 0; i < count; i++) {
        printf("Report %u: ", plan_number(plans[i]));
        describe_plan(plans[i], stdout);
        putchar('\n');
    }
    nrcsi_error error;
    if (nrcsi_explain(uci, plans, count, &payload, print_field, &(field_table){.payload = &payload},
                      &error) == NRCSI_OK)
        return print_outcome(uci, o->all);
    fflush(stdout);
    complain("%s%s", error.message,
             error.status == NRCSI_PART1_LENGTH && count > 1 && !o->reports
                 ? "; --reports names those in the payload"
                 : "");
    return EXIT_REFUSED;
}

int run_explain(int argc, char **argv)
{
    explain_options o = {0};
    const char *order = NULL;
    const option_spec options[] = {
        {"config", "FILE", "the configuration", .text = &o.config},
        {"reports", "N,N...", "the reports in the payload (all in the file)", .text = &o.reports},
        {"pucch-format", "N", "matters only when it is 2", .number = &o.pucch_format, .max = 4},
        {"hex", NULL, "the parts are hex, even if they have only 0s and 1s", .flag = &o.hex},
        {"bit-order", "msb|lsb", "a0 is leftmost, or highest in its byte (msb); or the reverse",
         .text = &order},
        {"all", NULL, "print every subband's matrix, not only the first", .flag = &o.all},
        {0},
    };
    char **parts = options_parse(
        &(command_line){
            "nrcsi explain", "PART1 [PART2]",
            "Shows each field of a payload, what was omitted, and the matrix.\nA part is bits "
            "(11010111100) or hex, with its length if need be (0xd780, d780/11).",
            1, 2, options},
        argc, argv);
    loaded_config config = {0};
    const nrcsi_plan *plans[MAX_UCI_REPORTS];
    const size_t count =
        parse_order("bit-order", order, &o.order) && !config_open(&config, o.config)
            ? config_plans(&config, o.reports, plans)
            : 0;
    nrcsi_uci *uci = nrcsi_uci_new(count);
    const int status = uci     ? explain(&o, plans, count, uci, parts)
                       : count ? usage_error("out of memory")
                               : EXIT_USAGE;
    nrcsi_uci_free(uci);
    config_close(&config);
    return status;
}
