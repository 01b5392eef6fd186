/* Follows a report's references, to a configuration that the decoder takes. */
#include "engine/engine.h"
#include "rrc/items.h"

#include <string.h>

/* One report on its way. */
typedef struct job {
    const rrc_context *ue, *common;
    const item *entry;
    const rrc_report *report;
    unsigned cell; /* that has its resources */
    const item *setting, *resource;
    const remarks *to;
    ReportConfig *config;
} job;

/* The quantities that a report without one may have, the likeliest first. Returns how many. */
static size_t guesses(const rrc_report *r, bool on_ssbs, Quantity out[3])
{
    const Quantity with_codebook[] = {QUANTITY(cri_RI_PMI_CQI), QUANTITY(cri_RI_LI_PMI_CQI),
                                      QUANTITY(cri_RI_i1)};
    const bool has_cqi = r->has_cqi_table || r->has_port_indication;
    if (r->is_sinr || on_ssbs) {
        out[0] = !r->is_sinr ? QUANTITY(ssb_Index_RSRP)
                 : on_ssbs   ? QUANTITY(ssb_Index_SINR)
                             : QUANTITY(cri_SINR);
        return 1;
    }
    if (!r->codebook.type) {
        out[!has_cqi] = QUANTITY(cri_RI_CQI);
        out[has_cqi] = QUANTITY(cri_RSRP);
        return 2;
    }
    memcpy(out, with_codebook, sizeof with_codebook);
    if (r->codebook.type >= CODEBOOK(typeII_r16))
        return 1;
    return r->codebook.type == CODEBOOK(typeI_SinglePanel) && r->codebook.n1 ? 3 : 2;
}

static unsigned resource_cell(const rrc_context *ue, const item *entry)
{
    const int carrier = entry->report->carrier;
    return carrier < 0 ? entry->cell : carrier == ue->spcell ? SPCELL : (unsigned)carrier;
}

static uint32_t carrier_of(const rrc_context *ue, const item *entry)
{
    const unsigned cell = resource_cell(ue, entry);
    return cell == SPCELL ? ue->spcell : cell;
}

static size_t guesses_for(const rrc_context *ue, const item *entry, Quantity out[3])
{
    const item *setting = item_find(ue, SETTING, resource_cell(ue, entry), entry->report->setting);
    return guesses(entry->report, setting && !setting->setting.count, out);
}

static bool is_open(const item *entry)
{
    return entry->kind == REPORT && entry->report->quantity_lost && !entry->report->settled;
}

bool rrc_has_guesses(const rrc_context *ue)
{
    for (size_t i = 0; i < ue->count; i++)
        if (is_open(&ue->items[i]))
            return true;
    return false;
}

/* One report at a time departs from its likeliest quantity. */
bool rrc_next_guess(rrc_context *ue)
{
    size_t from = 0;
    for (size_t i = 0; i < ue->count; i++)
        if (is_open(&ue->items[i]) && ue->items[i].report->guess)
            from = i;
    for (size_t i = from; i < ue->count; i++) {
        const item *entry = &ue->items[i];
        Quantity options[3];
        if (!is_open(entry))
            continue;
        if (++entry->report->guess < guesses_for(ue, entry, options))
            return true;
        entry->report->guess = 0;
    }
    return false;
}

void rrc_settle_guess(rrc_context *ue, uint32_t number)
{
    for (size_t i = 0; i < ue->count; i++)
        if (is_open(&ue->items[i]) &&
            report_number(carrier_of(ue, &ue->items[i]), ue->items[i].id) == number)
            ue->items[i].report->settled = true;
}

static const item *need(const job *j, item_kind kind, long id, bool loses)
{
    const item *found = item_find(j->ue, kind, j->cell, id);
    if (!found)
        remark(j->to, loses, "report %u %s %s %ld, which was never seen or has been released",
               j->entry->id, loses ? "is left out: it needs" : "refers to", item_name(kind), id);
    return found;
}

