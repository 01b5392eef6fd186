#include "daemon/answers.h"

#include <stdlib.h>

/* Pair requests that may wait: of one client, and of all before each is held to one. */
enum { PAIRS_PER_CLIENT = 64, PAIRS_IN_ALL = 256 };

/* The place of a pair request's answer, and what waits behind it. */
typedef struct awaited {
    answers *answers;
    TAILQ_ENTRY(awaited) link;
    pending *request; /* NULL once it is answered */
    bool is_selection, submitted;
    buffer answer;   /* empty if memory ran out */
    outbox after;    /* the answers up to the next pair request */
    buffer arrivals; /* of all those requests */
} awaited;

void answers_open(answers *a, server *s, turn *owner)
{
    *a = (answers){.server = s, .owner = owner};
    TAILQ_INIT(&a->pairs);
}

static void free_awaited(awaited *w)
{
    buffer_free(&w->answer);
    outbox_clear(&w->after);
    buffer_free(&w->arrivals);
    free(w);
}

void answers_drop(answers *a)
{
    for (awaited *w = TAILQ_FIRST(&a->pairs), *next; w; w = next) {
        next = TAILQ_NEXT(w, link);
        a->server->counters.pairs_abandoned += w->request != NULL;
        if (w->request)
            pending_cancel(w->request);
        free_awaited(w);
    }
    outbox_clear(&a->ready);
    answers_open(a, a->server, a->owner);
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

static void on_answer(void *context, buffer *answer)
{
    awaited *w = context;
    answers *a = w->answers;
    w->request = NULL;
    SWAP(w->answer, *answer);
    a->held += w->answer.size;
    a->submitted[w->is_selection] -= w->submitted;
    loop_schedule(a->server, a->owner, URGENT);
}

bool answers_add_pair(answers *a, pair_job *pair, int64_t arrival_ns)
{
    awaited *w = malloc(sizeof *w);
    if (!w) {
        pair_job_free(a->server->engine, pair);
        return false;
    }
    *w = (awaited){a, .is_selection = pair_job_is_selection(pair)};
    w->request = pending_new(a->server, pair, on_answer, w);
    TAILQ_INSERT_TAIL(&a->pairs, w, link);
    a->pair_count++;
    return w->request && buffer_append(&w->arrivals, &arrival_ns, sizeof arrival_ns);
}

bool answers_release(answers *a)
{
    for (awaited *w = TAILQ_FIRST(&a->pairs), *next; w && !w->request; w = next) {
        next = TAILQ_NEXT(w, link);
        a->held -= w->answer.size + w->after.size;
        if (!w->answer.size || !outbox_add(&a->ready, &w->answer))
            return false;
        outbox_splice(&a->ready, &w->after);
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
        if (has_too_much(a) && !holds_all_up)
            return;
        size_t *submitted = &a->submitted[w->is_selection];
        if (!w->request || w->submitted || *submitted == a->server->settings.workers)
            continue;
        w->submitted = true;
        ++*submitted;
        pending_submit(w->request);
    }
}

bool answers_are_full(const answers *a)
{
    return has_too_much(a) || a->pair_count >= PAIRS_PER_CLIENT ||
           (a->pair_count && a->server->counters.pairs_waiting >= PAIRS_IN_ALL);
}
