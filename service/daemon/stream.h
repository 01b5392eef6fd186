/*
 * A connection's bytes, plain or through TLS, behind one set of non-blocking calls.
 *
 * Neither kind uses a bufferevent: it would put off each write to the next turn of the loop, and
 * hold bytes where the connection cannot account for them.
 */
#ifndef SERVICE_DAEMON_STREAM_H
#define SERVICE_DAEMON_STREAM_H

#include "net/tls.h"

#include <event2/event.h>

typedef struct stream {
    int fd;
    SSL *ssl;
    struct event *readable, *writable;
    bool reading, writing; /* what is being watched */
    bool secured;          /* the handshake is over, or there is none */
    bool crossed;          /* TLS must write before it can read on */
    bool finished;         /* see stream_finish() */
} stream;

enum { STREAM_WAIT = -1, STREAM_BROKEN = -2 };

/* The least that may be read at a time: a TLS record, so that OpenSSL keeps nothing back. */
enum { STREAM_RECORD = 16384 };

/* `ready` is called when there may be progress to make. Close the stream even if this fails. */
bool stream_open(stream *s, struct event_base *base, int fd, SSL_CTX *tls, event_callback_fn ready,
                 void *context);
void stream_close(stream *s);

/* On any thread. Takes the handshake as far as it can go; false, with the cause, if it fails. */
bool stream_shake_hands(stream *s, tls_text *error);

/* A count of bytes, or one of the two above. Reading gives 0 at the end. */
ssize_t stream_read(stream *s, uint8_t *bytes, size_t capacity);
/* After STREAM_WAIT, the next write must begin with the same bytes. */
ssize_t stream_write(stream *s, const uint8_t *bytes, size_t size);
/* Ends what this side sends. What is read from then on is fit only to be thrown away. */
void stream_finish(stream *s);
/* Whether the peer is known to have closed both ways. TCP tells only after a write. */
bool stream_is_gone(const stream *s);
/* Says what to wait for. False if the event loop refuses. */
bool stream_watch(stream *s, bool reading, bool writing);

#endif
