/* Compiles a configuration into a plan: what all families share, and then the family's own. */
#include "parts/family.h"

#include <stdlib.h>

/* TS 38.214 5.2.5. */
static unsigned priority(const nrcsi_plan *plan)
{
    static const unsigned y_by_type[] = {[NRCSI_APERIODIC] = 0,
                                         [NRCSI_SEMI_PERSISTENT_ON_PUSCH] = 1,
                                         [NRCSI_SEMI_PERSISTENT_ON_PUCCH] = 2,
                                         [NRCSI_PERIODIC] = 3};
    const unsigned y = y_by_type[plan->config.type], k = !has_trait(plan, MEASURES_BEAMS);
    return (2 * y + k) * 32 * REPORT_IDS + plan_number(plan);
}

/* TS 38.212 6.3.1.1.2 and 6.3.2.1.2. */
static void choose_layout(nrcsi_plan *plan)
{
    const nrcsi_config *c = &plan->config;
    const bool beams = has_trait(plan, MEASURES_BEAMS);
    plan->on_pucch = is_sent_on_pucch(c->type);
    plan->has_li = c->quantity == NRCSI_CRI_RI_LI_PMI_CQI;
    plan->has_cqi = !beams && c->quantity != NRCSI_CRI_RI_I1;
    plan->has_x2 = has_trait(plan, HAS_X2) && !has_i1_alone(c->quantity);
    plan->subband_cqi = plan->has_cqi && c->cqi_format == NRCSI_SUBBAND;
    plan->subband_pmi =
        has_trait(plan, BY_COEFFICIENT) || (plan->has_x2 && c->pmi_format == NRCSI_SUBBAND);

    const bool wideband = !plan->subband_cqi && !plan->subband_pmi;
    plan->one_part = beams || (has_trait(plan, FALLS_BACK) && wideband &&
                               (plan->on_pucch || plan->role.is_fallback));
    plan->has_part2 = !plan->one_part && !(has_trait(plan, PART1_ON_PUCCH) && plan->on_pucch);
    plan->x2_capacity = has_trait(plan, HAS_X2) ? MAX_SUBBANDS : 0;
    plan->assumed_rank = 1;
    plan->ports = c->ports;
}

/* Tables 6.3.1.1.2-3 to -5. */
static void plan_indicators(nrcsi_plan *plan)
{
    const nrcsi_config *c = &plan->config;
    const bool direct = c->quantity == NRCSI_CRI_RI_CQI;
    unsigned codes = 0;
    for (unsigned v = 1; v <= MAX_RANK; v++) {
        if (allows_rank(plan, v))
            plan->rank_of_ri[direct ? v - 1 : codes++] = (uint8_t)v;
        if (plan->has_li)
            plan->by_rank[v].li = range_of(MIN(v, 4));
    }
    plan->ri_bits = (uint8_t)lg(direct ? c->ports : codes);
    plan->cri = range_of(plan->role.cris                                        ? plan->role.cris
                         : has_trait(plan, JOINS_RESOURCES | SELECTS_RESOURCES) ? 1
                                                                                : c->resources);
}

/* Pads a one-part report to its size at the largest rank, so that Part 1 has one size. */
static void plan_part1(nrcsi_plan *plan)
{
    unsigned bits[MAX_RANK] = {0};
    report_storage storage;
    plan->ri_padding = (uint8_t)(MAX(plan->role.least_ri_bits, plan->ri_bits) - plan->ri_bits);
    for (unsigned code = 0; code < MAX_RANK; code++) {
        if (code && !plan->rank_of_ri[code])
            continue;
        nrcsi_report *r = nrcsi_report_at_ri(&storage, plan, code);
        bits[code] = plan->family->walks->count_part1(r, NULL);
        plan->part1_bits = MAX(plan->part1_bits, bits[code]);
    }
    for (unsigned code = 0; code < MAX_RANK; code++)
        if (plan->rank_of_ri[code]) {
            plan->padding_of_ri[code] = (uint8_t)(plan->part1_bits - bits[code]);
            plan->by_rank[plan->rank_of_ri[code]].padding = plan->padding_of_ri[code];
        }
}

