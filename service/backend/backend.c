#include "backend/backend.h"

#include <string.h>

enum { PATIENCE_SECONDS = 30 };

static bool refuse_client(const backend *b, problem *why)
{
    return REFUSE(why, EXHAUSTED, "", "%s", nrcsi_client_error(b->client));
}

bool backend_open(backend *b, const server_options *o, problem *why)
{
    *b = (backend){0};
    if (!o->address) {
        b->engine = engine_new((engine_options){0});
        return b->engine || NO_MEMORY(why);
    }
    const nrcsi_client_options options = {sizeof options, o->tls_cert, o->tls_key, o->tls_ca,
                                          1000 * (size_t)PATIENCE_SECONDS};
    b->client = nrcsi_client_new(strcmp(o->address, "default") == 0 ? NULL : o->address, &options);
    if (!b->client)
        return NO_MEMORY(why);
    return nrcsi_client_connect(b->client) == NRCSI_CLIENT_OK || refuse_client(b, why);
}

void backend_close(backend *b)
{
    engine_free(b->engine);
    nrcsi_client_free(b->client);
    buffer_free(&b->bytes);
    arena_free(&b->memory);
}

bool backend_send(backend *b, const Request *request, problem *why)
{
    if (b->client || b->taken == b->bytes.size)
        b->bytes.size = b->taken = 0;
    if (b->engine)
        return engine_handle(b->engine, b->session, request, &b->bytes) || NO_MEMORY(why);
    if (!message_frame(&request->base, &b->bytes))
        return NO_MEMORY(why);
    return nrcsi_client_send(b->client, b->bytes.data + FRAME_HEADER,
                             b->bytes.size - FRAME_HEADER) == NRCSI_CLIENT_OK ||
           refuse_client(b, why);
}

bool backend_receive(backend *b, int64_t timeout_us, const Response **answer, problem *why)
{
    *answer = NULL;
    if (b->client) {
        const nrcsi_client_status status =
            nrcsi_client_receive(b->client, timeout_us, &b->frame, &b->frame_size);
        if (status != NRCSI_CLIENT_OK)
            return status == NRCSI_CLIENT_TIMEOUT || refuse_client(b, why);
    } else if (b->taken < b->bytes.size) {
        b->frame_size = frame_length(b->bytes.data + b->taken);
        b->frame = b->bytes.data + b->taken + FRAME_HEADER;
        b->taken += FRAME_HEADER + b->frame_size;
    } else {
        nanosleep(
            &(struct timespec){MAX(timeout_us, 0) / 1000000, MAX(timeout_us, 0) % 1000000 * 1000},
            NULL);
        return true;
    }
    arena_reset(&b->memory);
    *answer = message_unpack(DESCRIPTOR(response), b->frame, b->frame_size, &b->memory);
    return *answer ||
           REFUSE(why, BAD_REQUEST, "",
                  "the answer is not an nrcsi.v1.Response, or there is no memory for it");
}

bool backend_has_answer(const backend *b)
{
    return b->client ? nrcsi_client_has_message(b->client) : b->taken < b->bytes.size;
}

const Response *backend_await(backend *b, problem *why)
{
    const Response *answer;
    if (backend_receive(b, 1000000L * PATIENCE_SECONDS, &answer, why) && !answer)
        problem_set(why, STATUS(EXHAUSTED), "", "the daemon did not answer within %d s",
                    PATIENCE_SECONDS);
    return answer;
}

const Response *backend_call(backend *b, const Request *request, problem *why)
{
    return backend_send(b, request, why) ? backend_await(b, why) : NULL;
}
