/* Reads a payload: Part 1's length, its fields, Part 2's length, then its fields. */
#include "payload/uci.h"

typedef struct job {
    const nrcsi_plan *const *plans;
    size_t count;
    const nrcsi_payload *payload;
    bool part1_only;
    const tracer *tracer; /* or NULL */
} job;

bool nrcsi_read_part1(cursor *c)
{
    const nrcsi_plan *plan = c->report->plan;
    if (plan->role.is_part)
        nrcsi_report_adopt(c->report, plan, read_bits(c->bytes, c->at, plan->cri.bits));
    return c->report->plan->family->walks->read_part1(c);
}

static bool read_group(cursor *c, nrcsi_report *report, unsigned group)
{
    c->report = report;
    c->group = (int)group;
    return !report->plan->has_part2 || !has_group(report, group) ||
           report->plan->family->walks->read_group(c, group);
}

/* The bits that brought a short PUCCH payload up to 3. */
static void read_fill(nrcsi_uci *uci, cursor *c, size_t length)
{
    c->report = uci->entries[0].report;
    c->direction = READING;
    items(c, NRCSI_FIELD_FILL, 0, (unsigned)(length - c->at), 1, 1);
}

/* A copy has slack behind it and one bit order. It may be the very buffer that was encoded into. */
static uint8_t *load_part(uint8_t *to, const uint8_t *from, size_t bits, unsigned flags)
{
    if (bits)
        memmove(to, from, CEIL_DIV(bits, 8));
    if (flags & NRCSI_LSB_FIRST)
        mirror_buffer(to, bits);
    return to;
}

static COLD nrcsi_status refuse_part1_length(const nrcsi_uci *uci, size_t count, size_t bits,
                                             nrcsi_error *error)
{
    char numbers[80] = "", sizes[80] = "";
    size_t sum = 0;
    for (size_t i = 0; i < count; sum += uci->plans[i++]->part1_bits) {
        nrcsi_say(&(text_buffer){numbers, sizeof numbers}, "%s%u", i ? ", " : "",
                  plan_number(uci->plans[i]));
        nrcsi_say(&(text_buffer){sizes, sizeof sizes}, "%s%u", i ? " + " : "",
                  uci->plans[i]->part1_bits);
    }
    if (count == 1)
        return FAIL(error, NRCSI_PART1_LENGTH, "part1", "Part 1 has %zu bits; report %s needs %s",
                    bits, numbers, sizes);
    return FAIL(error, NRCSI_PART1_LENGTH, "part1", "Part 1 has %zu bits; reports %s need %zu (%s)",
                bits, numbers, sum, sizes);
}

/* On PUCCH, Part 1 may hold only a leading run of the reports (TS 38.213 9.2.5.2). */
static nrcsi_status match_part1(nrcsi_uci *uci, size_t count, size_t given, nrcsi_error *error)
{
    const bool pucch = uci->plans[0]->on_pucch;
    size_t bits = 0, kept = 0;
    bool has_part2 = false;
    for (size_t i = 0; i < count; i++) {
        bits += uci->plans[i]->part1_bits;
        has_part2 |= uci->plans[i]->has_part2;
        if (bits == given ? pucch || i + 1 == count : pucch && !has_part2 && padded(bits) == given)
            kept = i + 1;
    }
    if (!kept)
        return refuse_part1_length(uci, count, given, error);
    uci->dropped = count - kept;
    for (size_t i = 0; i < kept; i++)
        for (size_t k = 0; k < uci->plans[i]->csi_count; k++)
            add_entry(uci, uci->plans[i]->csi[k], k == 0);
    return NRCSI_OK;
}

