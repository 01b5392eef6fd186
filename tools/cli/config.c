/* The --config option that most commands take. */
#include "cli/cli.h"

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
        const configured_report *found =
            numbers ? list_find(list, list_number_meant(list, wanted[i])) : &list->items[i];
        if (!found) {
            complain("--reports has %u, which is not in the configuration; a report's number is 48 "
                     "* carrier + id",
                     wanted[i]);
            for (size_t k = 0; list->items && k < list->count; k++)
                if (list->items[k].number % REPORT_IDS == wanted[i])
                    complain("id %u on carrier %u is number %u", wanted[i],
                             list->items[k].number / REPORT_IDS, list->items[k].number);
            return 0;
        }
        plans[i] = found->plan;
    }
    count = numbers ? count : list->count;
    sort_by_priority(plans, count);
    return count;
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
