/* Frames and reconnection. */
#include "client/channel.h"
#include "net/address.h"

#include <nrcsi/client.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

struct nrcsi_client {
    channel channel;
    const char *address;
    tls_files tls;
    int64_t timeout_ns;
    bool is_default, was_connected;
    buffer outbox;
    size_t taken; /* of the inbox */
    char error[1024];
};

static bool copy(const char **to, const char *from)
{
    *to = from ? strdup(from) : NULL;
    return *to || !from;
}

nrcsi_client *nrcsi_client_new(const char *where, const nrcsi_client_options *given)
{
    nrcsi_client_options options = {0};
    if (given)
        memcpy(&options, given, MIN(given->size, sizeof options));
    nrcsi_client *c = calloc(1, sizeof *c);
    if (!c)
        return NULL;
    const default_address fallback = address_default();
    c->channel.fd = -1;
    c->is_default = !where;
    c->timeout_ns =
        (int64_t)(options.timeout_ms ? MIN(options.timeout_ms, INT32_MAX) : 10000) * 1000000;
    if (copy(&c->address, where ? where : fallback.text) && copy(&c->tls.cert, options.tls_cert) &&
        copy(&c->tls.key, options.tls_key) && copy(&c->tls.ca, options.tls_ca))
        return c;
    nrcsi_client_free(c);
    return NULL;
}

void nrcsi_client_free(nrcsi_client *c)
{
    if (!c)
        return;
    channel_close(&c->channel);
    buffer_free(&c->channel.inbox);
    buffer_free(&c->outbox);
    free((char *)c->address);
    free((char *)c->tls.cert);
    free((char *)c->tls.key);
    free((char *)c->tls.ca);
    free(c);
}

static nrcsi_client_status report(nrcsi_client *c, nrcsi_client_status status, const char *cause)
{
    snprintf(c->error, sizeof c->error, "%s: %s%s", c->address, cause,
             status == NRCSI_CLIENT_RECONNECTED ? "; connected again, so configure the UEs again"
                                                : "");
    return status;
}

nrcsi_client_status nrcsi_client_connect(nrcsi_client *c)
{
    if (c->channel.fd >= 0)
        return NRCSI_CLIENT_OK;
    const default_address fallback = address_default();
    if (c->is_default && !address_default_is_private(&fallback))
        return report(c, NRCSI_CLIENT_DISCONNECTED,
                      "its directory is missing, or is not this user's alone");
    /* Answers from the old connection stay until there is a new one. */
    channel fresh = {.fd = -1};
    const outcome result = channel_open(&fresh, c->address, &c->tls, now_ns() + c->timeout_ns);
    if (result == DONE) {
        SWAP(c->channel, fresh);
        c->taken = 0;
    }
    buffer_free(&fresh.inbox);
    if (result != DONE) {
        memcpy(c->channel.error, fresh.error, sizeof fresh.error);
        return report(c, result == INVALID ? NRCSI_CLIENT_BAD_ARGUMENT : NRCSI_CLIENT_DISCONNECTED,
                      fresh.error);
    }
    if (c->was_connected)
        return report(c, NRCSI_CLIENT_RECONNECTED, "the connection was lost");
    c->was_connected = true;
    return NRCSI_CLIENT_OK;
}

/* Tries once to connect again, and reports why the connection was lost. */
static nrcsi_client_status recover(nrcsi_client *c)
{
    char cause[sizeof c->channel.error];
    memcpy(cause, c->channel.error, sizeof cause);
    channel_close(&c->channel);
    const nrcsi_client_status status = nrcsi_client_connect(c);
    if (status == NRCSI_CLIENT_RECONNECTED)
        return report(c, status, cause);
    char both[2 * sizeof cause + 8];
    snprintf(both, sizeof both, "%s; then %s", cause, c->channel.error);
    return report(c, status, strcmp(cause, c->channel.error) != 0 ? both : cause);
}

/* Leaves connecting again to the next call. */
static nrcsi_client_status disconnect(nrcsi_client *c, const char *consequence)
{
    char text[sizeof c->channel.error + 80];
    snprintf(text, sizeof text, "%s; %s", c->channel.error, consequence);
    channel_close(&c->channel);
    return report(c, NRCSI_CLIENT_DISCONNECTED, text);
}

