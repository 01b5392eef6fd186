#include "replay/print.h"

#include <limits.h>

#include "formats/json.h"
#include "output/describe.h"
#include "output/progress.h"

#include <string.h>

static const char undecoded[] = "the PHY could not decode it";

enum_text outcome_status(const outcome *o)
{
    return o->record->failed
               ? (enum_text){"phy_failed"}
               : enum_name(DESCRIPTOR(status), (int)(o->uci ? STATUS(OK) : o->why.status));
}

const char *outcome_cause(const outcome *o)
{
    return o->record->failed         ? undecoded
           : !o->uci                 ? o->why.message
           : o->record->part2_failed ? "Part 2 failed"
                                     : "";
}

static void print_origin(const record *found, FILE *out)
{
    print_safely(found->time, out);
    fputs(*found->time ? " " : "", out);
    if (found->at.known)
        fprintf(out, "%4u.%-2u ", found->at.frame, found->at.slot);
    if (found->who.cell)
        fprintf(out, "cell %u ", found->who.cell);
    fprintf(out, "0x%04x %s", found->who.rnti,
            found->channel == ON_PUCCH   ? "PUCCH "
            : found->channel == ON_PUSCH ? "PUSCH "
                                         : "");
}

static void print_refusal(const char *file, const outcome *o, FILE *out)
{
    print_origin(o->record, out);
    print_safely(file, out);
    fprintf(out, ":%zu: %s: ", (size_t)o->record->line, outcome_status(o).text);
    print_safely(outcome_cause(o), out);
    fputc('\n', out);
}

static void print_text(const outcome *o)
{
    for (size_t i = 0; i < nrcsi_uci_report_count(o->uci); i++) {
        print_origin(o->record, stdout);
        describe_report(nrcsi_uci_report(o->uci, i), stdout);
        fputs(o->record->part2_failed ? "; Part 2 failed" : "", stdout);
        fputs(nrcsi_uci_warnings(o->uci) ? "; warning: " : "", stdout);
        describe_warnings(nrcsi_uci_warnings(o->uci), stdout);
        putchar('\n');
    }
    for (size_t i = 0; nrcsi_uci_dropped(o->uci, i); i++) {
        print_origin(o->record, stdout);
        printf("report %u: dropped by the UE\n", plan_number(nrcsi_uci_dropped(o->uci, i)));
    }
}

static json_t *json_refusal(const outcome *o)
{
    const record *found = o->record;
    json_t *json = json_pack("{sssIsI}", "status", outcome_status(o).text, "cell",
                             (json_int_t)found->who.cell, "rnti", (json_int_t)found->who.rnti);
    if (found->at.known)
        json_object_update_new(json, json_pack("{sIsI}", "frame", (json_int_t)found->at.frame,
                                               "slot", (json_int_t)found->at.slot));
    return json;
}

static void print_json(const char *file, const outcome *o, const Response *answer, bool as_record)
{
    const record *found = o->record;
    buffer arrays = {0};
    json_t *json =
        answer ? message_to_record(&answer->base, as_record ? &arrays : NULL) : json_refusal(o);
    if (!o->uci || (answer && !is_ok(answer))) {
        char message[sizeof o->why.message + 512];
        snprintf(message, sizeof message, "%s:%zu: %s", file, (size_t)found->line,
                 o->uci ? message_of(answer) : outcome_cause(o));
        json_object_set_new(json, "message", json_text(message));
    }
    json_object_set_new(json, "file", json_text(file));
    json_object_set_new(json, "line", json_integer((json_int_t)found->line));
    if (*found->time)
        json_object_set_new(json, "time", json_text(found->time));
    if (o->request.pucch_format)
        json_object_set_new(json, "pucch_format", json_integer(o->request.pucch_format));
    if (!found->failed) {
        json_object_set_new(json, "part1",
                            json_bits(found->part1.bytes, found->part1.length, false));
        json_object_set_new(json, "part2",
                            json_bits(found->part2.bytes, found->part2.length, false));
    }
    if (as_record)
        printf("%zu ", arrays.size);
    json_print_line(json, stdout);
    if (arrays.size)
        fwrite(arrays.data, 1, arrays.size, stdout);
    buffer_free(&arrays);
}

