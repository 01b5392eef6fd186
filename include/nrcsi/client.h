/*
 * libnrcsi-client: a blocking connection to nrcsid.
 *
 * It carries packed messages of nrcsi.proto, so it works with the code that any protobuf library
 * generates, from any version of the schema. A client serves one thread at a time, in one process:
 * after fork(), only one of the two may go on using it, and the other needs a client of its own.
 */
#ifndef NRCSI_CLIENT_H
#define NRCSI_CLIENT_H

#include <nrcsi/base.h>

typedef struct nrcsi_client nrcsi_client;

typedef enum nrcsi_client_status {
    NRCSI_CLIENT_OK,
    /*
     * The connection was lost and has been made again. The call did nothing, and answers that were
     * due will not come. The daemon may have restarted: configure the UEs and subscribe again.
     */
    NRCSI_CLIENT_RECONNECTED,
    /*
     * There is no connection; the next call tries again. Until one succeeds, the answers that had
     * arrived can still be received. Requests that got no answer may or may not have taken effect.
     */
    NRCSI_CLIENT_DISCONNECTED,
    NRCSI_CLIENT_TIMEOUT, /* no message came in time; the connection stands */
    NRCSI_CLIENT_BAD_ARGUMENT,
} nrcsi_client_status;

typedef struct nrcsi_client_options {
    size_t size; /* its sizeof */
    /* For a tls: address, PEM files: this client's certificate and key, and the daemon's CA. */
    const char *tls_cert, *tls_key, *tls_ca;
    size_t timeout_ms; /* to connect, to send, and for nrcsi_client_call()'s answer (10 s) */
} nrcsi_client_options;

/*
 * `address` is unix:PATH, tcp:HOST:PORT, tls:HOST:PORT, or NULL for nrcsid's default. `options` may
 * be NULL. The strings are copied. The first call connects. NULL without memory.
 */
NRCSI_API nrcsi_client *nrcsi_client_new(const char *address, const nrcsi_client_options *options);
NRCSI_API void nrcsi_client_free(nrcsi_client *client);

/* Connects now, if there is no connection. */
NRCSI_API nrcsi_client_status nrcsi_client_connect(nrcsi_client *client);

/* Sends a Request. While it waits it stores what arrives, so a long pipeline cannot deadlock. */
NRCSI_API nrcsi_client_status nrcsi_client_send(nrcsi_client *client, const void *request,
                                                size_t size);

/* The next Response, valid until the next call. A negative timeout waits for ever. */
NRCSI_API nrcsi_client_status nrcsi_client_receive(nrcsi_client *client, int64_t timeout_us,
                                                   const uint8_t **response, size_t *size);

/*
 * Sends, then receives; for a connection with nothing else due. If the answer is late or lost it
 * drops the connection and returns NRCSI_CLIENT_DISCONNECTED, so that a later call cannot take that
 * answer for its own.
 */
NRCSI_API nrcsi_client_status nrcsi_client_call(nrcsi_client *client, const void *request,
                                                size_t size, const uint8_t **response,
                                                size_t *response_size);

/* To wait beside other sockets: its own, or -1; and whether a Response has been read already. */
NRCSI_API int nrcsi_client_fd(const nrcsi_client *client);
NRCSI_API bool nrcsi_client_has_message(const nrcsi_client *client);

/* What the last status other than NRCSI_CLIENT_OK was about. */
NRCSI_API const char *nrcsi_client_error(const nrcsi_client *client);

#endif
