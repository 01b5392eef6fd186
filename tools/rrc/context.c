/* Applies a message's add-or-modify and release lists to a UE's context. */
#include "rrc/items.h"
#include "text/scan.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef struct update {
    rrc_context *ue, *common;
    unsigned cell;
    const remarks *to;
    const node **secondary; /* NULL while that is what is applied */
    bool in_secondary, failed;
} update;

void remark(const remarks *to, bool loses, const char *format, ...)
{
    char text[768];
    va_list args;
    va_start(args, format);
    vsnprintf(text, sizeof text, format, args);
    va_end(args);
    if (to)
        to->say(to->context, loses, text);
}

const item *item_find(const rrc_context *ue, item_kind kind, unsigned cell, long id)
{
    for (size_t i = 0; i < ue->count; i++)
        if (ue->items[i].kind == kind && ue->items[i].cell == cell && ue->items[i].id == id)
            return &ue->items[i];
    return NULL;
}

static void remove_at(rrc_context *ue, size_t index)
{
    if (ue->items[index].kind == REPORT)
        free(ue->items[index].report);
    memmove(ue->items + index, ue->items + index + 1, (--ue->count - index) * sizeof *ue->items);
}

void rrc_context_clear(rrc_context *ue)
{
    while (ue->count)
        remove_at(ue, ue->count - 1);
    free(ue->items);
    *ue = (rrc_context){0};
}

bool rrc_context_copy(rrc_context *to, const rrc_context *from)
{
    *to = *from;
    to->count = 0;
    to->items = calloc(from->count + 1, sizeof *to->items);
    for (const item *entry = from->items; to->items && to->count < from->count; entry++) {
        item *copy = memcpy(&to->items[to->count], entry, sizeof *entry);
        if (entry->kind == REPORT) {
            const size_t size = sizeof *entry->report + entry->report->size;
            if (!(copy->report = malloc(size)))
                break;
            memcpy(copy->report, entry->report, size);
            copy->report->packed = (uint8_t *)(copy->report + 1);
        }
        to->count++;
    }
    if (to->items && to->count == from->count)
        return true;
    rrc_context_clear(to);
    return false;
}

static bool release(update *u, item_kind kind, long id)
{
    const item *found = item_find(u->ue, kind, u->cell, id);
    if (found)
        remove_at(u->ue, (size_t)(found - u->ue->items));
    return found != NULL;
}

static void release_kinds(update *u, item_kind first, item_kind last)
{
    for (size_t i = u->ue->count; i-- > 0;) {
        const item *entry = &u->ue->items[i];
        if (entry->cell == u->cell && entry->kind >= first && entry->kind <= last)
            remove_at(u->ue, i);
    }
}

/* A zeroed item in place of any with that id. Returns NULL if memory runs out. */
static item *put(update *u, item_kind kind, long id)
{
    release(u, kind, id);
    item *items = reallocarray(u->ue->items, u->ue->count + 1, sizeof *items);
    if (!items) {
        u->failed = true;
        return NULL;
    }
    u->ue->items = items;
    item *added = memset(&items[u->ue->count++], 0, sizeof *added);
    added->kind = (uint8_t)kind;
    added->cell = (uint8_t)u->cell;
    added->id = (uint8_t)id;
    return added;
}

static uint8_t read_ids(const node *list, uint8_t *ids, size_t capacity)
{
    uint8_t count = 0;
    FOR_EACH_CHILD (element, list)
        if (count < capacity)
            ids[count++] = (uint8_t)number_of(list_item(element));
    return count;
}

static void read_resource(const node *n, item *out)
{
    static const char *const names[] = {"p1", "p2", "p4", "p8", "p12", "p16", "p24", "p32", NULL};
    static const uint8_t ports[] = {1, 2, 4, 8, 12, 16, 24, 32};
    const long index = enum_of(descendant(n, "nrofPorts"), names);
    const long start = number_of(descendant(n, "startingRB")),
               size = number_of(descendant(n, "nrofRBs"));
    out->prbs.ports = index < 0 ? 0 : ports[index];
    out->prbs.start = (uint16_t)MAX(start, 0);
    out->prbs.size = (uint16_t)MIN(MAX(size, 0), 275);
}

