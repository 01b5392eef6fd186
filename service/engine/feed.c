/* Fetching the latest CSI, and pushing it to subscribers. */
#include "engine/answer.h"

#include <stdlib.h>

/* A subscriber with more than this unsent is slow: its UEs wait in the queue, not as bytes. */
#define PUSH_WINDOW MIB

enum { MAX_QUEUE = 1 << 20, MAX_TOPICS = 1 << 17 };

/* Up to so many subscribers get their pushes while the report is decoded. */
enum { FEW_SUBSCRIBERS = 2 };
/* Beyond so much news, the oldest waits in its subscribers' queues, as if they were slow. */
enum { MAX_NEWS = 8192 };

/* A UE's reports from one UCI. */
typedef struct news {
    STAILQ_ENTRY(news) link;
    ue ue;
    kept csi[];
} news;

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
    uint64_t first; /* the sequence number from which on reports are its concern */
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
    feed *f = &s->engine->feed;
    if (s->subscribed) {
        if (f->next == s)
            f->next = LIST_NEXT(s, link);
        LIST_REMOVE(s, link);
        f->subscriber_count--;
    }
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

static bool check_subscription(const session *s, const SubscribeRequest *request, problem *why)
{
    if (request->queue < 1 || request->queue > MAX_QUEUE)
        return REFUSE(why, BAD_REQUEST, "queue", "queue is %u; expected 1-%d", request->queue,
                      MAX_QUEUE);
    if (table_count(&s->cells) + table_count(&s->ues) + MAX(request->n_rntis, 1) > MAX_TOPICS)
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
        if (!table_obtain(&s->ues, key, sizeof(table_entry)))
            return (progress)NO_MEMORY(why);
        if (t->next % 64 == 0 && is_past(until_ns))
            return TASK_UNFINISHED;
    }
    if (!s->subscribed) {
        LIST_INSERT_HEAD(&s->engine->feed.subscribers, s, link);
        s->engine->feed.subscriber_count++;
        s->first = s->engine->sequence;
    }
    s->subscribed = true;
    s->id = t->request->id;
    s->how = how;
    s->queue_limit = request->queue;
    return TASK_ANSWERED;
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

static void offer(session *s, const ue *u, uint64_t since, bool may_push)
{
    if (since < s->first ||
        (!table_find(&s->cells, u->entry.key >> 32) && !table_find(&s->ues, u->entry.key)))
        return;
    if (may_push && has_room(s) && !table_count(&s->queue))
        push(s, u, since);
    else
        enqueue(s, u, since);
    if (s->backlog < PUSH_WINDOW)
        s->wake(s->context);
}

static void free_news(engine *e, news *n)
{
    for (size_t i = 0; i < n->ue.csi_count; i++)
        kept_free(e, &n->csi[i]);
    free(n);
}

/* Goes on with the oldest news, to its last subscriber or until the time has come. */
static void spread_oldest(engine *e, int64_t until_ns, bool may_push)
{
    feed *f = &e->feed;
    news *n = STAILQ_FIRST(&f->news);
    if (!f->midway)
        f->next = LIST_FIRST(&f->subscribers);
    for (size_t count = 1; f->next; count++) {
        session *s = f->next;
        f->next = LIST_NEXT(s, link);
        offer(s, &n->ue, n->csi[0].sequence, may_push);
        if (count % 4 == 0 && is_past(until_ns))
            break;
    }
    f->midway = f->next != NULL;
    if (f->midway)
        return;
    STAILQ_REMOVE_HEAD(&f->news, link);
    f->news_count--;
    free_news(e, n);
}

bool engine_fan_out(engine *e, int64_t until_ns)
{
    for (bool first = true; e->feed.news_count && (first || !is_past(until_ns)); first = false)
        spread_oldest(e, until_ns, true);
    return e->feed.news_count != 0;
}

/* False without memory. */
static bool add_news(engine *e, const ue *u, uint64_t since)
{
    size_t first = u->csi_count - 1;
    while (first && u->csi[first - 1].sequence >= since)
        first--;
    news *n = calloc(1, sizeof *n + (u->csi_count - first) * sizeof(kept));
    if (!n)
        return false;
    n->ue = (ue){.entry.key = u->entry.key, .csi = n->csi};
    for (; first < u->csi_count; first++, n->ue.csi_count++)
        if (!kept_copy(&n->csi[n->ue.csi_count], &u->csi[first], false)) {
            free_news(e, n);
            return false;
        }
    STAILQ_INSERT_TAIL(&e->feed.news, n, link);
    if (++e->feed.news_count > MAX_NEWS)
        spread_oldest(e, NEVER, false);
    return true;
}

void feed_publish(engine *e, const ue *u, uint64_t since)
{
    const bool at_once = e->feed.subscriber_count <= FEW_SUBSCRIBERS && !e->feed.news_count;
    if (!at_once && add_news(e, u, since))
        return;
    session *s;
    LIST_FOREACH (s, &e->feed.subscribers, link)
        offer(s, u, since, at_once);
}

bool session_collect(session *s, size_t backlog, int64_t until_ns, buffer *out)
{
    s->backlog = backlog;
    while (has_room(s) && table_count(&s->queue)) {
        waiting *w = table_first(&s->queue);
        push(s, shards_find(&s->engine->ues, w->entry.key), w->since);
        table_delete(&s->queue, &w->entry);
        if (is_past(until_ns))
            break;
    }
    if (s->pushes.size) {
        s->backlog += s->pushes.size;
        SWAP(s->pushes, *out);
    }
    return has_room(s) && table_count(&s->queue);
}
