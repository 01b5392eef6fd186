#include "bridge/bridge.h"

#include "formats/config_file.h"

#include <stdlib.h>
#include <string.h>

const char *nrcsi_py_version(void)
{
    return nrcsi_version();
}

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
    stack_free(b->stack);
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

static bool has_engine(bridge *b)
{
    return b->backend.engine ||
           REFUSE(&b->why, BAD_REQUEST, "config",
                  "config comes with an address; expected it as the daemon's --config");
}

bool nrcsi_py_load(bridge *b, const char *path)
{
    config_file file = {0};
    const bool ok = has_engine(b) && config_file_load(&file, path, b->backend.engine, &b->why);
    config_file_free(&file);
    return ok;
}

bool nrcsi_py_load_json(bridge *b, const char *text)
{
    config_file file = {0};
    json_t *json = has_engine(b) ? json_parse_line(text, strlen(text), &b->why) : NULL;
    const bool ok = json && config_file_from_json(&file, json, b->backend.engine, &b->why);
    json_decref(json);
    config_file_free(&file);
    return ok;
}

const char *bridge_hand_over(bridge *b, json_t *json)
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
    return answer ? bridge_hand_over(b, message_to_record(&answer->base, &b->arrays)) : NULL;
}

void *bridge_parse(bridge *b, const ProtobufCMessageDescriptor *type, const char *text)
{
    arena_reset(&b->memory);
    json_t *json = json_parse_line(text, strlen(text), &b->why);
    void *message = json ? message_from_json(type, json, &b->memory, &b->why) : NULL;
    json_decref(json);
    return message;
}

json_t *bridge_add_array(bridge *b, const void *bytes, size_t size)
{
    const size_t offset = b->arrays.size;
    return !size || buffer_append(&b->arrays, bytes, size)
               ? json_pack("[II]", (json_int_t)offset, (json_int_t)size)
               : NULL;
}

json_t *json_refusal(const problem *why)
{
    return json_pack("[soo]", enum_name(DESCRIPTOR(status), (int)why->status).text,
                     json_text(why->field), json_text(why->message));
}

bool is_accepted(const Response *answer, problem *why)
{
    if (answer && !is_ok(answer))
        problem_set(why, answer->status, answer->field ? answer->field : "", "%s",
                    message_of(answer));
    return answer && is_ok(answer);
}

static void lend_channel(Request *request, const float *h, size_t count)
{
    if (request->body_case != REQUEST(SELECT) || !request->select->channel)
        return;
    request->select->channel->h = (float *)h;
    request->select->channel->n_h = count;
}

const char *nrcsi_py_call(bridge *b, const char *text, const float *h, size_t count)
{
    Request *request = bridge_parse(b, DESCRIPTOR(request), text);
    if (h && request)
        lend_channel(request, h, count);
    return request ? hand_over_answer(b, backend_call(&b->backend, request, &b->why)) : NULL;
}

const char *nrcsi_py_select_many(bridge *b, const char *text, size_t count, const float *h,
                                 size_t floats_each, const uint32_t *rntis, const double *noises)
{
    Request *request = bridge_parse(b, DESCRIPTOR(request), text);
    json_t *results = request ? json_array() : NULL;
    for (size_t i = 0; results && i < count; i++) {
        lend_channel(request, h + i * floats_each, floats_each);
        SET(request->select, rnti, rntis[i]);
        SET(request->select, noise, noises[i]);
        const Response *answer = backend_call(&b->backend, request, &b->why);
        if (!is_accepted(answer, &b->why)) {
            json_array_append_new(results, json_refusal(&b->why));
            break;
        }
        json_array_append_new(results,
                              json_pack("[oo]", message_to_json(&answer->select->part1->base),
                                        message_to_json(&answer->select->part2->base)));
    }
    return request ? bridge_hand_over(b, results) : NULL;
}

const char *nrcsi_py_push(bridge *b, int64_t timeout_us)
{
    const Response *push;
    if (!backend_receive_push(&b->backend, timeout_us, &push, &b->why))
        return NULL;
    return push ? hand_over_answer(b, push) : bridge_hand_over(b, json_null());
}

const uint8_t *nrcsi_py_arrays(const bridge *b)
{
    return b->arrays.data;
}

const char *nrcsi_py_refusal(bridge *b)
{
    return bridge_hand_over(b, json_refusal(&b->why));
}

const char *nrcsi_py_defaults(bridge *b)
{
    json_t *all = json_object();
    add_record_defaults(all, DESCRIPTOR(response), &b->memory);
    return bridge_hand_over(b, all);
}
