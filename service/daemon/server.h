/* The daemon's state: one event loop, its listeners and its connections. */
#ifndef SERVICE_DAEMON_SERVER_H
#define SERVICE_DAEMON_SERVER_H

#include "daemon/log.h"
#include "engine/engine.h"

#include <event2/event.h>
#include <event2/listener.h>
#include <openssl/ssl.h>
#include <sys/queue.h>

typedef struct settings {
    const char *config, *tls_cert, *tls_key, *tls_ca;
    unsigned socket_mode;
    uint64_t max_frame, max_output, max_connections;
    double stall_timeout; /* seconds */
} settings;

/* Bucket i holds requests that took up to 2^i microseconds; the last, all the rest. */
enum { LATENCY_BUCKETS = 18 };

typedef struct counters {
    uint64_t open, accepted, refused, timed_out, bad_frames, pushed_back, failed_reloads;
    uint64_t latency[LATENCY_BUCKETS], latency_ns;
} counters;

typedef struct server {
    settings settings;
    counters counters;
    struct event_base *base;
    engine *engine;
    SSL_CTX *tls;
    struct evhttp *http;
    LIST_HEAD(, listener) listeners;
    LIST_HEAD(, connection) connections;
    int spare_fd; /* given up for a moment to turn a client away when descriptors run out */
    bool stopping;
} server;

/* listener.c */
bool listener_open(server *s, const char *text);
/* Takes no more connections, and removes the sockets' files. */
void listeners_stop(server *s);
void listeners_close(server *s);
/* Stops accepting for a moment, where trying again at once would spin. */
void listener_pause(struct evconnlistener *listener, void *unused);

/* connection.c: takes over the descriptor. */
void connection_open(server *s, int fd, bool tls);
/* Answers what has arrived, then closes. */
void connections_finish(server *s);
void connections_close(server *s);

/* tls.c: loads the certificates, or keeps the ones in use. */
bool tls_load(server *s);

/* metrics.c */
bool metrics_open(server *s, const char *text);
void metrics_close(server *s);

#endif
