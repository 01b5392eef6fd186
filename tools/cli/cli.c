#include "cli/cli.h"

#include "files/input.h"
#include <signal.h>
#include <string.h>
#include <sys/stat.h>

/* A file is read a second time, so it must be a regular one. */
static bool load_by_import(loaded_config *c, const char *path, problem *why)
{
    struct stat about;
    if (stat(path, &about) || !S_ISREG(about.st_mode))
        return false;
    json_t *imported = import_configuration(path);
    if (!imported) {
        source *from = source_open(path, &(problem){0});
        if (from && ingest_survey(from, &(ingest_options){0}, false).has_payloads)
            problem_set(why, STATUS(BAD_REQUEST), "config",
                        "%s is a log without RRC; expected a configuration, which `nrcsi import "
                        "--guess` may infer from it",
                        path);
        source_close(from);
        return false;
    }
    config_file_free(&c->file);
    const bool ok = config_file_from_json(&c->file, imported, c->engine, why);
    if (ok)
        complain("note: %s is not a configuration, so its RRC is imported", path);
    else
        problem_prefix(why, "%s: no usable report is configured by its RRC: ", path);
    json_decref(imported);
    return ok;
}

static int open_configuration(loaded_config *c, const char *path, bool may_import)
{
    problem why;
    *c = (loaded_config){0};
    if (!path)
        return usage_error("expected --config FILE; see --help");
    c->engine = engine_new((engine_options){.forget_csi = true});
    if (!c->engine)
        return usage_error("out of memory");
    if (!config_file_load(&c->file, path, c->engine, &why) &&
        !(may_import && !c->file.contents && load_by_import(c, path, &why))) {
        complain("%s", why.message);
        return why.status == STATUS(BAD_CONFIG) ? EXIT_REFUSED : EXIT_USAGE;
    }
    if (!c->file.contents->n_reports) {
        c->cell = c->file.contents->ues[0]->cell;
        c->rnti = c->file.contents->ues[0]->rnti;
    } else {
        c->cell = c->rnti = UINT32_MAX;
    }
    return 0;
}

int config_open(loaded_config *c, const char *path)
{
    return open_configuration(c, path, false);
}

int config_open_or_import(loaded_config *c, const char *path)
{
    return open_configuration(c, path, true);
}

void config_close(loaded_config *c)
{
    engine_free(c->engine);
    config_file_free(&c->file);
}

const ReportConfig *config_find(const loaded_config *c, uint64_t number)
{
    const Configuration *file = c->file.contents;
    ReportConfig *const *reports = file->n_reports ? file->reports : file->ues[0]->reports;
    for (size_t i = 0; i < (file->n_reports ? file->n_reports : file->ues[0]->n_reports); i++)
        if (number == ANY_REPORT ? reports[i]->codebook != NULL
                                 : report_number(reports[i]->carrier, reports[i]->id) == number)
            return reports[i];
    return NULL;
}

size_t config_plans(const loaded_config *c, const char *numbers,
                    const nrcsi_plan *plans[MAX_UCI_REPORTS])
{
    const report_list *list = engine_reports(c->engine, c->cell, c->rnti);
    uint32_t wanted[MAX_UCI_REPORTS] = {0};
    size_t count = 0;
    if (!parse_list("reports", numbers, wanted, COUNT(wanted), &count))
        return 0;
    if (!numbers && (list->count < 1 || list->count > MAX_UCI_REPORTS)) {
        complain("the configuration has %zu reports; expected 1-%d, or --reports", list->count,
                 MAX_UCI_REPORTS);
        return 0;
    }
    for (size_t i = 0; i < (numbers ? count : list->count); i++) {
        const configured *found =
            numbers ? list_find(list, list_number_meant(list, wanted[i])) : &list->items[i];
        if (!found) {
            complain("--reports has %u, which is not in the configuration; a report's number is 48 "
                     "* carrier + id",
                     wanted[i]);
            for (size_t k = 0; list->items && k < list->count; k++)
                if (list->items[k].number % 48 == wanted[i])
                    complain("id %u on carrier %u is number %u", wanted[i],
                             list->items[k].number / 48, list->items[k].number);
            return 0;
        }
        plans[i] = found->plan;
    }
    count = numbers ? count : list->count;
    sort_by_priority(plans, count);
    return count;
}

