/* Latencies to within 1%, in fixed memory. A zeroed histogram is empty. */
#ifndef TOOLS_LOAD_HISTOGRAM_H
#define TOOLS_LOAD_HISTOGRAM_H

#include "common/util.h"

#include <math.h>

enum { STEPS_PER_OCTAVE = 70, OCTAVES = 40 };

typedef struct histogram {
    uint64_t count, buckets[STEPS_PER_OCTAVE * OCTAVES];
    double max_ns;
} histogram;

static inline void histogram_add(histogram *h, double ns)
{
    const size_t bucket = (size_t)ceil(STEPS_PER_OCTAVE * log2(fmax(ns, 1)));
    h->buckets[MIN(bucket, COUNT(h->buckets) - 1)]++;
    h->count++;
    h->max_ns = fmax(h->max_ns, ns);
}

/* The upper edge of the bucket that holds the quantile. */
static inline double histogram_quantile(const histogram *h, double quantile)
{
    uint64_t below = 0;
    for (size_t bucket = 0; bucket < COUNT(h->buckets); bucket++) {
        below += h->buckets[bucket];
        if ((double)below >= quantile * (double)h->count)
            return fmin(exp2((double)bucket / STEPS_PER_OCTAVE), h->max_ns);
    }
    return h->max_ns;
}

#endif
