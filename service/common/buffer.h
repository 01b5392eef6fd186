/* A growing run of bytes. A zeroed struct is empty. */
#ifndef SERVICE_COMMON_BUFFER_H
#define SERVICE_COMMON_BUFFER_H

#include "common/util.h"

typedef struct buffer {
    uint8_t *data;
    size_t size, capacity;
} buffer;

bool buffer_grow(buffer *b, size_t extra);

/*
 * Reserves `extra` bytes at the end. The caller adds what it writes to `size`. Returns NULL if
 * memory runs out.
 */
static inline uint8_t *buffer_reserve(buffer *b, size_t extra)
{
    return (b->data && b->capacity - b->size >= extra) || buffer_grow(b, extra) ? b->data + b->size
                                                                                : NULL;
}

/*
 * Keeps a NUL behind the bytes, so that text can be used as a string. Returns false if memory runs
 * out.
 */
bool buffer_append(buffer *b, const void *bytes, size_t count);
void buffer_drop_front(buffer *b, size_t count);
void buffer_free(buffer *b);

#endif
