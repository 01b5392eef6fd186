/* Writes a payload, checking each field as it goes. */
#include "payload/uci.h"

static bool write_part1(cursor *c, nrcsi_report *report)
{
    c->report = report;
    return report->plan->family->walks->write_part1(c);
}

static bool write_group(cursor *c, nrcsi_report *report, unsigned group)
{
    c->report = report;
    return !report->plan->has_part2 || !has_group(report, group) ||
           report->plan->family->walks->write_group(c, group);
}

/* Refuses a value that the layout has no place for, since it would be lost in silence. */
static nrcsi_status check_leftovers(const nrcsi_report *r, const uint16_t *used, nrcsi_error *error)
{
    for (nrcsi_field field = 0; (unsigned)field < FIELDS; field++) {
        const bool zero = field_info[field].capacity == 1 && field_load(r, field, 0) == 0;
        if (r->count[field] <= used[field] || zero || field == NRCSI_FIELD_FILL)
            continue;
        if (field == NRCSI_FIELD_I17)
            return INVALID(
                r, field, error,
                "i17[%u] is %d; expected increasing positions within the bitmap that is sent",
                used[field], r->terms[used[field]].i17);
        return INVALID(r, field, error, "%s has %u values; expected %u in this report",
                       field_info[field].name, r->count[field], used[field]);
    }
    return NRCSI_OK;
}

static nrcsi_status refuse_gap(const nrcsi_report *r, unsigned group, nrcsi_error *error)
{
    return FAIL(
        error, NRCSI_INVALID_FIELD, "omitted",
        "report %u: omitted lacks group %u; expected it, since a level before it is omitted",
        plan_number(r->plan), group);
}

/* A walk that writes nothing. */
static nrcsi_status check_report(nrcsi_report *report, unsigned *warnings, nrcsi_error *error)
{
    taken used = {{0}};
    cursor c = {.used = &used, .error = error};
    report->precoders = 0;
    if (!write_part1(&c, report))
        return NRCSI_INVALID_FIELD;
    measure_part2(report);
    for (unsigned group = 0; group < PART2_GROUPS; group++) {
        if (!report->group_bits[group])
            report->omitted &= (uint8_t) ~(1U << group);
        else if (!has_group(report, group) && !(report->omitted >> group & 1))
            return refuse_gap(report, group, error);
        if (!write_group(&c, report, group))
            return NRCSI_INVALID_FIELD;
    }
    TRY(check_leftovers(report, used[0], error));
    for (size_t k = 0; k < report->plan->nested_count; k++)
        TRY(check_leftovers(nested_report(report, k), used[1 + k], error));
    return nrcsi_report_finish(report, warnings, error);
}

static bool goes_before(const nrcsi_plan *a, const nrcsi_plan *b)
{
    return a->priority != b->priority ? a->priority < b->priority : a->role.place < b->role.place;
}

/* Puts the entries into priority order, and refuses one that comes twice. */
static nrcsi_status sort_entries(nrcsi_uci *uci, nrcsi_error *error)
{
    for (size_t i = 1; i < uci->count; i++) {
        nrcsi_report *report = uci->entries[i].report;
        const nrcsi_plan *plan = report->plan;
        for (size_t k = 0; k < i; k++) {
            const nrcsi_plan *other = uci->entries[k].report->plan;
            if (plan_number(other) == plan_number(plan) &&
                (other->role.place == plan->role.place || !other->role.is_part ||
                 !plan->role.is_part))
                return nrcsi_refuse_repeat(plan, error);
        }
        size_t at = i;
        for (; at > 0 && goes_before(plan, uci->entries[at - 1].report->plan); at--)
            uci->entries[at] = uci->entries[at - 1];
        uci->entries[at].report = report;
    }
    return NRCSI_OK;
}

/* Only a trigger can leave some of a report's CSIs out. */
static nrcsi_status check_whole(const nrcsi_uci *uci, nrcsi_error *error)
{
    for (size_t first = 0, end; first < uci->count; first = end) {
        const nrcsi_plan *plan = uci->entries[first].report->plan;
        end = report_end(uci, first);
        if (end - first < plan->role.required)
            return FAIL(error, NRCSI_BAD_ARGUMENT, "reports",
                        "reports has %zu CSIs of report %u; expected %u", end - first,
                        plan_number(plan), plan->role.required);
    }
    return NRCSI_OK;
}

