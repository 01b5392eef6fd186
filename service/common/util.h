/* Small things that the whole service uses. */
#ifndef SERVICE_COMMON_UTIL_H
#define SERVICE_COMMON_UTIL_H

#include "spec/maxima.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <time.h>

#define COUNT(array) (sizeof(array) / sizeof((array)[0]))
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define SWAP(a, b)                                                                                 \
    do {                                                                                           \
        const __typeof__(a) swapped = (a);                                                         \
        (a) = (b);                                                                                 \
        (b) = swapped;                                                                             \
    } while (0)
#define PRINTF(format_at) __attribute__((format(printf, format_at, (format_at) + 1)))

#define KIB ((size_t)1024)
#define MIB (KIB * KIB)

/* Monotonic. */
static inline int64_t now_ns(void)
{
    struct timespec t;
    clock_gettime(CLOCK_MONOTONIC, &t);
    return t.tv_sec * 1000000000 + t.tv_nsec;
}

#define NEVER INT64_MAX

static inline bool is_past(int64_t time_ns)
{
    return time_ns != NEVER && now_ns() >= time_ns;
}

/* A frame is this many bytes of big-endian length, then a message. */
enum { FRAME_HEADER = 4 };

static inline uint32_t frame_length(const uint8_t *header)
{
    return (uint32_t)header[0] << 24 | (uint32_t)header[1] << 16 | (uint32_t)header[2] << 8 |
           header[3];
}

static inline bool starts_with_frame(const uint8_t *bytes, size_t size)
{
    return size >= FRAME_HEADER && size - FRAME_HEADER >= frame_length(bytes);
}

static inline void set_frame_length(uint8_t *header, size_t length)
{
    for (int i = 0; i < FRAME_HEADER; i++)
        header[i] = (uint8_t)(length >> (24 - 8 * i));
}

#endif
