/* What a field means, in words. */
#ifndef NRCSI_PARTS_MEANING_H
#define NRCSI_PARTS_MEANING_H

#include "common.h"

/* A string, and the size of its buffer. */
typedef struct text_buffer {
    char *text;
    size_t capacity;
} text_buffer;

/* Appends formatted text, and cuts it at the buffer's capacity. */
void nrcsi_say(text_buffer *out, const char *format, ...) __attribute__((format(printf, 2, 3)));
/* "PRBs 0-15: " for an X2 that is one of several. */
void nrcsi_say_pmi_subband(const nrcsi_trace *field, text_buffer *out);
void nrcsi_say_padding(const nrcsi_trace *field, text_buffer *out);

#endif
