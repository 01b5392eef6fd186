/*
 * One client's connection. connection.c opens, limits and closes it, and requests.c answers its
 * frames.
 */
#ifndef SERVICE_DAEMON_CONNECTION_H
#define SERVICE_DAEMON_CONNECTION_H

#include "daemon/answers.h"
#include "daemon/stream.h"

typedef struct connection {
    sliced_work sliced_work;
    job job; /* a step of the handshake, or unpacking a large frame */
    LIST_ENTRY(connection) link;
    server *server;
    stream stream;
    struct event *timer;

    buffer in;
    size_t taken;     /* of `in` */
    int64_t heard_ns; /* when the last of it came */
    int64_t busy_ns;  /* when it last seemed that the client had more on the way */
    task task;
    buffer draft; /* the answer being written */
    answers answers;
    size_t buffered; /* its part of the server's count */

    enum {
        SERVING,
        ENDING,    /* no more is read; what has been is answered */
        REFUSING,  /* the same after a refusal, with the client perhaps still sending */
        LINGERING, /* closing over unread bytes would reset the connection and lose the answers */
        GONE,      /* what has been read still takes effect, but there is nobody to answer */
    } state;
    bool answering; /* the task has a request */
    bool away;      /* the job has the connection, and nothing else may touch it */
    bool readable, unwritable, broken, more_pushes;
    bool timing, blocked;
    tls_text handshake_error;
} connection;

/* Below, false means that the connection must close. */

/* connection.c */
void connection_send_away(connection *c, void (*run)(job *j, size_t worker));
/* Sends a last refusal after the answers that are due. */
bool connection_refuse(connection *c, const problem *why);
void connection_clear_timer(connection *c);
void connection_close(connection *c);

/* budget.c: counts the memory that it holds now. */
void budget_update(connection *c);
/* For its task: lower while all connections together hold much. */
size_t budget_answer_limit(const server *s);
/* The largest buffer that an idle connection keeps. */
size_t budget_idle_size(const server *s);

static inline connection *connection_of(job *j)
{
    return (connection *)((char *)j - offsetof(connection, job));
}

/* requests.c: whether `in` has a whole frame, or one that is too large. */
bool has_frame(const connection *c);
/* Whether answer_frames() would get anywhere. */
bool can_answer(const connection *c);
bool answer_frames(connection *c, int64_t until_ns);

#endif
