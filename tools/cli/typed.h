/* A payload as someone typed it: bits, or hex or a number whose length the reports imply. */
#ifndef TOOLS_CLI_TYPED_H
#define TOOLS_CLI_TYPED_H

#include "replay/choose.h"

typedef struct digit_options {
    bit_order order;
    unsigned forms; /* 0 for any */
    bool is_hex;
} digit_options;

/* Fills in the parts, of which the second may be NULL. Returns 0, or says why not and a status. */
int read_typed(const chooser *c, const digit_options *how, char *const *parts, record *found);

#endif
