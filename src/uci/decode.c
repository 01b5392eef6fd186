/* Reads a payload: Part 1's length, its fields, Part 2's length, then its fields. */
#include "uci/bits.h"
#include "uci/uci.h"

#include <stdio.h>

/* Lengths are checked before a walk begins, so no step can run past the end. */
typedef struct cursor {
    nrcsi_report *report;
    const uint8_t *bytes;
    size_t at;
    int group;
    const decode_job *tracer; /* or NULL */
    nrcsi_error *error;
} cursor;

#include "uci/layout.h"

/* By value, so that the caller's cursor can stay in registers. */
static COLD void trace(cursor c, nrcsi_field field, size_t index, unsigned bits, int64_t value)
{
    const nrcsi_trace step = {c.report, field, index, c.group, c.at, bits, value};
    if (bits)
        c.tracer->visit(&step, c.tracer->context);
}

INLINE void advance(cursor *c, nrcsi_field field, size_t index, unsigned bits, int64_t value)
{
    if (c->tracer)
        trace(*c, field, index, bits, value);
    c->at += bits;
}

INLINE bool item(cursor *c, nrcsi_field field, unsigned index, range coding)
{
    const int64_t value = (int64_t)read_bits(c->bytes, c->at, coding.bits) + coding.bias;
    if (value < coding.min || value > coding.max) {
        advance(c, field, index, coding.bits, NRCSI_ABSENT);
        nrcsi_refuse_value(c->report, field, index, value, coding.min, coding.max, c->error);
        return false;
    }
    field_put(c->report, field, index, value);
    advance(c, field, index, coding.bits, value);
    return true;
}

INLINE bool items(cursor *c, nrcsi_field field, unsigned first, unsigned end, unsigned step,
                  unsigned bits)
{
    if (first >= end)
        return true;
    c->report->count[field] = (uint8_t)end;
    if (step == 2 && first == 0 && (c->tracer || c->report->omitted))
        for (unsigned i = 1; i < end; i += 2) /* until the odd subbands come, if they do */
            field_store(c->report, field, i, NRCSI_ABSENT);
    for (unsigned i = first; i < end; i += step) {
        const int64_t value = (int64_t)read_bits(c->bytes, c->at, bits);
        field_store(c->report, field, i, value);
        advance(c, field, i, bits, value);
    }
    return true;
}

INLINE bool rank_indicator(cursor *c)
{
    const nrcsi_plan *plan = c->report->plan;
    const uint64_t code = read_bits(c->bytes, c->at, plan->ri_bits);
    const unsigned rank = plan->rank_of_ri[code];
    field_put(c->report, NRCSI_FIELD_RANK, 0, rank);
    advance(c, NRCSI_FIELD_RANK, 0, plan->ri_bits, rank ? (int64_t)rank : NRCSI_ABSENT);
    if (!rank)
        nrcsi_refuse_rank(c->report, "RI", (int)code, c->error);
    return rank != 0;
}

INLINE bool bitmap(cursor *c, unsigned first, unsigned end, bool sent)
{
    nrcsi_report *r = c->report;
    unsigned ones = r->count[NRCSI_FIELD_I17];
    for (unsigned base = first; base < end; base += 32) {
        const unsigned bits = MIN(32, end - base);
        const uint64_t run = sent ? read_bits(c->bytes, c->at, bits) : (1ULL << bits) - 1;
        advance(c, NRCSI_FIELD_I17, base, sent ? bits : 0, NRCSI_ABSENT);
        /* With the first position in the lowest bit, each step of the loop is one instruction. */
        for (uint64_t word = __builtin_bswap64(mirror_bytes(run)) >> (64 - bits); word;
             word &= word - 1) {
            if (ones == (unsigned)r->k_nz) {
                nrcsi_refuse_field(r, NRCSI_FIELD_I17, c->error,
                                   "the bitmap (i17) has more than %u set bits; expected k_nz, %u",
                                   ones, ones);
                return false;
            }
            r->i17[ones++] = (int16_t)(base + (unsigned)__builtin_ctzll(word));
        }
    }
    r->count[NRCSI_FIELD_I17] = (uint8_t)ones;
    return true;
}

static bool read_part1(cursor *shared)
{
    cursor c = *shared;
    const bool legal = part1(&c);
    shared->at = c.at;
    return legal;
}

