/* Which candidates can be compared with each other, and why the rest cannot. */
#include "mu/pairing.h"

static bool reaches(const nrcsi_report *report, nrcsi_band allocation)
{
    const uint32_t end =
        allocation.prb_count ? allocation.prb_start + allocation.prb_count : COMMON_PRBS;
    for (size_t t = 0; t < precoders_per_interval(report); t++) {
        const nrcsi_band band = nrcsi_precoder_band(report, t);
        const uint32_t start = report->plan->config.bwp_start + band.prb_start;
        if (!band.prb_count || (start < end && start + band.prb_count > allocation.prb_start))
            return true;
    }
    return false;
}

/* A filled precoder has a co-phase that the UE never chose, so its correlations mean nothing. */
static nrcsi_exclusion judge(const nrcsi_pairing *p, const nrcsi_report *report)
{
    if (!report || !report->precoders)
        return NRCSI_NO_PRECODER;
    if (nrcsi_precoders_filled(report))
        return NRCSI_FILLED_PRECODER;
    return has_allocation(p) && !reaches(report, p->options.allocation) ? NRCSI_OUTSIDE_ALLOCATION
                                                                        : NRCSI_INCLUDED;
}

#define CARRIER_BITS UINT64_C(0xff)
#define RESOURCE_BITS UINT64_C(0xff00)

/* A precoder over some of a set's resources is laid over them all. */
uint64_t nrcsi_pairing_key(const nrcsi_report *report)
{
    const nrcsi_plan *plan = report->plan;
    const unsigned resources = has_trait(plan, JOINS_RESOURCES | SELECTS_RESOURCES)
                                   ? (1U << plan->config.resources) - 1
                               : plan->role.cris ? nrcsi_report_resources(report)
                                                 : 1U << (report->cri & 7);
    return plan->config.carrier | resources << 8 | plan->ports << 16 |
           plan->config.port_mapping << 24 | (uint64_t)plan->role.port_subset << 32;
}

/* Why two reports' precoders cannot be compared, if they cannot. */
static nrcsi_exclusion compare(const nrcsi_report *report, const nrcsi_report *reference)
{
    if (report->plan == reference->plan && report->cri == reference->cri)
        return NRCSI_INCLUDED;
    const uint64_t differs = nrcsi_pairing_key(report) ^ nrcsi_pairing_key(reference);
    if (differs & CARRIER_BITS)
        return NRCSI_OTHER_CARRIER;
    return differs & ~RESOURCE_BITS ? NRCSI_OTHER_PORTS
           : differs                ? NRCSI_OTHER_CRI
                                    : NRCSI_INCLUDED;
}

static const nrcsi_report *commonest(const nrcsi_pairing *p, const nrcsi_report *const *reports)
{
    const nrcsi_report *best = NULL;
    size_t most = 0;
    for (size_t i = 0; i < p->candidates && 2 * most < p->candidates; i++) {
        size_t alike = 0;
        for (size_t j = i; !p->exclusion[i] && j < p->candidates; j++)
            alike += !p->exclusion[j] && compare(reports[j], reports[i]) == NRCSI_INCLUDED;
        if (alike > most) {
            most = alike;
            best = reports[i];
        }
    }
    return best;
}

/* A group that the caller named is served whole, or not at all. */
static nrcsi_status check_named(const nrcsi_pairing *p, const nrcsi_report *const *reports,
                                nrcsi_error *error)
{
    static const char *const faults[] = {
        [NRCSI_NO_PRECODER] = "has no precoder",
        [NRCSI_OTHER_CARRIER] = "reported on another carrier than the others",
        [NRCSI_OTHER_PORTS] = "reported on other ports than the others",
        [NRCSI_OTHER_CRI] = "reported on other resources than the others",
        [NRCSI_NO_CQI] = "has no CQI above 0",
        [NRCSI_FILLED_PRECODER] = "did not report its precoder whole",
        [NRCSI_OUTSIDE_ALLOCATION] = "has no precoder on the allocation's PRBs"};
    for (size_t i = 0; i < p->candidates; i++) {
        if (p->exclusion[i] != NRCSI_INCLUDED)
            return FAIL(
                error, NRCSI_BAD_ARGUMENT,
                p->exclusion[i] == NRCSI_OUTSIDE_ALLOCATION ? "prb_start" : "rntis",
                "rntis[%zu] %s; expected UEs that can be served, since layers names the group", i,
                faults[p->exclusion[i]]);
        if (p->options.layers[i] > rank_of(reports[i]))
            return FAIL(error, NRCSI_BAD_ARGUMENT, "layers",
                        "layers[%zu] is %u; expected at most that UE's reported rank, %u", i,
                        p->options.layers[i], rank_of(reports[i]));
    }
    return NRCSI_OK;
}

nrcsi_status nrcsi_admit(nrcsi_pairing *p, const nrcsi_report *const *reports, nrcsi_error *error)
{
    for (size_t i = 0; i < p->candidates; i++)
        p->exclusion[i] = (uint8_t)judge(p, reports[i]);
    const nrcsi_report *reference = commonest(p, reports);
    p->ports = reference ? reference->plan->ports : 0;
    p->ues = p->highest_rank = 0;
    for (uint32_t i = 0; reference && i < p->candidates; i++) {
        if (p->exclusion[i] == NRCSI_INCLUDED)
            p->exclusion[i] = (uint8_t)compare(reports[i], reference);
        if (p->exclusion[i] != NRCSI_INCLUDED)
            continue;
        const bool has_cqi = nrcsi_report_cqi(reports[i], 0) > 0;
        p->exclusion[i] = has_cqi ? NRCSI_INCLUDED : NRCSI_NO_CQI;
        p->ue[p->ues++] = (ue){reports[i], .candidate = i, .free = has_cqi};
        p->highest_rank = MAX(p->highest_rank, rank_of(reports[i]));
    }
    return p->options.layers ? check_named(p, reports, error) : NRCSI_OK;
}
