/* Fetching the latest CSI, and pushing it to subscribers. */
#include "engine/answer.h"

#include <stdlib.h>

/* A subscriber with more than this unsent is slow: its UEs wait in the queue, not as bytes. */
#define PUSH_WINDOW MIB

enum { MAX_QUEUE = 1 << 20, MAX_TOPICS = 1 << 17 };

/* A UE with reports that a slow subscriber has yet to get. */
typedef struct waiting {
    table_entry entry;
    uint64_t since;
} waiting;

struct session {
    engine *engine;
    void (*wake)(void *context);
    void *context;
    LIST_ENTRY(session) link;
    bool subscribed;

    uint64_t id;
    output how;
    table cells, ues;
    table queue; /* oldest first */
    size_t queue_limit;
    uint64_t missed;
    buffer pushes; /* apart from the answers, which may be half written when a push is */
    size_t backlog;
};

bool handle_fetch(engine *e, const FetchRequest *request, buffer *out, problem *why)
{
    output how;
    if (!output_of(request->output, &how, why))
        return false;
    const ue *u = ue_find(e, request->cell, request->rnti);
    if (!u && !e->defaults.count)
        return refuse_unknown_ue(request->cell, request->rnti, why);
    const ue silent = {.entry.key = ue_key(request->cell, request->rnti)};
    return (answer_status(out, NULL) &&
            answer_csi(e, out, RESPONSE(FETCH), u ? u : &silent, 0, 0, how)) ||
           NO_MEMORY(why);
}

session *session_new(engine *e, void (*wake)(void *context), void *context)
{
    session *s = calloc(1, sizeof *s);
    if (s)
        *s = (session){.engine = e, .wake = wake, .context = context};
    return s;
}

void session_unsubscribe(session *s)
{
    if (s->subscribed)
        LIST_REMOVE(s, link);
    table_clear(&s->cells, NULL);
    table_clear(&s->ues, NULL);
    table_clear(&s->queue, NULL);
    buffer_free(&s->pushes);
    s->subscribed = false;
    s->missed = 0;
}

void session_free(session *s)
{
    if (s)
        session_unsubscribe(s);
    free(s);
}

bool session_subscribe(session *s, uint64_t id, const SubscribeRequest *request, problem *why)
{
    output how;
    if (!output_of(request->output, &how, why))
        return false;
    if (request->queue < 1 || request->queue > MAX_QUEUE)
        return REFUSE(why, BAD_REQUEST, "queue", "queue is %u; expected 1-%d", request->queue,
                      MAX_QUEUE);
    if (table_count(&s->cells) + table_count(&s->ues) + MAX(request->n_rntis, 1) > MAX_TOPICS)
        return REFUSE(why, BAD_REQUEST, "rntis",
                      "the subscription would pass %d cells and UEs; subscribe to whole cells",
                      MAX_TOPICS);
    if (!request->n_rntis && !table_obtain(&s->cells, request->cell, sizeof(table_entry)))
        return NO_MEMORY(why);
    for (size_t i = 0; i < request->n_rntis; i++)
        if (!table_obtain(&s->ues, ue_key(request->cell, request->rntis[i]), sizeof(table_entry)))
            return NO_MEMORY(why);
    if (!s->subscribed)
        LIST_INSERT_HEAD(&s->engine->subscribers, s, link);
    s->subscribed = true;
    s->id = id;
    s->how = how;
    s->queue_limit = request->queue;
    return true;
}

static void miss(session *s)
{
    s->missed++;
    s->engine->stats.missed++;
}

static void push(session *s, const ue *u, uint64_t since)
{
    const size_t start = s->pushes.size;
    const bool has_news = u && u->csi_count && u->csi[u->csi_count - 1].sequence >= since;
    if (has_news && answer_begin(&s->pushes, true, s->id) && answer_status(&s->pushes, NULL) &&
        answer_csi(s->engine, &s->pushes, RESPONSE(PUSH), u, since, s->missed, s->how)) {
        answer_end(&s->pushes, start);
        s->missed = 0;
        s->engine->stats.pushes++;
    } else {
        s->pushes.size = start;
        miss(s);
    }
}

static void enqueue(session *s, const ue *u, uint64_t since)
{
    if (table_find(&s->queue, u->entry.key)) {
        miss(s); /* the push that is already due will carry the newer reports */
        return;
    }
    for (; table_count(&s->queue) >= s->queue_limit; miss(s))
        table_delete(&s->queue, table_first(&s->queue));
    waiting *w = table_obtain(&s->queue, u->entry.key, sizeof *w);
    if (w)
        w->since = since;
    else
        miss(s);
}

static bool has_room(const session *s)
{
    return s->backlog + s->pushes.size < PUSH_WINDOW;
}

void feed_publish(engine *e, const ue *u, uint64_t since)
{
    session *s;
    LIST_FOREACH (s, &e->subscribers, link) {
        if (!table_find(&s->cells, u->entry.key >> 32) && !table_find(&s->ues, u->entry.key))
            continue;
        if (has_room(s) && !table_count(&s->queue)) {
            push(s, u, since);
            s->wake(s->context);
        } else {
            enqueue(s, u, since);
        }
    }
}

bool session_collect(session *s, size_t backlog, buffer *out)
{
    s->backlog = backlog;
    while (has_room(s) && table_count(&s->queue)) {
        waiting *w = table_first(&s->queue);
        push(s, table_find(&s->engine->ues, w->entry.key), w->since);
        table_delete(&s->queue, &w->entry);
    }
    if (!s->pushes.size)
        return true;
    const bool ok = buffer_append(out, s->pushes.data, s->pushes.size);
    s->backlog += s->pushes.size;
    s->pushes.size = 0;
    return ok;
}