/* The levels that the reports hold, which must be a leading run. */
static nrcsi_status count_levels(const nrcsi_uci *uci, size_t *levels, nrcsi_error *error)
{
    const entry *end = uci->entries + uci->count;
    *levels = uci->levels;
    for (const entry *e = uci->entries; e < end; e++)
        if (e->report->omitted)
            *levels = MIN(*levels, e->level[__builtin_ctz(e->report->omitted)]);
    for (const entry *e = uci->entries; e < end; e++)
        for (unsigned group = 0; group < PART2_GROUPS; group++)
            if (e->level[group] >= *levels && e->report->group_bits[group] &&
                !(e->report->omitted >> group & 1))
                return refuse_gap(e->report, group, error);
    return NRCSI_OK;
}

static size_t cut_levels(const nrcsi_uci *uci, size_t levels, const nrcsi_encode_options *options)
{
    if (options->flags & NRCSI_ENCODE_CUT_LEVELS)
        levels = MIN(levels, options->levels);
    while (options->flags & NRCSI_ENCODE_CUT_BITS &&
           nrcsi_uci_part2_bits(uci, levels) > options->part2_bits)
        levels--;
    return levels;
}

/* Pads a short PUCCH payload if asked to, or as it was padded when it was decoded. */
static void write_fill(const nrcsi_uci *uci, cursor *c, const nrcsi_encode_options *options)
{
    const nrcsi_report *first = uci->entries[0].report;
    const size_t missing = nrcsi_uci_on_pucch(uci) ? padded(c->at) - c->at : 0;
    const bool as_decoded = first->count[NRCSI_FIELD_FILL] == missing;
    for (size_t i = 0; i < missing && (as_decoded || options->flags & NRCSI_ENCODE_PAD); i++)
        append_bits(c->bytes, c->at++, 1, as_decoded && first->fill[i] == 1);
}

static void write_payload(nrcsi_uci *uci, size_t levels, const nrcsi_encode_options *options,
                          nrcsi_payload *payload)
{
    taken used = {{0}};
    cursor one = {.bytes = uci->part[0], .used = &used},
           two = {.bytes = uci->part[1], .used = &used};
    for (size_t i = 0; i < uci->count; i++) {
        write_part1(&one, uci->entries[i].report);
        if (levels)
            write_group(&two, uci->entries[i].report, 0);
    }
    for (size_t first = 0, end; first < uci->count; first = end) {
        end = report_end(uci, first);
        for (unsigned group = 1; group < PART2_GROUPS; group++)
            for (size_t i = first; i < end && uci->entries[i].level[group] < levels; i++)
                write_group(&two, uci->entries[i].report, group);
    }
    write_fill(uci, nrcsi_uci_has_part2(uci) ? &two : &one, options);

    *payload = (nrcsi_payload){one.bytes, one.at, two.bytes, two.at, 0};
    for (size_t i = 0; i < uci->count; i++)
        if (uci->entries[i].report->plan->role.is_fallback)
            payload->flags |= NRCSI_PUCCH_FORMAT_2;
    if (options->flags & NRCSI_ENCODE_LSB_FIRST) {
        mirror_buffer(one.bytes, one.at);
        mirror_buffer(two.bytes, two.at);
        payload->flags |= NRCSI_LSB_FIRST;
    }
}

nrcsi_status nrcsi_encode(nrcsi_uci *uci, const nrcsi_encode_options *given, nrcsi_payload *payload,
                          nrcsi_error *error)
{
    nrcsi_encode_options options;
    TRY(nrcsi_import_struct(&options, sizeof options, given, error));
    if (!uci->count)
        return FAIL(error, NRCSI_BAD_ARGUMENT, "reports",
                    "reports is empty; expected at least one");
    TRY(sort_entries(uci, error));
    TRY(check_whole(uci, error));
    uci->warnings = 0;
    for (size_t i = 0; i < uci->count; i++)
        TRY(check_report(uci->entries[i].report, &uci->warnings, error));
    nrcsi_uci_number_levels(uci);
    size_t levels;
    TRY(count_levels(uci, &levels, error));
    write_payload(uci, cut_levels(uci, levels, &options), &options, payload);
    return NRCSI_OK;
}
