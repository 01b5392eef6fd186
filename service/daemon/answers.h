/* One connection's answers, kept in order while its pair requests are with the workers. */
#ifndef SERVICE_DAEMON_ANSWERS_H
#define SERVICE_DAEMON_ANSWERS_H

#include "daemon/outbox.h"
#include "daemon/server.h"
#include "engine/pair.h"

typedef struct answers {
    server *server;
    turn *owner; /* is given a turn when a pair request ends or is overdue */
    outbox ready;
    bool has_groups; /* among what is ready */
    TAILQ_HEAD(pair_list, awaited) pairs;
    size_t pair_count, submitted;
    size_t held; /* bytes that wait behind pair requests */
    struct event *timer;
} answers;

/* Close it even if this fails. Here, false always means that memory ran out. */
bool answers_open(answers *a, server *s, turn *owner);
void answers_close(answers *a);
/* Forgets every answer, and stops the work on those that are due. */
void answers_drop(answers *a);

/* Both leave their buffer empty. Pushes overtake pair requests, but no other answer. */
bool answers_add(answers *a, buffer *frame, int64_t arrival_ns);
bool answers_add_pushes(answers *a, buffer *frames);
/* Takes over the job. */
bool answers_add_pair(answers *a, pair_job *pair, int64_t arrival_ns);

/* Expires what is overdue, and moves what no longer waits to `ready`. */
bool answers_release(answers *a);
/* Hands the next pair requests to the workers. */
void answers_submit(answers *a);

/* Whether the client must wait before more of its requests are taken. */
bool answers_are_full(const answers *a);

#endif
