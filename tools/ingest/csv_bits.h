/* A payload in a CSV cell: bits, or hex or decimal in a form that the whole file must share. */
#ifndef TOOLS_INGEST_CSV_BITS_H
#define TOOLS_INGEST_CSV_BITS_H

#include "ingest/dialect.h"

typedef struct payload_cell {
    const char *column, *text;
    const char *length_column;
    bool has_length, says_hex; /* by its column's name */
    uint32_t length;
    bit_order order;
} payload_cell;

/* The forms that it can be in; ANY_FORM for one that says nothing of the file's. */
unsigned cell_forms(const payload_cell *c);
/* Whether those among `forms` give different bits, or none fits. */
bool cell_is_ambiguous(const payload_cell *c, unsigned forms);
/* Says why not. `noted` is whether the file's first ambiguous cell has been pointed out. */
bool cell_read(reader *r, const payload_cell *c, unsigned forms, bool *noted, bit_string *out);

#endif
