/* A payload's bits, from and to digits, bytes and numbers. */
#ifndef SERVICE_TEXT_BIT_STRING_H
#define SERVICE_TEXT_BIT_STRING_H

#include "text/scan.h"

/* More than a UCI part can hold (TS 38.212 5.2.1), and than any one report has. */
enum { MAX_BITS = 4096 };

/* a0 in the highest bit of byte 0. */
typedef struct bit_string {
    uint32_t length;
    bool from_bytes; /* its order is within each byte, not from end to end */
    bool was_lsb_first;
    bool has_strays; /* set bits followed its length, */
    uint8_t strays;  /* these of them in its last byte */
    uint8_t bytes[MAX_BITS / 8];
} bit_string;

static inline unsigned bit_at(const uint8_t *bytes, size_t index)
{
    return bytes[index / 8] >> (7 - index % 8) & 1;
}

/* Each returns false if the text has anything else, or the bits do not fit. */
bool bits_from_digits(bit_string *out, const char *text, size_t length, bool a0_last);
bool bits_from_bytes(bit_string *out, const uint8_t *bytes, size_t size, size_t length,
                     bool lsb_first);
/* A whole number of any size, in decimal or with "0x". */
bool bits_from_number(bit_string *out, const char *text, size_t length, bool a0_lowest);
/* Returns the number of bytes, or -1. An odd last digit is a high nibble. */
ptrdiff_t hex_to_bytes(const char *text, uint8_t *bytes, size_t capacity);

/* As it would have been read in the other bit order. */
void bits_in_other_order(bit_string *out, const bit_string *in);

/* Writes `length` digits and a NUL. */
char *bits_to_digits(char *text, const uint8_t *bytes, size_t first, size_t length);

#endif
