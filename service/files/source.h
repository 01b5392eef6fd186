/* The one place that reads files: gzip, byte-order marks, UTF-16 and -32, line ends, colours. */
#ifndef SERVICE_FILES_SOURCE_H
#define SERVICE_FILES_SOURCE_H

#include "files/input.h"

#define MAX_LINE (8 * MIB)

typedef struct source source;

/* "-" is standard input. NULL, with the reason, if it cannot be opened. */
source *source_open(const char *path, problem *why);
/* The bytes must outlast the source. */
source *source_from_memory(const char *name, const void *bytes, size_t size);
void source_close(source *s);
const char *source_name(const source *s);
input *source_input(source *s);

typedef struct line {
    char *text; /* UTF-8 without its end; the caller may change it, until the next line is read */
    size_t length;
    uint64_t number;
    bool unterminated; /* the input ended here, so it may have been cut off */
    bool too_long;     /* `text` is empty, and the rest of the line will be skipped */
} line;

/* False at the end. */
bool source_line(source *s, line *out);
/* MAX_LINE, unless it is set. */
size_t source_max_line(const source *s);
void source_set_max_line(source *s, size_t size);
/* Whether the next line can be had without waiting for input. */
bool source_has_line(const source *s);

/* For binary files: the bytes after decompression. None may follow source_line(). */
const uint8_t *source_peek(source *s, size_t count);
/* As many as have come, without waiting for more than a few. */
const uint8_t *source_head(source *s, size_t *size);
/* NULL if there are more than `limit`. */
const uint8_t *source_whole(source *s, size_t limit, size_t *size);
size_t source_read(source *s, void *bytes, size_t capacity);

/* Why the input ended early, or NULL. */
const char *source_error(const source *s);
/* Whether compressed input stopped short of its end. */
bool source_truncated(const source *s);
/* From 0 to 1; negative if the size is not known. */
double source_progress(const source *s);

#endif
