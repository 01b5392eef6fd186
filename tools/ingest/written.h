/* A payload written in hex or decimal, which may stand for its bits in more than one way. */
#ifndef TOOLS_INGEST_WRITTEN_H
#define TOOLS_INGEST_WRITTEN_H

#include "text/bit_string.h"

typedef enum bit_order { ORDER_DEFAULT, ORDER_MSB, ORDER_LSB } bit_order;

/* Sets of these are masks. */
typedef enum form {
    AS_BYTES = 1,      /* hex from the left: a0 is in the first byte, by default its highest bit */
    AS_HEX_NUMBER = 2, /* hex from the right: a0 is by default the highest bit; OAI's the lowest */
    AS_DECIMAL = 4,    /* as QCAT writes it: a0 is by default the lowest bit */
    ANY_FORM = 7,
} form;

/* The values of --written. */
#define FORM_NAMES "bytes, hex-number or decimal"
const char *form_name(form one);

/* False unless the text is of that form. Bytes may leave strays; a number cannot. */
bool read_form(bit_string *out, const char *text, size_t length, form one, bit_order order);
/* The forms in which it has just so many bits. */
unsigned fitting_forms(const char *text, size_t length, bit_order order);
/* Reads it in the first of `forms` that fits. Returns how many different readings they give. */
unsigned read_forms(bit_string *out, const char *text, size_t length, unsigned forms,
                    bit_order order);

typedef struct readings_text {
    char text[400];
} readings_text;

/* Each reading, with the option that asks for it. */
readings_text describe_readings(const char *text, size_t length, unsigned forms, bit_order order);

/* The digits of "0b0101", with zeros in front up to `length`. False if it is anything else. */
bool read_0b(bit_string *out, const char *text, size_t length, bit_order order);
bool same_bit_string(const bit_string *a, const bit_string *b);

#endif