static void read_resource_set(const node *n, item *out)
{
    out->set.count =
        read_ids(child_named(n, "nzp-CSI-RS-Resources"), out->set.members, COUNT(out->set.members));
    out->set.repetition = enum_of(child_named(n, "repetition"), NAMES("on", "off")) == 0;
    const node *grouping = child_named(n, "cmrGroupingAndPairing-r17");
    out->set.group1 = (uint8_t)MAX(number_of(child_named(grouping, "nrofResourcesGroup1-r17")), 0);
    FOR_EACH_CHILD (pair, grouping)
        if (child_named(pair, "nzp-CSI-RS-ResourceId1-r17") && out->set.pair_count < 2) {
            uint8_t *to = out->set.pairs[out->set.pair_count++];
            to[0] = (uint8_t)(number_of(child_named(pair, "nzp-CSI-RS-ResourceId1-r17")) - 1);
            to[1] = (uint8_t)(out->set.group1 +
                              number_of(child_named(pair, "nzp-CSI-RS-ResourceId2-r17")) - 1);
        }
}

static void read_ssb_set(const node *n, item *out)
{
    out->set.count =
        read_ids(child_named(n, "csi-SSB-ResourceList"), out->set.members, COUNT(out->set.members));
}

static void read_setting(const node *n, item *out)
{
    out->setting.count = read_ids(descendant(n, "nzp-CSI-RS-ResourceSetList"), out->setting.sets,
                                  COUNT(out->setting.sets));
    out->setting.ssb_set =
        (int16_t)number_of(list_item(first_child(descendant(n, "csi-SSB-ResourceSetList"))));
    out->setting.ssb_set2 = (int16_t)number_of(descendant(n, "csi-SSB-ResourceSetListExt-r17"));
    out->setting.bwp = (int16_t)number_of(child_named(n, "bwp-Id"));
}

static void read_ltm_report(const node *n, item *out)
{
    out->ltm = rrc_read_ltm_timing(n);
}

static const struct list {
    const char *type, *additions, *releases, *id;
    void (*read)(const node *n, item *out);
} lists[] = {
    [RESOURCE] = {"NZP-CSI-RS-Resource", "nzp-CSI-RS-ResourceToAddModList",
                  "nzp-CSI-RS-ResourceToReleaseList", "nzp-CSI-RS-ResourceId", read_resource},
    [RESOURCE_SET] = {"NZP-CSI-RS-ResourceSet", "nzp-CSI-RS-ResourceSetToAddModList",
                      "nzp-CSI-RS-ResourceSetToReleaseList", "nzp-CSI-ResourceSetId",
                      read_resource_set},
    [SSB_SET] = {"CSI-SSB-ResourceSet", "csi-SSB-ResourceSetToAddModList",
                 "csi-SSB-ResourceSetToReleaseList", "csi-SSB-ResourceSetId", read_ssb_set},
    [SETTING] = {"CSI-ResourceConfig", "csi-ResourceConfigToAddModList",
                 "csi-ResourceConfigToReleaseList", "csi-ResourceConfigId", read_setting},
    [REPORT] = {"CSI-ReportConfig", "csi-ReportConfigToAddModList", "csi-ReportConfigToReleaseList",
                "reportConfigId", NULL},
    [LTM_REPORT] = {"LTM-CSI-ReportConfig", "ltm-CSI-ReportConfigToAddModList-r18",
                    "ltm-CSI-ReportConfigToReleaseList-r18", "ltm-CSI-ReportConfigId-r18",
                    read_ltm_report},
};

const char *item_name(item_kind kind)
{
    return kind < COUNT(lists) ? lists[kind].type : "BWP";
}

static void put_report(update *u, const node *n, long id)
{
    const item *earlier = item_find(u->ue, REPORT, u->cell, id);
    rrc_report *report = rrc_read_report(n, earlier ? earlier->report : NULL);
    item *added = report ? put(u, REPORT, id) : NULL;
    if (added)
        added->report = report;
    else
        free(report);
    u->failed |= !added;
}

static void apply_list(update *u, item_kind kind, const node *config)
{
    const struct list *list = &lists[kind];
    FOR_EACH_CHILD (element, child_named(config, list->releases))
        if (!release(u, kind, number_of(list_item(element))))
            remark(u->to, false, "%s releases %s %ld, which was never seen", list->releases,
                   list->type, number_of(list_item(element)));
    FOR_EACH_CHILD (element, child_named(config, list->additions)) {
        const long id = number_of(child_named(list_item(element), list->id));
        if (id < 0 || id > UINT8_MAX) {
            remark(u->to, true, "an entry of %s has no usable %s", list->additions, list->id);
            continue;
        }
        item *added = kind == REPORT ? NULL : put(u, kind, id);
        if (added)
            list->read(list_item(element), added);
        if (kind == REPORT)
            put_report(u, list_item(element), id);
    }
}

