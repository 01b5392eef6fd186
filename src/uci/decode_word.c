/*
 * nrcsi_decode(), with a short cut for the commonest payload: one wideband report, which fits in a
 * register. Anything else, and anything wrong, goes to the general decoder.
 */
#include "uci/bits.h"
#include "uci/uci.h"

typedef struct cursor {
    nrcsi_report *report;
    uint64_t word; /* the bits still to read, from the top */
} cursor;

#include "uci/layout.h"

INLINE uint32_t take(cursor *c, unsigned bits)
{
    const uint64_t code = top_bits(c->word, bits);
    c->word <<= bits;
    return (uint32_t)code;
}

/* No field of a one-part report has a bias or a minimum. */
INLINE bool item(cursor *c, nrcsi_field field, unsigned index, range coding)
{
    const uint32_t code = take(c, coding.bits);
    field_store(c->report, field, index, code);
    c->report->count[field] = (uint8_t)(index + 1);
    return code <= coding.max;
}

INLINE bool items(cursor *c, nrcsi_field field, unsigned first, unsigned end, unsigned step,
                  unsigned bits)
{
    for (unsigned i = first; i < end; i += step)
        item(c, field, i, range_bits(bits));
    return true;
}

INLINE bool rank_indicator(cursor *c)
{
    const nrcsi_plan *plan = c->report->plan;
    const unsigned rank = plan->rank_of_ri[take(c, plan->ri_bits)];
    field_put(c->report, NRCSI_FIELD_RANK, 0, rank);
    return rank != 0;
}

/* No one-part report has one. */
INLINE bool bitmap(cursor *c, unsigned first, unsigned end, bool sent)
{
    (void)c, (void)first, (void)end, (void)sent;
    return false;
}

INLINE uint64_t gather(const nrcsi_payload *payload)
{
    uint64_t word = 0;
    for (size_t at = 0; at < payload->part1_bits; at += 8)
        word |= (uint64_t)payload->part1[at / 8] << (56 - at);
    return payload->flags & NRCSI_LSB_FIRST ? mirror_bytes(word) : word;
}

INLINE bool decode_word(nrcsi_uci *restrict uci, nrcsi_report *restrict report,
                        const nrcsi_plan *plan, const nrcsi_payload *payload)
{
    if (payload->flags & NRCSI_PUCCH_FORMAT_2)
        plan = plan->on_format2;
    if (!plan->one_part || plan->family == FAMILY_BEAMS ||
        payload->part1_bits != plan->part1_bits || payload->part2_bits)
        return false;
    report_reset(report, plan);
    if (!one_part(&(cursor){report, gather(payload)}))
        return false;
    report->precoders = plan->family == FAMILY_TYPE1;
    uci->order[0] = report;
    uci->count = 1;
    uci->dropped = 0;
    uci->warnings = 0;
    return !(report->padding || plan->restricted) ||
           nrcsi_report_finish(report, &uci->warnings, NULL) == NRCSI_OK;
}

nrcsi_status nrcsi_decode(nrcsi_uci *uci, const nrcsi_plan *const *plans, size_t count,
                          const nrcsi_payload *payload, nrcsi_error *error)
{
    if (count == 1 && decode_word(uci, uci->reports, plans[0], payload))
        return NRCSI_OK;
    return nrcsi_decode_job(uci, &(decode_job){.plans = plans, .count = count, .payload = payload},
                            error);
}
