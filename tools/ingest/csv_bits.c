#include "ingest/csv_bits.h"

#include <stdio.h>

/* Digits that could be bits are a number only where the column says so, or their count does. */
static bool is_number(const payload_cell *c)
{
    const size_t digits = strlen(c->text);
    if (!c->has_length || !c->length || !digits)
        return false;
    if (c->says_hex)
        return true;
    if (strspn(c->text, "01") == digits)
        return digits == 2 * (((size_t)c->length + 7) / 8) && c->length > 2 * digits;
    bit_string bits;
    return !read_0b(&bits, c->text, c->length, c->order) || (digits <= 4 && c->length > 8);
}

static unsigned forms_by_column(const payload_cell *c)
{
    return c->says_hex ? AS_BYTES | AS_HEX_NUMBER : ANY_FORM;
}

unsigned cell_forms(const payload_cell *c)
{
    const unsigned forms = is_number(c) ? fitting_forms(c->text, c->length, c->order) : 0;
    return forms & forms_by_column(c) ? forms & forms_by_column(c) : ANY_FORM;
}

bool cell_is_ambiguous(const payload_cell *c, unsigned forms)
{
    bit_string first;
    return is_number(c) &&
           read_forms(&first, c->text, c->length, forms & forms_by_column(c), c->order) != 1;
}

/*
 * Where the file does not show its form, hex is bytes. Set bits beyond the length get a note later.
 */
static bool read_as_bytes(reader *r, const payload_cell *c, unsigned forms, bool *noted,
                          bit_string *out)
{
    if (!(forms & AS_BYTES) || !read_form(out, c->text, c->length, AS_BYTES, c->order))
        return false;
    const readings_text others =
        describe_readings(c->text, c->length, forms & ~(unsigned)AS_BYTES, c->order);
    if (*others.text && !*noted)
        say(r, NOTE,
            "%s is \"%.40s\", which is read as bytes from the left, as are all such cells; it "
            "would be %s",
            c->column, c->text, others.text);
    *noted |= *others.text != '\0';
    return true;
}

static bool read_number(reader *r, const payload_cell *c, unsigned forms, bool *noted,
                        bit_string *out)
{
    const unsigned readings = read_forms(out, c->text, c->length, forms, c->order);
    if (readings != 1 && read_as_bytes(r, c, forms, noted, out))
        return true;
    if (readings == 1 && !c->order)
        say(r, NOTE, "assuming that %s (--bit-order %s for the reverse)",
            out->from_bytes ? "hex has a0 in the highest bit of its first byte"
            : forms == AS_DECIMAL || !(fitting_forms(c->text, c->length, 0) & forms & AS_HEX_NUMBER)
                ? "payloads are decimal numbers whose lowest bit is a0"
                : "payloads are hex numbers, aligned right, whose highest bit is a0",
            forms == AS_DECIMAL ? "msb" : "lsb");
    if (readings > 1)
        say(r, ERROR, "%s is \"%.40s\", which is ambiguous: %s", c->column, c->text,
            describe_readings(c->text, c->length, forms, c->order).text);
    else if (!readings)
        say(r, ERROR, "%s is \"%.40s\"; expected %u bits, with none set beyond them, as %s",
            c->column, c->text, c->length,
            forms & (forms - 1) ? "0s and 1s, hex or decimal" : form_name((form)forms));
    return readings == 1;
}

bool cell_read(reader *r, const payload_cell *c, unsigned forms, bool *noted, bit_string *out)
{
    if (is_number(c))
        return read_number(
            r, c, forms & forms_by_column(c) ? forms & forms_by_column(c) : forms_by_column(c),
            noted, out);
    const size_t digits = strlen(c->text), length = c->has_length ? c->length : digits;
    if (!length || (!c->says_hex && length == digits &&
                    bits_from_digits(out, c->text, digits, c->order == ORDER_LSB)))
        return true;
    if (!c->says_hex && read_0b(out, c->text, c->has_length ? length : 0, c->order) &&
        (!c->has_length || out->length == length))
        return true;
    char with[32] = "";
    if (c->has_length)
        snprintf(with, sizeof with, " with length %u", c->length);
    say(r, ERROR,
        "%s is \"%.40s\"%s; expected that many bits as 0 and 1 (a spreadsheet drops leading "
        "zeros), or hex or a number with its length in %s",
        c->column, c->text, with, c->length_column);
    return false;
}
