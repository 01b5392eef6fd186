/* The loop: the sockets that are ready, then a slice of each kind of work that is left over. */
#include "daemon/server.h"

bool set_timer(struct event *timer, int64_t ns)
{
    return event_add(timer, &(struct timeval){ns / 1000000000, ns % 1000000000 / 1000}) == 0;
}

void loop_cancel(server *s, sliced_work *t)
{
    if (t->queued)
        TAILQ_REMOVE(&s->turns[t->work_priority], t, link);
    t->queued = false;
}

void loop_schedule(server *s, sliced_work *t, work_priority level)
{
    if (t->queued && t->work_priority <= level)
        return;
    loop_cancel(s, t);
    t->queued = true;
    t->work_priority = level;
    TAILQ_INSERT_TAIL(&s->turns[level], t, link);
}

static void take_turns(server *s, work_priority level)
{
    if (TAILQ_EMPTY(&s->turns[level]))
        return;
    const int64_t until = now_ns() + SLICE_NS;
    do {
        sliced_work *t = TAILQ_FIRST(&s->turns[level]);
        loop_cancel(s, t);
        t->take(t, until);
    } while (!TAILQ_EMPTY(&s->turns[level]) && !is_past(until));
}

/* Spinning would take half of the CPU from a worker that shares it. */
static bool may_spin(const server *s)
{
    return s->settings.busy_poll && !(s->shares_cpu && threads_are_busy(s));
}

bool loop_run(server *s)
{
    for (bool busy = false; !s->stopped;) {
        s->woke_ns = 0;
        if (event_base_loop(s->base, EVLOOP_ONCE | (busy || may_spin(s) ? EVLOOP_NONBLOCK : 0)) < 0)
            return false;
        take_turns(s, URGENT);
        take_turns(s, BACKGROUND);
        connections_keep_budget(s);
        busy = !TAILQ_EMPTY(&s->turns[URGENT]) || !TAILQ_EMPTY(&s->turns[BACKGROUND]);
    }
    return true;
}