static COLD nrcsi_status refuse_part2_length(const nrcsi_uci *uci, size_t bits, nrcsi_error *error)
{
    if (uci->dropped)
        return FAIL(error, NRCSI_PART2_LENGTH, "part2",
                    "Part 2 has %zu bits; expected none, since reports were dropped from Part 1",
                    bits);
    char shorter[160] = "";
    for (size_t levels = uci->levels; levels-- > 0;)
        if (nrcsi_uci_part2_bits(uci, levels) < nrcsi_uci_part2_bits(uci, levels + 1))
            nrcsi_say(&(text_buffer){shorter, sizeof shorter}, "%s%zu", *shorter ? ", " : "",
                      nrcsi_uci_part2_bits(uci, levels));
    return FAIL(error, NRCSI_PART2_LENGTH, "part2", "Part 2 has %zu bits; Part 1 implies %zu%s%s",
                bits, uci->full_bits, uci->full_bits ? ", or after omission " : "", shorter);
}

/* Marks what is omitted, from the longest leading run of levels that has the length given. */
static nrcsi_status match_part2(nrcsi_uci *uci, size_t given, nrcsi_error *error)
{
    const bool pucch = nrcsi_uci_on_pucch(uci);
    size_t levels = uci->levels;
    if (uci->dropped && given)
        return refuse_part2_length(uci, given, error);
    if (given == uci->full_bits)
        return NRCSI_OK;
    for (size_t bits = uci->full_bits; bits != given && !(pucch && padded(bits) == given);) {
        if (!levels)
            return refuse_part2_length(uci, given, error);
        bits = nrcsi_uci_part2_bits(uci, --levels);
    }
    for (const entry *e = uci->entries; e < uci->entries + uci->count; e++)
        for (unsigned group = 0; group < PART2_GROUPS; group++)
            if (e->level[group] >= levels && e->report->group_bits[group])
                e->report->omitted |= (uint8_t)(1U << group);
    return NRCSI_OK;
}

static nrcsi_status decode_part1(nrcsi_uci *uci, cursor *c, const nrcsi_payload *payload)
{
    c->bytes = load_part(uci->part[0], payload->part1, payload->part1_bits, payload->flags);
    for (size_t i = 0; i < uci->count; i++) {
        c->report = uci->entries[i].report;
        if (!nrcsi_read_part1(c))
            return NRCSI_INVALID_FIELD;
        measure_part2(c->report);
    }
    read_fill(uci, c, payload->part1_bits);
    nrcsi_uci_number_levels(uci);
    return NRCSI_OK;
}

static nrcsi_status decode_part2(nrcsi_uci *uci, cursor *c, const nrcsi_payload *payload,
                                 size_t bits)
{
    TRY(match_part2(uci, bits, c->error));
    c->bytes = load_part(uci->part[1], payload->part2, bits, payload->flags);
    c->at = 0;
    for (size_t i = 0; i < uci->count; i++)
        if (!read_group(c, uci->entries[i].report, 0))
            return NRCSI_INVALID_FIELD;
    for (size_t first = 0, end; first < uci->count; first = end) {
        end = report_end(uci, first);
        for (unsigned group = 1; group < PART2_GROUPS; group++)
            for (size_t i = first; i < end; i++)
                if (!read_group(c, uci->entries[i].report, group))
                    return NRCSI_INVALID_FIELD;
    }
    c->group = 0;
    read_fill(uci, c, bits);
    return NRCSI_OK;
}

/* Puts them into priority order, and refuses a report that comes twice. */
static nrcsi_status take_plans(nrcsi_uci *uci, const job *j, nrcsi_error *error)
{
    if (j->count < 1 || j->count > uci->capacity)
        return FAIL(error, j->count ? NRCSI_NO_SPACE : NRCSI_BAD_ARGUMENT, "reports",
                    "reports has %zu entries; expected 1-%zu", j->count, uci->capacity);
    const bool format2 = j->payload->flags & NRCSI_PUCCH_FORMAT_2;
    for (size_t i = 0; i < j->count; i++) {
        const nrcsi_plan *plan = format2 ? j->plans[i]->on_format2 : j->plans[i];
        if (format2 && plan->refuses_format2)
            return nrcsi_refuse_format2(plan, error);
        for (size_t k = 0; k < i; k++)
            if (plan_number(uci->plans[k]) == plan_number(plan))
                return nrcsi_refuse_repeat(plan, error);
        size_t at = i;
        for (; at > 0 && uci->plans[at - 1]->priority > plan->priority; at--)
            uci->plans[at] = uci->plans[at - 1];
        uci->plans[at] = plan;
    }
    return NRCSI_OK;
}