static bool read_group(cursor *shared, nrcsi_report *report, unsigned group)
{
    cursor c = *shared;
    c.report = report;
    c.group = (int)group;
    const bool legal = !has_group(report, group) || part2_group(&c, group);
    shared->at = c.at;
    return legal;
}

bool nrcsi_read_part1(nrcsi_report *report, const nrcsi_plan *plan, const uint8_t *bytes)
{
    report_reset(report, plan);
    return read_part1(&(cursor){.report = report, .bytes = bytes});
}

/* The bits that brought a short PUCCH payload up to 3. */
static void read_fill(nrcsi_uci *uci, cursor *c, size_t length)
{
    c->report = uci->order[0];
    items(c, NRCSI_FIELD_FILL, 0, (unsigned)(length - c->at), 1, 1);
}

/* A copy has slack behind it and one bit order. It may be the very buffer that was encoded into. */
static const uint8_t *load_part(uint8_t *to, const uint8_t *from, size_t bits, unsigned flags)
{
    if (bits)
        memmove(to, from, CEIL_DIV(bits, 8));
    if (flags & NRCSI_LSB_FIRST)
        mirror_buffer(to, bits);
    return to;
}

/* Appends to a list in a message, as far as there is room. */
static void append_size(char *text, size_t capacity, const char *separator, size_t value)
{
    const size_t used = strlen(text);
    snprintf(text + used, capacity - used, "%s%zu", used ? separator : "", value);
}

static COLD nrcsi_status refuse_part1_length(const nrcsi_uci *uci, size_t bits, nrcsi_error *error)
{
    char numbers[80] = "", sizes[80] = "";
    for (size_t i = 0; i < uci->count; i++) {
        append_size(numbers, sizeof numbers, ", ", plan_number(uci->order[i]->plan));
        append_size(sizes, sizeof sizes, " + ", uci->order[i]->plan->part1_bits);
    }
    if (uci->count == 1)
        return FAIL(error, NRCSI_PART1_LENGTH, "part1", "Part 1 has %zu bits; report %s needs %s",
                    bits, numbers, sizes);
    return FAIL(error, NRCSI_PART1_LENGTH, "part1", "Part 1 has %zu bits; reports %s need %zu (%s)",
                bits, numbers, nrcsi_uci_part1_bits(uci), sizes);
}

/* On PUCCH, Part 1 may hold only a leading run of the reports (TS 38.213 9.2.5.2). */
static nrcsi_status match_part1(nrcsi_uci *uci, size_t given, nrcsi_error *error)
{
    const size_t all = uci->count;
    size_t bits = nrcsi_uci_part1_bits(uci);
    if (bits == given)
        return NRCSI_OK;
    for (const bool pucch = nrcsi_uci_on_pucch(uci); pucch && uci->count; uci->count--) {
        if (bits == given || (padded(bits) == given && !nrcsi_uci_has_part2(uci))) {
            uci->dropped = all - uci->count;
            return NRCSI_OK;
        }
        bits -= uci->order[uci->count - 1]->plan->part1_bits;
    }
    uci->count = all;
    return refuse_part1_length(uci, given, error);
}

static COLD nrcsi_status refuse_part2_length(const nrcsi_uci *uci, size_t bits, nrcsi_error *error)
{
    if (uci->dropped)
        return FAIL(error, NRCSI_PART2_LENGTH, "part2",
                    "Part 2 has %zu bits; expected none, since reports were dropped from Part 1",
                    bits);
    const size_t full = nrcsi_uci_part2_bits(uci, SIZE_MAX);
    char shorter[160] = "";
    for (size_t levels = nrcsi_uci_level_count(uci); levels-- > 0;)
        if (nrcsi_uci_level_bits(uci, levels))
            append_size(shorter, sizeof shorter, ", ", nrcsi_uci_part2_bits(uci, levels));
    return FAIL(error, NRCSI_PART2_LENGTH, "part2", "Part 2 has %zu bits; Part 1 implies %zu%s%s",
                bits, full, full ? ", or after omission " : "", shorter);
}

