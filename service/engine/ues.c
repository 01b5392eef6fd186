/* The UE table: each UE's configuration and its latest CSI. */
#include "engine/state.h"

#include <stdlib.h>
#include <string.h>

ue *ue_find(const engine *e, uint32_t cell, uint32_t rnti)
{
    return table_find(&e->ues, ue_key(cell, rnti));
}

ue *ue_obtain(engine *e, uint32_t cell, uint32_t rnti, problem *why)
{
    if (table_count(&e->ues) >= e->options.max_ues && !ue_find(e, cell, rnti)) {
        problem_set(why, STATUS(EXHAUSTED), "rnti",
                    "there are %zu UEs, which is the limit; release some, or raise --max-ues",
                    e->options.max_ues);
        return NULL;
    }
    ue *u = table_obtain(&e->ues, ue_key(cell, rnti), sizeof *u);
    if (!u)
        (void)NO_MEMORY(why);
    return u;
}

bool refuse_unknown_ue(uint32_t cell, uint32_t rnti, problem *why)
{
    return REFUSE(
        why, UNKNOWN_UE, "rnti",
        "rnti %u (0x%04x) of cell %u has no configuration; expected a UE that was configured", rnti,
        rnti, cell);
}

const report_list *engine_reports(const engine *e, uint32_t cell, uint32_t rnti)
{
    const ue *u = ue_find(e, cell, rnti);
    return u && u->reports.count ? &u->reports : &e->defaults;
}

/* Takes an entry out of the list, which keeps its order. */
static kept take_csi(ue *u, size_t index)
{
    const kept taken = u->csi[index];
    memmove(u->csi + index, u->csi + index + 1, (--u->csi_count - index) * sizeof *u->csi);
    return taken;
}

static void drop_csi(engine *e, ue *u, size_t index)
{
    const kept dropped = take_csi(u, index);
    nrcsi_report_free(dropped.report);
    plan_release(e, dropped.owner);
}

/* Drops the CSI of every report that `list` has changed or lost. */
static void prune_csi(engine *e, ue *u, const report_list *list)
{
    for (size_t i = u->csi_count; i-- > 0;) {
        const configured *now = list_find(list, u->csi[i].number);
        if (!now || now->owner != u->csi[i].owner)
            drop_csi(e, u, i);
    }
}

void ue_delete(engine *e, ue *u)
{
    prune_csi(e, u, &(report_list){0});
    free(u->csi);
    list_free(e, &u->reports);
    table_delete(&e->ues, &u->entry);
}

bool ue_release(engine *e, const ReleaseRequest *request, problem *why)
{
    ue *u = ue_find(e, request->cell, request->rnti);
    if (!u)
        return e->defaults.count || refuse_unknown_ue(request->cell, request->rnti, why);
    ue_delete(e, u);
    return true;
}

static void give_list(engine *e, ue *u, report_list list, bool from_file)
{
    prune_csi(e, u, list.count ? &list : &e->defaults);
    list_free(e, &u->reports);
    u->reports = list;
    u->from_file = from_file;
}

bool engine_configure(engine *e, const ConfigureRequest *request, problem *why)
{
    report_list list;
    if (!list_compile(e, request->reports, request->n_reports, "reports", &list, why))
        return false;
    ue *u = ue_obtain(e, request->cell, request->rnti, why);
    if (u)
        give_list(e, u, list, false);
    else
        list_free(e, &list);
    return u != NULL;
}

/* A UE of a file, compiled but not yet in force. */
typedef struct staged {
    table_entry entry;
    report_list list;
} staged;

static bool stage_ue(engine *e, table *stage, const ConfigureRequest *entry, problem *why)
{
    const uint64_t key = ue_key(entry->cell, entry->rnti);
    if (!entry->has_rnti || table_find(stage, key))
        return REFUSE(why, BAD_CONFIG, "rnti", "rnti is %s; expected one of its own for each UE",
                      entry->has_rnti ? "repeated" : "missing");
    staged *s = table_obtain(stage, key, sizeof *s);
    if (!s)
        return NO_MEMORY(why);
    /* With its entry made now, putting the list in force cannot fail. */
    return list_compile(e, entry->reports, entry->n_reports, "reports", &s->list, why) &&
           ue_obtain(e, entry->cell, entry->rnti, why);
}

/* With a stage, puts it in force. Either way, removes the entries that hold nothing. */
static void sweep(engine *e, table *stage)
{
    for (ue *u = table_first(&e->ues), *next; u; u = next) {
        next = table_next(&u->entry);
        staged *s = stage ? table_find(stage, u->entry.key) : NULL;
        if (s) {
            give_list(e, u, s->list, true);
            s->list = (report_list){0};
        } else if (stage && (u->from_file || !u->reports.count)) {
            give_list(e, u, (report_list){0}, false);
        }
        if (!u->reports.count && !u->csi_count)
            ue_delete(e, u);
    }
}

bool engine_load(engine *e, const Configuration *file, problem *why)
{
    report_list defaults;
    table stage = {0};
    bool ok = list_compile(e, file->reports, file->n_reports, "reports", &defaults, why);
    for (size_t i = 0; ok && i < file->n_ues; i++) {
        ok = stage_ue(e, &stage, file->ues[i], why);
        if (!ok)
            problem_within(why, "ues", i);
    }
    list_free(e, ok ? &e->defaults : &defaults);
    if (ok)
        e->defaults = defaults;
    sweep(e, ok ? &stage : NULL);
    for (staged *s = table_first(&stage); s; s = table_next(&s->entry))
        list_free(e, &s->list);
    table_clear(&stage, NULL);
    return ok;
}

/* The last place in the list, with storage for a report: that of the one it replaces, or new. */
static kept *place_for(ue *u, const configured *config, grade has)
{
    for (size_t i = 0; i < u->csi_count; i++)
        if (u->csi[i].number == config->number && u->csi[i].grade == has) {
            const kept replaced = take_csi(u, i);
            u->csi[u->csi_count] = replaced;
            return &u->csi[u->csi_count++];
        }
    kept *grown = realloc(u->csi, (u->csi_count + 1) * sizeof *grown);
    if (!grown)
        return NULL;
    u->csi = grown;
    grown[u->csi_count] =
        (kept){nrcsi_report_new(), config->owner, .number = config->number, .grade = (uint8_t)has};
    if (!grown[u->csi_count].report)
        return NULL;
    plan_hold(config->owner);
    return &grown[u->csi_count++];
}

bool ue_keep(engine *e, ue *u, const report_list *list, const UciRequest *request, problem *why)
{
    for (size_t i = 0; i < nrcsi_uci_report_count(e->uci); i++) {
        const nrcsi_report *report = nrcsi_uci_report(e->uci, i);
        const configured *config = list_find(list, plan_number(nrcsi_report_plan(report)));
        const grade has = !nrcsi_precoder_count(report)    ? NO_PRECODER
                          : nrcsi_precoders_filled(report) ? FILLED
                                                           : REPORTED;
        for (size_t k = u->csi_count; k-- > 0;)
            if (u->csi[k].number == config->number && u->csi[k].grade < has)
                drop_csi(e, u, k);
        kept *latest = place_for(u, config, has);
        if (!latest)
            return NO_MEMORY(why);
        nrcsi_report_copy(latest->report, report);
        latest->sequence = e->sequence++;
        latest->arrival_ns = e->now_ns;
        latest->has_slot = request->has_frame;
        latest->frame = request->frame;
        latest->slot = request->slot;
        latest->warnings = nrcsi_uci_warnings(e->uci);
    }
    return true;
}
