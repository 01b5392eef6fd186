#include "ingest/written.h"

#include <stdio.h>
#include <string.h>

const char *form_name(form one)
{
    return one == AS_BYTES ? "bytes" : one == AS_HEX_NUMBER ? "hex-number" : "decimal";
}

bool read_form(bit_string *out, const char *text, size_t length, form one, bit_order order)
{
    const bool has_prefix = text[0] == '0' && (text[1] | 0x20) == 'x';
    if (one == AS_DECIMAL)
        return !has_prefix && bits_from_number(out, text, length, order != ORDER_MSB);
    if (one == AS_HEX_NUMBER) {
        char number[MAX_BITS / 4 + 4];
        return (size_t)snprintf(number, sizeof number, "%s%s", has_prefix ? "" : "0x", text) <
                   sizeof number &&
               bits_from_number(out, number, length, order == ORDER_LSB);
    }
    uint8_t bytes[MAX_BITS / 8] = {0};
    const ptrdiff_t size = hex_to_bytes(text, bytes, sizeof bytes);
    return size >= 0 && bits_from_bytes(out, bytes, (size_t)size, length, order == ORDER_LSB);
}

unsigned fitting_forms(const char *text, size_t length, bit_order order)
{
    unsigned fitting = 0;
    bit_string bits;
    for (unsigned one = AS_BYTES; one < ANY_FORM; one *= 2)
        if (read_form(&bits, text, length, (form)one, order) && !bits.has_strays)
            fitting |= one;
    return fitting;
}

unsigned read_forms(bit_string *out, const char *text, size_t length, unsigned forms,
                    bit_order order)
{
    unsigned readings = 0;
    bit_string other;
    for (unsigned one = AS_BYTES; one < ANY_FORM; one *= 2) {
        bit_string *bits = readings ? &other : out;
        if (forms & one && read_form(bits, text, length, (form)one, order) && !bits->has_strays)
            readings += !readings || !same_bit_string(out, bits);
    }
    return readings;
}

readings_text describe_readings(const char *text, size_t length, unsigned forms, bit_order order)
{
    enum { SHOWN = 48 };
    readings_text out = {""};
    for (size_t one = AS_BYTES, used = 0; one < ANY_FORM; one *= 2) {
        bit_string bits;
        char digits[SHOWN + 1];
        if (read_forms(&bits, text, length, forms & (unsigned)one, order))
            used += (size_t)snprintf(out.text + used, sizeof out.text - used,
                                     "%s%s%s with --written %s", used ? ", or " : "",
                                     bits_to_digits(digits, bits.bytes, 0, MIN(length, SHOWN)),
                                     length > SHOWN ? "..." : "", form_name((form)one));
    }
    return out;
}

bool read_0b(bit_string *out, const char *text, size_t length, bit_order order)
{
    char digits[MAX_BITS];
    if (text[0] != '0' || (text[1] | 0x20) != 'b')
        return false;
    const size_t count = strlen(text += 2);
    length = MAX(length, count);
    if (!count || length > sizeof digits)
        return false;
    memcpy((char *)memset(digits, '0', length) + length - count, text, count);
    return bits_from_digits(out, digits, length, order == ORDER_LSB);
}

bool same_bit_string(const bit_string *a, const bit_string *b)
{
    return a->length == b->length && memcmp(a->bytes, b->bytes, (a->length + 7) / 8) == 0;
}