/* A spreadsheet would run a cell that starts as a formula does, so such text gets an apostrophe. */
static void csv_text(const char *text)
{
    const bool quoted = strpbrk(text, ",;\"") != NULL;
    const char first = *skip_blanks(text);
    fputs(quoted ? "\"" : "", stdout);
    fputs(first && strchr("=+-@", first) ? "'" : "", stdout);
    char shown[PATH_MAX];
    size_t length = 0;
    for (; *text && length + 2 < sizeof shown; text++) {
        if (*text == '"')
            shown[length++] = '"';
        shown[length++] = (char)((unsigned char)*text < ' ' || *text == 0x7f ? ' ' : *text);
    }
    shown[length] = '\0';
    fputs(printable(shown), stdout);
    fputs(quoted ? "\"," : ",", stdout);
}

static const nrcsi_field csv_fields[] = {NRCSI_FIELD_CRI, NRCSI_FIELD_RANK, NRCSI_FIELD_LI,
                                         NRCSI_FIELD_CQI, NRCSI_FIELD_I11,  NRCSI_FIELD_I12,
                                         NRCSI_FIELD_I13, NRCSI_FIELD_I2};

void print_heading(style how)
{
    if (how != STYLE_CSV)
        return;
    fputs("file,line,time,cell,rnti,frame,slot,channel,status,message,report", stdout);
    for (size_t i = 0; i < COUNT(csv_fields); i++)
        printf(",%s", nrcsi_field_name(csv_fields[i]));
    puts(",subband_cqi,beams,omitted,warnings,sub_config,resources,beam_sets,capabilities");
}

static void csv_origin(const char *file, const outcome *o, const char *status)
{
    const record *found = o->record;
    csv_text(file);
    printf("%zu,", (size_t)found->line);
    csv_text(found->time);
    printf("%u,%u,", found->who.cell, found->who.rnti);
    if (found->at.known)
        printf("%u,%u,", found->at.frame, found->at.slot);
    else
        fputs(",,", stdout);
    printf("%s,%s,",
           found->channel == ON_PUCCH   ? "PUCCH"
           : found->channel == ON_PUSCH ? "PUSCH"
                                        : "",
           status);
    csv_text(outcome_cause(o));
}

/* With no report, the cells are empty. */
static void csv_report(const nrcsi_report *report, unsigned warnings)
{
    for (size_t i = 0; i < COUNT(csv_fields); i++) {
        putchar(',');
        if (report)
            describe_field(holder_of(report, csv_fields[i]), csv_fields[i], stdout);
    }
    if (!report) {
        puts(",,,,,,,,");
        return;
    }
    putchar(',');
    describe_subband_cqi(report, 0, stdout);
    putchar(',');
    describe_beams(report, stdout);
    putchar(',');
    describe_omitted(report, stdout);
    putchar(',');
    describe_warnings(warnings, stdout);
    putchar(',');
    if (nrcsi_plan_get(nrcsi_report_plan(report), NRCSI_PLAN_SUB_CONFIG, 0))
        printf("%zu", nrcsi_plan_get(nrcsi_report_plan(report), NRCSI_PLAN_SUB_CONFIG, 0) - 1);
    putchar(',');
    describe_resources(report, stdout);
    putchar(',');
    describe_beam_sets(report, stdout);
    putchar(',');
    describe_field(report, NRCSI_FIELD_CAPABILITY, stdout);
    putchar('\n');
}

static void print_csv(const char *file, const outcome *o)
{
    if (!o->uci) {
        csv_origin(file, o, outcome_status(o).text);
        csv_report(NULL, 0);
        return;
    }
    for (size_t i = 0; i < nrcsi_uci_report_count(o->uci); i++) {
        const nrcsi_report *report = nrcsi_uci_report(o->uci, i);
        csv_origin(file, o, "ok");
        printf("%u", plan_number(nrcsi_report_plan(report)));
        csv_report(report, nrcsi_uci_warnings(o->uci));
    }
    for (size_t i = 0; nrcsi_uci_dropped(o->uci, i); i++) {
        csv_origin(file, o, "dropped");
        printf("%u", plan_number(nrcsi_uci_dropped(o->uci, i)));
        csv_report(NULL, 0);
    }
}

void print_outcome(const replay_options *options, const char *file, const outcome *o,
                   const Response *answer)
{
    const style how = options->style;
    progress_hide();
    if (how == STYLE_JSON)
        print_json(file, o, answer, options->records);
    else if (how == STYLE_CSV)
        print_csv(file, o);
    else if (o->uci)
        print_text(o);
    else
        print_refusal(file, o, how == STYLE_SUMMARY ? stderr : stdout);
}
