/* `nrcsi import`: RRC to a configuration file. */
#include "cli/cli.h"
#include "formats/yaml.h"
#include "guess/guess.h"
#include "replay/inputs.h"
#include "replay/owners.h"

#include <stdlib.h>

typedef struct listed {
    table_entry entry;
    json_t *reports;
    uint64_t version;
    guessed_ue *guessed;
} listed;

typedef struct importer {
    owners owners;
    table ues; /* by cell and RNTI */
    bool guesses;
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

static void take_rrc(void *context, const rrc_message *m)
{
    importer *im = context;
    im->line = m->line;
    im->owners.file = im->file;
    if (!owners_apply(&im->owners, m, &(remarks){take_rrc_remark, im}, &(changed_owners){0}))
        im->status = usage_error("out of memory");
}

static void take_payload(void *context, const record *found)
{
    importer *im = context;
    listed *ue = table_obtain(&im->ues, ue_key(found->who.cell, found->who.rnti), sizeof *ue);
    if (!ue ||
        (!found->failed && !guess_add(&ue->guessed, found, found->ack_bits + found->sr_bits)))
        im->status = usage_error("out of memory");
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

/* With a UE of an earlier DU. */
static bool shares_its_rnti(const owners *all, const owner *o)
{
    owner *matches[MAX_DUS];
    return o->du && owners_matching(all, o->who, ANY_DU, matches) && matches[0] != o;
}

/* An RNTI that was used again is its last holder's. */
static void list_owner(importer *im, const owner *o)
{
    json_t *reports = reports_of(im, o);
    uint32_t cell = o->who.cell;
    /* A UE known only by another id must not take the place of one with that RNTI. */
    if (o->who.lacks_rnti && json_array_size(reports) && !owners_sole(&im->owners)) {
        cell = UINT16_MAX;
        complain("%s:%zu: note: this UE's RNTI is not in the input, so it is listed as rnti %u of "
                 "cell %u",
                 o->file, (size_t)o->line, o->who.rnti, cell);
    }
    if (json_array_size(reports) && shares_its_rnti(&im->owners, o)) {
        cell += o->du;
        complain("%s:%zu: note: several DUs have a UE with rnti %u, so that of DU %u is listed in "
                 "cell %u",
                 o->file, (size_t)o->line, o->who.rnti, o->du, cell);
    }
    listed *ue = json_array_size(reports)
                     ? table_obtain(&im->ues, ue_key(cell, o->who.rnti), sizeof *ue)
                     : NULL;
    if (!ue && json_array_size(reports))
        im->status = usage_error("out of memory");
    if (ue && o->version > ue->version) {
        SWAP(ue->reports, reports);
        ue->version = o->version;
    }
    json_decref(reports);
}

static void list_guesses(importer *im, guesser *g, listed *ue)
{
    guessed_ue *guessed = ue->guessed;
    for (size_t i = 0; i < guessed->kind_count; i++) {
        guess_text said;
        if (!guess_settle_kind(g, guessed, &guessed->kinds[i], &said))
            im->status = usage_error("out of memory");
        for (size_t k = 0; k < said.count; k++)
            complain("note: 0x%04x: %s", (uint32_t)ue->entry.key, said.text[k]);
        if (!said.count)
            complain("note: 0x%04x: no Type I or beam report fits its payloads of %u bits",
                     (uint32_t)ue->entry.key, guessed->kinds[i].length);
    }
    ue->reports = guessed->count ? json_array() : NULL;
    for (size_t i = 0; i < guessed->count; i++)
        json_array_append_new(ue->reports, message_to_json(&guessed->reports[i]->base));
}

static void release_listed(void *entry)
{
    json_decref(((listed *)entry)->reports);
    guessed_ue_free(((listed *)entry)->guessed);
}

/* One UE's reports go at the top, where they serve any RNTI. */
static json_t *configuration_of(importer *im, const uint32_t *rnti)
{
    json_t *ues = json_array(), *top = json_pack("{si}", "version", 1);
    guesser g = {.bwp = im->owners.bwp};
    for (const owner *o = table_first(&im->owners.table); o; o = table_next(&o->entry))
        if (!rnti || o->who.rnti == *rnti)
            list_owner(im, o);
    for (listed *ue = table_first(&im->ues); ue; ue = table_next(&ue->entry)) {
        const uint32_t own = (uint32_t)ue->entry.key;
        if (!ue->reports && ue->guessed && (!rnti || own == *rnti))
            list_guesses(im, &g, ue);
        if (ue->reports && !ue->entry.key)
            json_object_set(top, "reports", ue->reports);
        else if (ue->reports)
            json_array_append_new(ues,
                                  json_pack("{sIsIsO}", "cell", (json_int_t)(ue->entry.key >> 32),
                                            "rnti", (json_int_t)own, "reports", ue->reports));
    }
    if (json_array_size(ues) == 1 && !json_object_get(top, "reports"))
        json_object_set(top, "reports", json_object_get(json_array_get(ues, 0), "reports"));
    else if (json_array_size(ues))
        json_object_set(top, "ues", ues);
    json_decref(ues);
    guesser_free(&g);
    table_clear(&im->ues, release_listed);
    return top;
}

static void read_file(importer *im, const char *path, const ingest_options *options)
{
    problem why;
    source *from = source_open(path, &why);
    im->file = from ? source_name(from) : path;
    if (!from || !ingest(from, options,
                         &(sink){.payload = im->guesses ? take_payload : NULL,
                                 .rrc = take_rrc,
                                 .say = take_remark,
                                 .context = im},
                         &why))
        im->status = usage_error("%s", why.message);
    source_close(from);
}

static void count_rrc(void *context, const rrc_message *m)
{
    (void)m;
    ++*(size_t *)context;
}

json_t *import_configuration(const char *path)
{
    const ingest_options reading = {.order = ORDER_MSB};
    size_t messages = 0;
    problem unused;
    source *from = source_open(path, &unused);
    if (from)
        ingest(from, &reading, &(sink){.rrc = count_rrc, .context = &messages}, &unused);
    source_close(from);
    if (!messages)
        return NULL;
    importer im = {0};
    read_file(&im, path, &reading);
    json_t *json = configuration_of(&im, NULL);
    owners_free(&im.owners);
    return json;
}

int run_import(int argc, char **argv)
{
    const char *bwp = NULL, *rnti_text = NULL;
    bool as_json = false;
    importer im = {0};
    ingest_options reading = {0};
    const option_spec options[] = {
        {"json", NULL, "write JSON, not YAML", .flag = &as_json},
        {"guess", NULL, "infer it from the payloads of a UE that has no RRC", .flag = &im.guesses},
        {"rnti", "N", "only this UE of a log", .text = &rnti_text},
        {"bwp", "START:SIZE", "the BWP, where the RRC does not give it", .text = &bwp},
        {"format", "NAME", INGEST_FORMATS " (by the content)", .text = &reading.format},
        {0},
    };
    char **paths = options_parse(
        &(command_line){
            "nrcsi import", "[FILE]...",
            "Writes the configuration that RRC messages add up to. A file is "
            "a capture,\nWireshark's text, JSON or PDML, ASN.1 value notation, XER, JSON, hex or "
            "bytes, or a log with any of these.",
            0, SIZE_MAX, options},
        argc, argv);
    if (!im.guesses) /* no payload is read, so there is no bit order to assume */
        reading.order = ORDER_MSB;
    uint32_t rnti;
    size_t count = 0;
    if (!parse_bwp(bwp, &im.owners.bwp) || !parse_list("rnti", rnti_text, &rnti, 1, &count))
        return EXIT_USAGE;
    const input_list inputs =
        inputs_for_import(*paths ? paths : (char *const[]){"-", NULL}, &reading);
    if (!inputs.files)
        return usage_error("out of memory");
    for (size_t i = 0; i < inputs.count; i++)
        read_file(&im, inputs.files[i].path, &reading);
    free(inputs.files);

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
