#include "common/buffer.h"

#include <stdlib.h>
#include <string.h>

bool buffer_grow(buffer *b, size_t extra)
{
    if (extra > SIZE_MAX / 4 - b->size)
        return false;
    const size_t capacity = MAX(b->size + extra, MAX(b->capacity + b->capacity / 2, 256));
    uint8_t *data = realloc(b->data, capacity);
    if (!data)
        return false;
    b->data = data;
    b->capacity = capacity;
    return true;
}

bool buffer_append(buffer *b, const void *bytes, size_t count)
{
    uint8_t *end = buffer_reserve(b, count + 1);
    if (!end)
        return false;
    if (count)
        memcpy(end, bytes, count);
    end[count] = 0;
    b->size += count;
    return true;
}

void buffer_drop_front(buffer *b, size_t count)
{
    b->size -= count;
    if (b->size && count)
        memmove(b->data, b->data + count, b->size);
}

void buffer_free(buffer *b)
{
    free(b->data);
    *b = (buffer){0};
}
