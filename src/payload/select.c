/* From a channel to a report: each rank's PMI from its family, then LI and CQI. */
#include "selection/search.h"

#include <stdlib.h>

static nrcsi_status check_plan(const nrcsi_plan *plan, nrcsi_error *error)
{
    const nrcsi_config *c = &plan->config;
    const char *key = plan->family->several_csis_key;
    if (key)
        return FAIL(error, NRCSI_UNAVAILABLE, key,
                    "report %u has %s; expected a report of one CSI to select", plan_number(plan),
                    key);
    if (plan->role.is_part)
        return FAIL(error, NRCSI_UNAVAILABLE, "plan",
                    "plan is one CSI of report %u; expected a whole report", plan_number(plan));
    if (!plan->family->select || !has_whole_pmi(c->quantity) ||
        !(plan->one_part || plan->has_part2))
        return FAIL(error, NRCSI_UNAVAILABLE, "quantity",
                    "report %u carries no whole PMI with a CQI; expected one that does",
                    plan_number(plan));
    return NRCSI_OK;
}

static int32_t cqi_for(const pmi_search *s, size_t codeword, nrcsi_band band)
{
    /* TS 38.214 5.2.1.4.2: the first interval, with the last or before the middle one. */
    const nrcsi_config *c = &s->report.plan->config;
    const size_t n4 = s->measured.intervals, interval = codeword * n4 / 2,
                 rank = rank_of(&s->report);
    /* Beyond 4 layers, the second codeword has the later half (TS 38.211 7.3.1.3). */
    const size_t first = rank > 4 ? codeword * (rank / 2) : 0,
                 count = rank > 4 && !codeword ? rank / 2 : rank - first;
    double rate = nrcsi_search_rate(s, interval, band, first, count);
    if (c->td_cqi == NRCSI_TD_CQI_N12)
        rate = (rate + nrcsi_search_rate(s, n4 - 1, band, first, count)) / 2;
    unsigned cqi = 15;
    while (cqi && nrcsi_cqi_rate(c->cqi_table, cqi)->efficiency > rate / (double)count)
        cqi--;
    return (int32_t)cqi;
}

static nrcsi_status set_cqis(pmi_search *s, nrcsi_error *error)
{
    nrcsi_report *r = &s->report;
    const nrcsi_plan *plan = r->plan;
    const bool two = r->rank > 4 || (plan->intervals > 1 && plan->config.td_cqi == NRCSI_TD_CQI_N2);
    for (size_t k = 0; k <= two; k++) {
        const int32_t wideband = cqi_for(s, k, (nrcsi_band){0, 0});
        int32_t cqi[MAX_SUBBANDS];
        field_put(r, NRCSI_FIELD_CQI, k, wideband);
        if (!plan->subband_cqi)
            continue;
        for (size_t b = 0; b < plan->subbands; b++) {
            cqi[b] = cqi_for(s, k, plan->subband[b]);
            if (plan->config.subband_cqi_bits == 2)
                cqi[b] = MIN(MAX(cqi[b], wideband - 1), wideband + 2);
        }
        TRY(nrcsi_report_set_subband_cqi(r, k, cqi, plan->subbands, error));
    }
    return NRCSI_OK;
}

/* The strongest layer of the first codeword, since both have one CQI (5.2.1.4.2). */
static void set_li(pmi_search *s)
{
    const measurement *m = &s->measured;
    const nrcsi_plan *plan = s->report.plan;
    const size_t rank = rank_of(&s->report);
    double best = -1;
    for (size_t l = 0; l < (rank > 4 ? rank / 2 : rank); l++) {
        double rate = 0;
        for (size_t t = 0; t < plan->pmi_subbands; t++)
            rate += nrcsi_rate_on(m, nrcsi_measured(m, 0, nrcsi_plan_pmi_band(plan, t)),
                                  s->w + (t * rank + l) * m->ports, 1);
        if (rate > best)
            field_put(&s->report, NRCSI_FIELD_LI, 0, (int64_t)l);
        best = MAX(best, rate);
    }
}

static nrcsi_status find_best(pmi_search *s, const nrcsi_plan *plan, const nrcsi_channel *channel,
                              nrcsi_error *error)
{
    const measurement *m = &s->measured;
    TRY(nrcsi_measure(&s->measured, plan, channel, error));
    s->best_rate = -1;
    s->w = malloc(m->intervals * plan->pmi_subbands * MAX_RANK * m->ports * sizeof *s->w);
    for (unsigned rank = 1; rank <= m->rx; rank++) {
        if (!allows_rank(plan, rank))
            continue;
        report_reset(&s->report, plan);
        field_put(&s->report, NRCSI_FIELD_RANK, 0, rank);
        if (!s->w || !plan->family->select(s))
            return FAIL(error, NRCSI_NO_MEMORY, "", "out of memory for the search");
    }
    if (s->best_rate < 0)
        return FAIL(error, NRCSI_BAD_ARGUMENT, "ranks",
                    "report %u allows no rank that its subbands and %zu receive antennas can "
                    "carry%s",
                    plan_number(plan), m->rx,
                    plan->restricted ? " within the subset restriction" : "");
    nrcsi_report_copy(&s->report, &s->best);
    nrcsi_search_build(s, SIZE_MAX);
    if (plan->has_li)
        set_li(s);
    return set_cqis(s, error);
}

nrcsi_status nrcsi_select(nrcsi_uci *uci, const nrcsi_plan *plan, const nrcsi_channel *given,
                          nrcsi_error *error)
{
    nrcsi_channel channel;
    nrcsi_uci_clear(uci);
    TRY(nrcsi_import_struct(&channel, sizeof channel, given, error));
    TRY(check_plan(plan, error));
    pmi_search *s = calloc(1, sizeof *s);
    if (!s)
        return FAIL(error, NRCSI_NO_MEMORY, "", "out of memory for the search");
    nrcsi_status status = find_best(s, plan, &channel, error);
    if (status == NRCSI_OK) {
        nrcsi_report_copy(nrcsi_uci_add(uci, plan), &s->report);
        status = nrcsi_encode(uci, NULL, &(nrcsi_payload){0}, error);
    }
    free(s->measured.h);
    free(s->scratch.memory);
    free(s->w);
    free(s);
    return status;
}
