/* Follows a report's references, to a configuration that the decoder takes. */
#include "engine/engine.h"
#include "rrc/items.h"

#include <stdio.h>
#include <string.h>

/* One report on its way. */
typedef struct job {
    const rrc_context *ue, *common;
    const item *entry;
    const rrc_report *report;
    unsigned cell; /* that has its resources */
    const item *setting, *set, *resource;
    const remarks *to;
    arena *memory;
    ReportConfig *config;
} job;

static bool has_taps(unsigned codebook)
{
    return codebook >= CODEBOOK(typeII_r16) && codebook != CODEBOOK(typeI_SinglePanel_r19) &&
           codebook != CODEBOOK(typeI_MultiPanel_r19);
}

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
    if (!r->codebook) {
        out[!has_cqi] = QUANTITY(cri_RI_CQI);
        out[has_cqi] = QUANTITY(cri_RSRP);
        return 2;
    }
    memcpy(out, with_codebook, sizeof with_codebook);
    if (has_taps(r->codebook))
        return 1;
    return r->codebook == CODEBOOK(typeI_SinglePanel) && r->has_panel ? 3 : 2;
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

static bool is_on_ssbs(const job *j)
{
    const Quantity q = j->config->quantity;
    return q == QUANTITY(ssb_Index_RSRP) || q == QUANTITY(ssb_Index_SINR) ||
           q == QUANTITY(ssb_Index_RSRP_Index) || q == QUANTITY(ssb_Index_SINR_Index);
}

static item_kind set_kind(const job *j)
{
    return is_on_ssbs(j) ? SSB_SET : RESOURCE_SET;
}

/* The id of the set at a place in the setting, or -1. */
static long set_at(const job *j, size_t place)
{
    if (is_on_ssbs(j))
        return place > 1 ? -1 : place ? j->setting->setting.ssb_set2 : j->setting->setting.ssb_set;
    return place < j->setting->setting.count ? j->setting->setting.sets[place] : -1;
}

static uint32_t size_of(const item *set)
{
    return set->set.repetition ? 1 : set->set.count;
}

static unsigned ports_of(const job *j, const item *set)
{
    const item *resource = item_find(j->ue, RESOURCE, j->cell, set->set.members[0]);
    return resource && j->config->quantity < QUANTITY(cri_RSRP) ? resource->prbs.ports : 0;
}

static bool are_alike(const job *j, const item *a, const item *b)
{
    return size_of(a) == size_of(b) && ports_of(j, a) == ports_of(j, b) &&
           (!j->config->multi_trp ||
            (a->set.group1 == b->set.group1 && a->set.pair_count == b->set.pair_count &&
             memcmp(a->set.pairs, b->set.pairs, sizeof a->set.pairs) == 0));
}

/* Nothing in a payload says which of several sets it was triggered on. */
static void compare_sets(const job *j, const item *assumed, unsigned places)
{
    bool differ = false;
    for (; places && !differ; places &= places - 1) {
        const long id = set_at(j, (size_t)__builtin_ctz(places));
        const item *other = id < 0 ? NULL : need(j, set_kind(j), id, false);
        differ = other && !are_alike(j, assumed, other);
    }
    if (differ)
        remark(j->to, false,
               "report %u may be triggered on sets of different sizes, ports or pairs; assuming "
               "%s %u",
               j->entry->id, item_name(set_kind(j)), assumed->id);
}

/* The first set, or the second of beam groups. `taken` has a bit for each place so far. */
static const item *find_set(const job *j, size_t which, unsigned *taken)
{
    const item *all = j->config->type == NRCSI__V1__REPORT_CONFIG__TYPE__TYPE_aperiodic
                          ? item_find(j->ue, TRIGGERS, j->entry->cell, j->entry->id)
                          : NULL;
    const int named = all ? all->triggers.first[which] : -1,
              place = named < 0 ? __builtin_ctz(~*taken) : named;
    const long id = set_at(j, (size_t)place);
    if (id < 0)
        remark(j->to, true, "report %u is left out: %s %u has no %s in place %d", j->entry->id,
               item_name(SETTING), j->setting->id, item_name(set_kind(j)), place + 1);
    const item *set = id < 0 ? NULL : need(j, set_kind(j), id, true);
    /* Without triggers, there is a choice only among more sets than the report needs. */
    const bool has_spare = !is_on_ssbs(j) && set_at(j, j->config->beam_groups ? 2 : 1) >= 0;
    *taken |= 1U << place;
    if (set && (all || has_spare))
        compare_sets(j, set, (all ? all->triggers.places[which] : UINT16_MAX) & ~*taken);
    return set;
}

