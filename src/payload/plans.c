/* Plans from configurations, and questions about one. */
#include "families/table.h"

#include <stdlib.h>

nrcsi_status nrcsi_plan_new(const nrcsi_config *given, const nrcsi_plan **plan, nrcsi_error *error)
{
    *plan = NULL;
    nrcsi_config config;
    nrcsi_plan *made;
    TRY(nrcsi_import_struct(&config, sizeof config, given, error));
    const family *kind = nrcsi_family_of(&config);
    TRY(expect(kind != NULL, "codebook.type", config.codebook, "a codebook type", error));
    TRY(nrcsi_compile(kind, &config, (role){0}, NULL, &made, error));
    *plan = made;
    return NRCSI_OK;
}

/* A copy of the whole, with fewer CSIs. */
static void trigger(nrcsi_plan *view, const nrcsi_plan *plan, unsigned ids)
{
    *view = *plan;
    view->next_owned = NULL;
    view->on_format2 = view;
    view->csi_count = 0;
    for (size_t k = 0; k < plan->csi_count; k++)
        if (ids << 1 >> plan->csi[k]->role.sub_config & 1)
            view->csi[view->csi_count++] = plan->csi[k];
    nrcsi_plan_sum_csis(view);
}

nrcsi_status nrcsi_plan_triggered(const nrcsi_plan *plan, unsigned ids,
                                  const nrcsi_plan **triggered, nrcsi_error *error)
{
    unsigned configured = 0;
    *triggered = NULL;
    for (size_t k = 0; k < plan->csi_count; k++)
        configured |= 1U << plan->csi[k]->role.sub_config >> 1;
    if (!configured || plan->config.type == NRCSI_PERIODIC)
        return FAIL(error, NRCSI_BAD_ARGUMENT, "sub_configs",
                    "sub_configs names report %u; expected "
                    "one that has sub-configurations and is not periodic",
                    plan_number(plan));
    if (!ids || ids & ~configured)
        return FAIL(error, NRCSI_BAD_ARGUMENT, "sub_configs",
                    "sub_configs gives report %u %s; expected some of its own", plan_number(plan),
                    ids ? "an id that it lacks" : "no ids");
    nrcsi_plan *views = malloc(2 * sizeof *views);
    if (!views)
        return FAIL(error, NRCSI_NO_MEMORY, "", "out of memory for a plan");
    trigger(&views[0], plan, ids);
    trigger(&views[1], plan->on_format2, ids);
    views[0].on_format2 = &views[1];
    *triggered = views;
    return NRCSI_OK;
}

const nrcsi_config *nrcsi_plan_config(const nrcsi_plan *plan)
{
    return &plan->config;
}

const nrcsi_plan *nrcsi_plan_on_format2(const nrcsi_plan *plan)
{
    return plan->on_format2;
}

const nrcsi_plan *nrcsi_plan_csi(const nrcsi_plan *plan, size_t index)
{
    return index < plan->csi_count ? plan->csi[index] : NULL;
}

const nrcsi_plan *nrcsi_plan_for_cri(const nrcsi_plan *csi, unsigned cri)
{
    return cri > csi->cri.max ? NULL : csi->by_cri[0] ? csi->by_cri[cri] : csi;
}

/* The configuration without the keys that change nothing in such a report. */
static nrcsi_config what_matters(const nrcsi_plan *plan)
{
    nrcsi_config c = plan->config;
    c.size = 0;
    c.cqi_format = plan->subband_cqi ? NRCSI_SUBBAND : NRCSI_WIDEBAND;
    c.pmi_format = plan->subband_pmi ? NRCSI_SUBBAND : NRCSI_WIDEBAND;
    c.cqi_table *= plan->has_cqi;
    c.mcs_table *= plan->has_cqi;
    c.subband_cqi_bits *= plan->subband_cqi;
    c.subband_size *= plan->subbands != 0;
    c.bwp_start *= plan->subbands || plan->pmi_subbands;
    c.bwp_size *= plan->subbands || plan->pmi_subbands;
    c.mode *= c.ports > 2;
    c.n *= plan->by_rank[1].taps > 1;
    c.ports *= !has_trait(plan, MEASURES_BEAMS);
    return c;
}

static size_t append(uint8_t *bytes, size_t size, const void *more, size_t count)
{
    if (bytes && count)
        memcpy(bytes + size, more, count);
    return size + count;
}

/*
 * The plans that a plan owns follow it in the order compiled. Configurations that mean the same
 * compile in the same order.
 */
static size_t write_identity(const nrcsi_plan *whole, uint8_t *bytes)
{
    size_t size = 0;
    for (const nrcsi_plan *plan = whole; plan; plan = plan->next_owned) {
        const nrcsi_config c = what_matters(plan);
        size = append(bytes, size, &c, sizeof c);
        size = append(bytes, size, &plan->role, sizeof plan->role);
        size = append(bytes, size, plan->rank_of_ri, sizeof plan->rank_of_ri);
        size = append(bytes, size, plan->nested_ranks_of_ri, sizeof plan->nested_ranks_of_ri);
        size = append(bytes, size, plan->subband, sizeof plan->subband);
        size = append(bytes, size, plan->limits, plan->limits_size);
    }
    return size;
}

