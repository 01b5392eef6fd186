#include "daemon/stream.h"

#include "daemon/log.h"

#include <errno.h>
#include <event2/buffer.h>
#include <event2/bufferevent.h>
#include <event2/bufferevent_ssl.h>
#include <openssl/err.h>
#include <unistd.h>

/* What TLS may hold in each direction. */
#define TLS_WINDOW (256 * KIB)

static void on_tls_data(struct bufferevent *tls, void *context)
{
    stream *s = context;
    event_active(s->readable, bufferevent_get_enabled(tls), 0);
}

static void on_tls_event(struct bufferevent *tls, short what, void *context)
{
    stream *s = context;
    const unsigned long code = bufferevent_get_openssl_error(tls);
    if (what & BEV_EVENT_ERROR && !s->secured)
        log_line(LOG_WARNING, "a TLS handshake failed: %s",
                 ERR_reason_error_string(code) ? ERR_reason_error_string(code)
                                               : "the connection was closed");
    s->secured |= (what & BEV_EVENT_CONNECTED) != 0;
    s->ended |= (what & BEV_EVENT_EOF) != 0;
    s->broken |= (what & BEV_EVENT_ERROR) != 0;
    on_tls_data(tls, s);
}

static bool open_tls(stream *s, struct event_base *base, SSL_CTX *context)
{
    SSL *ssl = SSL_new(context);
    s->tls = ssl ? bufferevent_openssl_socket_new(base, s->fd, ssl, BUFFEREVENT_SSL_ACCEPTING,
                                                  BEV_OPT_CLOSE_ON_FREE)
                 : NULL;
    s->readable = event_new(base, -1, 0, s->ready, s->context);
    if (!s->tls || !s->readable)
        return false;
    bufferevent_openssl_set_allow_dirty_shutdown(s->tls, 1);
    bufferevent_setcb(s->tls, on_tls_data, on_tls_data, on_tls_event, s);
    bufferevent_setwatermark(s->tls, EV_READ, 0, TLS_WINDOW);
    return bufferevent_enable(s->tls, EV_READ | EV_WRITE) == 0;
}

bool stream_open(stream *s, struct event_base *base, int fd, SSL_CTX *tls, event_callback_fn ready,
                 void *context)
{
    *s = (stream){.fd = fd, .secured = !tls, .ready = ready, .context = context};
    if (tls)
        return open_tls(s, base, tls);
    s->readable = event_new(base, fd, EV_READ | EV_PERSIST, ready, context);
    s->writable = event_new(base, fd, EV_WRITE | EV_PERSIST, ready, context);
    return s->readable && s->writable;
}

void stream_close(stream *s)
{
    if (s->readable)
        event_free(s->readable);
    if (s->writable)
        event_free(s->writable);
    if (s->tls)
        bufferevent_free(s->tls);
    else
        close(s->fd);
}

static ssize_t result_of(ssize_t count)
{
    return count >= 0 ? count : errno == EAGAIN || errno == EINTR ? STREAM_WAIT : STREAM_BROKEN;
}

ssize_t stream_read(stream *s, uint8_t *bytes, size_t capacity)
{
    if (!s->tls)
        return result_of(recv(s->fd, bytes, capacity, 0));
    const size_t count = bufferevent_read(s->tls, bytes, capacity);
    return s->broken ? STREAM_BROKEN : count || s->ended ? (ssize_t)count : STREAM_WAIT;
}

size_t stream_unsent(const stream *s)
{
    return s->tls && !s->broken ? evbuffer_get_length(bufferevent_get_output(s->tls)) : 0;
}

ssize_t stream_write(stream *s, const uint8_t *bytes, size_t size)
{
    if (!s->tls)
        return result_of(send(s->fd, bytes, size, MSG_NOSIGNAL));
    const size_t count = MIN(size, TLS_WINDOW - stream_unsent(s));
    if (s->broken || bufferevent_write(s->tls, bytes, count))
        return STREAM_BROKEN;
    return count ? (ssize_t)count : STREAM_WAIT;
}

static bool toggle(struct event *event, bool *on, bool wanted)
{
    const bool unchanged = *on == wanted;
    *on = wanted;
    return unchanged || (wanted ? event_add(event, NULL) : event_del(event)) == 0;
}

bool stream_watch(stream *s, bool reading, bool writing)
{
    if (!s->tls)
        return toggle(s->readable, &s->reading, reading) &&
               toggle(s->writable, &s->writing, writing);
    /* A bufferevent speaks up only for new bytes, not for those left in it. */
    if (reading && (s->ended || evbuffer_get_length(bufferevent_get_input(s->tls))))
        event_active(s->readable, EV_READ, 0);
    return !s->broken;
}
