/*
 * Serves one client in slices, and deals with a client that is slow, stalls, sends a bad frame or
 * leaves.
 */
#include "daemon/connection.h"

#include <stdlib.h>
#include <unistd.h>

#define READ_SIZE (64 * KIB)
/* Enough for a slot's answers, and little more than a slice of the loop's time. */
#define WRITE_SIZE (512 * KIB)

/*
 * While the daemon stops, a client that has sent nothing for this long is taken to have finished.
 */
#define QUIET_NS 50000000
#define LINGER_NS 1000000000

void connection_close(connection *c)
{
    server *s = c->server;
    LIST_REMOVE(c, link);
    loop_cancel(s, &c->sliced_work);
    stream_close(&c->stream);
    answers_drop(&c->answers);
    s->counters.buffered -= c->buffered;
    session_free(c->task.session);
    task_free(s->engine, &c->task);
    if (c->timer)
        event_free(c->timer);
    dispose_of(s, &c->in);
    dispose_of(s, &c->draft);
    free(c);
    log_line(LOG_DEBUG, "a connection closed; %zu remain", (size_t)s->counters.open - 1);
    s->stopped |= --s->counters.open == 0 && s->stopping;
}

static void start_timer(connection *c, int64_t ns)
{
    c->timing = set_timer(c->timer, ns);
}

void connection_clear_timer(connection *c)
{
    if (c->timing)
        evtimer_del(c->timer);
    c->timing = false;
}

static int64_t stall_ns(const connection *c)
{
    return (int64_t)(c->server->settings.stall_timeout * 1e9);
}

static void linger(connection *c)
{
    c->state = LINGERING;
    c->in.size = c->taken = 0;
    stream_finish(&c->stream);
    start_timer(c, LINGER_NS);
}

static void lose_client(connection *c)
{
    c->state = GONE;
    c->broken = false;
    answers_drop(&c->answers);
}

bool connection_refuse(connection *c, const problem *why)
{
    log_line(LOG_WARNING, "closing a connection: %s", why->message);
    c->state = REFUSING;
    c->in.size = c->taken = 0;
    start_timer(c, stall_ns(c));
    return engine_write_refusal(why, &c->draft) && answers_add(&c->answers, &c->draft, now_ns());
}

static void come_back(job *j)
{
    connection *c = connection_of(j);
    c->away = false;
    if (*c->handshake_error.text) {
        log_line(LOG_WARNING, "a TLS handshake failed: %s", c->handshake_error.text);
        linger(c);
    }
    loop_schedule(c->server, &c->sliced_work, URGENT);
}

void connection_send_away(connection *c, void (*run)(job *j, size_t worker))
{
    stream_watch(&c->stream, false, false);
    c->away = true;
    c->job = (job){.run = run, .finish = come_back};
    pool_submit(c->server->io_pool, &c->job);
}

static void shake_hands(job *j, size_t worker)
{
    (void)worker;
    connection *c = connection_of(j);
    stream_shake_hands(&c->stream, &c->handshake_error);
}

static bool wants_input(const connection *c)
{
    return (c->state == SERVING && !c->answering && !has_frame(c)) || c->state == LINGERING;
}

static bool has_gone_quiet(const connection *c)
{
    const server *s = c->server;
    return s->stopping && is_past(MAX(c->busy_ns, s->stop_ns) + QUIET_NS);
}

/* Below, false means that the connection must close. */
static bool receive(connection *c, int64_t seen_ns)
{
    problem why;
    buffer_drop_front(&c->in, c->taken);
    c->taken = 0;
    uint8_t *free_space = buffer_reserve(&c->in, READ_SIZE);
    if (!free_space)
        return c->state == SERVING && !NO_MEMORY(&why) && connection_refuse(c, &why);
    const ssize_t count = stream_read(&c->stream, free_space, READ_SIZE);
    c->readable = count > 0;
    if (c->state == LINGERING)
        return count > 0 || count == STREAM_WAIT;
    if (count > 0) {
        c->in.size += (size_t)count;
        c->heard_ns = seen_ns;
    }
    if (count >= STREAM_RECORD)
        c->busy_ns = seen_ns;
    if (count == STREAM_BROKEN)
        lose_client(c);
    else if (count == 0 || (count == STREAM_WAIT && has_gone_quiet(c)))
        c->state = ENDING;
    return true;
}

