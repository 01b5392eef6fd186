#include "backend/backend.h"

#include <string.h>
#include <unistd.h>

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
    /* Ids that no other process uses, in case one has inherited the connection. */
    b->first_id = b->next_id = (uint64_t)getpid() << 40;
    const nrcsi_client_status status = nrcsi_client_connect(b->client);
    if (status == NRCSI_CLIENT_BAD_ARGUMENT)
        return REFUSE(why, BAD_REQUEST, "address", "%s", nrcsi_client_error(b->client));
    return status == NRCSI_CLIENT_OK || refuse_client(b, why);
}

void backend_close(backend *b)
{
    engine_free(b->engine);
    nrcsi_client_free(b->client);
    buffer_free(&b->bytes);
    buffer_free(&b->pushes);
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

const Response *backend_await_id(backend *b, uint64_t id, problem *why)
{
    const Response *answer;
    while ((answer = backend_await(b, why)) && answer->has_id && answer->id != id) {
        const bool is_late = answer->id >= b->first_id && answer->id < b->next_id;
        if (answer->body_case == RESPONSE(PUSH))
            break;
        if (is_late) /* for a call that gave up waiting */
            continue;
        problem_set(why, STATUS(BAD_REQUEST), "id",
                    "an answer has the id %zu; expected its request's, %zu. Does another process "
                    "use this connection?",
                    (size_t)answer->id, (size_t)id);
        return NULL;
    }
    return answer;
}

static bool keep_push(backend *b, const Response *push, problem *why)
{
    return message_frame(&push->base, &b->pushes) || NO_MEMORY(why);
}

const Response *backend_call(backend *b, const Request *request, problem *why)
{
    Request sent = *request;
    /* A subscription's id is the caller's to choose, since its pushes carry it. */
    if (b->client && !sent.has_id && sent.body_case != REQUEST(SUBSCRIBE))
        SET(&sent, id, b->next_id++);
    const Response *answer = backend_send(b, &sent, why) ? backend_await_id(b, sent.id, why) : NULL;
    while (answer && answer->body_case == RESPONSE(PUSH))
        answer = keep_push(b, answer, why) ? backend_await_id(b, sent.id, why) : NULL;
    if (answer && !request->has_id) {
        ((Response *)answer)->has_id = false;
        ((Response *)answer)->id = 0;
    }
    return answer;
}

static bool take_kept_push(backend *b, const Response **push, problem *why)
{
    const uint8_t *frame = b->pushes.data + b->pushes_taken;
    b->pushes_taken += FRAME_HEADER + frame_length(frame);
    arena_reset(&b->memory);
    *push =
        message_unpack(DESCRIPTOR(response), frame + FRAME_HEADER, frame_length(frame), &b->memory);
    return *push || NO_MEMORY(why);
}

bool backend_receive_push(backend *b, int64_t timeout_us, const Response **push, problem *why)
{
    if (b->pushes_taken == b->pushes.size) {
        b->pushes_taken = b->pushes.size = 0;
        if (b->session)
            session_collect(b->session, 0, NEVER, &b->pushes);
    }
    return b->pushes.size ? take_kept_push(b, push, why)
                          : backend_receive(b, timeout_us, push, why);
}