bool parse_list(const char *option, const char *text, uint32_t *values, size_t capacity,
                size_t *count)
{
    for (const char *rest = text; rest;) {
        char word[16];
        const size_t length = strcspn(rest, ",");
        snprintf(word, sizeof word, "%.*s", (int)length, rest);
        if (*count == capacity || length >= sizeof word ||
            !parse_rnti(trim(word), &values[(*count)++])) {
            complain("--%s is %s; expected up to %zu numbers, in decimal or with 0x, with commas "
                     "between",
                     option, text, capacity);
            return false;
        }
        rest = rest[length] ? rest + length + 1 : NULL;
    }
    return true;
}

bool parse_order(const char *option, const char *text, bit_order *order)
{
    *order = !text                    ? ORDER_DEFAULT
             : same_name(text, "msb") ? ORDER_MSB
             : same_name(text, "lsb") ? ORDER_LSB
                                      : ORDER_DEFAULT;
    if (text && !*order)
        complain(
            "--%s is %s; expected msb (a0 leftmost or highest) or lsb (a0 rightmost or lowest)",
            option, text);
    return !text || *order;
}

bool parse_sub_configs(const char *text, unsigned *ids)
{
    uint32_t given[MAX_CSIS];
    size_t count = 0;
    if (!parse_list("sub-configs", text, given, COUNT(given), &count))
        return false;
    for (*ids = 0; count; *ids |= 1U << given[count])
        if (given[--count] >= MAX_CSIS) {
            complain("--sub-configs has %u; expected 0-7", given[count]);
            return false;
        }
    return true;
}

bool parse_form(const char *text, unsigned *forms)
{
    *forms = 0;
    for (unsigned one = AS_BYTES; text && one < ANY_FORM; one *= 2)
        *forms |= same_name(text, form_name((form)one)) ? one : 0;
    if (text && !*forms)
        complain("--written is %s; expected " FORM_NAMES, text);
    return !text || *forms;
}

bool config_pick_ue(loaded_config *c, const char *cell, const char *rnti)
{
    const Configuration *file = c->file.contents;
    size_t cells = 0, rntis = 0, found = 0;
    uint32_t wanted_cell = 0, wanted_rnti = 0;
    if (!parse_list("cell", cell, &wanted_cell, 1, &cells) ||
        !parse_list("rnti", rnti, &wanted_rnti, 1, &rntis))
        return false;
    for (size_t i = 0; i < file->n_ues; i++) {
        const ConfigureRequest *ue = file->ues[i];
        if ((!cell || ue->cell == wanted_cell) && (!rnti || ue->rnti == wanted_rnti) && !found++ &&
            (cell || rnti)) {
            c->cell = ue->cell;
            c->rnti = ue->rnti;
        }
    }
    if (found > 1 && c->rnti != UINT32_MAX)
        complain("note: %zu UEs are in question; using 0x%04x of cell %u (--rnti, --cell)", found,
                 c->rnti, c->cell);
    if (!found && !file->n_reports)
        complain("the configuration has no such UE; its first is 0x%04x of cell %u", c->rnti,
                 c->cell);
    return found || file->n_reports;
}

bool parse_bwp(const char *text, nrcsi_band *bwp)
{
    const char *at = text;
    if (!text || (scan_u32(&at, 10, &bwp->prb_start) && *at++ == ':' &&
                  scan_u32(&at, 10, &bwp->prb_count) && !*at && bwp->prb_count))
        return true;
    complain("--bwp is %s; expected START:SIZE in PRBs, such as 0:273", text);
    return false;
}

bool parse_weight_format(const char *text, nrcsi_weight_format *format)
{
    for (int f = NRCSI_FLOAT32; text && f <= NRCSI_ORAN_BFP; f++)
        if (same_name(text, enum_name(DESCRIPTOR(weight_format), f).text)) {
            *format = (nrcsi_weight_format)f;
            return true;
        }
    if (text)
        complain(
            "--weights is %s; expected float32, q15, q15_unit_ports, float16, oran or oran_bfp",
            text);
    return !text;
}

static void on_interrupt(int number)
{
    (void)number;
    inputs_interrupt();
}

void catch_interrupts(void)
{
    const struct sigaction once = {.sa_handler = on_interrupt,
                                   .sa_flags = (int)(SA_RESTART | SA_RESETHAND)};
    sigaction(SIGINT, &once, NULL);
    sigaction(SIGTERM, &once, NULL);
}