static nrcsi_status run(nrcsi_uci *uci, const job *j, nrcsi_error *error)
{
    cursor c = {.group = NRCSI_ABSENT, .tracer = j->tracer, .error = error};
    TRY(take_plans(uci, j, error));
    TRY(match_part1(uci, j->count, j->payload->part1_bits, error));
    TRY(decode_part1(uci, &c, j->payload));
    TRY(decode_part2(uci, &c, j->payload, j->part1_only ? 0 : j->payload->part2_bits));
    for (size_t i = 0; i < uci->count; i++)
        TRY(nrcsi_report_finish(uci->entries[i].report, &uci->warnings, error));
    return NRCSI_OK;
}

static __attribute__((noinline)) nrcsi_status decode(nrcsi_uci *uci, const job *j,
                                                     nrcsi_error *error)
{
    nrcsi_uci_clear(uci);
    const nrcsi_status status = run(uci, j, error);
    if (status != NRCSI_OK)
        nrcsi_uci_clear(uci);
    return status;
}

INLINE uint64_t gather(const nrcsi_payload *payload)
{
    uint64_t word = 0;
    for (size_t at = 0; at < payload->part1_bits; at += 8)
        word |= (uint64_t)payload->part1[at / 8] << (56 - at);
    return payload->flags & NRCSI_LSB_FIRST ? mirror_bytes(word) : word;
}

/*
 * A fast path for the commonest payload, one wideband report. A payload with any fault takes the
 * general path.
 */
INLINE bool decode_word(nrcsi_uci *restrict uci, const nrcsi_plan *plan,
                        const nrcsi_payload *payload)
{
    if (payload->flags & NRCSI_PUCCH_FORMAT_2)
        plan = plan->on_format2;
    if (!plan->read_word || payload->part1_bits != plan->part1_bits || payload->part2_bits)
        return false;
    nrcsi_report *report = uci->entries[0].report = &uci->storage->report;
    report_reset(report, plan);
    uci->count = uci->reports = 1;
    uci->dropped = uci->full_bits = 0;
    uci->levels = PART2_GROUPS;
    uci->warnings = 0;
    return plan->read_word(report, gather(payload)) &&
           (!(report->padding || plan->restricted) ||
            nrcsi_report_finish(report, &uci->warnings, NULL) == NRCSI_OK);
}

nrcsi_status nrcsi_decode(nrcsi_uci *uci, const nrcsi_plan *const *plans, size_t count,
                          const nrcsi_payload *payload, nrcsi_error *error)
{
    if (count == 1 && decode_word(uci, plans[0], payload))
        return NRCSI_OK;
    return decode(uci, &(job){.plans = plans, .count = count, .payload = payload}, error);
}

nrcsi_status nrcsi_decode_part1(nrcsi_uci *uci, const nrcsi_plan *const *plans, size_t count,
                                const nrcsi_payload *payload, nrcsi_error *error)
{
    return decode(uci, &(job){plans, count, payload, .part1_only = true}, error);
}

nrcsi_status nrcsi_explain(nrcsi_uci *uci, const nrcsi_plan *const *plans, size_t count,
                           const nrcsi_payload *payload, nrcsi_trace_fn *visit, void *context,
                           nrcsi_error *error)
{
    return decode(uci,
                  &(job){plans, count, payload, .tracer = visit ? &(tracer){visit, context} : NULL},
                  error);
}
