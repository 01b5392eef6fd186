#include "guess/periods.h"

enum { FEWEST_STEPS = 3 };

/* Most payloads in its slots come just one period after the last, though some may be lost. */
static bool is_kept(period p, const uint32_t *slots, size_t count, uint32_t cycle)
{
    size_t steps = 0, regular = 0;
    const uint32_t *last = NULL;
    for (const uint32_t *slot = slots; slot < slots + count; slot++) {
        if (!is_in_period(p, *slot))
            continue;
        steps += last != NULL;
        regular += last && (*slot + cycle - *last) % cycle == p.periodicity;
        last = slot;
    }
    return regular >= FEWEST_STEPS && 10 * regular >= 7 * steps;
}

period find_period(const uint32_t *slots, size_t count, uint32_t cycle)
{
    /* CSI-ReportPeriodicityAndOffset, TS 38.331 6.3.2. */
    static const uint32_t periodicities[] = {4, 5, 8, 10, 16, 20, 40, 80, 160, 320};
    for (size_t k = 0; k < COUNT(periodicities); k++)
        for (size_t i = 0; i < count; i++) {
            const period p = {periodicities[k], slots[i] % periodicities[k]};
            if (is_kept(p, slots, count, cycle))
                return p;
        }
    return (period){0};
}