nrcsi_client_status nrcsi_client_send(nrcsi_client *c, const void *request, size_t size)
{
    const nrcsi_client_status status = nrcsi_client_connect(c);
    if (status != NRCSI_CLIENT_OK)
        return status;
    uint8_t *frame = size <= INT32_MAX ? buffer_reserve(&c->outbox, FRAME_HEADER + size) : NULL;
    if (!frame)
        return report(c, NRCSI_CLIENT_BAD_ARGUMENT,
                      "the request is too large for memory or for a frame");
    set_frame_length(frame, size);
    if (size)
        memcpy(frame + FRAME_HEADER, request, size);
    const bool had_message = nrcsi_client_has_message(c);
    const outcome result =
        channel_write(&c->channel, frame, FRAME_HEADER + size, now_ns() + c->timeout_ns);
    if (result == DONE)
        return NRCSI_CLIENT_OK;
    channel_drain(&c->channel);
    if (!nrcsi_client_has_message(c))
        return recover(c);
    /* A daemon that closes a connection says why first. Let the caller receive that. */
    if (result == BROKEN && !had_message && c->channel.inbox.size < MAX_INBOX)
        return NRCSI_CLIENT_OK;
    return disconnect(c, "the answers that had come can still be received");
}

bool nrcsi_client_has_message(const nrcsi_client *c)
{
    const buffer *inbox = &c->channel.inbox;
    return inbox->size && starts_with_frame(inbox->data + c->taken, inbox->size - c->taken);
}

static bool take_frame(nrcsi_client *c, const uint8_t **response, size_t *size)
{
    const buffer *inbox = &c->channel.inbox;
    if (!nrcsi_client_has_message(c))
        return false;
    *size = frame_length(inbox->data + c->taken);
    *response = inbox->data + c->taken + FRAME_HEADER;
    c->taken += FRAME_HEADER + *size;
    return true;
}

static outcome read_frame(nrcsi_client *c, int64_t deadline, const uint8_t **response, size_t *size)
{
    outcome result = DONE;
    /* With TLS, the last frames and the end of the stream can come in one read. */
    while (!take_frame(c, response, size)) {
        if (result != DONE)
            return result;
        buffer_drop_front(&c->channel.inbox, c->taken);
        c->taken = 0;
        result = channel_read(&c->channel, deadline);
    }
    return DONE;
}

nrcsi_client_status nrcsi_client_receive(nrcsi_client *c, int64_t timeout_us,
                                         const uint8_t **response, size_t *size)
{
    if (take_frame(c, response, size))
        return NRCSI_CLIENT_OK;
    const nrcsi_client_status status = nrcsi_client_connect(c);
    if (status != NRCSI_CLIENT_OK)
        return status;
    const int64_t deadline =
        timeout_us < 0 || timeout_us > NEVER / 2000 ? NEVER : now_ns() + 1000 * timeout_us;
    const outcome result = read_frame(c, deadline, response, size);
    if (result == TIMED_OUT)
        return report(c, NRCSI_CLIENT_TIMEOUT, c->channel.error);
    return result == DONE ? NRCSI_CLIENT_OK : recover(c);
}

nrcsi_client_status nrcsi_client_call(nrcsi_client *c, const void *request, size_t size,
                                      const uint8_t **response, size_t *response_size)
{
    if (channel_has_ended(&c->channel) && !nrcsi_client_has_message(c))
        return recover(c);
    const nrcsi_client_status status = nrcsi_client_send(c, request, size);
    if (status != NRCSI_CLIENT_OK)
        return status;
    return read_frame(c, now_ns() + c->timeout_ns, response, response_size) == DONE
               ? NRCSI_CLIENT_OK
               : disconnect(c, "the request was sent, and may have taken effect");
}

const char *nrcsi_client_error(const nrcsi_client *c)
{
    return c->error;
}

int nrcsi_client_fd(const nrcsi_client *c)
{
    return c->channel.fd;
}