/* The place in its setting of a trigger's first or second set, from 0; -1 if it is not known. */
static int place_named(const node *trigger, size_t which)
{
    /* V17.1 had this field first, so tshark 4.0 shows it and misreads those that follow. */
    const node *later = child_named(trigger, "ap-CSI-MultiplexingMode-r17") ? NULL : trigger;
    const node *const names[2][3] = {
        {descendant(trigger, "resourceSet"), child_named(later, "csi-SSB-ResourceSetExt"),
         descendant(later, "csi-SSB-ResourceSet")},
        {descendant(later, "resourceSet2-r17"), descendant(later, "csi-SSB-ResourceSet2-r17")}};
    long place = -1;
    for (size_t i = 0; place < 0 && i < COUNT(*names); i++)
        place = number_of(names[which][i]);
    return place >= 1 && place <= MAX_SETS ? (int)place - 1 : -1;
}

static void add_triggers(update *u, const node *n)
{
    const long id = number_of(child_named(n, "reportConfigId"));
    if (id < 0 || id > UINT8_MAX) {
        FOR_EACH_CHILD (child, n)
            add_triggers(u, child);
        return;
    }
    const item *known = item_find(u->ue, TRIGGERS, u->cell, id);
    item *all = known ? (item *)known : put(u, TRIGGERS, id);
    for (size_t which = 0; all && which < 2; which++) {
        const int place = place_named(n, which);
        if (!known)
            all->triggers.first[which] = (int8_t)place;
        all->triggers.places[which] |= place < 0 ? UINT16_MAX : (uint16_t)(1U << place);
    }
}

/* srsRAN writes a release as an empty object. */
static void apply_meas_config(update *u, const node *n)
{
    const node *setup = child_named(n, "setup");
    setup = child_named(setup, "CSI-MeasConfig") ? setup->first : setup;
    if (child_named(n, "release") || !n->first)
        release_kinds(u, RESOURCE, TRIGGERS);
    for (item_kind kind = RESOURCE; kind < COUNT(lists); kind++)
        apply_list(u, kind, setup ? setup : n);
    FOR_EACH_CHILD (field, setup ? setup : n)
        if (is_unknown_extension(field) ||
            (!*field->name && field->first && is_unknown_extension(field->first)))
            remark(u->to, false,
                   "csi-MeasConfig has fields that this tshark or Wireshark is too old for, which "
                   "may be LTM reports");
    u->ue->has_master |= !u->in_secondary;
    /* This list is no delta: it replaces the one before. */
    const node *triggers = child_named(setup ? setup : n, "aperiodicTriggerStateList");
    if (triggers)
        release_kinds(u, TRIGGERS, TRIGGERS);
    add_triggers(u, triggers);
}

static long spacing_of(const node *n)
{
    return enum_of(
        child_named(n, "subcarrierSpacing"),
        NAMES("kHz15", "kHz30", "kHz60", "kHz120", "kHz240", "kHz480-v1700", "kHz960-v1700"));
}

/* TS 38.214 5.1.3.1, for DCI format 1_1. A PDSCH-Config that names no table means table 1. */
static void apply_pdsch(update *u, const node *config, long id)
{
    item *added = config && id >= 0 && id <= 4 ? put(u, PDSCH, id) : NULL;
    if (added)
        added->mcs_table = descendant(config, "mcs-Table-r17")
                               ? 4
                               : (uint8_t)(2 + enum_of(descendant(config, "mcs-Table"),
                                                       NAMES("qam256", "qam64LowSE")));
}

/* locationAndBandwidth is a resource indication value for 275 PRBs (TS 38.213 12). */
static void apply_bwp(update *u, const node *bwp, long id)
{
    const node *parameters = descendant(bwp, "genericParameters");
    const long riv = number_of(child_named(parameters, "locationAndBandwidth")),
               spacing = spacing_of(parameters);
    const bool usable = riv >= 0 && riv < 37950 && id >= 0 && id <= 4;
    apply_pdsch(u, descendant(bwp, "pdsch-Config"), id);
    item *added = usable ? put(u, BWP, id) : NULL;
    if (parameters && !usable)
        remark(u->to, false, "a BWP's id or locationAndBandwidth is not understood");
    if (!added)
        return;
    const long size = riv / 275 + 1, start = riv % 275;
    const bool mirrored = start + size > 275;
    added->prbs.start = (uint16_t)(mirrored ? 274 - start : start);
    added->prbs.size = (uint16_t)(mirrored ? 277 - size : size);
    added->prbs.spacing = (uint8_t)spacing;
}

static void apply_initial_bwp(update *u, const node *n)
{
    apply_bwp(u, n, 0);
}

static void apply_bwps(update *u, const node *list)
{
    FOR_EACH_CHILD (element, list)
        apply_bwp(u, list_item(element), number_of(child_named(list_item(element), "bwp-Id")));
}

