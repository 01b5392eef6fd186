#include "payload/uci.h"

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
    uci->entries = calloc(max_reports * MAX_CSIS, sizeof *uci->entries);
    uci->storage = calloc(max_reports, sizeof *uci->storage);
    uci->plans = calloc(max_reports, sizeof(const nrcsi_plan *));
    uci->level_end = calloc(1 + 2 * max_reports * MAX_CSIS, sizeof *uci->level_end);
    uci->part[0] = calloc(max_reports * MAX_PART1_BYTES + SLACK, 1);
    uci->part[1] = calloc(max_reports * MAX_PART2_BYTES + SLACK, 1);
    if (uci->entries && uci->storage && uci->plans && uci->level_end && uci->part[0] &&
        uci->part[1])
        return uci;
    nrcsi_uci_free(uci);
    return NULL;
}

void nrcsi_uci_free(nrcsi_uci *uci)
{
    if (!uci)
        return;
    free(uci->entries);
    free(uci->storage);
    free(uci->plans);
    free(uci->level_end);
    free(uci->part[0]);
    free(uci->part[1]);
    free(uci);
}

void nrcsi_uci_clear(nrcsi_uci *uci)
{
    uci->count = uci->reports = uci->dropped = uci->levels = uci->full_bits = 0;
    uci->warnings = 0;
}

nrcsi_report *nrcsi_uci_add(nrcsi_uci *uci, const nrcsi_plan *plan)
{
    const nrcsi_plan *last = uci->count ? uci->entries[uci->count - 1].report->plan : NULL;
    const bool continues = last && last->role.is_part && plan->role.is_part &&
                           last->priority == plan->priority &&
                           last->role.place < plan->role.place &&
                           uci->storage_used + plan->report_size <= sizeof(report_storage);
    /* Dropped reports sit behind the others, so nothing can follow them. */
    if ((!continues && uci->reports == uci->capacity) || uci->dropped || plan->csi[0] != plan ||
        plan->role.nested)
        return NULL;
    nrcsi_report *report = add_entry(uci, plan, !continues);
    memset(report, 0, plan->report_size);
    nrcsi_report_adopt(report, plan, 0);
    uci->levels = 1 + 2 * uci->reports;
    uci->full_bits = 0;
    return report;
}

/*
 * Level 0 is group 0 of every report; then come groups 1 and 2 of each. Sub-reports have a level
 * for each of their groups 1, and then for each of their groups 2.
 */
void nrcsi_uci_number_levels(nrcsi_uci *uci)
{
    uint32_t *end = uci->level_end, level = 0, bits = 0;
    for (entry *e = uci->entries; e < uci->entries + uci->count; e++)
        bits += e->report->group_bits[0];
    end[0] = bits;
    for (size_t first = 0, last; first < uci->count; first = last) {
        last = report_end(uci, first);
        for (unsigned group = 1; group < PART2_GROUPS; group++)
            for (entry *e = uci->entries + first; e < uci->entries + last; e++) {
                level += e == uci->entries + first || e->report->plan->role.sub_config;
                e->level[group] = level;
                end[level] = bits += e->report->group_bits[group];
            }
    }
    uci->levels = level + 1;
    uci->full_bits = bits;
}

static bool padding_is_zero(const nrcsi_report *r)
{
    bool zero = r->padding == 0;
    for (size_t i = 0; i < r->count[NRCSI_FIELD_FILL]; i++)
        zero &= r->fill[i] == 0;
    return zero;
}

nrcsi_status nrcsi_report_finish(nrcsi_report *r, unsigned *warnings, nrcsi_error *error)
{
    if (!padding_is_zero(r))
        *warnings |= NRCSI_WARN_NONZERO_PADDING;
    return r->plan->family->finish ? r->plan->family->finish(r, warnings, error) : NRCSI_OK;
}

nrcsi_status nrcsi_refuse_repeat(const nrcsi_plan *plan, nrcsi_error *error)
{
    return FAIL(error, NRCSI_BAD_ARGUMENT, "reports",
                "reports has %u twice; expected each report once", plan_number(plan));
}

nrcsi_status nrcsi_refuse_format2(const nrcsi_plan *plan, nrcsi_error *error)
{
    return FAIL(error, NRCSI_BAD_ARGUMENT, "pucch_format",
                "pucch_format is 2; expected 3 or 4, since report %u has no one-part form",
                plan_number(plan));
}

bool nrcsi_uci_on_pucch(const nrcsi_uci *uci)
{
    /* Reports for PUSCH come first. */
    return uci->count && uci->entries[0].report->plan->on_pucch;
}

bool nrcsi_uci_has_part2(const nrcsi_uci *uci)
{
    for (size_t i = 0; i < uci->count; i++)
        if (uci->entries[i].report->plan->has_part2)
            return true;
    return false;
}

size_t nrcsi_uci_part1_bits(const nrcsi_uci *uci)
{
    size_t bits = 0;
    for (size_t i = 0; i < uci->count; i++)
        bits += uci->entries[i].report->plan->part1_bits;
    return bits;
}

size_t nrcsi_uci_report_count(const nrcsi_uci *uci)
{
    return uci->count;
}

const nrcsi_report *nrcsi_uci_report(const nrcsi_uci *uci, size_t index)
{
    return index < uci->count ? uci->entries[index].report : NULL;
}

const nrcsi_plan *nrcsi_uci_dropped(const nrcsi_uci *uci, size_t index)
{
    return index < uci->dropped ? uci->plans[uci->reports + index] : NULL;
}

unsigned nrcsi_uci_warnings(const nrcsi_uci *uci)
{
    return uci->warnings;
}

size_t nrcsi_uci_level_count(const nrcsi_uci *uci)
{
    return uci->levels;
}

size_t nrcsi_uci_part2_bits(const nrcsi_uci *uci, size_t levels)
{
    return levels >= uci->levels || !uci->full_bits ? uci->full_bits
           : levels                                 ? uci->level_end[levels - 1]
                                                    : 0;
}
