/* Compiles a configuration into a plan, and answers questions about one. */
#include "config/plan.h"

#include "codebook/codebook.h"
#include "uci/uci.h"

#include <stdlib.h>

/* TS 38.214 5.2.5. */
static unsigned priority(const nrcsi_plan *plan)
{
    const unsigned y = NRCSI_APERIODIC - plan->config.type, k = plan->family != FAMILY_BEAMS;
    return (2 * y + k) * 32 * 48 + plan_number(plan);
}

/* TS 38.212 6.3.1.1.2 and 6.3.2.1.2; TS 38.214 5.2.4 for Type II on PUCCH. */
static void choose_layout(nrcsi_plan *plan)
{
    const nrcsi_config *c = &plan->config;
    const bool i1_only = c->quantity == NRCSI_CRI_RI_I1 || c->quantity == NRCSI_CRI_RI_I1_CQI;
    const bool beams = plan->family == FAMILY_BEAMS;
    plan->on_pucch = c->type <= NRCSI_SEMI_PERSISTENT_ON_PUCCH;
    plan->has_cqi = !beams && c->quantity != NRCSI_CRI_RI_I1;
    plan->has_x2 = (plan->family == FAMILY_TYPE1 || plan->family == FAMILY_TYPE2) && !i1_only;
    plan->subband_cqi = plan->has_cqi && c->cqi_format == NRCSI_SUBBAND;
    plan->subband_pmi =
        plan->family == FAMILY_ETYPE2 || (plan->has_x2 && c->pmi_format == NRCSI_SUBBAND);

    const bool wideband = !plan->subband_cqi && !plan->subband_pmi;
    plan->one_part = beams || (plan->family <= FAMILY_TYPE1 && wideband &&
                               (plan->on_pucch || plan->is_fallback));
    plan->has_part2 = !plan->one_part && !(plan->family == FAMILY_TYPE2 && plan->on_pucch);
}

/* Tables 6.3.1.1.2-3 to -5. */
static void plan_indicators(nrcsi_plan *plan)
{
    const nrcsi_config *c = &plan->config;
    const bool direct = c->quantity == NRCSI_CRI_RI_CQI;
    unsigned codes = 0;
    for (unsigned v = 1; v <= MAX_RANK; v++) {
        if (!allows_rank(plan, v))
            continue;
        plan->rank_of_ri[direct ? v - 1 : codes++] = (uint8_t)v;
        if (c->quantity == NRCSI_CRI_RI_LI_PMI_CQI)
            plan->by_rank[v].li = range_of(MIN(v, 4));
    }
    plan->ri_bits = (uint8_t)lg(direct ? c->ports : codes);
    plan->cri = range_of(c->resources);
}

/* Pads a one-part report to its size at the largest rank, so that Part 1 has one size. */
static void plan_part1(nrcsi_plan *plan)
{
    unsigned bits[MAX_RANK + 1] = {0};
    for (unsigned v = 1; v <= MAX_RANK; v++) {
        if (allows_rank(plan, v) || plan->family == FAMILY_BEAMS)
            bits[v] = nrcsi_measure_part1(&(nrcsi_report){.plan = plan, .rank = (int8_t)v});
        plan->part1_bits = MAX(plan->part1_bits, bits[v]);
    }
    for (unsigned v = 1; v <= MAX_RANK; v++)
        if (allows_rank(plan, v))
            plan->by_rank[v].padding = (uint8_t)(plan->part1_bits - bits[v]);
}

static nrcsi_status compile(nrcsi_plan *plan, const nrcsi_config *config, nrcsi_error *error)
{
    static _Atomic uint64_t plans_made;
    plan->serial = ++plans_made;
    plan->config = *config;
    plan->config.reporting_band = plan->config.subset_restriction = NULL;
    plan->family = nrcsi_config_family(config);
    plan->priority = priority(plan);
    plan->on_format2 = plan;
    choose_layout(plan);
    plan_indicators(plan);
    TRY(nrcsi_plan_subbands(plan, config->reporting_band, error));
    if (!nrcsi_plan_codebook(plan))
        return FAIL(error, NRCSI_NO_MEMORY, "", "out of memory for the codebook's tables");
    TRY(nrcsi_plan_restriction(plan, config->subset_restriction, error));
    plan_part1(plan);
    return NRCSI_OK;
}

