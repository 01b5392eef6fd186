#include "text/bit_string.h"

#include <string.h>

static bool begin_bits(bit_string *out, size_t length)
{
    if (length > MAX_BITS)
        return false;
    out->length = (uint32_t)length;
    out->from_bytes = out->has_strays = false;
    out->strays = 0;
    memset(out->bytes, 0, (length + 7) / 8);
    return true;
}

static void set_bit(bit_string *out, size_t index, unsigned bit)
{
    out->bytes[index / 8] |= (uint8_t)(bit << (7 - index % 8));
}

bool bits_from_digits(bit_string *out, const char *text, size_t length, bool a0_last)
{
    if (!begin_bits(out, length))
        return false;
    out->was_lsb_first = a0_last;
    unsigned recent = 0; /* so that no bit waits for the store of the one before */
    for (size_t i = 0; i < length; i++) {
        const unsigned bit = (unsigned)(text[a0_last ? length - 1 - i : i] - '0');
        if (bit > 1)
            return false;
        recent = recent << 1 | bit;
        out->bytes[i / 8] = (uint8_t)(recent << (7 - i % 8));
    }
    return true;
}

bool bits_from_bytes(bit_string *out, const uint8_t *bytes, size_t size, size_t length,
                     bool lsb_first)
{
    if (length > 8 * size || !begin_bits(out, length))
        return false;
    for (size_t i = 0; i < length; i++)
        set_bit(out, i, bit_at(bytes, lsb_first ? i ^ 7 : i));
    for (size_t i = length; i % 8; i++)
        out->strays |= (uint8_t)(bit_at(bytes, lsb_first ? i ^ 7 : i) << (7 - i % 8));
    out->from_bytes = true;
    out->was_lsb_first = lsb_first;
    out->has_strays = out->strays != 0;
    for (size_t i = (length + 7) / 8; i < size; i++)
        out->has_strays |= bytes[i] != 0;
    return true;
}

ptrdiff_t hex_to_bytes(const char *text, uint8_t *bytes, size_t capacity)
{
    size_t digits = 0;
    for (; *text; text++) {
        if (digits % 2 == 0 && has_hex_prefix(text)) {
            text++;
            continue;
        }
        if (strchr(" :\t\n", *text))
            continue;
        const int digit = hex_digit(*text);
        if (digit < 0 || digits / 2 >= capacity)
            return -1;
        bytes[digits / 2] = (uint8_t)(digits % 2 ? bytes[digits / 2] | digit : digit << 4);
        digits++;
    }
    return (ptrdiff_t)((digits + 1) / 2);
}

bool bits_from_number(bit_string *out, const char *text, size_t length, bool a0_lowest)
{
    const unsigned base = has_hex_prefix(text) ? 16 : 10;
    uint8_t number[MAX_BITS / 8] = {0}; /* the lowest byte first */
    const size_t size = MIN(length / 8 + 1, sizeof number);
    text += base == 16 ? 2 : 0;
    if (!*text || length >= MAX_BITS || !begin_bits(out, length))
        return false;
    for (; *text; text++) {
        unsigned carry = (unsigned)hex_digit(*text);
        if (carry >= base)
            return false;
        for (size_t i = 0; i < size; i++, carry >>= 8) {
            carry += number[i] * base;
            number[i] = (uint8_t)carry;
        }
        if (carry || number[length / 8] >> length % 8)
            return false;
    }
    for (size_t i = 0; i < length; i++)
        set_bit(out, a0_lowest ? i : length - 1 - i, bit_at(number, i ^ 7));
    out->was_lsb_first = a0_lowest;
    return true;
}

void bits_in_other_order(bit_string *out, const bit_string *in)
{
    const size_t length = in->length, size = (length + 7) / 8;
    if (in->from_bytes && length) {
        uint8_t bytes[sizeof in->bytes];
        memcpy(bytes, in->bytes, size);
        bytes[size - 1] |= in->strays;
        bits_from_bytes(out, bytes, size, length, true);
        return;
    }
    begin_bits(out, length);
    for (size_t i = 0; i < length; i++)
        set_bit(out, i, bit_at(in->bytes, length - 1 - i));
}

char *bits_to_digits(char *text, const uint8_t *bytes, size_t first, size_t length)
{
    for (size_t i = 0; i < length; i++)
        text[i] = (char)('0' + bit_at(bytes, first + i));
    text[length] = '\0';
    return text;
}
