/* A captured packet, and reading numbers from runs of its bytes. */
#ifndef TOOLS_INGEST_PACKET_H
#define TOOLS_INGEST_PACKET_H

#include "ingest/dialect.h"

#include <sys/time.h>

typedef struct span {
    const uint8_t *bytes;
    size_t size;
} span;

static inline span skip(span s, size_t count)
{
    return (span){s.bytes + MIN(count, s.size), s.size - MIN(count, s.size)};
}

static inline span first_of(span s, size_t count)
{
    return (span){s.bytes, MIN(count, s.size)};
}

/* Of `width` bytes. Those past the end are zeros. */
static inline uint32_t number_at(span s, size_t at, size_t width, bool big_endian)
{
    uint32_t value = 0;
    for (size_t i = 0; i < width; i++) {
        const size_t place = at + (big_endian ? i : width - 1 - i);
        value = value << 8 | (place < s.size ? s.bytes[place] : 0U);
    }
    return value;
}

static inline uint32_t be_at(span s, size_t at, size_t width)
{
    return number_at(s, at, width, true);
}

typedef struct packet {
    span data;
    int link_type;
    struct timeval time;
    bool is_cut; /* by the snapshot length */
} packet;

/* Returns false to stop the reading. */
typedef bool packet_fn(void *context, const packet *p);

#endif