/* TS 38.213 9.2.5.2: on PUCCH format 2 a subband Type I report is sent as a wideband one. */
static nrcsi_status compile_both(nrcsi_plan plans[2], nrcsi_config *config, nrcsi_error *error)
{
    TRY(compile(&plans[0], config, error));
    if (plans[0].family > FAMILY_TYPE1 || !plans[0].subbands)
        return NRCSI_OK;
    config->cqi_format = config->pmi_format = NRCSI_WIDEBAND;
    plans[0].on_format2 = &plans[1];
    plans[1].is_fallback = true;
    return compile(&plans[1], config, error);
}

nrcsi_status nrcsi_plan_new(const nrcsi_config *given, const nrcsi_plan **plan, nrcsi_error *error)
{
    *plan = NULL;
    nrcsi_config config;
    TRY(nrcsi_import_struct(&config, sizeof config, given, error));
    TRY(nrcsi_config_validate(&config, error));

    nrcsi_plan *plans = calloc(2, sizeof *plans);
    if (!plans)
        return FAIL(error, NRCSI_NO_MEMORY, "", "out of memory for a plan");
    const nrcsi_status status = compile_both(plans, &config, error);
    if (status == NRCSI_OK)
        *plan = plans;
    else
        free(plans);
    return status;
}

void nrcsi_plan_free(const nrcsi_plan *plan)
{
    free((void *)plan);
}

const nrcsi_config *nrcsi_plan_config(const nrcsi_plan *plan)
{
    return &plan->config;
}

/* The configuration without the keys that change nothing in such a report. */
static nrcsi_config what_matters(const nrcsi_plan *plan)
{
    nrcsi_config c = plan->config;
    c.cqi_format = plan->subband_cqi ? NRCSI_SUBBAND : NRCSI_WIDEBAND;
    c.pmi_format = plan->subband_pmi ? NRCSI_SUBBAND : NRCSI_WIDEBAND;
    c.cqi_table *= plan->has_cqi;
    c.subband_cqi_bits *= plan->subband_cqi;
    c.subband_size *= plan->subbands != 0;
    c.bwp_start *= plan->subbands || plan->pieces;
    c.bwp_size *= plan->subbands || plan->pieces;
    c.mode *= c.ports > 2;
    c.n *= plan->by_rank[1].taps > 1;
    c.ports *= plan->family != FAMILY_BEAMS;
    return c;
}

size_t nrcsi_plan_identity(const nrcsi_plan *plan, uint8_t *bytes, size_t capacity)
{
    const nrcsi_config c = what_matters(plan);
    const size_t keys = offsetof(nrcsi_config, reporting_band), grid = sizeof plan->subband,
                 beams = plan->restricted ? sizeof plan->allowed : 0;
    if (keys + grid + beams + 1 <= capacity) {
        memcpy(bytes, &c, keys);
        memcpy(bytes + keys, plan->subband, grid);
        memcpy(bytes + keys + grid, plan->allowed, beams);
        bytes[keys + grid + beams] = plan->is_fallback;
    }
    return keys + grid + beams + 1;
}

const nrcsi_plan *nrcsi_plan_on_format2(const nrcsi_plan *plan)
{
    return plan->on_format2;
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
    case NRCSI_PLAN_MAX_PART2_BITS: return nrcsi_max_part2_bits(plan, rank);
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
    case NRCSI_PLAN_IS_FALLBACK: return plan->is_fallback;
    case NRCSI_PLAN_CQI_SUBBANDS: return plan->subband_cqi ? plan->subbands : 0;
    case NRCSI_PLAN_PRECODERS: return plan->pieces;
    case NRCSI_PLAN_MAX_WEIGHTS:
        return (size_t)plan->pieces * plan->config.ports * lg(plan->config.ranks + 1);
    case NRCSI_PLAN_BEAMS: return plan->beams;
    case NRCSI_PLAN_K0: return plan->k0;
    default: return rank_property(plan, property, rank);
    }
}

nrcsi_band nrcsi_plan_cqi_band(const nrcsi_plan *plan, size_t subband)
{
    return plan->subband_cqi && subband < plan->subbands ? plan->subband[subband] : (nrcsi_band){0};
}

nrcsi_band nrcsi_plan_pmi_band(const nrcsi_plan *plan, size_t precoder)
{
    return precoder < plan->pieces ? plan->piece[precoder] : (nrcsi_band){0};
}
