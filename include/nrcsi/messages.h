/*
 * libnrcsi-messages: the schema as protobuf-c's structs, and calls of libnrcsi-client that take
 * them.
 *
 * The library is static, because those structs grow with the schema. A program that was built with
 * one release therefore works with the daemon and the client library of every later one.
 */
#ifndef NRCSI_MESSAGES_H
#define NRCSI_MESSAGES_H

#include <nrcsi/client.h>
#include <nrcsi/v1/nrcsi.pb-c.h>
#include <stdlib.h>
#include <unistd.h>

/* Sets an optional number or flag: NRCSI_SET(&pair, target_bler, 0.1). */
#define NRCSI_SET(message, field, value) ((message)->has_##field = 1, (message)->field = (value))

/* In C, a Request with a body: NRCSI_REQUEST(PAIR, pair, &pair). */
#define NRCSI_REQUEST(NAME, name, body)                                                            \
    (&(Nrcsi__V1__Request){.base = PROTOBUF_C_MESSAGE_INIT(&nrcsi__v1__request__descriptor),       \
                           .body_case = NRCSI__V1__REQUEST__BODY_##NAME,                           \
                           .name = (body)})

/* Frees an answer of the calls below. It may be NULL. */
static inline void nrcsi_response_free(Nrcsi__V1__Response *response)
{
    nrcsi__v1__response__free_unpacked(response, NULL);
}

/*
 * nrcsi_client_call() with structs. `*response` is NULL unless the status is NRCSI_CLIENT_OK. A
 * message for which there is no memory, or which is not a Response, is NRCSI_CLIENT_BAD_ARGUMENT.
 * So is an answer to some other request, as when two processes share a connection. To find those,
 * a request that has no id is sent with one.
 */
static inline nrcsi_client_status nrcsi_client_ask(nrcsi_client *client,
                                                   const Nrcsi__V1__Request *request,
                                                   Nrcsi__V1__Response **response)
{
    static __thread uint32_t requests_sent;
    Nrcsi__V1__Request sent = *request;
    if (!sent.has_id)
        NRCSI_SET(&sent, id, (uint64_t)getpid() << 32 | ++requests_sent);
    const uint8_t *answer;
    size_t size = nrcsi__v1__request__get_packed_size(&sent);
    uint8_t *bytes = (uint8_t *)malloc(size + 1);
    *response = NULL;
    if (!bytes)
        return NRCSI_CLIENT_BAD_ARGUMENT;
    size = nrcsi__v1__request__pack(&sent, bytes);
    const nrcsi_client_status status = nrcsi_client_call(client, bytes, size, &answer, &size);
    free(bytes);
    if (status != NRCSI_CLIENT_OK)
        return status;
    *response = nrcsi__v1__response__unpack(NULL, size, answer);
    if (*response && (*response)->has_id && (*response)->id != sent.id) {
        nrcsi_response_free(*response);
        *response = NULL;
    }
    return *response ? NRCSI_CLIENT_OK : NRCSI_CLIENT_BAD_ARGUMENT;
}

/* nrcsi_client_receive() with a struct, for reading pushes. Statuses are as above. */
static inline nrcsi_client_status nrcsi_client_next(nrcsi_client *client, int64_t timeout_us,
                                                    Nrcsi__V1__Response **response)
{
    const uint8_t *answer;
    size_t size;
    const nrcsi_client_status status = nrcsi_client_receive(client, timeout_us, &answer, &size);
    *response = status == NRCSI_CLIENT_OK ? nrcsi__v1__response__unpack(NULL, size, answer) : NULL;
    return status == NRCSI_CLIENT_OK && !*response ? NRCSI_CLIENT_BAD_ARGUMENT : status;
}

#endif
