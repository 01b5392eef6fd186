/*
 * The memory that all connections together may hold, --max-buffered. Past half of it, large answers
 * are refused. Past all of it, the connection that holds most is closed.
 */
#include "daemon/connection.h"

#define MAX_IDLE_SIZE (2 * MIB)

void budget_update(connection *c)
{
    const answers *a = &c->answers;
    const size_t request = c->answering ? c->task.memory.total : 0;
    const size_t now = c->in.size + request + c->draft.size + a->ready.size + a->held +
                       session_size(c->task.session);
    c->server->counters.buffered += now - c->buffered;
    c->buffered = now;
}

size_t budget_answer_limit(const server *s)
{
    const settings *o = &s->settings;
    const size_t half = o->max_buffered / 2;
    return MIN(s->counters.buffered < half ? half : MIN(o->max_output, half), MAX_ANSWER);
}

size_t budget_idle_size(const server *s)
{
    return MIN(s->settings.max_buffered / 8 / s->counters.open, MAX_IDLE_SIZE);
}

void connections_keep_budget(server *s)
{
    while (s->counters.buffered > s->settings.max_buffered) {
        connection *c, *largest = LIST_FIRST(&s->connections);
        LIST_FOREACH (c, &s->connections, link)
            largest = c->buffered > largest->buffered ? c : largest;
        if (largest->away)
            return; /* it will be back in a moment */
        log_line(LOG_WARNING,
                 "closing a connection that holds %zu bytes, since all hold more than %zu "
                 "(--max-buffered)",
                 largest->buffered, (size_t)s->settings.max_buffered);
        s->counters.evicted++;
        connection_close(largest);
    }
}