/* Marks what is omitted, from the longest leading run of levels that has the length given. */
static nrcsi_status match_part2(nrcsi_uci *uci, size_t given, nrcsi_error *error)
{
    const bool pucch = nrcsi_uci_on_pucch(uci);
    size_t levels = nrcsi_uci_level_count(uci), bits = nrcsi_uci_part2_bits(uci, levels);
    if (uci->dropped && given)
        return refuse_part2_length(uci, given, error);
    while (bits != given && !(pucch && padded(bits) == given)) {
        if (!levels)
            return refuse_part2_length(uci, given, error);
        bits -= nrcsi_uci_level_bits(uci, --levels);
    }
    for (size_t i = 0; i < uci->count; i++)
        for (unsigned group = 0; group < GROUPS; group++)
            if (level_of(i, group) >= levels && uci->order[i]->group_bits[group])
                uci->order[i]->omitted |= (uint8_t)(1U << group);
    return NRCSI_OK;
}

static nrcsi_status decode_part1(nrcsi_uci *uci, cursor c, const nrcsi_payload *payload)
{
    TRY(match_part1(uci, payload->part1_bits, c.error));
    c.bytes = load_part(uci->part[0], payload->part1, payload->part1_bits, payload->flags);
    for (size_t i = 0; i < uci->count; i++) {
        c.report = uci->order[i];
        if (!read_part1(&c))
            return NRCSI_INVALID_FIELD;
        nrcsi_measure_part2(c.report);
    }
    read_fill(uci, &c, payload->part1_bits);
    return NRCSI_OK;
}

static nrcsi_status decode_part2(nrcsi_uci *uci, cursor c, const nrcsi_payload *payload,
                                 size_t bits)
{
    TRY(match_part2(uci, bits, c.error));
    c.bytes = load_part(uci->part[1], payload->part2, bits, payload->flags);
    for (size_t i = 0; i < uci->count; i++)
        if (!read_group(&c, uci->order[i], 0))
            return NRCSI_INVALID_FIELD;
    for (size_t i = 0; i < uci->count; i++)
        if (!read_group(&c, uci->order[i], 1) || !read_group(&c, uci->order[i], 2))
            return NRCSI_INVALID_FIELD;
    c.group = 0;
    read_fill(uci, &c, bits);
    return NRCSI_OK;
}

static nrcsi_status take_plans(nrcsi_uci *uci, const decode_job *job, nrcsi_error *error)
{
    if (job->count < 1 || job->count > uci->capacity)
        return FAIL(error, job->count ? NRCSI_NO_SPACE : NRCSI_BAD_ARGUMENT, "reports",
                    "reports has %zu entries; expected 1-%zu", job->count, uci->capacity);
    const bool format2 = job->payload->flags & NRCSI_PUCCH_FORMAT_2;
    for (size_t i = 0; i < job->count; i++) {
        uci->order[i] = &uci->reports[i];
        report_reset(uci->order[i], format2 ? job->plans[i]->on_format2 : job->plans[i]);
    }
    uci->count = job->count;
    return nrcsi_uci_sort(uci, error);
}

static nrcsi_status run(nrcsi_uci *uci, const decode_job *job, nrcsi_error *error)
{
    const cursor start = {.group = NRCSI_ABSENT, .tracer = job->visit ? job : NULL, .error = error};
    TRY(take_plans(uci, job, error));
    TRY(decode_part1(uci, start, job->payload));
    TRY(decode_part2(uci, start, job->payload, job->part1_only ? 0 : job->payload->part2_bits));
    for (size_t i = 0; i < uci->count; i++)
        TRY(nrcsi_report_finish(uci->order[i], &uci->warnings, error));
    return NRCSI_OK;
}

nrcsi_status nrcsi_decode_job(nrcsi_uci *uci, const decode_job *job, nrcsi_error *error)
{
    nrcsi_uci_clear(uci);
    const nrcsi_status status = run(uci, job, error);
    if (status != NRCSI_OK)
        nrcsi_uci_clear(uci);
    return status;
}

nrcsi_status nrcsi_decode_part1(nrcsi_uci *uci, const nrcsi_plan *const *plans, size_t count,
                                const nrcsi_payload *payload, nrcsi_error *error)
{
    return nrcsi_decode_job(uci, &(decode_job){plans, count, payload, .part1_only = true}, error);
}

nrcsi_status nrcsi_explain(nrcsi_uci *uci, const nrcsi_plan *const *plans, size_t count,
                           const nrcsi_payload *payload, nrcsi_trace_fn *visit, void *context,
                           nrcsi_error *error)
{
    return nrcsi_decode_job(
        uci, &(decode_job){plans, count, payload, .visit = visit, .context = context}, error);
}
