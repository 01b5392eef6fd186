#include "daemon/pending.h"

#include <stdlib.h>
#include <sys/timerfd.h>
#include <unistd.h>

/* A worker stops by itself at the deadline. It has this long to hand in its answer. */
#define HAND_IN_NS 100000

struct pending {
    job job;
    LIST_ENTRY(pending) link;
    server *server;
    engine_job *pair;
    pending_callback *on_answer; /* NULL once nobody waits, while a worker still has it */
    void *context;
    bool submitted;
    buffer answer;
};

static pool *pool_of(const pending *p)
{
    return engine_job_is_selection(p->pair) ? p->server->selecting : p->server->pairing;
}

static bool is_running(const pending *p)
{
    return p->submitted && !p->job.queued;
}

static void pending_free(pending *p)
{
    engine_job_free(p->server->engine, p->pair);
    buffer_free(&p->answer);
    free(p);
}

static void stop_waiting(pending *p)
{
    LIST_REMOVE(p, link);
    p->on_answer = NULL;
    p->server->counters.pairs_waiting--;
}

void pending_cancel(pending *p)
{
    stop_waiting(p);
    if (is_running(p)) {
        engine_job_hurry(p->pair, 0);
        return;
    }
    pool_withdraw(pool_of(p), &p->job);
    pending_free(p);
}

static void run(job *j, size_t worker)
{
    pending *p = (pending *)j;
    job_workspace *workspace =
        engine_job_is_selection(p->pair) ? NULL : &p->server->job_workspaces[worker];
    engine_job_run(p->pair, workspace, &p->answer);
}

static void finish(job *j)
{
    pending *p = (pending *)j;
    if (p->on_answer) {
        p->on_answer(p->context, &p->answer);
        stop_waiting(p);
    }
    pending_free(p);
}

/* libevent's timers go by a clock that ticks every few milliseconds, so this is a timerfd. */
static void wake_by(server *s, int64_t time_ns)
{
    if (time_ns >= s->next_deadline_ns)
        return;
    s->next_deadline_ns = time_ns;
    const struct itimerspec when = {.it_value = {time_ns / 1000000000, time_ns % 1000000000}};
    timerfd_settime(event_get_fd(s->deadline_timer), TFD_TIMER_ABSTIME, &when, NULL);
}

pending *pending_new(server *s, engine_job *pair, pending_callback *on_answer, void *context)
{
    pending *p = malloc(sizeof *p);
    if (!p) {
        engine_job_free(s->engine, pair);
        return NULL;
    }
    *p = (pending){{.run = run, .finish = finish},
                   .server = s,
                   .pair = pair,
                   .on_answer = on_answer,
                   .context = context};
    LIST_INSERT_HEAD(&s->pending, p, link);
    s->counters.pairs_waiting++;
    engine_job_hurry(pair, s->last_pair_ns);
    wake_by(s, engine_job_deadline(pair));
    return p;
}

void pending_submit(pending *p)
{
    p->submitted = true;
    pool_submit(pool_of(p), &p->job);
}

static void give_up(pending *p)
{
    buffer answer = {0};
    engine_job_give_up(p->server->engine, p->pair, &answer);
    p->on_answer(p->context, &answer);
    pending_cancel(p);
}

static void on_deadline(int fd, short events, void *context)
{
    (void)events;
    server *s = context;
    uint64_t expirations;
    if (read(fd, &expirations, sizeof expirations) < 0)
        return;
    pool_collect(s->pairing); /* an answer that is ready beats an interim one */
    const int64_t now = now_ns();
    int64_t next_ns = NEVER;
    for (pending *p = LIST_FIRST(&s->pending), *next; p; p = next) {
        next = LIST_NEXT(p, link);
        int64_t due_ns = engine_job_deadline(p->pair);
        if (due_ns != NEVER && is_running(p))
            due_ns += HAND_IN_NS;
        if (due_ns <= now)
            give_up(p);
        else
            next_ns = MIN(next_ns, due_ns);
    }
    s->next_deadline_ns = NEVER;
    wake_by(s, next_ns);
}

void deadlines_limit(server *s, int64_t deadline_ns)
{
    pending *p;
    s->last_pair_ns = deadline_ns;
    LIST_FOREACH (p, &s->pending, link)
        engine_job_hurry(p->pair, deadline_ns);
    wake_by(s, deadline_ns);
}

bool deadlines_open(server *s)
{
    s->last_pair_ns = s->next_deadline_ns = NEVER;
    const int fd = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC);
    if (fd < 0)
        return false;
    s->deadline_timer = event_new(s->base, fd, EV_READ | EV_PERSIST, on_deadline, s);
    if (!s->deadline_timer)
        close(fd);
    return s->deadline_timer && event_add(s->deadline_timer, NULL) == 0;
}

void deadlines_close(server *s)
{
    if (!s->deadline_timer)
        return;
    const int fd = event_get_fd(s->deadline_timer);
    event_free(s->deadline_timer);
    close(fd);
}
