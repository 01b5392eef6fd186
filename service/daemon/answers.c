#include "daemon/answers.h"

#include <stdlib.h>

/* Pair requests that may wait: of one client, and of all before each is held to one. */
enum { PAIRS_PER_CLIENT = 64, PAIRS_IN_ALL = 256 };

typedef struct awaited {
    job job;
    server *server;
    answers *answers; /* NULL once the client has gone */
    TAILQ_ENTRY(awaited) link;
    enum { WAITING, SUBMITTED, ANSWERED } state;
    pair_job *pair;
    buffer answer;   /* empty if memory ran out */
    outbox after;    /* the answers up to the next pair request */
    buffer arrivals; /* of all those requests */
} awaited;

static void on_timer(int fd, short events, void *context)
{
    (void)fd, (void)events;
    const answers *a = context;
    loop_schedule(a->server, a->owner, URGENT);
}

bool answers_open(answers *a, server *s, turn *owner)
{
    *a = (answers){s, owner, .timer = evtimer_new(s->base, on_timer, a)};
    TAILQ_INIT(&a->pairs);
    return a->timer != NULL;
}

static void free_awaited(awaited *w)
{
    w->server->counters.pairs_waiting--;
    pair_job_free(w->server->engine, w->pair);
    buffer_free(&w->answer);
    outbox_clear(&w->after);
    buffer_free(&w->arrivals);
    free(w);
}

/* False if a worker has it. */
static bool take_back(awaited *w)
{
    if (w->state != SUBMITTED)
        return true;
    if (!pool_withdraw(w->server->pairing, &w->job))
        return false;
    w->state = WAITING;
    w->answers->submitted--;
    return true;
}

void answers_drop(answers *a)
{
    for (awaited *w = TAILQ_FIRST(&a->pairs), *next; w; w = next) {
        next = TAILQ_NEXT(w, link);
        a->server->counters.pairs_abandoned += w->state != ANSWERED;
        if (take_back(w)) {
            free_awaited(w);
        } else {
            pair_job_hurry(w->pair, 0);
            w->answers = NULL;
        }
    }
    TAILQ_INIT(&a->pairs);
    a->pair_count = a->submitted = a->held = 0;
    outbox_clear(&a->ready);
}

void answers_close(answers *a)
{
    answers_drop(a);
    if (a->timer)
        event_free(a->timer);
}

static void count_latency(counters *c, int64_t arrival_ns)
{
    const uint64_t ns = (uint64_t)(now_ns() - arrival_ns);
    const int bucket = ns <= 1000 ? 0 : 64 - __builtin_clzll((ns - 1) / 1000);
    c->latency[MIN(bucket, LATENCY_BUCKETS - 1)]++;
    c->latency_ns += ns;
}

static bool hold(answers *a, awaited *behind, buffer *frames)
{
    const size_t size = frames->size;
    if (!outbox_add(&behind->after, frames))
        return false;
    a->held += size;
    return true;
}

bool answers_add(answers *a, buffer *frame, int64_t arrival_ns)
{
    awaited *last = TAILQ_LAST(&a->pairs, pair_list);
    if (last)
        return buffer_append(&last->arrivals, &arrival_ns, sizeof arrival_ns) &&
               hold(a, last, frame);
    count_latency(&a->server->counters, arrival_ns);
    return outbox_add(&a->ready, frame);
}

bool answers_add_pushes(answers *a, buffer *frames)
{
    awaited *w = TAILQ_LAST(&a->pairs, pair_list);
    while (w && !w->after.size)
        w = TAILQ_PREV(w, pair_list, link);
    return w ? hold(a, w, frames) : outbox_add(&a->ready, frames);
}

static void run_pair(job *j, size_t worker)
{
    awaited *w = (awaited *)j;
    pair_job_run(w->pair, &w->server->pair_rooms[worker], &w->answer);
}

static void mark_answered(awaited *w)
{
    w->state = ANSWERED;
    w->answers->held += w->answer.size;
}

static void finish_pair(job *j)
{
    awaited *w = (awaited *)j;
    if (!w->answers) {
        free_awaited(w);
        return;
    }
    mark_answered(w);
    w->answers->submitted--;
    loop_schedule(w->server, w->answers->owner, URGENT);
}

bool answers_add_pair(answers *a, pair_job *pair, int64_t arrival_ns)
{
    awaited *w = malloc(sizeof *w);
    if (!w) {
        pair_job_free(a->server->engine, pair);
        return false;
    }
    *w = (awaited){{.run = run_pair, .finish = finish_pair}, a->server, a, .pair = pair};
    TAILQ_INSERT_TAIL(&a->pairs, w, link);
    a->pair_count++;
    a->server->counters.pairs_waiting++;
    return buffer_append(&w->arrivals, &arrival_ns, sizeof arrival_ns);
}

static void expire_overdue(answers *a)
{
    const int64_t now = now_ns();
    int64_t next = NEVER;
    awaited *w;
    TAILQ_FOREACH (w, &a->pairs, link) {
        pair_job_hurry(w->pair, a->server->last_pair_ns);
        if (w->state == ANSWERED)
            continue;
        if (pair_job_deadline(w->pair) > now) {
            next = MIN(next, pair_job_deadline(w->pair));
        } else if (take_back(w)) {
            pair_job_expire(w->pair, &w->answer);
            mark_answered(w);
        }
    }
    /* libevent's clock is coarse: a shorter wait could end at once, again and again. */
    if (next != NEVER)
        set_timer(a->timer, MAX(next - now, 1000000));
}

bool answers_release(answers *a)
{
    a->has_groups &= a->ready.size != 0;
    if (a->pair_count)
        expire_overdue(a);
    for (awaited *w = TAILQ_FIRST(&a->pairs), *next; w && w->state == ANSWERED; w = next) {
        next = TAILQ_NEXT(w, link);
        a->held -= w->answer.size + w->after.size;
        if (!w->answer.size || !outbox_add(&a->ready, &w->answer))
            return false;
        outbox_splice(&a->ready, &w->after);
        a->has_groups = true;
        for (size_t i = 0; i < w->arrivals.size / sizeof(int64_t); i++)
            count_latency(&a->server->counters, ((const int64_t *)w->arrivals.data)[i]);
        TAILQ_REMOVE(&a->pairs, w, link);
        a->pair_count--;
        free_awaited(w);
    }
    return true;
}

static bool has_too_much(const answers *a)
{
    return a->ready.size + a->held >= a->server->settings.max_output;
}

/* No more of one client's than there are workers, so that clients take turns. */
void answers_submit(answers *a)
{
    awaited *w;
    TAILQ_FOREACH (w, &a->pairs, link) {
        const bool holds_all_up = w == TAILQ_FIRST(&a->pairs) && !a->ready.size;
        if (a->submitted == a->server->settings.workers || (has_too_much(a) && !holds_all_up))
            return;
        if (w->state != WAITING)
            continue;
        w->state = SUBMITTED;
        a->submitted++;
        pool_submit(a->server->pairing, &w->job);
    }
}

bool answers_are_full(const answers *a)
{
    return has_too_much(a) || a->pair_count >= PAIRS_PER_CLIENT ||
           (a->pair_count && a->server->counters.pairs_waiting >= PAIRS_IN_ALL);
}
