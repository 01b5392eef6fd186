/* Seeded random numbers (SplitMix64), the same on every machine. */
#ifndef SERVICE_COMMON_RANDOM_H
#define SERVICE_COMMON_RANDOM_H

#include "common/util.h"

typedef struct rng {
    uint64_t state;
} rng;

static inline uint64_t rng_next(rng *r)
{
    uint64_t z = r->state += 0x9e3779b97f4a7c15;
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9;
    z = (z ^ z >> 27) * 0x94d049bb133111eb;
    return z ^ z >> 31;
}

/* A generator of its own for each (a, b), so that any draw can be made again without the others. */
static inline rng rng_for(uint64_t seed, uint64_t a, uint64_t b)
{
    rng r = {seed};
    r.state = rng_next(&r) + a;
    r.state = rng_next(&r) + b;
    return (rng){rng_next(&r)};
}

/* From 0 to n - 1, for n below 2^32. */
static inline uint32_t rng_below(rng *r, size_t n)
{
    return (uint32_t)((rng_next(r) >> 32) * n >> 32);
}

/* In [0, 1). */
static inline double rng_uniform(rng *r)
{
    return (double)(rng_next(r) >> 11) * 0x1p-53;
}

#endif
