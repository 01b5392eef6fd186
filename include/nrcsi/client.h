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
 * Makes a client, which the caller frees. `address` is unix:PATH, tcp:HOST:PORT, tls:HOST:PORT, or
 * NULL for nrcsid's default. `options` may be NULL, and the strings are copied. The first call on
 * the client connects. Returns NULL if memory runs out. Threads: any.
 */
NRCSI_API nrcsi_client *nrcsi_client_new(const char *address, const nrcsi_client_options *options);

/*
 * Closes the connection, and frees the client. It may be NULL. Threads: one at a time for each
 * `client`.
 */
NRCSI_API void nrcsi_client_free(nrcsi_client *client);

/*
 * Connects now, if there is no connection.
 *
 * Returns NRCSI_CLIENT_RECONNECTED if there had been an earlier connection,
 * NRCSI_CLIENT_DISCONNECTED if the daemon cannot be reached, and NRCSI_CLIENT_BAD_ARGUMENT for an
 * address or a TLS file that cannot be used. Threads: one at a time for each `client`.
 */
NRCSI_API nrcsi_client_status nrcsi_client_connect(nrcsi_client *client);

/*
 * Sends a packed Request, which is not kept. While it waits to write, it stores the answers that
 * arrive, so a long pipeline cannot deadlock.
 *
 * Returns the statuses of nrcsi_client_connect(), and NRCSI_CLIENT_BAD_ARGUMENT for a request that
 * is too large. Threads: one at a time for each `client`.
 */
NRCSI_API nrcsi_client_status nrcsi_client_send(nrcsi_client *client, const void *request,
                                                size_t size);

/*
 * Gives the next packed Response. It belongs to the client, and is valid until the next call. A
 * negative timeout waits for ever.
 *
 * Returns NRCSI_CLIENT_TIMEOUT, and the statuses of nrcsi_client_connect(). Threads: one at a time
 * for each `client`.
 */
NRCSI_API nrcsi_client_status nrcsi_client_receive(nrcsi_client *client, int64_t timeout_us,
                                                   const uint8_t **response, size_t *size);

/*
 * Sends a request, and receives its answer. Use it only on a connection on which no other answer or
 * push is due.
 *
 * Returns the statuses of nrcsi_client_send(). If the answer is late or lost, it drops the
 * connection and returns NRCSI_CLIENT_DISCONNECTED, so that a later call cannot take that answer
 * for its own. Threads: one at a time for each `client`.
 */
NRCSI_API nrcsi_client_status nrcsi_client_call(nrcsi_client *client, const void *request,
                                                size_t size, const uint8_t **response,
                                                size_t *response_size);

/*
 * The client's socket, to wait on beside others, or -1 without a connection. The caller must not
 * read or close it. Threads: one at a time for each `client`.
 */
NRCSI_API int nrcsi_client_fd(const nrcsi_client *client);

/*
 * Whether a Response has already been read from the socket. Check it before waiting on
 * nrcsi_client_fd(). Threads: one at a time for each `client`.
 */
NRCSI_API bool nrcsi_client_has_message(const nrcsi_client *client);

/*
 * The cause of the last status other than NRCSI_CLIENT_OK. The string belongs to the client.
 * Threads: one at a time for each `client`.
 */
NRCSI_API const char *nrcsi_client_error(const nrcsi_client *client);

#endif
