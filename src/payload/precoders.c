/* A report's precoders, from its family. */
#include "parts/family.h"

size_t nrcsi_precoder_count(const nrcsi_report *report)
{
    return report->precoders;
}

unsigned nrcsi_report_resources(const nrcsi_report *r)
{
    const nrcsi_plan *plan = r->plan;
    if (has_trait(plan, SELECTS_RESOURCES))
        return r->selection ? (unsigned)r->selection : (1U << plan->config.resources) - 1;
    return r->cri >= 0 && r->cri < plan->role.cris ? plan->role.resources[r->cri] : 0;
}

size_t nrcsi_report_ports(const nrcsi_report *r)
{
    /* Its four bits are counted here: plain x86-64 would call a function for it. */
    const size_t s = (size_t)r->selection, selected = s - s / 2 - s / 4 - s / 8;
    return selected ? r->plan->config.ports * selected : r->plan->ports;
}

nrcsi_band nrcsi_precoder_band(const nrcsi_report *report, size_t index)
{
    if (report->x1_alone)
        return (nrcsi_band){0, report->plan->config.bwp_size};
    return nrcsi_plan_pmi_band(report->plan, index);
}

nrcsi_source nrcsi_precoder_source(const nrcsi_report *report, size_t index)
{
    if (has_trait(report->plan, BY_COEFFICIENT))
        return has_group(report, 2) ? NRCSI_REPORTED : NRCSI_PARTIAL;
    return report->x1_alone || (index % 2 && !has_group(report, 2)) ? NRCSI_FILLED : NRCSI_REPORTED;
}

bool nrcsi_precoders_filled(const nrcsi_report *report)
{
    return report->precoders &&
           nrcsi_precoder_source(report, report->precoders > 1) == NRCSI_FILLED;
}

nrcsi_status nrcsi_precoders(const nrcsi_report *report, nrcsi_complex *w, size_t capacity,
                             unsigned *warnings)
{
    if (!report->precoders)
        return NRCSI_OK;
    const size_t layers = (size_t)report->precoders * rank_of(report);
    if (capacity < layers * report->plan->ports && capacity < layers * nrcsi_report_ports(report))
        return NRCSI_NO_SPACE;
    report->plan->build(report, EVERY_INTERVAL, w, warnings);
    return NRCSI_OK;
}

nrcsi_status nrcsi_precoders_in(const nrcsi_report *report, unsigned interval, nrcsi_complex *w,
                                size_t capacity, unsigned *warnings)
{
    const unsigned intervals = MAX(report->plan->intervals, 1);
    if (interval >= intervals)
        return NRCSI_BAD_ARGUMENT;
    if (capacity <
        (size_t)report->precoders / intervals * rank_of(report) * nrcsi_report_ports(report))
        return NRCSI_NO_SPACE;
    if (report->precoders)
        report->plan->build(report, interval, w, warnings);
    return NRCSI_OK;
}

size_t nrcsi_layer_scaling(const nrcsi_report *report, float *s, size_t capacity)
{
    float all[MAX_RANK];
    const family *kind = report->plan->family;
    if (!kind->scaling || !report->precoders || !kind->scaling(report, all))
        return 0;
    for (size_t l = 0; l < MIN(capacity, rank_of(report)); l++)
        s[l] = all[l];
    return rank_of(report);
}
