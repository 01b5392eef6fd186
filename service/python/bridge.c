#include "python/bridge.h"

#include "text/config_file.h"
#include "text/json.h"

#include <stdlib.h>
#include <string.h>

bridge *nrcsi_py_new(void)
{
    return calloc(1, sizeof(bridge));
}

void nrcsi_py_free(bridge *b)
{
    session_free(b->backend.session);
    backend_close(&b->backend);
    arena_free(&b->memory);
    buffer_free(&b->arrays);
    buffer_free(&b->pushes);
    free(b->text);
    free(b);
}

static void stay_asleep(void *context)
{
    (void)context;
}

bool nrcsi_py_open(bridge *b, const char *address, const char *cert, const char *key,
                   const char *ca)
{
    backend *own = &b->backend;
    return backend_open(own, &(server_options){address, cert, key, ca}, &b->why) &&
           (own->client || (own->session = session_new(own->engine, stay_asleep, NULL)) ||
            NO_MEMORY(&b->why));
}

bool nrcsi_py_load(bridge *b, const char *path)
{
    config_file file = {0};
    const bool ok =
        b->backend.engine
            ? config_file_load(&file, path, b->backend.engine, &b->why)
            : REFUSE(&b->why, BAD_REQUEST, "config",
                     "config comes with an address; expected it as the daemon's --config");
    config_file_free(&file);
    return ok;
}

static const char *hand_over(bridge *b, json_t *json)
{
    free(b->text);
    b->text = json_dumps(json, JSON_COMPACT | JSON_ENCODE_ANY);
    json_decref(json);
    if (!b->text)
        (void)NO_MEMORY(&b->why);
    return b->text;
}

static const char *hand_over_answer(bridge *b, const Response *answer)
{
    b->arrays.size = 0;
    return answer ? hand_over(b, message_to_record(&answer->base, &b->arrays)) : NULL;
}

const Response *bridge_call(bridge *b, const Request *request)
{
    const Response *answer = backend_call(&b->backend, request, &b->why);
    while (answer && answer->body_case == RESPONSE(PUSH)) {
        if (!message_frame(&answer->base, &b->pushes)) {
            (void)NO_MEMORY(&b->why);
            return NULL;
        }
        answer = backend_await(&b->backend, &b->why);
    }
    return answer;
}

const char *nrcsi_py_call(bridge *b, const char *text, const float *h, size_t count)
{
    arena_reset(&b->memory);
    json_t *json = json_parse_line(text, strlen(text), &b->why);
    Request *request =
        json ? message_from_json(DESCRIPTOR(request), json, &b->memory, &b->why) : NULL;
    json_decref(json);
    if (h && request && request->body_case == REQUEST(SELECT) && request->select->channel) {
        request->select->channel->h = (float *)h;
        request->select->channel->n_h = count;
    }
    return request ? hand_over_answer(b, bridge_call(b, request)) : NULL;
}

const char *nrcsi_py_push(bridge *b, int64_t timeout_us)
{
    const Response *push = NULL;
    if (b->pushes_taken == b->pushes.size) {
        b->pushes_taken = b->pushes.size = 0;
        if (b->backend.session)
            session_collect(b->backend.session, 0, NEVER, &b->pushes);
    }
    if (b->pushes.size) {
        const uint8_t *frame = b->pushes.data + b->pushes_taken;
        b->pushes_taken += FRAME_HEADER + frame_length(frame);
        arena_reset(&b->memory);
        (void)NO_MEMORY(&b->why); /* the one way that unpacking our own bytes can fail */
        return hand_over_answer(b, message_unpack(DESCRIPTOR(response), frame + FRAME_HEADER,
                                                  frame_length(frame), &b->memory));
    }
    if (!backend_receive(&b->backend, timeout_us, &push, &b->why))
        return NULL;
    return push ? hand_over_answer(b, push) : hand_over(b, json_null());
}

const uint8_t *nrcsi_py_arrays(const bridge *b)
{
    return b->arrays.data;
}

const char *nrcsi_py_refusal(bridge *b)
{
    return hand_over(b, json_pack("[soo]", enum_name(DESCRIPTOR(status), (int)b->why.status).text,
                                  json_text(b->why.field), json_text(b->why.message)));
}

const char *nrcsi_py_defaults(bridge *b)
{
    json_t *all = json_object();
    add_record_defaults(all, DESCRIPTOR(response), &b->memory);
    return hand_over(b, all);
}
