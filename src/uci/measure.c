/* Walks the layouts to count their bits. */
#include "uci/uci.h"

typedef struct cursor {
    const nrcsi_report *report;
    unsigned bits;
    nrcsi_size_parameter *parameters; /* if set, gains the fields that size Part 2 */
    size_t found;
} cursor;

#include "uci/layout.h"

enum { MAX_PARAMETERS = 3 };

INLINE bool advance(cursor *c, nrcsi_field field, unsigned bits)
{
    const bool sizes =
        field == NRCSI_FIELD_RANK || field == NRCSI_FIELD_M || field == NRCSI_FIELD_K_NZ;
    if (sizes && bits && c->parameters)
        c->parameters[c->found++] = (nrcsi_size_parameter){field, c->bits, bits};
    c->bits += bits;
    return true;
}

INLINE bool item(cursor *c, nrcsi_field field, unsigned index, range coding)
{
    (void)index;
    return advance(c, field, coding.bits);
}

INLINE bool items(cursor *c, nrcsi_field field, unsigned first, unsigned end, unsigned step,
                  unsigned bits)
{
    return advance(c, field, first < end ? CEIL_DIV(end - first, step) * bits : 0);
}

INLINE bool rank_indicator(cursor *c)
{
    return advance(c, NRCSI_FIELD_RANK, c->report->plan->ri_bits);
}

INLINE bool bitmap(cursor *c, unsigned first, unsigned end, bool sent)
{
    return advance(c, NRCSI_FIELD_I17, sent ? end - first : 0);
}

unsigned nrcsi_measure_part1(const nrcsi_report *report)
{
    cursor c = {.report = report};
    part1(&c);
    return c.bits;
}

INLINE uint16_t group_bits(const nrcsi_report *report, unsigned group)
{
    cursor c = {.report = report};
    part2_group(&c, group);
    return (uint16_t)c.bits;
}

void nrcsi_measure_part2(nrcsi_report *report)
{
    report->group_bits[0] = group_bits(report, 0);
    report->group_bits[1] = group_bits(report, 1);
    report->group_bits[2] = group_bits(report, 2);
}

static size_t part2_bits(nrcsi_report *report)
{
    nrcsi_measure_part2(report);
    return (size_t)report->group_bits[0] + report->group_bits[1] + report->group_bits[2];
}

size_t nrcsi_max_part2_bits(const nrcsi_plan *plan, unsigned rank)
{
    const int8_t m = (int8_t)(2 * plan->beams);
    nrcsi_report report = {.plan = plan, .rank = (int8_t)rank, .m = {m, m}};
    if (plan->family != FAMILY_ETYPE2)
        return part2_bits(&report);
    /* The most coefficients are not always the most bits: Release 17 then drops its bitmap. */
    size_t most = 0;
    for (unsigned k_nz = rank; k_nz <= max_nonzero(plan, rank); k_nz++) {
        report.k_nz = (int8_t)k_nz;
        const size_t bits = part2_bits(&report);
        most = MAX(most, bits);
    }
    return most;
}

static size_t find_parameters(const nrcsi_plan *plan, nrcsi_size_parameter found[MAX_PARAMETERS])
{
    if (!plan->has_part2)
        return 0;
    /* Only the highest rank shows every field. */
    const nrcsi_report report = {.plan = plan, .rank = (int8_t)lg(plan->config.ranks + 1)};
    cursor c = {.report = &report, .parameters = found};
    part1(&c);
    return c.found;
}

size_t nrcsi_size_parameters(const nrcsi_plan *plan, nrcsi_size_parameter *parameters,
                             size_t capacity)
{
    nrcsi_size_parameter found[MAX_PARAMETERS];
    const size_t count = find_parameters(plan, found);
    for (size_t i = 0; i < MIN(count, capacity); i++)
        parameters[i] = found[i];
    return count;
}

size_t nrcsi_size_lookup(const nrcsi_plan *plan, uint32_t index)
{
    nrcsi_size_parameter found[MAX_PARAMETERS];
    uint8_t bytes[MAX_PART1_BYTES + 8] = {0};
    for (size_t i = find_parameters(plan, found); i-- > 0;)
        for (size_t at = found[i].offset + found[i].bits; at-- > found[i].offset; index >>= 1)
            bytes[at / 8] |= (uint8_t)((index & 1) << (7 - at % 8));
    nrcsi_report report = {0};
    return !index && nrcsi_read_part1(&report, plan, bytes) ? part2_bits(&report) : 0;
}
