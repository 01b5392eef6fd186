#include "daemon/outbox.h"

#include <stdlib.h>

#define JOINED_SIZE (256 * KIB)

typedef struct outbox_buffer {
    struct outbox_buffer *next;
    buffer bytes;
} outbox_buffer;

bool outbox_add(outbox *o, buffer *frames)
{
    if (!frames->size)
        return true;
    if (o->last && o->last->bytes.size + frames->size <= JOINED_SIZE) {
        if (!buffer_append(&o->last->bytes, frames->data, frames->size))
            return false;
        o->size += frames->size;
        frames->size = 0;
        return true;
    }
    outbox_buffer *p = calloc(1, sizeof *p);
    if (!p)
        return false;
    SWAP(p->bytes, *frames);
    outbox_splice(o, &(outbox){p, p, .size = p->bytes.size});
    return true;
}

void outbox_splice(outbox *o, outbox *from)
{
    if (!from->first)
        return;
    *(o->last ? &o->last->next : &o->first) = from->first;
    o->last = from->last;
    o->size += from->size;
    *from = (outbox){0};
}

const uint8_t *outbox_peek(const outbox *o, size_t *size)
{
    *size = o->first->bytes.size - o->sent;
    return o->first->bytes.data + o->sent;
}

buffer outbox_take(outbox *o, size_t count)
{
    outbox_buffer *p = o->first;
    o->sent += count;
    o->size -= count;
    if (o->sent < p->bytes.size)
        return (buffer){0};
    const buffer emptied = {p->bytes.data, 0, p->bytes.capacity};
    o->first = p->next;
    o->last = p->next ? o->last : NULL;
    o->sent = 0;
    free(p);
    return emptied;
}

void outbox_clear(outbox *o)
{
    while (o->first)
        free(outbox_take(o, o->first->bytes.size - o->sent).data);
}
