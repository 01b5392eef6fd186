/* The table of `nrcsi explain`: each field's place, bits, name and meaning. */
#ifndef SERVICE_CLI_MEANING_H
#define SERVICE_CLI_MEANING_H

#include "common/schema.h"

typedef struct field_table {
    const nrcsi_payload *payload; /* with a0 in the highest bit */
    const nrcsi_report *report;   /* of the last row */
    int group;
} field_table;

/* An nrcsi_trace_fn, whose context is a field_table. */
void print_field(const nrcsi_trace *trace, void *table);

#endif
