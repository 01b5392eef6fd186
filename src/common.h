/* What every file of the library uses. */
#ifndef NRCSI_COMMON_H
#define NRCSI_COMMON_H

#include "spec/kinds.h"
#include "spec/maxima.h"

#include <nrcsi/nrcsi.h>

#define INLINE static inline __attribute__((always_inline))
#define COLD __attribute__((cold, noinline))
#define COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define CEIL_DIV(a, b) (((a) + (b)-1) / (b))

#define PI 3.14159265358979323846
#define SQRT_HALF 0.70710678118654752440

/* The oversampling of the first dimension of a panel. */
enum { O1 = 4 };

COLD void nrcsi_set_error(nrcsi_error *error, nrcsi_status status, const char *field,
                          const char *format, ...) __attribute__((format(printf, 4, 5)));

/* Describes a failure, and has its status as its value. */
#define FAIL(error, status, ...) (nrcsi_set_error(error, status, __VA_ARGS__), status)

/* Returns from the caller unless `call` gives NRCSI_OK. */
#define TRY(call)                                                                                  \
    do {                                                                                           \
        const nrcsi_status tried = (call);                                                         \
        if (tried != NRCSI_OK)                                                                     \
            return tried;                                                                          \
    } while (0)

/* Copies a caller's struct, which starts with its size, into today's version. NULL gives zeros. */
nrcsi_status nrcsi_import_struct(void *to, size_t size, const void *from, nrcsi_error *error);

/* Memory that is kept from call to call, and only grows. */
typedef struct scratch_memory {
    void *memory;
    size_t size;
} scratch_memory;

/*
 * At least `size` bytes, aligned for any vector, with unspecified contents. Returns NULL if memory
 * runs out.
 */
void *nrcsi_scratch_reserve(scratch_memory *r, size_t size);

/* n / d by multiplication, exact for n < 2048 and d <= 128. */
typedef struct divider {
    unsigned d, reciprocal;
} divider;

#define DIVIDER(d)                                                                                 \
    {                                                                                              \
        d, (1 << 20) / (d) + 1                                                                     \
    }

static inline divider divider_of(unsigned d)
{
    return (divider)DIVIDER(d);
}

static inline unsigned quotient(unsigned n, divider by)
{
    return n * by.reciprocal >> 20;
}

/* ceil(log2 n), and 0 for n = 1. */
static inline unsigned lg(uint32_t n)
{
    return n <= 1 ? 0 : 32 - (unsigned)__builtin_clz(n - 1);
}

#endif
