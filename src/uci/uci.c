#include "uci/uci.h"

#include <stdlib.h>

enum { SLACK = 16 };

nrcsi_uci *nrcsi_uci_new(size_t max_reports)
{
    if (max_reports < 1 || max_reports > UINT16_MAX)
        return NULL;
    nrcsi_uci *uci = calloc(1, sizeof *uci);
    if (!uci)
        return NULL;
    uci->capacity = max_reports;
    uci->order = calloc(max_reports, sizeof(nrcsi_report *));
    uci->reports = calloc(max_reports, sizeof *uci->reports);
    uci->part[0] = calloc(max_reports * MAX_PART1_BYTES + SLACK, 1);
    uci->part[1] = calloc(max_reports * MAX_PART2_BYTES + SLACK, 1);
    if (uci->order && uci->reports && uci->part[0] && uci->part[1])
        return uci;
    nrcsi_uci_free(uci);
    return NULL;
}

void nrcsi_uci_free(nrcsi_uci *uci)
{
    if (!uci)
        return;
    free(uci->order);
    free(uci->reports);
    free(uci->part[0]);
    free(uci->part[1]);
    free(uci);
}

void nrcsi_uci_clear(nrcsi_uci *uci)
{
    uci->count = uci->dropped = 0;
    uci->warnings = 0;
}

nrcsi_report *nrcsi_uci_add(nrcsi_uci *uci, const nrcsi_plan *plan)
{
    /* Dropped reports sit behind the others, so nothing can follow them. */
    if (uci->count == uci->capacity || uci->dropped)
        return NULL;
    nrcsi_report *report = &uci->reports[uci->count];
    *report = (nrcsi_report){.plan = plan};
    uci->order[uci->count++] = report;
    return report;
}

nrcsi_status nrcsi_uci_sort(nrcsi_uci *uci, nrcsi_error *error)
{
    for (size_t i = 1; i < uci->count; i++) {
        nrcsi_report *report = uci->order[i];
        const unsigned number = plan_number(report->plan);
        for (size_t k = 0; k < i; k++)
            if (plan_number(uci->order[k]->plan) == number)
                return FAIL(error, NRCSI_BAD_ARGUMENT, "reports",
                            "reports has %u twice; expected each report once", number);
        size_t at = i;
        for (; at > 0 && uci->order[at - 1]->plan->priority > report->plan->priority; at--)
            uci->order[at] = uci->order[at - 1];
        uci->order[at] = report;
    }
    return NRCSI_OK;
}

bool nrcsi_uci_on_pucch(const nrcsi_uci *uci)
{
    /* Reports for PUSCH come first. */
    return uci->count && uci->order[0]->plan->on_pucch;
}

bool nrcsi_uci_has_part2(const nrcsi_uci *uci)
{
    for (size_t i = 0; i < uci->count; i++)
        if (uci->order[i]->plan->has_part2)
            return true;
    return false;
}

size_t nrcsi_uci_part1_bits(const nrcsi_uci *uci)
{
    size_t bits = 0;
    for (size_t i = 0; i < uci->count; i++)
        bits += uci->order[i]->plan->part1_bits;
    return bits;
}

size_t nrcsi_uci_report_count(const nrcsi_uci *uci)
{
    return uci->count;
}

const nrcsi_report *nrcsi_uci_report(const nrcsi_uci *uci, size_t index)
{
    return index < uci->count ? uci->order[index] : NULL;
}

const nrcsi_plan *nrcsi_uci_dropped(const nrcsi_uci *uci, size_t index)
{
    return index < uci->dropped ? uci->order[uci->count + index]->plan : NULL;
}

unsigned nrcsi_uci_warnings(const nrcsi_uci *uci)
{
    return uci->warnings;
}

size_t nrcsi_uci_level_count(const nrcsi_uci *uci)
{
    return uci->count ? 1 + 2 * uci->count : 0;
}

size_t nrcsi_uci_level_bits(const nrcsi_uci *uci, size_t level)
{
    if (level)
        return uci->order[(level - 1) / 2]->group_bits[2 - level % 2];
    size_t bits = 0;
    for (size_t i = 0; i < uci->count; i++)
        bits += uci->order[i]->group_bits[0];
    return bits;
}

size_t nrcsi_uci_part2_bits(const nrcsi_uci *uci, size_t levels)
{
    size_t bits = 0;
    for (size_t i = 0; i < uci->count; i++)
        for (unsigned group = 0; group < GROUPS; group++)
            bits += level_of(i, group) < levels ? uci->order[i]->group_bits[group] : 0;
    return bits;
}
