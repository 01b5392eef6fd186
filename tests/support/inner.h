#ifndef TESTS_SUPPORT_INNER_H
#define TESTS_SUPPORT_INNER_H

#include <complex.h>
#include <stddef.h>

/* The sum of a[i] * conj(b[i]). */
static inline float complex inner(const float complex *a, const float complex *b, size_t count)
{
    float complex sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += a[i] * conjf(b[i]);
    return sum;
}

#endif
