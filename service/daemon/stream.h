/*
 * A connection's bytes, plain or through TLS, behind one set of non-blocking calls.
 *
 * Plain sockets do not use a bufferevent: it would put off each write to the next turn of the
 * loop, at three more system calls per answer.
 */
#ifndef SERVICE_DAEMON_STREAM_H
#define SERVICE_DAEMON_STREAM_H

#include "common/util.h"

#include <event2/event.h>
#include <openssl/ssl.h>

typedef struct stream {
    int fd;
    struct event *readable, *writable;
    struct bufferevent *tls;
    bool reading, writing, secured, ended, broken;
    event_callback_fn ready;
    void *context;
} stream;

enum { STREAM_WAIT = -1, STREAM_BROKEN = -2 };

/* `ready` is called when there may be progress to make. Close the stream even if this fails. */
bool stream_open(stream *s, struct event_base *base, int fd, SSL_CTX *tls, event_callback_fn ready,
                 void *context);
void stream_close(stream *s);

/* A count of bytes, or one of the two above. Reading gives 0 at the end. */
ssize_t stream_read(stream *s, uint8_t *bytes, size_t capacity);
ssize_t stream_write(stream *s, const uint8_t *bytes, size_t size);
/* Bytes taken by stream_write() that the socket has yet to take. */
size_t stream_unsent(const stream *s);
/* Says what to wait for. False if the event loop refuses. */
bool stream_watch(stream *s, bool reading, bool writing);

#endif
