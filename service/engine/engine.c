/* The engine's life, and the way from a request to its handler. */
#include "engine/answer.h"
#include "engine/request.h"

#include <stdlib.h>

/* A few bytes of protobuf can unpack to hundreds, so a request's memory has its own limit. */
#define MAX_REQUEST_MEMORY (128 * MIB)

engine *engine_new(engine_options options)
{
    engine *e = calloc(1, sizeof *e);
    if (!e)
        return NULL;
    e->options = options;
    e->options.max_ues = options.max_ues ? options.max_ues : DEFAULT_MAX_UES;
    e->options.max_batch = options.max_batch ? options.max_batch : DEFAULT_MAX_BATCH;
    e->memory.limit = MAX_REQUEST_MEMORY;
    for (nrcsi_field f = 0; (size_t)f < RAW_FIELDS; f++)
        e->raw[f] = (raw_field){
            protobuf_c_message_descriptor_get_field_by_name(DESCRIPTOR(report),
                                                            nrcsi_field_name(f)),
            protobuf_c_message_descriptor_get_field_by_name(DESCRIPTOR(pmi), nrcsi_field_name(f))};
    for (unsigned table = 1; table <= COUNT(e->mcs); table++)
        for (unsigned cqi = 0; cqi < COUNT(e->mcs[0]); cqi++)
            e->mcs[table - 1][cqi] = (int8_t)nrcsi_mcs_for_cqi(table, cqi);
    e->uci = nrcsi_uci_new(MAX_UCI_REPORTS);
    if (e->uci)
        return e;
    free(e);
    return NULL;
}

void engine_free(engine *e)
{
    if (!e)
        return;
    while (table_count(&e->ues))
        ue_delete(e, table_first(&e->ues));
    scope_close(e, &e->decoded);
    list_free(e, &e->defaults);
    arena_free(&e->memory);
    nrcsi_uci_free(e->uci);
    nrcsi_pairing_free(e->pairing);
    free(e->weights);
    free(e);
}

engine_stats engine_get_stats(const engine *e)
{
    engine_stats stats = e->stats;
    stats.ues = table_count(&e->ues);
    stats.plans = table_count(&e->plans);
    return stats;
}

static bool handle_info(engine *e, Response *response, problem *why)
{
    InfoAnswer *info = message_new(DESCRIPTOR(info_answer), &e->memory);
    if (!info)
        return NO_MEMORY(why);
    info->version = (char *)nrcsi_version();
    info->isa = (char *)nrcsi_isa_name(nrcsi_isa_get());
    SET(info, ues, (uint32_t)table_count(&e->ues));
    SET(info, plans, (uint32_t)table_count(&e->plans));
    response->body_case = RESPONSE(INFO);
    response->info = info;
    return true;
}

static bool handle_subscription(session *s, const Request *request, problem *why)
{
    if (!s)
        return REFUSE(why, BAD_REQUEST, "subscribe",
                      "a subscription needs a connection of its own; see `nrcsi watch`");
    if (request->body_case == REQUEST(SUBSCRIBE))
        return session_subscribe(s, request->id, request->subscribe, why);
    session_unsubscribe(s);
    return true;
}

/* The requests whose answers protobuf-c packs. */
static bool handle_plain(engine *e, session *s, const Request *request, Response *response,
                         problem *why)
{
    switch (request->body_case) {
    case REQUEST(CONFIGURE): return engine_configure(e, request->configure, why);
    case REQUEST(RELEASE): return ue_release(e, request->release, why);
    case REQUEST(ENCODE): return handle_encode(e, request->encode, response, why);
    case REQUEST(SIZING): return handle_sizing(e, request->sizing, response, why);
    case REQUEST(PAIR): return handle_pair(e, request->pair, response, why);
    case REQUEST(SUBSCRIBE):
    case REQUEST(UNSUBSCRIBE): return handle_subscription(s, request, why);
    case REQUEST(DESCRIBE): return handle_describe(e, request->describe, response, why);
    case REQUEST(INFO): return handle_info(e, response, why);
    default:
        return REFUSE(
            why, BAD_REQUEST, "",
            "the request has no body that nrcsi %s knows; expected one such as configure or uci",
            nrcsi_version());
    }
}

/* Appends all of a Response but its id. If it returns false, the caller takes that back. */
static bool dispatch(engine *e, session *s, const Request *request, buffer *out, problem *why)
{
    why->status = STATUS(OK);
    if (request->body_case == REQUEST(UCI))
        return handle_uci(e, request->uci, out, &why->status) || NO_MEMORY(why);
    if (request->body_case == REQUEST(BATCH))
        return handle_batch(e, request->batch, out, why);
    if (request->body_case == REQUEST(FETCH))
        return handle_fetch(e, request->fetch, out, why);

    Response response = INIT(RESPONSE);
    SET(&response, status, STATUS(OK));
    if (!handle_plain(e, s, request, &response, why))
        return false;
    uint8_t *room = buffer_room(out, protobuf_c_message_get_packed_size(&response.base));
    if (!room)
        return NO_MEMORY(why);
    out->size += protobuf_c_message_pack(&response.base, room);
    return true;
}

/* Ends the frame begun at `start`, with a refusal unless `why` is NULL; or else removes it. */
static bool end_frame(buffer *out, size_t start, const problem *why)
{
    if (why && !answer_status(out, why)) {
        out->size = start;
        return false;
    }
    answer_end(out, start);
    return true;
}

bool engine_write_refusal(const problem *why, buffer *out)
{
    const size_t start = out->size;
    return answer_begin(out, false, 0) && end_frame(out, start, why);
}

bool engine_handle(engine *e, session *s, const Request *request, buffer *out)
{
    const size_t start = out->size;
    bool written = answer_begin(out, request->has_id, request->id);
    if (written) {
        const size_t body = out->size;
        problem why;
        e->now_ns = now_ns();
        const bool ok = dispatch(e, s, request, out, &why);
        e->stats.requests[why.status]++;
        if (!ok)
            out->size = body;
        written = end_frame(out, start, ok ? NULL : &why);
    }
    arena_reset(&e->memory);
    return written;
}

bool engine_handle_bytes(engine *e, session *s, const uint8_t *bytes, size_t size, buffer *out)
{
    const Request *request = unpack_usual_request(bytes, size, &e->memory);
    if (!request)
        request = message_unpack(DESCRIPTOR(request), bytes, size, &e->memory);
    if (request)
        return engine_handle(e, s, request, out);
    problem why;
    if (e->memory.failed)
        problem_set(&why, STATUS(EXHAUSTED), "",
                    "out of memory for a request of %zu bytes; one may unpack to %zu MiB at most",
                    size, MAX_REQUEST_MEMORY / MIB);
    else
        problem_set(&why, STATUS(BAD_REQUEST), "",
                    "the frame's %zu bytes are malformed; expected an nrcsi.v1.Request", size);
    e->stats.requests[why.status]++;
    arena_reset(&e->memory);
    return engine_write_refusal(&why, out);
}
