/*
 * Writes protobuf straight into an output buffer, for the answers that carry reports. protobuf-c
 * would need the message built first, and would then move its weights once per level of nesting.
 *
 * The caller reserves enough bytes and passes the write position through.
 */
#ifndef SERVICE_ENGINE_WIRE_H
#define SERVICE_ENGINE_WIRE_H

#include "common/buffer.h"

#include <string.h>

enum { WIRE_VARINT = 0, WIRE_BYTES = 2, WIRE_FIXED32 = 5 };

static inline uint8_t *put_varint(uint8_t *p, uint64_t value)
{
    for (; value >= 0x80; value >>= 7)
        *p++ = (uint8_t)(value | 0x80);
    *p++ = (uint8_t)value;
    return p;
}

static inline uint64_t zigzag(int64_t value)
{
    return (uint64_t)value << 1 ^ (uint64_t)(value >> 63);
}

static inline uint8_t *put_uint(uint8_t *p, unsigned field, uint64_t value)
{
    return put_varint(put_varint(p, field << 3 | WIRE_VARINT), value);
}

static inline uint8_t *put_float(uint8_t *p, unsigned field, float value)
{
    p = put_varint(p, field << 3 | WIRE_FIXED32);
    memcpy(p, &value, sizeof value);
    return p + sizeof value;
}

/* Lists the set bits of a mask, each as its number plus `first`. */
static inline uint8_t *put_mask(uint8_t *p, unsigned field, unsigned mask, unsigned first)
{
    if (mask)
        p = put_varint(put_varint(p, field << 3 | WIRE_BYTES), (size_t)__builtin_popcount(mask));
    for (; mask; mask &= mask - 1)
        *p++ = (uint8_t)(first + (unsigned)__builtin_ctz(mask));
    return p;
}

/* The key and length of a field whose `size` bytes follow. */
static inline uint8_t *put_length(uint8_t *p, unsigned field, size_t size)
{
    return put_varint(put_varint(p, field << 3 | WIRE_BYTES), size);
}

static inline uint8_t *put_bytes(uint8_t *p, unsigned field, const void *bytes, size_t size)
{
    return mempcpy(put_length(p, field, size), bytes, size);
}

/*
 * Begins a nested message or a packed list, and returns where its contents start. The length
 * always takes four bytes, which protobuf allows, so nothing has to move once it is known.
 */
static inline uint8_t *open_nested(uint8_t *p, unsigned field)
{
    return put_varint(p, field << 3 | WIRE_BYTES) + 4;
}

/*
 * A number below 128, encoded in enough bytes that what lies `gap` bytes on is aligned for floats.
 */
static inline uint8_t *put_aligning_uint(uint8_t *p, unsigned field, uint8_t value, size_t gap)
{
    p = put_varint(p, field << 3 | WIRE_VARINT);
    for (; (uintptr_t)(p + 1 + gap) % sizeof(float); value = 0)
        *p++ = value | 0x80;
    *p++ = value;
    return p;
}

static inline uint8_t *close_nested(uint8_t *start, uint8_t *end)
{
    const size_t size = (size_t)(end - start);
    start[-4] = (uint8_t)(size | 0x80);
    start[-3] = (uint8_t)(size >> 7 | 0x80);
    start[-2] = (uint8_t)(size >> 14 | 0x80);
    start[-1] = (uint8_t)(size >> 21);
    return end;
}

/* Takes what was written at buffer_reserve() into the buffer, and returns its new size. */
static inline size_t commit(buffer *out, const uint8_t *end)
{
    return out->size = (size_t)(end - out->data);
}

/* Closes a message that began at an offset: the buffer may have moved since. */
static inline void close_at(buffer *out, size_t start)
{
    close_nested(out->data + start, out->data + out->size);
}

#endif
