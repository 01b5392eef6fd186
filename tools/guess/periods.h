/* Tells reports of one length apart by the slots that they come in. */
#ifndef TOOLS_GUESS_PERIODS_H
#define TOOLS_GUESS_PERIODS_H

#include "common/util.h"

typedef struct period {
    uint32_t periodicity, offset; /* in slots; 0 if there is none */
} period;

static inline bool is_in_period(period p, uint32_t slot)
{
    return p.periodicity && slot % p.periodicity == p.offset;
}

/*
 * The shortest period that some of these payloads keep to. Slots count from frame 0, and wrap after
 * `cycle`.
 */
period find_period(const uint32_t *slots, size_t count, uint32_t cycle);

#endif
