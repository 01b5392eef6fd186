/* One connection's answers, kept in order while its pair requests are with the workers. */
#ifndef SERVICE_DAEMON_ANSWERS_H
#define SERVICE_DAEMON_ANSWERS_H

#include "daemon/outbox.h"
#include "daemon/pending.h"

typedef struct answers {
    server *server;
    sliced_work *owner; /* is scheduled when a `pair` request is answered */
    outbox ready;
    TAILQ_HEAD(pair_list, answer_slot) pairs;
    size_t pair_count;
    size_t submitted[2]; /* of pairings and of selections, which have workers of their own */
    size_t held;         /* bytes that wait behind pair requests */
} answers;

/* Here, false always means that memory ran out. */
void answers_open(answers *a, server *s, sliced_work *owner);
/* Forgets every answer, and stops the work on those that are due. */
void answers_drop(answers *a);

/* Both leave their buffer empty. Pushes overtake pair requests, but no other answer. */
bool answers_add(answers *a, buffer *frame, int64_t arrival_ns);
bool answers_add_pushes(answers *a, buffer *frames);
/* Takes over the job. */
bool answers_add_job(answers *a, engine_job *pair, int64_t arrival_ns);

/* Moves what no longer waits to `ready`. */
bool answers_release(answers *a);
/* Hands the next pair requests to the workers. */
void answers_submit(answers *a);

/* Whether the client must wait before more of its requests are taken. */
bool answers_are_full(const answers *a);

#endif
