/* How the size of Part 2 follows from Part 1, as a table for a PHY. */
#include "payload/uci.h"

static size_parameters find_parameters(const nrcsi_plan *plan)
{
    size_parameters p = {0};
    report_storage storage;
    /* Only the highest rank shows every field. */
    unsigned code = MAX_RANK - 1;
    while (code && !plan->rank_of_ri[code])
        code--;
    if (plan->has_part2 && plan->csi[0] == plan)
        plan->family->walks->count_part1(nrcsi_report_at_ri(&storage, plan, code), &p);
    return p;
}

size_t nrcsi_size_parameters(const nrcsi_plan *plan, nrcsi_size_parameter *parameters,
                             size_t capacity)
{
    const size_parameters p = find_parameters(plan);
    for (size_t i = 0; i < MIN(p.count, capacity); i++)
        parameters[i] = p.found[i];
    return p.count;
}

size_t nrcsi_size_lookup(const nrcsi_plan *plan, uint32_t index)
{
    const size_parameters p = find_parameters(plan);
    uint8_t bytes[MAX_PART1_BYTES + 8] = {0};
    for (size_t i = p.count; i-- > 0;)
        for (size_t at = p.found[i].offset + p.found[i].bits; at-- > p.found[i].offset; index >>= 1)
            bytes[at / 8] |= (uint8_t)((index & 1) << (7 - at % 8));
    report_storage storage;
    report_reset(&storage.report, plan);
    return !index && plan->csi[0] == plan &&
                   nrcsi_read_part1(&(cursor){.report = &storage.report, .bytes = bytes})
               ? measure_part2(&storage.report)
               : 0;
}