void nrcsi_plan_sum_csis(nrcsi_plan *plan)
{
    const nrcsi_plan *first = plan->csi[0];
    plan->one_part = plan->has_part2 = false;
    plan->part1_bits = plan->subbands = plan->pmi_subbands = 0;
    plan->subband_cqi = first->subband_cqi;
    for (size_t k = 0; k < plan->csi_count; k++) {
        const nrcsi_plan *csi = plan->csi[k];
        plan->part1_bits += csi->part1_bits;
        plan->has_part2 |= csi->has_part2;
        plan->subband_pmi |= csi->subband_pmi;
        if (csi->subbands >= plan->subbands)
            memcpy(plan->subband, csi->subband, sizeof plan->subband);
        if (csi->pmi_subbands >= plan->pmi_subbands)
            memcpy(plan->pmi_subband, csi->pmi_subband, sizeof plan->pmi_subband);
        plan->subbands = MAX(plan->subbands, csi->subbands);
        plan->pmi_subbands = MAX(plan->pmi_subbands, csi->pmi_subbands);
    }
}

/* What its pointers lead to is the caller's, and may be gone after compiling. */
static void keep_config(nrcsi_plan *plan, const nrcsi_config *config)
{
    nrcsi_config *c = memcpy(&plan->config, config, sizeof *config);
    c->reporting_band = c->subset_restriction = c->soft_scaling = NULL;
    c->multi_trp = NULL;
    memset(c->subset_restrictions, 0, sizeof c->subset_restrictions);
    memset(c->sub_configs, 0, sizeof c->sub_configs);
    c->reserved = 0;
}

static nrcsi_status fill(nrcsi_plan *plan, const nrcsi_config *config, nrcsi_error *error)
{
    static _Atomic uint64_t plans_made;
    plan->serial = ++plans_made;
    keep_config(plan, config);
    plan->priority = priority(plan);
    plan->on_format2 = plan->csi[0] = plan;
    plan->csi_count = 1;
    choose_layout(plan);
    plan_indicators(plan);
    if (has_trait(plan, HAS_PMI) && !plan->subband_pmi)
        plan->pmi_subband[plan->pmi_subbands++] = (nrcsi_band){0, config->bwp_size};
    TRY(nrcsi_plan_subbands(plan, config->reporting_band, error));
    if (plan->family->compile)
        TRY(plan->family->compile(plan, config, error));
    plan->report_size = report_size_for(plan);
    if (plan->csi[0] == plan)
        plan_part1(plan);
    return NRCSI_OK;
}

/* TS 38.213 9.2.5.2: on PUCCH format 2 a subband Type I report is sent as a wideband one. */
static nrcsi_status add_twin(nrcsi_plan *plan, nrcsi_config config, nrcsi_error *error)
{
    if (plan->role.is_part || !has_trait(plan, FALLS_BACK) || !plan->subbands ||
        plan->refuses_format2)
        return NRCSI_OK;
    nrcsi_plan *twin;
    config.cqi_format = config.pmi_format = NRCSI_WIDEBAND;
    TRY(nrcsi_compile(plan->family, &config, (role){.is_fallback = true}, plan, &twin, error));
    plan->on_format2 = twin;
    return NRCSI_OK;
}

nrcsi_status nrcsi_compile(const family *kind, const nrcsi_config *given, role part,
                           nrcsi_plan *owner, nrcsi_plan **out, nrcsi_error *error)
{
    nrcsi_config config = *given;
    *out = NULL;
    TRY(nrcsi_validate(kind, &config, error));
    nrcsi_plan *plan = calloc(1, kind->plan_size);
    if (!plan)
        return FAIL(error, NRCSI_NO_MEMORY, "", "out of memory for a plan");
    plan->family = kind;
    plan->role = part;
    nrcsi_status status = fill(plan, &config, error);
    status = status == NRCSI_OK ? add_twin(plan, *given, error) : status;
    if (status != NRCSI_OK) {
        nrcsi_plan_free(plan);
        return status;
    }
    for (; owner && owner->next_owned; owner = owner->next_owned)
        continue;
    if (owner)
        owner->next_owned = plan;
    *out = plan;
    return NRCSI_OK;
}

void nrcsi_plan_free(const nrcsi_plan *plan)
{
    for (nrcsi_plan *p = (nrcsi_plan *)plan, *next; p; p = next) {
        next = p->next_owned;
        free(p);
    }
}
