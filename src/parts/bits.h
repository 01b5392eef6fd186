/* Packed bits, a0 in the highest bit of byte 0. Buffers must have 8 bytes of slack. */
#ifndef NRCSI_PARTS_BITS_H
#define NRCSI_PARTS_BITS_H

#include "common.h"

#include <string.h>

#if __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "libnrcsi needs a little-endian processor"
#endif

/* The most that one read or write may take. */
enum { WORD_BITS = 56 };

INLINE uint64_t load_word(const uint8_t *bytes)
{
    uint64_t word;
    memcpy(&word, bytes, sizeof word);
    return __builtin_bswap64(word);
}

INLINE void store_word(uint8_t *bytes, uint64_t word)
{
    word = __builtin_bswap64(word);
    memcpy(bytes, &word, sizeof word);
}

/* The highest `bits` bits of a word. The shift is in two steps so that `bits` may be 0. */
INLINE uint64_t top_bits(uint64_t word, unsigned bits)
{
    return word >> 1 >> (63 - bits);
}

INLINE uint64_t read_bits(const uint8_t *bytes, size_t at, unsigned bits)
{
    return top_bits(load_word(bytes + at / 8) << at % 8, bits);
}

/* Writes at the end of the bits so far: what follows in the word is cleared. */
INLINE void append_bits(uint8_t *bytes, size_t at, unsigned bits, uint64_t value)
{
    const uint64_t before = (uint64_t)(bytes[at / 8] & (0xff00 >> at % 8)) << 56;
    store_word(bytes + at / 8, before | value << 1 << (63 - bits) >> at % 8);
}

/* Reverses the bits within each byte. */
INLINE uint64_t mirror_bytes(uint64_t word)
{
    word = (word >> 1 & 0x5555555555555555) | (word & 0x5555555555555555) << 1;
    word = (word >> 2 & 0x3333333333333333) | (word & 0x3333333333333333) << 2;
    return (word >> 4 & 0x0f0f0f0f0f0f0f0f) | (word & 0x0f0f0f0f0f0f0f0f) << 4;
}

static inline void mirror_buffer(uint8_t *bytes, size_t bits)
{
    for (size_t at = 0; at < bits; at += 64)
        store_word(bytes + at / 8, mirror_bytes(load_word(bytes + at / 8)));
}

#endif
