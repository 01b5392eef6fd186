/* The UE table: each UE's configuration and its latest CSI. */
#include "engine/state.h"

#include <stdlib.h>
#include <string.h>

ue *ue_find(const engine *e, uint32_t cell, uint32_t rnti)
{
    return shards_find(&e->ues, ue_key(cell, rnti));
}

ue *ue_obtain(engine *e, uint32_t cell, uint32_t rnti, problem *why)
{
    if (e->ues.count >= e->options.max_ues && !ue_find(e, cell, rnti)) {
        problem_set(why, STATUS(EXHAUSTED), "rnti",
                    "there are %zu UEs, which is the limit; release some, or raise --max-ues",
                    e->options.max_ues);
        return NULL;
    }
    ue *u = shards_obtain(&e->ues, ue_key(cell, rnti), sizeof *u);
    if (!u)
        (void)NO_MEMORY(why);
    e->most_ues = MAX(e->most_ues, e->ues.count);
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
static stored_csi take_csi(ue *u, size_t index)
{
    const stored_csi taken = u->csi[index];
    memmove(u->csi + index, u->csi + index + 1, (--u->csi_count - index) * sizeof *u->csi);
    return taken;
}

bool stored_csi_copy(stored_csi *to, const stored_csi *from, bool with_previous)
{
    with_previous &= from->previous != NULL;
    *to = *from;
    to->report = nrcsi_report_keep(NULL, from->report);
    to->previous = with_previous && to->report ? nrcsi_report_keep(NULL, from->previous) : NULL;
    if (!to->report || (with_previous && !to->previous)) {
        nrcsi_report_free(to->report);
        return false;
    }
    plan_hold(to->owner);
    return true;
}

void stored_csi_free(engine *e, const stored_csi *k)
{
    nrcsi_report_free(k->report);
    nrcsi_report_free(k->previous);
    plan_release(e, k->owner);
}

static void drop_csi(engine *e, ue *u, size_t index)
{
    const stored_csi dropped = take_csi(u, index);
    stored_csi_free(e, &dropped);
}

static bool is_of(const stored_csi *k, const configured_report *config)
{
    return k->owner == config->owner || plan_of_config(k->owner) == config->plan;
}

static bool holds_under(const stored_csi *k, const report_list *list)
{
    const configured_report *config = list_find(list, k->number);
    return config && is_of(k, config);
}

bool ue_keeps_csi(const ue *u, const report_list *list)
{
    for (size_t i = 0; i < u->csi_count; i++)
        if (holds_under(&u->csi[i], list))
            return true;
    return false;
}

/* Drops the CSI of every report that `list` has changed or lost. */
static void prune_csi(engine *e, ue *u, const report_list *list)
{
    for (size_t i = u->csi_count; i-- > 0;)
        if (!holds_under(&u->csi[i], list))
            drop_csi(e, u, i);
}

void ue_delete(engine *e, ue *u)
{
    feed_release(e, u);
    prune_csi(e, u, &(report_list){0});
    free(u->csi);
    free(u->margins);
    list_free(e, &u->reports);
    shards_delete(&e->ues, &u->entry);
}

bool ue_release(engine *e, const ReleaseRequest *request, problem *why)
{
    ue *u = ue_find(e, request->cell, request->rnti);
    if (!u)
        return e->defaults.count || refuse_unknown_ue(request->cell, request->rnti, why);
    ue_delete(e, u);
    return true;
}

void ue_give_list(engine *e, ue *u, report_list *list, origin from)
{
    feed_flush(e, u);
    prune_csi(e, u, list->count ? list : &e->defaults);
    list_free(e, &u->reports);
    SWAP(u->reports, *list);
    u->origin = from;
}

bool ue_configure(engine *e, const ConfigureRequest *request, report_list *list, problem *why)
{
    ue *u = ue_obtain(e, request->cell, request->rnti, why);
    if (u)
        ue_give_list(e, u, list, FROM_CLIENT);
    list_free(e, list);
    return u != NULL;
}

bool engine_configure(engine *e, const ConfigureRequest *request, problem *why)
{
    report_list list;
    return list_compile(e, request->reports, request->n_reports, "reports", &list, why) &&
           ue_configure(e, request, &list, why);
}

static size_t place_of(const nrcsi_report *report)
{
    return nrcsi_plan_get(nrcsi_report_plan(report), NRCSI_PLAN_PLACE, 0);
}

/*
 * A stored report of the same plan has the right size, so reusing it spares a call to the
 * allocator.
 */
static nrcsi_report *keep_report(nrcsi_report *storage, const nrcsi_report *report)
{
    if (!storage || nrcsi_report_plan(storage) != nrcsi_report_plan(report))
        return nrcsi_report_keep(storage, report);
    nrcsi_report_copy(storage, report);
    return storage;
}

/* A whole precoder that is replaced stays as the previous one, and the one before it goes. */
static bool replace(stored_csi *k, const nrcsi_report *report)
{
    const bool keeps_previous = k->completeness == REPORTED;
    nrcsi_report *copy = keep_report(keeps_previous ? k->previous : k->report, report);
    if (!copy)
        return false;
    k->previous = keeps_previous ? k->report : NULL;
    k->previous_frame = k->frame;
    k->previous_slot = k->slot;
    k->previous_has_slot = k->has_slot;
    k->report = copy;
    return true;
}

static stored_csi *append_csi(ue *u, const configured_report *config, const nrcsi_report *report,
                              completeness has)
{
    stored_csi *grown = realloc(u->csi, (u->csi_count + 1) * sizeof *grown);
    u->csi = grown ? grown : u->csi;
    nrcsi_report *copy = grown ? nrcsi_report_keep(NULL, report) : NULL;
    if (!copy)
        return NULL;
    plan_hold(config->owner);
    grown[u->csi_count] =
        (stored_csi){copy, .owner = config->owner, .number = config->number,
                     .completeness = (uint8_t)has, .place = (uint8_t)place_of(report)};
    return &grown[u->csi_count++];
}

/*
 * Puts a copy last in the list, in place of any earlier one of its kind. Returns NULL if memory
 * runs out.
 */
static stored_csi *keep_last(ue *u, const configured_report *config, const nrcsi_report *report,
                             completeness has)
{
    size_t i = 0;
    while (i < u->csi_count &&
           (u->csi[i].number != config->number || u->csi[i].completeness != has ||
            u->csi[i].place != place_of(report)))
        i++;
    if (i == u->csi_count)
        return append_csi(u, config, report, has);
    if (!replace(&u->csi[i], report))
        return NULL;
    if (i + 1 < u->csi_count) {
        const stored_csi moved = take_csi(u, i);
        u->csi[u->csi_count++] = moved;
    }
    return &u->csi[u->csi_count - 1];
}

bool ue_store(engine *e, ue *u, const report_list *list, const UciRequest *request, problem *why)
{
    const configured_report *previous = NULL;
    uint8_t order = 0;
    feed_flush(e, u);
    for (size_t i = 0; i < nrcsi_uci_report_count(e->uci); i++) {
        const nrcsi_report *report = nrcsi_uci_report(e->uci, i);
        const configured_report *config = list_find(list, plan_number(nrcsi_report_plan(report)));
        order = i > 0 && config == previous ? (uint8_t)(order + 1) : 0;
        previous = config;
        const completeness has = !nrcsi_precoder_count(report)    ? NO_PRECODER
                                 : nrcsi_precoders_filled(report) ? FILLED
                                                                  : REPORTED;
        for (size_t k = u->csi_count; k-- > 0;)
            if (u->csi[k].number == config->number &&
                ((u->csi[k].completeness < has && u->csi[k].place == place_of(report)) ||
                 !is_of(&u->csi[k], config)))
                drop_csi(e, u, k);
        stored_csi *latest = keep_last(u, config, report, has);
        if (!latest)
            return NO_MEMORY(why);
        latest->sequence = e->sequence++;
        latest->order = order;
        latest->arrival_ns = e->now_ns;
        latest->has_slot = request->has_frame;
        latest->frame = request->frame;
        latest->slot = request->slot;
        latest->warnings = e->warnings;
        latest->part2_failed = e->part2_failed;
    }
    return true;
}
