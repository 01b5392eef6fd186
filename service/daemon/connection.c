/* One client: frames in, answers out, and what to do when it is slow, silent or wrong. */
#include "daemon/server.h"
#include "daemon/stream.h"

#include <stdlib.h>
#include <unistd.h>

/* A client is read this much at a time, and for this long, so that it cannot starve the others. */
#define READ_SIZE (64 * KIB)
#define TURN_NS 100000
/* Answers are sent as soon as this much is ready, even in the middle of a pipeline. */
#define SEND_SIZE (256 * KIB)
/* An idle connection keeps buffers up to this size. */
#define KEEP_SIZE (2 * MIB)

typedef struct connection {
    LIST_ENTRY(connection) link;
    server *server;
    stream stream;
    session *session;
    struct event *timer;
    struct event *nudge; /* calls on_ready() on the next turn of the loop */
    buffer in, out;
    size_t sent; /* of `out` */
    int64_t answered_ns;
    enum {
        SERVING,
        ENDING,    /* no more is read; what has been is answered */
        REFUSING,  /* the same after a refusal, with the client perhaps still sending */
        LINGERING, /* closing over unread bytes would reset the connection and lose the refusal */
    } state;
    bool timing, blocked;
} connection;

static void connection_close(connection *c)
{
    server *s = c->server;
    LIST_REMOVE(c, link);
    stream_close(&c->stream);
    session_free(c->session);
    if (c->timer)
        event_free(c->timer);
    if (c->nudge)
        event_free(c->nudge);
    buffer_free(&c->in);
    buffer_free(&c->out);
    free(c);
    log_line(LOG_DEBUG, "a connection closed; %zu remain", (size_t)s->counters.open - 1);
    if (--s->counters.open == 0 && s->stopping)
        event_base_loopbreak(s->base);
}

static size_t backlog(const connection *c)
{
    return c->out.size - c->sent + stream_unsent(&c->stream);
}

static bool is_full(const connection *c)
{
    return backlog(c) >= c->server->settings.max_output;
}

static bool may_read(const connection *c)
{
    return (c->state == SERVING && !is_full(c)) || c->state == LINGERING;
}

static void set_timer(connection *c, double seconds)
{
    const int64_t us = (int64_t)(seconds * 1e6);
    c->timing = event_add(c->timer, &(struct timeval){us / 1000000, us % 1000000}) == 0;
}

static void clear_timer(connection *c)
{
    if (c->timing)
        evtimer_del(c->timer);
    c->timing = false;
}

/* Below, false means that the connection must close. */
static bool flush(connection *c)
{
    while (c->sent < c->out.size) {
        const ssize_t count =
            stream_write(&c->stream, c->out.data + c->sent, c->out.size - c->sent);
        if (count == STREAM_BROKEN)
            return false;
        if (count == STREAM_WAIT)
            break;
        c->sent += (size_t)count;
    }
    /* Moving the rest up only when it is the smaller half keeps the cost linear. */
    if (c->sent >= c->out.size - c->sent) {
        buffer_drop_front(&c->out, c->sent);
        c->sent = 0;
    }
    return true;
}

static bool refuse(connection *c, const problem *why)
{
    log_line(LOG_WARNING, "closing a connection: %s", why->message);
    c->state = REFUSING;
    c->in.size = 0;
    set_timer(c, c->server->settings.stall_timeout);
    return engine_write_refusal(why, &c->out);
}

static bool receive(connection *c)
{
    problem why;
    uint8_t *room = buffer_room(&c->in, READ_SIZE);
    if (!room)
        return c->state == SERVING && !NO_MEMORY(&why) && refuse(c, &why);
    const ssize_t count = stream_read(&c->stream, room, READ_SIZE);
    if (c->state == LINGERING)
        return count > 0 || count == STREAM_WAIT;
    c->in.size += (size_t)MAX(count, 0);
    if (count == 0 || (count == STREAM_WAIT && c->server->stopping))
        c->state = ENDING;
    return count != STREAM_BROKEN;
}

static bool answer(connection *c, const uint8_t *request, size_t size)
{
    counters *counters = &c->server->counters;
    const int64_t start = now_ns();
    if (!engine_handle_bytes(c->server->engine, c->session, request, size, &c->out)) {
        log_line(LOG_ERROR, "closing a connection: out of memory for its answer");
        return false;
    }
    c->answered_ns = now_ns();
    const uint64_t ns = (uint64_t)(c->answered_ns - start);
    const int bucket = ns <= 1000 ? 0 : 64 - __builtin_clzll((ns - 1) / 1000);
    counters->latency[MIN(bucket, LATENCY_BUCKETS - 1)]++;
    counters->latency_ns += ns;
    return true;
}

static bool refuse_frame(connection *c, size_t size)
{
    problem why;
    problem_set(&why, STATUS(BAD_REQUEST), "",
                "the frame has %zu bytes; expected at most %zu (--max-frame)", size,
                (size_t)c->server->settings.max_frame);
    c->server->counters.bad_frames++;
    return refuse(c, &why);
}