static void release_bwps(update *u, const node *list)
{
    FOR_EACH_CHILD (element, list) {
        release(u, BWP, number_of(list_item(element)));
        release(u, PDSCH, number_of(list_item(element)));
    }
}

static void apply_carriers(update *u, const node *info)
{
    FOR_EACH_CHILD (element, child_named(info, "scs-SpecificCarrierList")) {
        const long offset = number_of(child_named(list_item(element), "offsetToCarrier")),
                   spacing = spacing_of(list_item(element));
        item *added = offset >= 0 && spacing >= 0 ? put(u, CARRIER, spacing) : NULL;
        if (added)
            added->prbs.start = (uint16_t)offset;
    }
}

static void visit(update *u, const node *parent);

static void apply_spcell(update *u, const node *n)
{
    const long index = number_of(child_named(n, "servCellIndex"));
    if (index >= 0 && index < SPCELL)
        u->ue->spcell = (uint8_t)index;
    visit(u, n);
}

/* An element is an SCellConfig to add, or just an index to release. */
static void apply_scells(update *u, const node *list)
{
    const unsigned outer = u->cell;
    FOR_EACH_CHILD (element, list) {
        const node *scell = list_item(element);
        const long index = number_of(scell->first ? child_named(scell, "sCellIndex") : scell);
        if (index < 1 || index >= SPCELL)
            continue;
        u->cell = (unsigned)index;
        if (scell->first)
            visit(u, scell);
        else
            release_kinds(u, RESOURCE, CARRIER);
    }
    u->cell = outer;
}

static void apply_sib1(update *u, const node *n)
{
    rrc_context *ue = u->ue;
    u->ue = u->common;
    visit(u, n);
    u->ue = ue;
}

static void apply_setup(update *u, const node *n)
{
    rrc_context_clear(u->ue);
    visit(u, n);
}

/* In EN-DC the master is LTE's, and this is all that there is. */
static void apply_secondary(update *u, const node *n)
{
    if (u->secondary && u->ue->has_master) {
        *u->secondary = n;
        return;
    }
    const bool outer = u->in_secondary;
    u->in_secondary = true;
    visit(u, n);
    u->in_secondary = outer;
}

static void apply_nr_dc(update *u, const node *n)
{
    u->ue->has_master |= u->secondary != NULL;
    apply_secondary(u, n);
}

static void apply_en_dc(update *u, const node *n)
{
    if (u->ue->has_master)
        rrc_context_clear(u->ue);
    apply_secondary(u, n);
}

static void visit(update *u, const node *parent)
{
    static const struct {
        const char *name;
        void (*apply)(update *u, const node *n);
    } handlers[] = {
        {"csi-MeasConfig", apply_meas_config},
        {"spCellConfig", apply_spcell},
        {"sCellToAddModList", apply_scells},
        {"servingCellConfigCommon", apply_sib1},
        {"rrcSetup", apply_setup},
        {"initialDownlinkBWP", apply_initial_bwp},
        {"downlinkBWP-ToAddModList", apply_bwps},
        {"frequencyInfoDL", apply_carriers},
        {"secondaryCellGroup", apply_secondary},
        {"mrdc-SecondaryCellGroupConfig", apply_nr_dc},
        {"nr-SecondaryCellGroupConfig-r15", apply_en_dc},
    };
    if (!u->in_secondary && number_of(child_named(parent, "cellGroupId")) == 1) {
        apply_secondary(u, parent);
        return;
    }
    if (child_named(parent, "fullConfig"))
        rrc_context_clear(u->ue);
    /* An excerpt may start inside csi-MeasConfig. */
    if (child_named(parent, lists[REPORT].additions)) {
        apply_meas_config(u, parent);
        return;
    }
    /* Releases go first, wherever they stand (TS 38.331 5.3.5.5.1). */
    apply_scells(u, child_named(parent, "sCellToReleaseList"));
    release_bwps(u, child_named(parent, "downlinkBWP-ToReleaseList"));
    FOR_EACH_CHILD (child, parent) {
        if ((!child->first && *child->value) || rrc_is_stored(child))
            continue;
        size_t i = 0;
        while (i < COUNT(handlers) && !same_name(child->name, handlers[i].name))
            i++;
        (i < COUNT(handlers) ? handlers[i].apply : visit)(u, child);
    }
}

bool rrc_apply(rrc_context *ue, rrc_context *cell, const node *message, const node **secondary,
               const remarks *to)
{
    update u = {ue, cell, SPCELL, to, secondary, .in_secondary = !secondary};
    visit(&u, message);
    return !u.failed;
}