/* The buffer that was sent last is in the cache, so the next answer is written there. */
static void reuse(connection *c, buffer emptied)
{
    if (!emptied.data)
        return;
    if (!c->draft.size && !c->answering && emptied.capacity <= budget_idle_size(c->server))
        SWAP(c->draft, emptied);
    dispose_of(c->server, &emptied);
}

static void flush(connection *c, int64_t until_ns)
{
    outbox *ready = &c->answers.ready;
    for (bool first = true; ready->size && !c->unwritable && (first || !is_past(until_ns));
         first = false) {
        size_t size;
        const uint8_t *bytes = outbox_peek(ready, &size);
        const ssize_t count = stream_write(&c->stream, bytes, MIN(size, WRITE_SIZE));
        c->unwritable = count < 0;
        c->broken = count == STREAM_BROKEN;
        if (count > 0)
            reuse(c, outbox_take(ready, (size_t)count));
    }
}

static bool collect_pushes(connection *c, int64_t until_ns)
{
    answers *a = &c->answers;
    buffer pushes = {0};
    /* A request's pushes come after its answer. */
    c->more_pushes = c->state <= ENDING && !c->answering &&
                     session_collect(c->task.session, a->ready.size + a->held, until_ns, &pushes);
    const bool ok = !pushes.size || answers_add_pushes(a, &pushes);
    buffer_free(&pushes);
    return ok;
}

static bool send_answers(connection *c, int64_t until_ns)
{
    answers *a = &c->answers;
    if (!answers_release(a))
        return false;
    answers_submit(a);
    flush(c, until_ns);
    /* While the client is not read, nothing else would tell that it has left. */
    if (c->broken || (a->pair_count && !wants_input(c) && stream_is_gone(&c->stream)))
        lose_client(c);
    answers_submit(a);
    return collect_pushes(c, until_ns);
}

static bool has_work(const connection *c)
{
    return can_answer(c) || (c->readable && wants_input(c)) ||
           (c->answers.ready.size && !c->unwritable) || c->more_pushes;
}

/* A client that was waiting for its answer has often asked again by the time that it is sent. */
static bool converse(connection *c, int64_t seen_ns, int64_t until_ns)
{
    do {
        if (c->readable && wants_input(c) && !receive(c, seen_ns))
            return false;
        if (!answer_frames(c, until_ns))
            return false;
        if (!c->away && !send_answers(c, until_ns))
            return false;
    } while (!c->away && has_work(c) && (seen_ns = now_ns()) < until_ns);
    return true;
}

static bool end_when_sent(connection *c)
{
    if (c->state == SERVING || c->state == LINGERING || has_work(c) || c->answers.ready.size ||
        c->answers.pair_count)
        return true;
    const size_t left = c->in.size - c->taken;
    if (c->state == ENDING && left) {
        problem why;
        problem_set(&why, STATUS(BAD_REQUEST), "",
                    "the stream ended %zu bytes into a frame; expected the rest of it", left);
        c->server->counters.bad_frames++;
        return connection_refuse(c, &why);
    }
    const bool may_be_sending = c->server->stopping && c->heard_ns > c->server->stop_ns;
    if (c->state == GONE || (c->state == ENDING && !may_be_sending))
        return false;
    linger(c);
    return true;
}

static bool wait_for_more(connection *c)
{
    budget_update(c);
    const bool blocked = has_frame(c) && !can_answer(c), reading = wants_input(c);
    c->server->counters.pushed_back += blocked && !c->blocked;
    if (blocked || c->blocked)
        c->busy_ns = now_ns();
    c->blocked = blocked;
    /*
     * The stall timeout runs from a frame's first byte, so sending slowly does not extend it. It
     * does not run while the daemon itself is not reading.
     */
    if (c->state <= ENDING && !(reading && (c->in.size > c->taken || !c->stream.secured)))
        connection_clear_timer(c);
    else if (!c->timing)
        start_timer(c, stall_ns(c));
    if (c->taken == c->in.size &&
        c->in.capacity > MAX(budget_idle_size(c->server), 2 * READ_SIZE)) {
        dispose_of(c->server, &c->in);
        c->taken = 0;
    }
    if (has_work(c))
        loop_schedule(c->server, &c->sliced_work,
                      c->more_pushes && !can_answer(c) ? BACKGROUND : URGENT);
    /* Between slices the socket stays watched, which spares two system calls each time. */
    return stream_watch(&c->stream, reading || (c->state == SERVING && !blocked), c->unwritable);
}

