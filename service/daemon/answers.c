#include "daemon/answers.h"

#include <stdlib.h>

/*
 * How many `pair` requests may wait: for one client, and in total before each client is limited to
 * one.
 */
enum { PAIRS_PER_CLIENT = 64, PAIRS_IN_ALL = 256 };

/*
 * The place of a `pair` request's answer in the order of answers, and the answers that wait behind
 * it.
 */
typedef struct answer_slot {
    answers *answers;
    TAILQ_ENTRY(answer_slot) link;
    pending *request; /* NULL once it is answered */
    bool is_selection, submitted;
    buffer answer;   /* empty if memory ran out */
    outbox after;    /* the answers up to the next pair request */
    buffer arrivals; /* of all those requests */
} answer_slot;

void answers_open(answers *a, server *s, sliced_work *owner)
{
    *a = (answers){.server = s, .owner = owner};
    TAILQ_INIT(&a->pairs);
}

static void free_awaited(answer_slot *w)
{
    buffer_free(&w->answer);
    outbox_clear(&w->after);
    buffer_free(&w->arrivals);
    free(w);
}

void answers_drop(answers *a)
{
    for (answer_slot *w = TAILQ_FIRST(&a->pairs), *next; w; w = next) {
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

static bool hold(answers *a, answer_slot *behind, buffer *frames)
{
    const size_t size = frames->size;
    if (!outbox_add(&behind->after, frames))
        return false;
    a->held += size;
    return true;
}

bool answers_add(answers *a, buffer *frame, int64_t arrival_ns)
{
    answer_slot *last = TAILQ_LAST(&a->pairs, pair_list);
    if (last)
        return buffer_append(&last->arrivals, &arrival_ns, sizeof arrival_ns) &&
               hold(a, last, frame);
    count_latency(&a->server->counters, arrival_ns);
    return outbox_add(&a->ready, frame);
}

bool answers_add_pushes(answers *a, buffer *frames)
{
    answer_slot *w = TAILQ_LAST(&a->pairs, pair_list);
    while (w && !w->after.size)
        w = TAILQ_PREV(w, pair_list, link);
    return w ? hold(a, w, frames) : outbox_add(&a->ready, frames);
}

static void on_answer(void *context, buffer *answer)
{
    answer_slot *w = context;
    answers *a = w->answers;
    w->request = NULL;
    SWAP(w->answer, *answer);
    a->held += w->answer.size;
    a->submitted[w->is_selection] -= w->submitted;
    loop_schedule(a->server, a->owner, URGENT);
}

bool answers_add_job(answers *a, engine_job *pair, int64_t arrival_ns)
{
    answer_slot *w = malloc(sizeof *w);
    if (!w) {
        engine_job_free(a->server->engine, pair);
        return false;
    }
    *w = (answer_slot){a, .is_selection = engine_job_is_selection(pair)};
    w->request = pending_new(a->server, pair, on_answer, w);
    TAILQ_INSERT_TAIL(&a->pairs, w, link);
    a->pair_count++;
    return w->request && buffer_append(&w->arrivals, &arrival_ns, sizeof arrival_ns);
}

bool answers_release(answers *a)
{
    for (answer_slot *w = TAILQ_FIRST(&a->pairs), *next; w && !w->request; w = next) {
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

/* A client has no more jobs in a pool than there are workers, so that clients take turns. */
void answers_submit(answers *a)
{
    answer_slot *w;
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
