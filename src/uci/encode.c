/* Writes a payload, checking each field as it goes. */
#include "uci/bits.h"
#include "uci/uci.h"

typedef struct cursor {
    nrcsi_report *report;
    uint8_t *bytes;
    size_t at;
    uint8_t used[FIELDS]; /* how many values of each field the layout has taken */
    nrcsi_error *error;
} cursor;

#include "uci/layout.h"

static void put(cursor *c, unsigned bits, uint64_t code)
{
    if (c->bytes)
        append_bits(c->bytes, c->at, bits, code);
    c->at += bits;
}

static bool put_value(cursor *c, nrcsi_field field, unsigned index, unsigned bits, int64_t min,
                      int64_t max, int64_t bias)
{
    /* A zero may be left out where the field has one value, or no bits. */
    const bool optional = field_info[field].capacity == 1 || (bits == 0 && bias == 0);
    if (optional && index >= c->report->count[field])
        field_put(c->report, field, index, 0);
    const int64_t value = nrcsi_report_value(c->report, field, index);
    if (value < min || value > max) {
        nrcsi_refuse_value(c->report, field, index, value, min, max, c->error);
        return false;
    }
    c->used[field] = (uint8_t)MAX(c->used[field], index + 1);
    put(c, bits, (uint64_t)(value - bias));
    return true;
}

INLINE bool item(cursor *c, nrcsi_field field, unsigned index, range coding)
{
    return put_value(c, field, index, coding.bits, coding.min, coding.max, coding.bias);
}

INLINE bool items(cursor *c, nrcsi_field field, unsigned first, unsigned end, unsigned step,
                  unsigned bits)
{
    for (unsigned i = first; i < end; i += step)
        if (!put_value(c, field, i, bits, 0, ((int64_t)1 << bits) - 1, 0))
            return false;
    if (first < end)
        c->used[field] = (uint8_t)end;
    return true;
}

INLINE bool rank_indicator(cursor *c)
{
    const nrcsi_plan *plan = c->report->plan;
    for (unsigned code = 0; c->report->rank && code < MAX_RANK; code++)
        if (plan->rank_of_ri[code] == rank_of(c->report)) {
            c->used[NRCSI_FIELD_RANK] = 1;
            put(c, plan->ri_bits, code);
            return true;
        }
    nrcsi_refuse_rank(c->report, "rank", c->report->rank, c->error);
    return false;
}

/* A position that is out of order or out of range is left over, and refused as such. */
INLINE bool bitmap(cursor *c, unsigned first, unsigned end, bool sent)
{
    const nrcsi_report *r = c->report;
    uint8_t *next = &c->used[NRCSI_FIELD_I17];
    for (unsigned position = first; position < end; position++) {
        const bool set = nrcsi_report_value(r, NRCSI_FIELD_I17, *next) == position;
        *next = (uint8_t)(*next + set);
        put(c, sent, sent && set);
    }
    return true;
}

static bool write_part1(cursor *c)
{
    return part1(c);
}

static bool write_group(cursor *c, nrcsi_report *report, unsigned group)
{
    c->report = report;
    return !has_group(report, group) || part2_group(c, group);
}

/* A value that the layout has no place for would be lost without a word. */
static nrcsi_status check_leftovers(const cursor *c)
{
    const nrcsi_report *r = c->report;
    for (nrcsi_field field = 0; (unsigned)field < FIELDS; field++) {
        const bool zero = field_info[field].capacity == 1 && field_load(r, field, 0) == 0;
        if (r->count[field] <= c->used[field] || zero || field == NRCSI_FIELD_FILL)
            continue;
        if (field == NRCSI_FIELD_I17 && r->plan->family == FAMILY_ETYPE2)
            return INVALID(
                r, field, c->error,
                "i17[%u] is %d; expected increasing positions within the bitmap that is sent",
                c->used[field], r->i17[c->used[field]]);
        return INVALID(r, field, c->error, "%s has %u values; expected %u in this report",
                       field_info[field].name, r->count[field], c->used[field]);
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
    cursor c = {.report = report, .error = error};
    report->precoders = 0;
    if (!write_part1(&c))
        return NRCSI_INVALID_FIELD;
    nrcsi_measure_part2(report);
    for (unsigned group = 0; group < GROUPS; group++) {
        if (!report->group_bits[group])
            report->omitted &= (uint8_t) ~(1U << group);
        else if (!has_group(report, group) && !(report->omitted >> group & 1))
            return refuse_gap(report, group, error);
        if (!write_group(&c, report, group))
            return NRCSI_INVALID_FIELD;
    }
    TRY(check_leftovers(&c));
    return nrcsi_report_finish(report, warnings, error);
}

/* The levels that the reports hold, which must be a leading run. */
static nrcsi_status count_levels(const nrcsi_uci *uci, size_t *levels, nrcsi_error *error)
{
    *levels = nrcsi_uci_level_count(uci);
    for (size_t i = 0; i < uci->count; i++)
        if (uci->order[i]->omitted)
            *levels = MIN(*levels, level_of(i, (unsigned)__builtin_ctz(uci->order[i]->omitted)));
    for (size_t i = 0; i < uci->count; i++)
        for (unsigned group = 0; group < GROUPS; group++) {
            const nrcsi_report *r = uci->order[i];
            if (level_of(i, group) >= *levels && r->group_bits[group] && !(r->omitted >> group & 1))
                return refuse_gap(r, group, error);
        }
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
    const nrcsi_report *first = uci->order[0];
    const size_t missing = nrcsi_uci_on_pucch(uci) ? padded(c->at) - c->at : 0;
    const bool as_decoded = first->count[NRCSI_FIELD_FILL] == missing;
    for (size_t i = 0; i < missing && (as_decoded || options->flags & NRCSI_ENCODE_PAD); i++)
        put(c, 1, as_decoded && first->fill[i] == 1);
}

static void write_payload(nrcsi_uci *uci, size_t levels, const nrcsi_encode_options *options,
                          nrcsi_payload *payload)
{
    cursor one = {.bytes = uci->part[0]}, two = {.bytes = uci->part[1]};
    for (size_t i = 0; i < uci->count; i++) {
        one.report = uci->order[i];
        write_part1(&one);
        if (levels)
            write_group(&two, uci->order[i], 0);
    }
    for (size_t level = 1; level < levels; level++) {
        if (level % 2)
            two.used[NRCSI_FIELD_I17] = 0;
        write_group(&two, uci->order[(level - 1) / 2], 2 - (unsigned)(level % 2));
    }
    write_fill(uci, nrcsi_uci_has_part2(uci) ? &two : &one, options);

    *payload = (nrcsi_payload){one.bytes, one.at, two.bytes, two.at, 0};
    for (size_t i = 0; i < uci->count; i++)
        if (uci->order[i]->plan->is_fallback)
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
    TRY(nrcsi_uci_sort(uci, error));
    uci->warnings = 0;
    for (size_t i = 0; i < uci->count; i++)
        TRY(check_report(uci->order[i], &uci->warnings, error));
    size_t levels;
    TRY(count_levels(uci, &levels, error));
    write_payload(uci, cut_levels(uci, levels, &options), &options, payload);
    return NRCSI_OK;
}