/* Answers whole frames, until there are no more or the client has too much unread. */
static bool answer_frames(connection *c)
{
    size_t at = 0;
    for (size_t flushed = c->out.size; c->in.size - at >= FRAME_HEADER && !is_full(c);) {
        const size_t size = frame_length(c->in.data + at);
        if (size > c->server->settings.max_frame)
            return refuse_frame(c, size);
        if (c->in.size - at - FRAME_HEADER < size)
            break;
        if (!answer(c, c->in.data + at + FRAME_HEADER, size))
            return false;
        at += FRAME_HEADER + size;
        clear_timer(c);
        if (c->out.size - flushed >= SEND_SIZE || is_full(c)) {
            if (!flush(c))
                return false;
            flushed = c->out.size;
        }
    }
    buffer_drop_front(&c->in, at);
    return true;
}

static bool has_frame(const connection *c)
{
    return c->in.size >= FRAME_HEADER && c->in.size - FRAME_HEADER >= frame_length(c->in.data);
}

/* Each write that the socket takes whole makes room for more answers or pushes. */
static bool drain(connection *c)
{
    for (bool more = true; more;) {
        if (!answer_frames(c) || !flush(c))
            return false;
        const size_t before = c->out.size;
        buffer pushes = {0};
        if (c->state <= ENDING)
            session_collect(c->session, backlog(c), NEVER, &pushes);
        const bool kept = buffer_append(&c->out, pushes.data, pushes.size);
        buffer_free(&pushes);
        if (!kept)
            return false;
        more = c->out.size > before || (has_frame(c) && !is_full(c));
    }
    return true;
}

static void shrink(buffer *b)
{
    if (!b->size && b->capacity > KEEP_SIZE)
        buffer_free(b);
}

static bool end_when_sent(connection *c)
{
    if (backlog(c) || c->state == SERVING || c->state == LINGERING)
        return true;
    problem why;
    if (c->state == ENDING && c->in.size) {
        problem_set(&why, STATUS(BAD_REQUEST), "",
                    "the stream ended %zu bytes into a frame; expected the rest of it", c->in.size);
        c->server->counters.bad_frames++;
        return refuse(c, &why) && flush(c) && end_when_sent(c);
    }
    if (c->state == ENDING)
        return false;
    c->state = LINGERING;
    shutdown(c->stream.fd, SHUT_WR);
    set_timer(c, 1);
    return true;
}

static bool wait_for_more(connection *c)
{
    const bool blocked = is_full(c), reading = may_read(c);
    c->server->counters.pushed_back += blocked && !c->blocked;
    c->blocked = blocked;
    /* The clock runs from a frame's first byte, so trickling gains nothing, unless we wait. */
    if (c->state <= ENDING && !(reading && (c->in.size || !c->stream.secured)))
        clear_timer(c);
    else if (!c->timing)
        set_timer(c, c->server->settings.stall_timeout);
    if (c->server->stopping && c->state == SERVING && reading)
        event_active(c->nudge, EV_READ, 0); /* until a read finds nothing */
    shrink(&c->in);
    shrink(&c->out);
    return stream_watch(&c->stream, reading, c->sent < c->out.size);
}

/* A client that was waiting for its answer has often asked again by the time that it is sent. */
static bool converse(connection *c)
{
    const int64_t start = now_ns();
    for (bool more = true; more; more &= may_read(c) && c->answered_ns - start < TURN_NS) {
        const size_t before = c->in.size;
        if (!receive(c))
            return false;
        more = c->in.size > before;
        if (!drain(c))
            return false;
        more &= c->in.size == 0;
    }
    return true;
}

static void on_ready(int fd, short events, void *context)
{
    (void)fd;
    connection *c = context;
    const bool served = events & EV_READ && may_read(c) ? converse(c) : drain(c);
    if (!served || !end_when_sent(c) || !wait_for_more(c))
        connection_close(c);
}

static void on_timeout(int fd, short events, void *context)
{
    (void)events;
    connection *c = context;
    problem why;
    problem_set(
        &why, STATUS(BAD_REQUEST), "",
        "timed out %zu bytes into a frame; expected all of it within %g s (--stall-timeout)",
        c->in.size, c->server->settings.stall_timeout);
    c->server->counters.timed_out += c->state == SERVING;
    if (c->state == SERVING && c->stream.secured && refuse(c, &why))
        on_ready(fd, 0, c);
    else
        connection_close(c);
}

static void wake(void *context)
{
    event_active(((connection *)context)->nudge, EV_WRITE, 0);
}

void connection_open(server *s, int fd, bool tls)
{
    connection *c = calloc(1, sizeof *c);
    if (!c) {
        log_line(LOG_ERROR, "out of memory for a connection");
        close(fd);
        return;
    }
    c->server = s;
    LIST_INSERT_HEAD(&s->connections, c, link);
    s->counters.open++;
    s->counters.accepted++;
    log_line(LOG_DEBUG, "a connection opened; there are %zu", (size_t)s->counters.open);
    c->session = session_new(s->engine, wake, c);
    c->timer = evtimer_new(s->base, on_timeout, c);
    c->nudge = event_new(s->base, -1, 0, on_ready, c);
    if (stream_open(&c->stream, s->base, fd, tls ? s->tls : NULL, on_ready, c) && c->session &&
        c->timer && c->nudge && wait_for_more(c))
        return;
    log_line(LOG_ERROR, "out of memory for a connection");
    connection_close(c);
}

void connections_finish(server *s)
{
    connection *c;
    LIST_FOREACH (c, &s->connections, link)
        event_active(c->nudge, EV_READ, 0);
}

void connections_close(server *s)
{
    for (connection *c = LIST_FIRST(&s->connections), *next; c; c = next) {
        next = LIST_NEXT(c, link);
        connection_close(c);
    }
}