static void choose_quantity(const job *j)
{
    Quantity options[3];
    if (!j->report->quantity_lost)
        return;
    const size_t count = guesses_for(j->ue, j->entry, options);
    SET(j->config, quantity, options[j->report->guess % count]);
    remark(j->to, false, "the dump has lost the reportQuantity of report %u; inferred %s from %s",
           j->entry->id,
           enum_name(DESCRIPTOR(report_config__quantity), (int)j->config->quantity).text,
           j->report->guess ? "the payload's length" : "the rest of its configuration");
}

/* An aperiodic report's trigger picks among the sets. Nothing in the payload says which. */
static void compare_sets(const job *j, const item *first)
{
    for (size_t i = 1; i < j->setting->setting.count; i++) {
        const item *other = need(j, RESOURCE_SET, j->setting->setting.sets[i], false);
        if (other && (other->set.count != first->set.count ||
                      other->set.repetition != first->set.repetition))
            remark(j->to, false,
                   "report %u may be triggered on sets of different sizes; assuming %s %u",
                   j->entry->id, item_name(RESOURCE_SET), first->id);
    }
}

static bool find_resources(job *j)
{
    const Quantity q = j->config->quantity;
    const bool ssb = q == QUANTITY(ssb_Index_RSRP) || q == QUANTITY(ssb_Index_SINR);
    if (ssb ? j->setting->setting.ssb_set < 0 : !j->setting->setting.count) {
        remark(j->to, true, "report %u is left out: %s %u has no %s", j->entry->id,
               item_name(SETTING), j->setting->id, item_name(ssb ? SSB_SET : RESOURCE_SET));
        return false;
    }
    const item *set = ssb ? need(j, SSB_SET, j->setting->setting.ssb_set, true)
                          : need(j, RESOURCE_SET, j->setting->setting.sets[0], true);
    if (!set)
        return false;
    SET(j->config, resources, set->set.repetition ? 1 : set->set.count);
    if (ssb)
        return true;
    compare_sets(j, set);
    /* A set's resources all have the same ports, so one is enough. */
    for (size_t i = 0; i < set->set.count; i++) {
        const item *resource =
            need(j, RESOURCE, set->set.members[i], !j->resource && i + 1 == set->set.count);
        j->resource = j->resource ? j->resource : resource;
    }
    return j->resource || !set->set.count;
}

static const item *find_common(const job *j, item_kind kind, long id)
{
    const item *own = item_find(j->ue, kind, j->cell, id);
    return own || j->cell != SPCELL ? own : item_find(j->common, kind, SPCELL, id);
}

static nrcsi_band find_bwp(const job *j, bool needed, nrcsi_band given, unsigned *slots_per_frame)
{
    const item *bwp = find_common(j, BWP, j->setting->setting.bwp);
    if (bwp) {
        const item *carrier = find_common(j, CARRIER, bwp->prbs.spacing);
        if (!carrier && needed)
            remark(j->to, false, "offsetToCarrier was never seen; assuming 0 for report %u",
                   j->entry->id);
        if (j->cell == SPCELL && bwp->prbs.spacing <= 6)
            *slots_per_frame = 10U << bwp->prbs.spacing;
        return (nrcsi_band){bwp->prbs.start + (carrier ? carrier->prbs.start : 0U), bwp->prbs.size};
    }
    if (given.prb_count || !needed || !j->resource)
        return given;
    remark(j->to, false,
           "report %u refers to BWP %d, which was never seen; assuming the %u PRBs from %u that "
           "its CSI-RS covers (--bwp sets it)",
           j->entry->id, j->setting->setting.bwp, j->resource->prbs.size, j->resource->prbs.start);
    return (nrcsi_band){j->resource->prbs.start, j->resource->prbs.size};
}

