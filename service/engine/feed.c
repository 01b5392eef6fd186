/*
 * Subscriptions. Each has one queue, of the UEs that changed. A push is made from the UE's state
 * when its entry leaves the queue, so no push can be older than one before it.
 */
#include "engine/answer.h"

#include <stdlib.h>

/* A subscriber with more than this unsent is slow: its UEs wait in the queue, not as bytes. */
#define PUSH_WINDOW MIB

enum { MAX_QUEUE = 1 << 20, MAX_TOPICS = 1 << 17 };

#define NO_REPORTS UINT64_MAX

typedef struct pending_push {
    table_entry entry;
    bool released;  /* the UE has left; any reports are of the RNTI's next holder */
    uint64_t since; /* the sequence number of the first report to send, or NO_REPORTS */
} pending_push;

struct session {
    engine *engine;
    void (*wake)(void *context);
    void *context;
    LIST_ENTRY(session) link;
    bool subscribed;

    uint64_t id;
    output how;
    bool everything, roster;
    table cells, ues, rntis; /* the last are followed in any cell */

    size_t shards_left; /* of the UE table, whose UEs the roster has yet to list */
    buffer listed;      /* keys from the last of those shards, still to be pushed */
    table queue;        /* oldest first */
    size_t queue_limit;
    bool overflowed;
    uint64_t missed;
    buffer pushes; /* apart from the answers, which may be half written when a push is */
    size_t backlog;
};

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
    table_clear(&s->rntis, NULL);
    table_clear(&s->queue, NULL);
    buffer_free(&s->listed);
    buffer_free(&s->pushes);
    *s = (session){.engine = s->engine, .wake = s->wake, .context = s->context};
}

void session_free(session *s)
{
    if (s)
        session_unsubscribe(s);
    free(s);
}

size_t session_size(const session *s)
{
    return s->pushes.size + table_count(&s->queue) * sizeof(pending_push);
}

static bool check_subscription(const session *s, const SubscribeRequest *request, problem *why)
{
    const size_t topics = table_count(&s->cells) + table_count(&s->ues) + table_count(&s->rntis);
    if (request->queue < 1 || request->queue > MAX_QUEUE)
        return REFUSE(why, BAD_REQUEST, "queue", "queue is %u; expected 1-%d", request->queue,
                      MAX_QUEUE);
    if (request->all_cells && request->has_cell)
        return REFUSE(why, BAD_REQUEST, "cell", "cell is %u; expected none, with all_cells",
                      request->cell);
    if (topics + MAX(request->n_rntis, 1) > MAX_TOPICS)
        return REFUSE(why, BAD_REQUEST, "rntis",
                      "the subscription would pass %d cells and UEs; subscribe to whole cells",
                      MAX_TOPICS);
    return true;
}

progress handle_subscribe(task *t, int64_t until_ns, problem *why)
{
    session *s = t->session;
    const SubscribeRequest *request = t->request->subscribe;
    output how;
    if (!output_of(request->output, &how, why) ||
        (!t->next && !check_subscription(s, request, why)))
        return TASK_FAILED;
    if (!request->n_rntis && !table_obtain(&s->cells, request->cell, sizeof(table_entry)))
        return (progress)NO_MEMORY(why);
    while (t->next < request->n_rntis) {
        const uint64_t key = ue_key(request->cell, request->rntis[t->next++]);
        if (!table_obtain(request->all_cells ? &s->rntis : &s->ues, key, sizeof(table_entry)))
            return (progress)NO_MEMORY(why);
        if (t->next % 64 == 0 && is_past(until_ns))
            return TASK_UNFINISHED;
    }
    if (!s->subscribed)
        LIST_INSERT_HEAD(&s->engine->subscribers, s, link);
    s->subscribed = true;
    s->id = t->request->id;
    s->how = how;
    s->queue_limit = request->queue;
    s->everything |= request->all_cells && !request->n_rntis;
    s->roster |= request->roster != 0;
    s->shards_left = request->roster ? SHARDS : s->shards_left;
    return TASK_ANSWERED;
}

static bool follows(const session *s, uint64_t key)
{
    return s->everything || table_find(&s->cells, key >> 32) || table_find(&s->ues, key) ||
           table_find(&s->rntis, (uint32_t)key);
}

static bool window_is_open(const session *s)
{
    return s->backlog + s->pushes.size < PUSH_WINDOW;
}

static bool is_listing(const session *s)
{
    return s->shards_left || s->listed.size;
}

static void miss(session *s)
{
    s->missed++;
    s->engine->stats.missed++;
}

/*
 * Writes the UE's reports from `*since` on, up to a window's worth, and moves `*since` past them.
 */
static bool write_push(session *s, const ue *u, uint64_t *since, bool released)
{
    buffer *out = &s->pushes;
    const size_t start = out->size;
    csi_body body = {.since = *since, .how = s->how};
    if (!answer_begin(out, true, s->id) || !answer_status(out, NULL) ||
        !csi_begin(&body, out, RESPONSE(PUSH), u) || !csi_add_missed(out, s->missed, released) ||
        !csi_add_reports(s->engine, &body, out, u, PUSH_WINDOW) || !csi_end(&body, out)) {
        out->size = start;
        s->overflowed |= s->roster;
        return false;
    }
    answer_end(out, start);
    *since = body.since;
    s->missed = 0;
    s->engine->stats.pushes++;
    return true;
}

