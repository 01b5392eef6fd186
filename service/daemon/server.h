/* The daemon's state: one event loop, its listeners, its connections and its workers. */
#ifndef SERVICE_DAEMON_SERVER_H
#define SERVICE_DAEMON_SERVER_H

#include "daemon/certificates.h"
#include "daemon/log.h"
#include "daemon/pool.h"
#include "engine/job.h"

#include <event2/event.h>
#include <event2/listener.h>
#include <sys/queue.h>

typedef struct settings {
    const char *config, *cpus;
    tls_files tls;
    unsigned socket_mode;
    uint64_t max_frame, max_output, max_buffered, max_connections, workers;
    double stall_timeout; /* seconds */
    bool busy_poll;
} settings;

/* Bucket i holds requests that took up to 2^i microseconds; the last, all the rest. */
enum { LATENCY_BUCKETS = 18 };

typedef struct counters {
    uint64_t open, accepted, refused, timed_out, bad_frames, pushed_back, evicted, failed_reloads;
    uint64_t buffered; /* bytes of requests and answers, over all connections */
    uint64_t pairs_waiting, pairs_abandoned;
    uint64_t latency[LATENCY_BUCKETS], latency_ns;
} counters;

/*
 * Long requests are processed in slices of about this length, and other clients are served between
 * slices.
 */
#define SLICE_NS 50000

/* Requests that have begun go before pushes and reloading, but neither kind starves the other. */
typedef enum work_priority { URGENT, BACKGROUND, WORK_PRIORITIES } work_priority;

/* Work that takes more than one slice. It is the first member of the struct that owns the work. */
typedef struct sliced_work {
    void (*take)(struct sliced_work *sliced_work, int64_t until_ns);
    TAILQ_ENTRY(sliced_work) link;
    work_priority work_priority;
    bool queued;
} sliced_work;

typedef struct server {
    settings settings;
    counters counters;
    struct event_base *base;
    engine *engine;
    SSL_CTX *tls;
    struct evhttp *http;
    struct evconnlistener *http_listener;
    uint64_t start_us;   /* since 1970 */
    uint64_t ue_metrics; /* the most UEs on /metrics */
    LIST_HEAD(, scrape) scrapes;
    LIST_HEAD(, listener) listeners;
    LIST_HEAD(, connection) connections;
    int spare_fd; /* given up for a moment to turn a client away when descriptors run out */

    TAILQ_HEAD(, sliced_work) turns[WORK_PRIORITIES];
    int64_t woke_ns; /* when the current sockets became ready; 0 until it is needed */
    pool *pairing, *selecting, *io_pool, *reloading;
    LIST_HEAD(, pending) pending;
    struct event *deadline_timer;
    int64_t next_deadline_ns; /* when that fires, or NEVER */
    job_workspace job_workspaces[MAX_WORKERS];
    bool shares_cpu; /* the loop, with a worker */
    struct reload *reload;

    bool stopping, stopped;
    int64_t stop_ns, last_pair_ns; /* when it was told to stop; NEVER, or when pairing ends */
} server;

/* loop.c */
bool loop_run(server *s);
void loop_schedule(server *s, sliced_work *t, work_priority level);
void loop_cancel(server *s, sliced_work *t);
bool set_timer(struct event *timer, int64_t ns);

/* threads.c: starts the pools, and pins them and the loop. It logs what goes wrong. */
bool threads_start(server *s);
/* Whether a thread is still at work that may take any time. */
bool threads_are_busy(const server *s);
void threads_stop(server *s);
/* Frees a buffer, on another thread if it is so large that this takes long. */
void dispose_of(server *s, buffer *b);

/*
 * reload.c: reads the configuration and the certificates; at the start, and then in the background.
 */
bool load_files(server *s);
void reload_start(server *s);

/* listener.c */
bool listener_open(server *s, const char *text);
/* Takes no more connections, and leaves the addresses free for another daemon. */
void listeners_stop(server *s);
void listeners_close(server *s);
/* Stops accepting for a moment, where trying again at once would spin. */
void listener_pause(struct evconnlistener *listener, void *unused);

/* connection.c: takes over the descriptor. */
void connection_open(server *s, int fd, bool tls);
/* While the daemon stops: each connection answers what its client has sent, and then closes. */
void connections_finish(server *s);
void connections_close(server *s);
/* While the connections together hold more than --max-buffered, closes the one that holds most. */
void connections_keep_budget(server *s);

/* notify.c: tells systemd, if that started the daemon, a state such as READY=1. */
void notify_supervisor(const char *state);

/* metrics.c */
bool metrics_open(server *s, const char *text);
void metrics_stop_listening(server *s);
void metrics_close(server *s);

/* ue_metrics.c: adds to the reply and sends it, unless it returns false. */
struct evhttp_request;
bool ue_metrics_begin(server *s, struct evhttp_request *request);
void ue_metrics_close(server *s);

#endif