static void set_band(const job *j, rrc_report *copy, nrcsi_band given, unsigned *slots_per_frame)
{
    ReportConfig *c = j->config;
    const bool per_subband = c->cqi_format || c->pmi_format ||
                             (c->codebook && c->codebook->type >= CODEBOOK(typeII_r16));
    const nrcsi_band bwp = find_bwp(j, per_subband, given, slots_per_frame);
    if (bwp.prb_count) {
        SET(c, bwp_start, bwp.prb_start);
        SET(c, bwp_size, bwp.prb_count);
    }
    if (!per_subband)
        return;
    /* TS 38.214 Table 5.2.1.4-2. */
    SET(c, subband_size,
        (bwp.prb_count <= 72    ? 4U
         : bwp.prb_count <= 144 ? 8U
                                : 16U)
            << copy->large_subbands);
    c->reporting_band = *copy->band ? copy->band : NULL;
}

static void set_spatial(const job *j, rrc_report *copy, uint32_t ranks[8])
{
    ReportConfig *c = j->config;
    SET(c, ports, j->resource ? j->resource->prbs.ports : 0);
    c->reported_rs = 1;
    if (copy->codebook.type && c->quantity != QUANTITY(cri_RI_CQI) && c->ports > 1) {
        c->codebook = &copy->codebook;
        c->codebook->subset_restriction = *copy->restriction ? copy->restriction : NULL;
    }
    c->ranks = ranks;
    for (uint32_t rank = 1; rank <= MIN(c->ports, 8); rank++)
        if (copy->ranks >> (rank - 1) & 1)
            ranks[c->n_ranks++] = rank;
}

/* The configuration points into a copy of the report, so that it outlasts a reconfiguration. */
typedef struct storage {
    rrc_report report;
    uint32_t ranks[8];
} storage;

static bool resolve_one(job *j, storage *s, nrcsi_band bwp, unsigned *slots_per_frame)
{
    s->report = *j->report;
    ReportConfig *c = j->config = &s->report.config;
    SET(c, id, j->entry->id);
    if (carrier_of(j->ue, j->entry))
        SET(c, carrier, carrier_of(j->ue, j->entry));
    if (*j->report->unsupported) {
        remark(j->to, true, "report %u is left out: %s", c->id, j->report->unsupported);
        return false;
    }
    if (!c->quantity && !j->report->quantity_lost) /* "none": nothing is sent */
        return false;
    j->setting = need(j, SETTING, j->report->setting, true);
    if (!j->setting)
        return false;
    choose_quantity(j);
    if (!find_resources(j))
        return false;
    if (c->quantity >= QUANTITY(cri_RSRP)) {
        c->has_reported_rs = true;
        c->has_cqi_format = c->has_pmi_format = c->has_cqi_table = false;
        find_bwp(j, false, bwp, slots_per_frame);
    } else {
        set_spatial(j, &s->report, s->ranks);
        set_band(j, &s->report, bwp, slots_per_frame);
    }
    const nrcsi_plan *plan;
    problem why;
    if (!plan_compile(c, &plan, &why)) {
        remark(j->to, true, "report %u is left out: %s", c->id, why.message);
        return false;
    }
    nrcsi_plan_free(plan);
    return true;
}

bool rrc_resolve(const rrc_context *ue, const rrc_context *cell, nrcsi_band bwp, arena *memory,
                 const remarks *to, resolved *out)
{
    *out = (resolved){.reports = arena_zeroed(memory, ue->count, sizeof(ReportConfig *))};
    for (size_t i = 0; out->reports && i < ue->count; i++) {
        const item *entry = &ue->items[i];
        storage *s = entry->kind == REPORT ? arena_alloc(memory, sizeof *s) : NULL;
        if (!s)
            continue;
        job j = {ue, cell, entry, entry->report, resource_cell(ue, entry), .to = to};
        if (resolve_one(&j, s, bwp, &out->slots_per_frame))
            out->reports[out->count++] = j.config;
    }
    return !memory->failed;
}
