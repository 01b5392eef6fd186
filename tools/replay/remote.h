/* Replay into a daemon. Requests are pipelined, and their id is their line. */
#ifndef TOOLS_REPLAY_REMOTE_H
#define TOOLS_REPLAY_REMOTE_H

#include "replay/journal.h"
#include "replay/outcome.h"

enum { REMOTE_WINDOW = 128 };

typedef struct remote {
    const replay_options *options;
    journal *journal;
    backend *local;
    backend daemon;
    uint64_t connection; /* counts them; 0 without --server */
    size_t in_flight;
    uint64_t unsent; /* payloads that came while the daemon was away */
    int64_t retry_ns;
    uint64_t posted, ids[REMOTE_WINDOW]; /* a ring, which ends with those in flight */
} remote;

bool remote_open(remote *r, problem *why);
void remote_close(remote *r);

/* `told` is the connection that has the UE's configuration. */
bool remote_fetch_configuration(remote *r, identity who, uint64_t *told);
/* Sends the payload, after the UE's configuration if that is new. Waits if an answer is wanted. */
const Response *remote_send(remote *r, uint64_t *told, const outcome *o, bool wait);
/* Sends without waiting. */
void remote_post(remote *r, Request *request, uint64_t line);
void remote_drain(remote *r, size_t down_to);

#endif
