/*
 * The `pair` and `select` requests that wait for a worker, or are with one. The loop keeps their
 * deadlines, so that a worker which gets no CPU cannot make an answer late.
 */
#ifndef SERVICE_DAEMON_PENDING_H
#define SERVICE_DAEMON_PENDING_H

#include "daemon/server.h"

typedef struct pending pending;

/* Takes over the answer, which is empty if memory ran out. The request must not be used again. */
typedef void pending_callback(void *context, buffer *answer);

/* Takes over the job, even if it returns NULL for want of memory. */
pending *pending_new(server *s, engine_job *pair, pending_callback *on_answer, void *context);
void pending_submit(pending *p);
/* For a request that nobody waits for any more. Its callback is not called. */
void pending_cancel(pending *p);

/* The timer for all deadlines. Close it even if it fails to open. */
bool deadlines_open(server *s);
void deadlines_close(server *s);
/* Gives all requests, and those still to come, no longer than until then. */
void deadlines_limit(server *s, int64_t deadline_ns);

#endif