static void serve(connection *c, int64_t seen_ns, int64_t until_ns)
{
    if (c->away)
        return;
    const bool greeting = !c->stream.secured && c->state == SERVING;
    if (greeting && c->readable && !has_gone_quiet(c)) {
        c->readable = false;
        connection_send_away(c, shake_hands);
        return;
    }
    const bool alive = greeting ? !has_gone_quiet(c) : converse(c, seen_ns, until_ns);
    if (!c->away && !(alive && end_when_sent(c) && wait_for_more(c)))
        connection_close(c);
}

static void take_turn(sliced_work *t, int64_t until_ns)
{
    serve((connection *)t, now_ns(), until_ns);
}

static void on_ready(int fd, short events, void *context)
{
    (void)fd;
    connection *c = context;
    const int64_t now = now_ns();
    c->server->woke_ns = c->server->woke_ns ? c->server->woke_ns : now;
    c->readable |= events & EV_READ || c->stream.crossed;
    c->unwritable &= !(events & EV_WRITE);
    if (!c->sliced_work.queued || c->sliced_work.work_priority != URGENT)
        serve(c, c->server->woke_ns, now + SLICE_NS);
}

/*
 * The daemon itself may have been stopped, so it reads what has arrived before it blames the
 * client.
 */
static bool refuse_if_stalled(connection *c)
{
    for (c->readable = true; c->readable && wants_input(c);)
        if (!receive(c, now_ns()))
            return false;
    loop_schedule(c->server, &c->sliced_work, URGENT);
    if (!wants_input(c))
        return true;
    problem why;
    problem_set(
        &why, STATUS(BAD_REQUEST), "",
        "timed out %zu bytes into a frame; expected all of it within %g s (--stall-timeout)",
        c->in.size, c->server->settings.stall_timeout);
    c->server->counters.timed_out++;
    return connection_refuse(c, &why);
}

static void on_timeout(int fd, short events, void *context)
{
    (void)fd, (void)events;
    connection *c = context;
    c->timing = false;
    const bool waits_for_us = c->away || c->state == GONE ||
                              (c->state == REFUSING && c->answers.pair_count && !c->unwritable);
    if (waits_for_us) {
        start_timer(c, stall_ns(c));
    } else if (c->state != SERVING || !c->stream.secured) {
        c->server->counters.timed_out += c->state == SERVING;
        connection_close(c);
    } else if (!refuse_if_stalled(c)) {
        connection_close(c);
    }
}

static void wake(void *context)
{
    connection *c = context;
    loop_schedule(c->server, &c->sliced_work, BACKGROUND);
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
    c->sliced_work.take = take_turn;
    LIST_INSERT_HEAD(&s->connections, c, link);
    s->counters.open++;
    s->counters.accepted++;
    log_line(LOG_DEBUG, "a connection opened; there are %zu", (size_t)s->counters.open);
    c->task.session = session_new(s->engine, wake, c);
    c->timer = evtimer_new(s->base, on_timeout, c);
    answers_open(&c->answers, s, &c->sliced_work);
    if (stream_open(&c->stream, s->base, fd, tls ? s->tls : NULL, on_ready, c) && c->task.session &&
        c->timer && wait_for_more(c))
        return;
    log_line(LOG_ERROR, "out of memory for a connection");
    connection_close(c);
}

void connections_finish(server *s)
{
    connection *c;
    LIST_FOREACH (c, &s->connections, link) {
        c->readable = true;
        loop_schedule(s, &c->sliced_work, URGENT);
    }
}

void connections_close(server *s)
{
    pool_drain(s->io_pool);
    for (connection *c = LIST_FIRST(&s->connections), *next; c; c = next) {
        next = LIST_NEXT(c, link);
        connection_close(c);
    }
}
