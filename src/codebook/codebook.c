/* Hands plans and reports to their codebook family. */
#include "codebook/codebook.h"

static bool plan_panel(nrcsi_plan *plan)
{
    const unsigned n1 = plan->config.n1, n2 = plan->config.n2;
    if (!n1)
        return true;
    plan->panel =
        (panel){O1 * n1, n2 > 1 ? 4 * n2 : 1, n1 * n2, divider_of(n1), nrcsi_beam_table(n1, n2)};
    return plan->panel.beams != NULL;
}

bool nrcsi_plan_codebook(nrcsi_plan *plan)
{
    plan->beams = plan->config.beams;
    plan->cophases = plan->config.ng == 1 ? 0 : plan->config.mode == 2 ? 2 : plan->config.ng - 1;
    if (!plan_panel(plan) || (plan->family == FAMILY_ETYPE2 && !nrcsi_etype2_plan(plan)))
        return false;
    for (unsigned rank = 1; rank <= MAX_RANK; rank++) {
        /* Omission on PUCCH is reckoned at rank 1, allowed or not. */
        const bool needed = rank == 1 || allows_rank(plan, rank);
        if (needed && plan->family == FAMILY_TYPE1)
            nrcsi_type1_plan(plan, rank);
        if (needed && plan->family >= FAMILY_TYPE2)
            nrcsi_basis_plan(plan, rank);
    }
    return true;
}

/* Whether any X2 arrived. */
static bool has_x2(const nrcsi_report *r)
{
    return r->count[NRCSI_FIELD_I2] != 0;
}

static bool padding_is_zero(const nrcsi_report *r)
{
    bool zero = r->padding == 0;
    for (size_t i = 0; i < r->count[NRCSI_FIELD_FILL]; i++)
        zero &= r->fill[i] == 0;
    return zero;
}

static void finish_type1(nrcsi_report *r, unsigned *warnings)
{
    /* X1 alone still gives a beam. */
    r->precoders = (uint8_t)(has_x2(r) ? r->plan->pieces : r->count[NRCSI_FIELD_I11]);
    if (r->plan->restricted && has_x2(r) && nrcsi_type1_restricted(r))
        *warnings |= NRCSI_WARN_RESTRICTED_PMI;
}

nrcsi_status nrcsi_report_finish(nrcsi_report *r, unsigned *warnings, nrcsi_error *error)
{
    const nrcsi_plan *plan = r->plan;
    if (!padding_is_zero(r))
        *warnings |= NRCSI_WARN_NONZERO_PADDING;
    if (plan->family == FAMILY_BEAMS && plan->config.quantity < NRCSI_CRI_SINR &&
        (r->beam_code[0] < 16 || r->beam_code[0] > 113))
        *warnings |= NRCSI_WARN_RSRP_RANGE;
    if (plan->family == FAMILY_TYPE1)
        finish_type1(r, warnings);
    if (plan->family == FAMILY_TYPE2 && plan->has_part2 && has_group(r, 0)) {
        TRY(nrcsi_type2_check(r, warnings, error));
        r->precoders = (uint8_t)(has_x2(r) ? plan->pieces : 0);
    }
    if (plan->family == FAMILY_ETYPE2 && has_group(r, 1))
        return nrcsi_etype2_check(r, warnings, error);
    return NRCSI_OK;
}

size_t nrcsi_precoder_count(const nrcsi_report *report)
{
    return report->precoders;
}

static bool is_x1_alone(const nrcsi_report *r)
{
    return r->plan->family == FAMILY_TYPE1 && !has_x2(r);
}

nrcsi_band nrcsi_precoder_band(const nrcsi_report *report, size_t index)
{
    if (is_x1_alone(report))
        return (nrcsi_band){0, report->plan->config.bwp_size};
    return nrcsi_plan_pmi_band(report->plan, index);
}

nrcsi_source nrcsi_precoder_source(const nrcsi_report *report, size_t index)
{
    if (report->plan->family == FAMILY_ETYPE2)
        return has_group(report, 2) ? NRCSI_REPORTED : NRCSI_PARTIAL;
    return is_x1_alone(report) || (index % 2 && !has_group(report, 2)) ? NRCSI_FILLED
                                                                       : NRCSI_REPORTED;
}

bool nrcsi_precoders_filled(const nrcsi_report *report)
{
    return report->precoders &&
           nrcsi_precoder_source(report, report->precoders > 1) == NRCSI_FILLED;
}

nrcsi_status nrcsi_precoders(const nrcsi_report *report, nrcsi_complex *w, size_t capacity,
                             unsigned *warnings)
{
    const nrcsi_plan *plan = report->plan;
    if (!report->precoders)
        return NRCSI_OK;
    if (capacity < (size_t)report->precoders * rank_of(report) * plan->config.ports)
        return NRCSI_NO_SPACE;
    if (plan->family == FAMILY_TYPE1)
        nrcsi_type1_build(report, w);
    else if (plan->family == FAMILY_TYPE2)
        nrcsi_type2_build(report, w);
    else
        nrcsi_etype2_build(report, w, warnings);
    return NRCSI_OK;
}
