/* What a field means, in words. */
#ifndef NRCSI_PARTS_MEANING_H
#define NRCSI_PARTS_MEANING_H

#include "common.h"

/* A string, and the size of its buffer. */
typedef struct words {
    char *text;
    size_t capacity;
} words;

/* Appends, as far as there is room. */
void nrcsi_say(words *out, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* "PRBs 0-15: " for an X2 that is one of several. */
void nrcsi_say_piece(const nrcsi_trace *field, words *out);
void nrcsi_say_padding(const nrcsi_trace *field, words *out);

#endif