static bool find_resources(job *j)
{
    unsigned taken = 0;
    const item *set = j->set = find_set(j, 0, &taken),
               *second = set && j->config->beam_groups ? find_set(j, 1, &taken) : set;
    if (!set || !second)
        return false;
    SET(j->config, resources, size_of(set));
    if (j->config->beam_groups)
        SET(j->config, resources2, size_of(second));
    if (is_on_ssbs(j) || j->config->beam_groups)
        return true;
    if (j->config->multi_trp && !set->set.group1) {
        remark(j->to, true, "report %u is left out: %s %u has no cmrGroupingAndPairing-r17",
               j->entry->id, item_name(RESOURCE_SET), set->id);
        return false;
    }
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

static void set_band(const job *j, nrcsi_band given, unsigned *slots_per_frame)
{
    ReportConfig *c = j->config;
    const bool per_subband =
        c->cqi_format || c->pmi_format || (c->codebook && has_taps(c->codebook->type));
    const nrcsi_band bwp = find_bwp(j, per_subband, given, slots_per_frame);
    if (bwp.prb_count) {
        SET(c, bwp_start, bwp.prb_start);
        SET(c, bwp_size, bwp.prb_count);
    }
    if (!per_subband) {
        c->reporting_band = NULL;
        return;
    }
    /* TS 38.214 Table 5.2.1.4-2. */
    SET(c, subband_size,
        (bwp.prb_count <= 72    ? 4U
         : bwp.prb_count <= 144 ? 8U
                                : 16U)
            << j->report->large_subbands);
}

static void set_pairs(const job *j, MultiTrp *m)
{
    SET(m, group1, j->set->set.group1);
    m->pairs = arena_zeroed(j->memory, 2, sizeof(IntList *));
    for (size_t i = 0; m->pairs && i < j->set->set.pair_count; i++)
        if ((m->pairs[m->n_pairs] =
                 new_pair(j->memory, j->set->set.pairs[i][0], j->set->set.pairs[i][1])))
            m->n_pairs++;
    if (j->config->ports == 1) {
        m->codebook2 = NULL;
        m->n_rank_pairs = 0;
    }
}

/* A Doppler set has its resources over again for each occasion; Release 19 joins their ports. */
static void count_ports(ReportConfig *c)
{
    const unsigned type = c->codebook ? c->codebook->type : 0;
    if (type == CODEBOOK(typeII_Doppler_r18) || type == CODEBOOK(typeII_DopplerPortSelection_r18))
        c->resources = 1;
    if (type == CODEBOOK(typeII_Doppler_r19))
        c->resources = 2 * c->codebook->n1 * c->codebook->n2 / c->ports;
    if (type >= CODEBOOK(typeII_Doppler_r19))
        c->ports *= c->resources;
}

static void set_spatial(const job *j)
{
    ReportConfig *c = j->config;
    SET(c, ports, j->resource ? j->resource->prbs.ports : 0);
    c->has_reported_rs = c->has_beam_groups = false;
    c->reported_rs = 1;
    c->beam_groups = 0;
    if (c->quantity == QUANTITY(cri_RI_CQI) || c->ports <= 1)
        c->codebook = NULL;
    count_ports(c);
    while (c->n_ranks && c->ranks[c->n_ranks - 1] > c->ports)
        c->n_ranks--;
    if (c->multi_trp)
        set_pairs(j, c->multi_trp);
}

static void set_mcs_table(const job *j)
{
    const item *pdsch = item_find(j->ue, PDSCH, j->cell, j->setting->setting.bwp);
    if (pdsch)
        SET(j->config, mcs_table, pdsch->mcs_table);
}

static void set_beams(ReportConfig *c)
{
    c->has_cqi_format = c->has_pmi_format = c->has_cqi_table = false;
    c->codebook = NULL;
    c->reporting_band = NULL;
    c->n_ranks = 0;
}

static bool resolve_one(job *j, nrcsi_band bwp, unsigned *slots_per_frame)
{
    ReportConfig *c = j->config =
        message_unpack(DESCRIPTOR(report_config), j->report->packed, j->report->size, j->memory);
    if (!c)
        return false;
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
        set_beams(c);
        find_bwp(j, false, bwp, slots_per_frame);
    } else {
        set_spatial(j);
        set_mcs_table(j);
        set_band(j, bwp, slots_per_frame);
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

static bool has_number(const resolved *list, uint32_t carrier, uint32_t id)
{
    for (size_t i = 0; i < list->count; i++)
        if (list->reports[i]->carrier == carrier && list->reports[i]->id == id)
            return true;
    return false;
}

static bool is_taken_on(const rrc_context *ue, uint32_t carrier, uint32_t id)
{
    for (const item *entry = ue->items; entry < ue->items + ue->count; entry++)
        if (entry->kind == REPORT && entry->id == id && carrier_of(ue, entry) == carrier)
            return true;
    return false;
}

/*
 * Ids are unique only within the cell that configures them, and ours within the cell that is
 * measured.
 */
static bool make_number_unique(const job *j, const resolved *list)
{
    ReportConfig *c = j->config;
    for (uint32_t step = 0; step < REPORT_IDS; step++) {
        const uint32_t id = (c->id + step) % REPORT_IDS;
        if (has_number(list, c->carrier, id) || (step && is_taken_on(j->ue, c->carrier, id)))
            continue;
        if (step)
            remark(
                j->to, false,
                "two cells have a report %u on carrier %u, so one of them is listed as report %u",
                c->id, c->carrier, id);
        c->id = id;
        return true;
    }
    remark(j->to, true, "report %u is left out: carrier %u has no id free for it", c->id,
           c->carrier);
    return false;
}

static void leave_out_report(const job *j, resolved *out)
{
    const ReportConfig *c = j->config;
    if (!c || (!c->quantity && !j->report->quantity_lost && !*j->report->unsupported))
        return;
    left_out *report = &out->left_out[out->left_out_count++];
    snprintf(report->name, sizeof report->name, "report %u%s%s%s", c->id,
             *j->report->unsupported ? " (" : "", j->report->unsupported,
             *j->report->unsupported ? ")" : "");
    report->timing = (report_timing){(int)c->type == NRCSI_PERIODIC,
                                     is_sent_on_pucch((nrcsi_report_type)c->type),
                                     (uint16_t)c->periodicity, (uint16_t)c->offset};
}

static void leave_out_ltm(const item *entry, const remarks *to, resolved *out)
{
    left_out *report = &out->left_out[out->left_out_count++];
    snprintf(report->name, sizeof report->name, "LTM report %u", entry->id);
    report->timing = entry->ltm;
    remark(to, true, "%s is left out: ltm-CSI-ReportConfig is not supported", report->name);
}

bool rrc_resolve(const rrc_context *ue, const rrc_context *cell, nrcsi_band bwp, arena *memory,
                 const remarks *to, resolved *out)
{
    *out = (resolved){.reports = arena_zeroed(memory, ue->count, sizeof(ReportConfig *)),
                      .left_out = arena_zeroed(memory, ue->count, sizeof(left_out))};
    for (size_t i = 0; !memory->failed && i < ue->count; i++) {
        const item *entry = &ue->items[i];
        if (entry->kind == LTM_REPORT)
            leave_out_ltm(entry, to, out);
        if (entry->kind != REPORT)
            continue;
        job j = {
            ue, cell, entry, entry->report, resource_cell(ue, entry), .to = to, .memory = memory};
        if (resolve_one(&j, bwp, &out->slots_per_frame) && make_number_unique(&j, out))
            out->reports[out->count++] = j.config;
        else
            leave_out_report(&j, out);
    }
    return !memory->failed;
}