size_t nrcsi_plan_identity(const nrcsi_plan *plan, uint8_t *bytes, size_t capacity)
{
    const size_t size = write_identity(plan, NULL);
    return size <= capacity ? write_identity(plan, bytes) : size;
}

static size_t max_part2_bits(const nrcsi_plan *plan, unsigned rank)
{
    size_t most = 0;
    report_storage storage;
    for (unsigned code = 0; plan->csi[0] == plan && code < MAX_RANK; code++) {
        if (plan->rank_of_ri[code] != rank)
            continue;
        nrcsi_report *r = nrcsi_report_at_ri(&storage, plan, code);
        const size_t bits =
            plan->family->max_part2_bits ? plan->family->max_part2_bits(r) : measure_part2(r);
        most = MAX(most, bits);
    }
    return most;
}

static size_t max_weights(const nrcsi_plan *whole)
{
    size_t most = 0;
    for (size_t k = 0; k < whole->csi_count; k++)
        for (unsigned cri = 0; cri <= whole->csi[k]->cri.max; cri++) {
            const nrcsi_plan *p = nrcsi_plan_for_cri(whole->csi[k], cri);
            const size_t own =
                (size_t)MAX(p->intervals, 1) * p->pmi_subbands * p->ports * lg(p->config.ranks + 1);
            most = MAX(most, own);
        }
    return most;
}

static size_t rank_property(const nrcsi_plan *plan, nrcsi_property property, unsigned rank)
{
    if (!allows_rank(plan, rank))
        return 0;
    const rank_plan *at = &plan->by_rank[rank];
    switch (property) {
    case NRCSI_PLAN_TAPS: return at->taps;
    case NRCSI_PLAN_I11_VALUES: return (size_t)at->i11.max + 1;
    case NRCSI_PLAN_I12_VALUES: return (size_t)at->i12.max + 1;
    case NRCSI_PLAN_I13_VALUES: return (size_t)at->i13.max + 1;
    case NRCSI_PLAN_I14_COUNT: return plan->cophases;
    case NRCSI_PLAN_I2_VALUES: return (size_t)1 << at->i2_bits;
    case NRCSI_PLAN_MAX_PART2_BITS: return max_part2_bits(plan, rank);
    default: return 0;
    }
}

size_t nrcsi_plan_get(const nrcsi_plan *plan, nrcsi_property property, unsigned rank)
{
    switch (property) {
    case NRCSI_PLAN_NUMBER: return plan_number(plan);
    case NRCSI_PLAN_PRIORITY: return plan->priority;
    case NRCSI_PLAN_PART1_BITS: return plan->part1_bits;
    case NRCSI_PLAN_HAS_PART2: return plan->has_part2;
    case NRCSI_PLAN_IS_FALLBACK: return plan->role.is_fallback;
    case NRCSI_PLAN_CQI_SUBBANDS: return plan->subband_cqi ? plan->subbands : 0;
    case NRCSI_PLAN_PRECODERS: return (size_t)MAX(plan->intervals, 1) * plan->pmi_subbands;
    case NRCSI_PLAN_MAX_WEIGHTS: return max_weights(plan);
    case NRCSI_PLAN_BEAMS: return plan->beams;
    case NRCSI_PLAN_K0: return plan->k0;
    case NRCSI_PLAN_PART2_VARIES: return plan->family->max_part2_bits || plan->nested_count;
    case NRCSI_PLAN_INTERVALS: return plan->intervals;
    case NRCSI_PLAN_PLACE: return plan->role.place;
    case NRCSI_PLAN_SUB_CONFIG: return plan->role.sub_config;
    case NRCSI_PLAN_POWER_OFFSET: return plan->role.power_offset;
    case NRCSI_PLAN_TRP: return plan->role.nested;
    case NRCSI_PLAN_PORTS: return plan->ports;
    case NRCSI_PLAN_IS_JOINT: return plan->nested_count > 0;
    case NRCSI_PLAN_REFUSES_FORMAT_2: return plan->refuses_format2;
    default: return rank_property(plan, property, rank);
    }
}

nrcsi_band nrcsi_plan_cqi_band(const nrcsi_plan *plan, size_t subband)
{
    return plan->subband_cqi && subband < plan->subbands ? plan->subband[subband] : (nrcsi_band){0};
}

nrcsi_band nrcsi_plan_pmi_band(const nrcsi_plan *plan, size_t precoder)
{
    if (precoder < plan->pmi_subbands)
        return plan->pmi_subband[precoder];
    return precoder < (size_t)plan->intervals * plan->pmi_subbands
               ? plan->pmi_subband[precoder % plan->pmi_subbands]
               : (nrcsi_band){0};
}

/* TS 38.211 7.4.1.5.3. */
bool nrcsi_plan_port(const nrcsi_plan *plan, unsigned p, unsigned *resource, unsigned *port)
{
    const nrcsi_config *c = &plan->config;
    if (!has_trait(plan, JOINS_RESOURCES) || p >= c->ports)
        return false;
    /*
     * The ports are assigned to the resources in runs: of a panel, of half a resource, or of rows.
     */
    const unsigned each = c->ports / c->resources;
    const unsigned run = c->ng > 1 ? each : c->port_mapping == 1 ? each / 2 : c->n2 / c->resources;
    *resource = p / run % c->resources;
    *port = p / run / c->resources * run + p % run;
    return true;
}
