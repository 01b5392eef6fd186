/* A report as callers see it: its raw fields. */
#include "parts/report.h"

#include <inttypes.h>
#include <stdlib.h>

nrcsi_report *nrcsi_report_new(void)
{
    return calloc(1, sizeof(nrcsi_report));
}

void nrcsi_report_free(nrcsi_report *report)
{
    free(report);
}

static size_t size_of(const nrcsi_report *r)
{
    return r->plan ? r->plan->report_size : REPORT_HEAD;
}

void nrcsi_report_copy(nrcsi_report *to, const nrcsi_report *from)
{
    memmove(to, from, size_of(from));
}

nrcsi_report *nrcsi_report_keep(nrcsi_report *kept, const nrcsi_report *from)
{
    nrcsi_report *copy = realloc(kept, size_of(from));
    return copy ? memcpy(copy, from, size_of(from)) : NULL;
}

void nrcsi_report_adopt(nrcsi_report *r, const nrcsi_plan *plan, size_t cri)
{
    r->plan = plan->by_cri[0] && cri <= plan->cri.max ? plan->by_cri[cri] : plan;
    r->count[NRCSI_FIELD_I2] = 0;
    for (size_t k = 0; k < r->plan->nested_count; k++)
        report_reset(nested_report(r, k), r->plan->nested[k]);
}

nrcsi_report *nrcsi_report_at_ri(report_storage *storage, const nrcsi_plan *plan, unsigned code)
{
    nrcsi_report *r = memset(storage, 0, REPORT_HEAD);
    r->plan = plan;
    r->rank = (int8_t)plan->rank_of_ri[code];
    for (size_t k = 0; k < plan->nested_count; k++) {
        report_reset(nested_report(r, k), plan->nested[k]);
        nested_report(r, k)->rank = (int8_t)plan->nested_ranks_of_ri[code][k];
    }
    return r;
}

int nrcsi_report_ri_code(const nrcsi_report *r)
{
    const nrcsi_plan *plan = r->plan;
    for (int code = 0; r->rank && code < MAX_RANK; code++) {
        bool matches = plan->rank_of_ri[code] == rank_of(r);
        for (size_t k = 0; k < plan->nested_count; k++)
            matches &= plan->nested_ranks_of_ri[code][k] == rank_of(nested_report(r, k));
        if (matches)
            return code;
    }
    return -1;
}

/* The scalars are all defined, as are the lists up to their counts. */
size_t nrcsi_report_key(const nrcsi_report *r, uint8_t *key)
{
    const size_t first = offsetof(nrcsi_report, count),
                 scalars = offsetof(nrcsi_report, cqi) - first;
    memcpy(key, (const char *)r + first, scalars);
    size_t size = scalars;
    for (nrcsi_field f = 0; (unsigned)f < FIELDS; f++)
        if (r->count[f] && field_info[f].stride == field_info[f].size) {
            memcpy(key + size, field_at(r, f, 0), (size_t)r->count[f] * field_info[f].size);
            size += (size_t)r->count[f] * field_info[f].size;
        }
    for (size_t n = 0; n < r->count[NRCSI_FIELD_I17]; n++) {
        memcpy(key + size, &r->terms[n], offsetof(term, cell));
        size += n < r->count[NRCSI_FIELD_I24] ? offsetof(term, cell) : offsetof(term, i24);
    }
    for (size_t k = 0; k < r->plan->nested_count; k++)
        size += nrcsi_report_key(nested_report(r, k), key + size);
    return size;
}

const nrcsi_plan *nrcsi_report_plan(const nrcsi_report *report)
{
    return report->plan;
}

unsigned nrcsi_report_cri(const nrcsi_report *report)
{
    return (unsigned)report->cri;
}

unsigned nrcsi_report_rank(const nrcsi_report *report)
{
    return rank_of(report);
}

unsigned nrcsi_report_omitted(const nrcsi_report *report)
{
    return report->omitted;
}

void nrcsi_report_set_omitted(nrcsi_report *report, unsigned groups)
{
    report->omitted = (uint8_t)(groups & ((1U << PART2_GROUPS) - 1));
    report->precoders = 0;
}

const char *nrcsi_field_name(nrcsi_field field)
{
    return (unsigned)field < FIELDS ? field_info[field].name : NULL;
}

bool nrcsi_field_is_list(nrcsi_field field)
{
    return (unsigned)field < FIELDS && field_info[field].capacity > 1;
}

size_t nrcsi_report_count(const nrcsi_report *report, nrcsi_field field)
{
    return (unsigned)field < FIELDS ? report->count[field] : 0;
}

int64_t nrcsi_report_value(const nrcsi_report *report, nrcsi_field field, size_t index)
{
    return index < nrcsi_report_count(report, field) ? field_load(report, field, index)
                                                     : NRCSI_ABSENT;
}

size_t nrcsi_report_get(const nrcsi_report *report, nrcsi_field field, int64_t *values,
                        size_t capacity)
{
    const size_t count = nrcsi_report_count(report, field);
    for (size_t i = 0; i < MIN(count, capacity); i++)
        values[i] = field_load(report, field, i);
    return count;
}

static size_t capacity_of(const nrcsi_report *r, nrcsi_field field)
{
    if (field_info[field].offset < REPORT_HEAD)
        return field_info[field].capacity;
    return field == NRCSI_FIELD_I2 ? r->plan->x2_capacity : r->plan->term_capacity;
}

nrcsi_status nrcsi_report_set(nrcsi_report *report, nrcsi_field field, const int64_t *values,
                              size_t count, nrcsi_error *error)
{
    if ((unsigned)field >= FIELDS)
        return FAIL(error, NRCSI_BAD_ARGUMENT, "field", "field is %u; expected 0-%d", field,
                    FIELDS - 1);
    const struct field_info *info = &field_info[field];
    const size_t capacity = capacity_of(report, field);
    if (count > capacity)
        return INVALID(report, field, error, "%s has %zu values; no such report has more than %zu",
                       info->name, count, capacity);
    /* These two index a plan's tables, even in a report that does not send them. */
    const int64_t largest = field == NRCSI_FIELD_SELECTION     ? (1 << MAX_RESOURCES) - 1
                            : field == NRCSI_FIELD_COMBINATION ? 3
                                                               : INT64_MAX >> (64 - 8 * info->size);
    const int64_t least =
        field == NRCSI_FIELD_SELECTION || field == NRCSI_FIELD_COMBINATION ? 0 : NRCSI_ABSENT;
    for (size_t i = 0; i < count; i++)
        if (values[i] < least || values[i] > largest)
            return INVALID(report, field, error, "%s is %" PRId64 "; no report has such a value",
                           info->name, values[i]);

    for (size_t i = 0; i < capacity; i++)
        field_store(report, field, i, i < count ? values[i] : 0);
    report->count[field] = (uint16_t)count;
    if (field == NRCSI_FIELD_CRI && report->plan->by_cri[0] && report->cri >= 0 &&
        (unsigned)report->cri <= report->plan->cri.max &&
        report->plan->by_cri[report->cri] != report->plan)
        nrcsi_report_adopt(report, report->plan, (size_t)report->cri);
    report->precoders = 0;
    return NRCSI_OK;
}
