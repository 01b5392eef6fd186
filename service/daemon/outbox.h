/* Frames on their way out. Small ones are joined, and large ones are never copied. */
#ifndef SERVICE_DAEMON_OUTBOX_H
#define SERVICE_DAEMON_OUTBOX_H

#include "common/buffer.h"

/* A zeroed struct is empty. */
typedef struct outbox {
    struct outbox_buffer *first, *last;
    size_t sent; /* of the first */
    size_t size; /* still to send */
} outbox;

/* Leaves `frames` empty. Returns false if memory runs out. */
bool outbox_add(outbox *o, buffer *frames);
/* Moves all of `from`, of which nothing has been sent. */
void outbox_splice(outbox *o, outbox *from);

/* The next bytes to send, of an outbox that has some. */
const uint8_t *outbox_peek(const outbox *o, size_t *size);
/* Counts some of those as sent. Returns their buffer if that has thereby been emptied. */
buffer outbox_take(outbox *o, size_t count);
void outbox_clear(outbox *o);

#endif
