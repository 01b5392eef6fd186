/* `nrcsi import`: RRC to a configuration file. */
#include "cli/cli.h"
#include "replay/owners.h"
#include "text/yaml.h"

#include <stdlib.h>

typedef struct importer {
    owners owners;
    const char *file;
    uint64_t line;
    int status;
} importer;

static void take_remark(void *context, severity level, uint64_t line_number, const char *text)
{
    importer *im = context;
    complain("%s:%zu: %s%s", im->file, (size_t)line_number, level == NOTE ? "note: " : "", text);
    if (level == ERROR)
        im->status = MAX(im->status, EXIT_REFUSED);
}

static void take_rrc_remark(void *context, bool loses, const char *text)
{
    take_remark(context, loses ? ERROR : NOTE, ((importer *)context)->line, text);
}

static void take_rrc(void *context, uint64_t line_number, identity who, bool fresh,
                     const node *message)
{
    importer *im = context;
    im->line = line_number;
    owner *o = owners_apply(&im->owners, who, fresh, message, &(remarks){take_rrc_remark, im});
    if (!o) {
        im->status = usage_error("out of memory");
        return;
    }
    o->file = im->file;
    o->line = line_number;
}

static json_t *reports_of(importer *im, const owner *o)
{
    resolved list;
    json_t *reports = json_array();
    im->file = o->file;
    im->line = o->line;
    if (!owners_resolve(&im->owners, o, &(remarks){take_rrc_remark, im}, &list))
        im->status = usage_error("out of memory");
    for (size_t i = 0; i < list.count; i++)
        json_array_append_new(reports, message_to_json(&list.reports[i]->base));
    return reports;
}

/* One UE's reports go at the top, where they serve any RNTI. */
static json_t *configuration_of(importer *im, const uint32_t *rnti)
{
    json_t *ues = json_array(), *top = json_pack("{si}", "version", 1);
    for (const owner *o = table_first(&im->owners.table); o; o = table_next(&o->entry)) {
        json_t *reports = rnti && o->who.rnti != *rnti ? NULL : reports_of(im, o);
        /* An RNTI that was used again is its last holder's. */
        for (size_t i = json_array_size(reports) ? json_array_size(ues) : 0; i-- > 0;)
            if (json_integer_value(json_object_get(json_array_get(ues, i), "rnti")) ==
                    o->who.rnti &&
                json_integer_value(json_object_get(json_array_get(ues, i), "cell")) == o->who.cell)
                json_array_remove(ues, i);
        if (json_array_size(reports) && !o->who.rnti)
            json_object_set(top, "reports", reports);
        else if (json_array_size(reports))
            json_array_append_new(ues,
                                  json_pack("{sIsIsO}", "cell", (json_int_t)o->who.cell, "rnti",
                                            (json_int_t)o->who.rnti, "reports", reports));
        json_decref(reports);
    }
    if (json_array_size(ues) == 1 && !json_object_get(top, "reports"))
        json_object_set(top, "reports", json_object_get(json_array_get(ues, 0), "reports"));
    else if (json_array_size(ues))
        json_object_set(top, "ues", ues);
    json_decref(ues);
    return top;
}

static void read_file(importer *im, const char *path, const ingest_options *options)
{
    problem why;
    source *from = source_open(path, &why);
    im->file = from ? source_name(from) : path;
    if (!from ||
        !ingest(from, options, &(sink){.rrc = take_rrc, .say = take_remark, .context = im}, &why))
        im->status = usage_error("%s", why.message);
    source_close(from);
}

int run_import(int argc, char **argv)
{
    const char *bwp = NULL, *rnti_text = NULL;
    bool as_json = false;
    /* Import reads no payload, so it has no bit order to assume. */
    ingest_options reading = {.order = ORDER_MSB};
    const option_spec options[] = {
        {"json", NULL, "write JSON, not YAML", .flag = &as_json},
        {"rnti", "N", "only this UE of a log", .text = &rnti_text},
        {"bwp", "START:SIZE", "the BWP, where the RRC does not give it", .text = &bwp},
        {"format", "NAME", "rrc, srsran or amarisoft (by the content)", .text = &reading.format},
        {0},
    };
    char **paths = options_parse(
        &(command_line){"nrcsi import", "[FILE]...",
                        "Writes the configuration that RRC messages add up to. A file is "
                        "Wireshark's text or JSON,\nASN.1 value notation, srsRAN's JSON, hex "
                        "(through tshark), or a log with any of these.",
                        0, SIZE_MAX, options},
        argc, argv);
    importer im = {0};
    uint32_t rnti;
    size_t count = 0;
    if (!parse_bwp(bwp, &im.owners.bwp) || !parse_list("rnti", rnti_text, &rnti, 1, &count))
        return EXIT_USAGE;
    for (char *const *path = *paths ? paths : (char *const[]){"-", NULL}; *path; path++)
        read_file(&im, *path, &reading);

    json_t *json = configuration_of(&im, count ? &rnti : NULL);
    if (json_object_size(json) < 2 && im.status != EXIT_USAGE) {
        complain("no usable report is configured; looked for csi-MeasConfig with a "
                 "csi-ReportConfigToAddModList");
        im.status = table_count(&im.owners.table) ? EXIT_REFUSED : EXIT_USAGE;
    } else if (json_object_size(json) >= 2 && as_json) {
        json_dumpf(json, stdout, JSON_INDENT(2));
        putchar('\n');
    } else if (json_object_size(json) >= 2) {
        yaml_print(json, stdout);
    }
    json_decref(json);
    owners_free(&im.owners);
    return im.status;
}