/* Makes an entry's next push. True if that was its last, and the entry is gone. */
static bool push(session *s, pending_push *p)
{
    const ue *u = shards_find(&s->engine->ues, p->entry.key);
    if (p->released) {
        write_push(s, &(ue){.entry.key = p->entry.key}, &(uint64_t){0}, true);
        p->released = false;
    } else if (!u || !has_reports_since(u, p->since) || !write_push(s, u, &p->since, false)) {
        miss(s);
        p->since = NO_REPORTS;
    }
    if (u && has_reports_since(u, p->since))
        return false;
    table_delete(&s->queue, &p->entry);
    return true;
}

/*
 * The UE's entry, or NULL. A roster must lose no UE, so its queue may hold every UE. Only UEs that
 * have come and gone can overflow it.
 */
static pending_push *enqueue(session *s, uint64_t key)
{
    pending_push *p = table_find(&s->queue, key);
    if (p)
        return p;
    while (table_count(&s->queue) >= s->queue_limit && window_is_open(s) && !is_listing(s))
        push(s, table_first(&s->queue));
    for (; !s->roster && table_count(&s->queue) >= s->queue_limit; miss(s))
        table_delete(&s->queue, table_first(&s->queue));
    if (table_count(&s->queue) < s->queue_limit + s->engine->most_ues)
        p = table_obtain(&s->queue, key, sizeof *p);
    if (p)
        p->since = NO_REPORTS;
    s->overflowed |= !p && s->roster;
    if (s->backlog < PUSH_WINDOW)
        s->wake(s->context);
    return p;
}

void feed_flush(engine *e, const ue *u)
{
    session *s;
    LIST_FOREACH (s, &e->subscribers, link)
        while (window_is_open(s) && !is_listing(s) && table_find(&s->queue, u->entry.key))
            push(s, table_first(&s->queue));
}

void feed_publish(engine *e, const ue *u, uint64_t since)
{
    session *s;
    LIST_FOREACH (s, &e->subscribers, link) {
        if (!follows(s, u->entry.key))
            continue;
        pending_push *p = enqueue(s, u->entry.key);
        if (p && p->since == NO_REPORTS)
            p->since = since;
        else
            miss(s); /* the push that is already due will carry the newer reports */
    }
}

void feed_release(engine *e, const ue *u)
{
    feed_flush(e, u);
    session *s;
    LIST_FOREACH (s, &e->subscribers, link) {
        pending_push *p = s->roster && follows(s, u->entry.key) ? enqueue(s, u->entry.key) : NULL;
        if (!p)
            continue;
        if (p->since != NO_REPORTS)
            miss(s);
        p->released = true;
        p->since = NO_REPORTS;
    }
}

static void list_shard(session *s)
{
    const table *shard = &s->engine->ues.part[--s->shards_left];
    for (const ue *u = table_first(shard); u; u = table_next(&u->entry))
        if (u->csi_count && follows(s, u->entry.key) &&
            !buffer_append(&s->listed, &u->entry.key, sizeof u->entry.key))
            s->overflowed = true;
}

/* A UE of the roster goes before the queue, and with all that its entry there had. */
static void push_listed(session *s)
{
    uint64_t key;
    s->listed.size -= sizeof key;
    memcpy(&key, s->listed.data + s->listed.size, sizeof key);
    const ue *u = shards_find(&s->engine->ues, key);
    pending_push *p = u && u->csi_count ? enqueue(s, key) : NULL;
    if (!p)
        return;
    p->since = 0;
    while (!push(s, p) && window_is_open(s))
        continue;
}

/* A roster with a gap would mislead, so the subscription ends. */
static void end_overflowed(session *s, buffer *out)
{
    problem why;
    problem_set(&why, STATUS(EXHAUSTED), "queue",
                "the subscription has ended, since more UEs came and went than its queue holds; "
                "subscribe again, and read faster");
    answer_refusal(&(Request){.has_id = true, .id = s->id}, &why, out);
    session_unsubscribe(s);
}

static bool can_push(const session *s)
{
    return window_is_open(s) && (is_listing(s) || table_count(&s->queue));
}

bool session_collect(session *s, size_t backlog, int64_t until_ns, buffer *out)
{
    s->backlog = backlog;
    for (size_t steps = 1; can_push(s); steps++) {
        if (s->listed.size)
            push_listed(s);
        else if (s->shards_left)
            list_shard(s);
        else
            push(s, table_first(&s->queue));
        if (steps % 4 == 0 && is_past(until_ns))
            break;
    }
    if (s->pushes.size) {
        s->backlog += s->pushes.size;
        SWAP(s->pushes, *out);
    }
    if (s->overflowed)
        end_overflowed(s, out);
    return can_push(s);
}
