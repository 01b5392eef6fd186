/* Where a tool's requests go: an engine in this process, or a daemon. Both answer alike. */
#ifndef TOOLS_BACKEND_BACKEND_H
#define TOOLS_BACKEND_BACKEND_H

#include "engine/engine.h"
#include "options/options.h"

#include <nrcsi/client.h>

typedef struct server_options {
    const char *address; /* NULL for this process; "default" for nrcsid's default socket */
    const char *tls_cert, *tls_key, *tls_ca;
} server_options;

#define SERVER_OPTIONS(o)                                                                          \
    {"server", "ADDRESS", "a daemon: unix:PATH, tcp:HOST:PORT, tls:HOST:PORT or default",          \
     .text = &(o)->address},                                                                       \
        {"tls-cert", "FILE", "this client's certificate, for tls:", .text = &(o)->tls_cert},       \
        {"tls-key", "FILE", "its private key", .text = &(o)->tls_key},                             \
    {                                                                                              \
        "tls-ca", "FILE", "the CA of the daemon's certificate", .text = &(o)->tls_ca               \
    }

typedef struct backend {
    engine *engine; /* one of these two */
    nrcsi_client *client;
    session *session; /* with the engine, if the caller has made one */
    buffer bytes;     /* the request being sent, or the engine's answers */
    size_t taken;
    arena memory;
    const uint8_t *frame; /* the last answer as it came */
    size_t frame_size;
    uint64_t first_id, next_id; /* for calls whose request has none */
    buffer pushes;              /* the frames of those that came during a call */
    size_t pushes_taken;
} backend;

/* Close it even if it fails to open. */
bool backend_open(backend *b, const server_options *options, problem *why);
void backend_close(backend *b);

bool backend_send(backend *b, const Request *request, problem *why);
/* `*answer` lasts until the next call; NULL if none came in time. Negative waits for ever. */
bool backend_receive(backend *b, int64_t timeout_us, const Response **answer, problem *why);
/* Whether an answer has been read already, so that its socket need not be ready. */
bool backend_has_answer(const backend *b);
/* The next answer, which must come within 30 s; or NULL. */
const Response *backend_await(backend *b, problem *why);
/* The same, but an answer with another id is an error. A push is returned as it comes. */
const Response *backend_await_id(backend *b, uint64_t id, problem *why);
/* Sends a request, and returns the answer that has its id. Pushes that come first are kept. */
const Response *backend_call(backend *b, const Request *request, problem *why);
/* As backend_receive(), but beginning with the pushes that were kept. */
bool backend_receive_push(backend *b, int64_t timeout_us, const Response **push, problem *why);

static inline bool is_ok(const Response *answer)
{
    return answer->status == STATUS(OK);
}

static inline const char *message_of(const Response *answer)
{
    return answer->message ? answer->message : "";
}

#endif
