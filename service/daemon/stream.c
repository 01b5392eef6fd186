#include "daemon/stream.h"

#include <errno.h>
#include <openssl/err.h>
#include <poll.h>
#include <unistd.h>

bool stream_open(stream *s, struct event_base *base, int fd, SSL_CTX *tls, event_callback_fn ready,
                 void *context)
{
    *s = (stream){.fd = fd, .ssl = tls ? SSL_new(tls) : NULL, .secured = !tls};
    s->readable = event_new(base, fd, EV_READ | EV_PERSIST, ready, context);
    s->writable = event_new(base, fd, EV_WRITE | EV_PERSIST, ready, context);
    return s->readable && s->writable && (!tls || (s->ssl && SSL_set_fd(s->ssl, fd)));
}

void stream_finish(stream *s)
{
    if (s->ssl && s->secured && !s->finished)
        SSL_shutdown(s->ssl);
    ERR_clear_error();
    shutdown(s->fd, SHUT_WR);
    s->finished = true;
    s->crossed = false;
}

void stream_close(stream *s)
{
    if (s->readable)
        event_free(s->readable);
    if (s->writable)
        event_free(s->writable);
    if (s->ssl)
        stream_finish(s);
    SSL_free(s->ssl);
    close(s->fd);
}

bool stream_shake_hands(stream *s, tls_text *error)
{
    const int result = SSL_accept(s->ssl), cause = SSL_get_error(s->ssl, result);
    s->secured = result == 1;
    s->crossed = cause == SSL_ERROR_WANT_WRITE;
    if (s->secured || s->crossed || cause == SSL_ERROR_WANT_READ)
        return true;
    *error = tls_reason(s->ssl);
    return false;
}

static ssize_t socket_result(ssize_t count)
{
    return count >= 0 ? count : errno == EAGAIN || errno == EINTR ? STREAM_WAIT : STREAM_BROKEN;
}

/* Of a call that moved no bytes. */
static int tls_failure(const stream *s)
{
    const int cause = SSL_get_error(s->ssl, 0);
    ERR_clear_error();
    return cause;
}

ssize_t stream_read(stream *s, uint8_t *bytes, size_t capacity)
{
    if (!s->ssl || s->finished)
        return socket_result(recv(s->fd, bytes, capacity, 0));
    size_t count;
    s->crossed = false;
    if (SSL_read_ex(s->ssl, bytes, capacity, &count))
        return (ssize_t)count;
    const int cause = tls_failure(s);
    s->crossed = cause == SSL_ERROR_WANT_WRITE;
    return s->crossed || cause == SSL_ERROR_WANT_READ ? STREAM_WAIT
           : cause == SSL_ERROR_ZERO_RETURN           ? 0
                                                      : STREAM_BROKEN;
}

ssize_t stream_write(stream *s, const uint8_t *bytes, size_t size)
{
    if (!s->ssl)
        return socket_result(send(s->fd, bytes, size, MSG_NOSIGNAL));
    size_t count;
    if (SSL_write_ex(s->ssl, bytes, size, &count))
        return (ssize_t)count;
    return tls_failure(s) == SSL_ERROR_WANT_WRITE ? STREAM_WAIT : STREAM_BROKEN;
}

bool stream_is_gone(const stream *s)
{
    return poll(&(struct pollfd){.fd = s->fd}, 1, 0) > 0;
}

static bool toggle(struct event *event, bool *on, bool wanted)
{
    const bool unchanged = *on == wanted;
    *on = wanted;
    return unchanged || (wanted ? event_add(event, NULL) : event_del(event)) == 0;
}

bool stream_watch(stream *s, bool reading, bool writing)
{
    return toggle(s->readable, &s->reading, reading && !s->crossed) &&
           toggle(s->writable, &s->writing, writing || (reading && s->crossed));
}
