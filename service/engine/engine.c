/* Creates and frees the engine, and dispatches each request to its handler. */
#include "engine/answer.h"
#include "engine/request.h"

#include <stdlib.h>

/* A few bytes of protobuf can unpack to hundreds, so a request's memory has its own limit. */
#define MAX_REQUEST_MEMORY (128 * MIB)

static void tabulate_mcs(engine *e)
{
    for (unsigned mcs_table = 1; mcs_table <= COUNT(e->mcs); mcs_table++)
        for (unsigned cqi_table = 1; cqi_table <= COUNT(e->mcs[0]); cqi_table++)
            for (unsigned cqi = 0; cqi < COUNT(e->mcs[0][0]); cqi++) {
                const nrcsi_rate *rate = nrcsi_cqi_rate(cqi_table, cqi);
                e->mcs[mcs_table - 1][cqi_table - 1][cqi] =
                    (int8_t)nrcsi_mcs_for_efficiency(mcs_table, rate ? rate->efficiency : 0);
            }
}

engine *engine_new(engine_options options)
{
    engine *e = calloc(1, sizeof *e);
    if (!e)
        return NULL;
    e->options = options;
    e->options.max_ues = options.max_ues ? options.max_ues : DEFAULT_MAX_UES;
    e->options.max_batch = options.max_batch ? options.max_batch : DEFAULT_MAX_BATCH;
    e->answer_limit = MAX_ANSWER;
    for (nrcsi_field f = 0; (size_t)f < RAW_FIELDS; f++)
        e->raw[f] = (raw_field){
            protobuf_c_message_descriptor_get_field_by_name(DESCRIPTOR(report),
                                                            nrcsi_field_name(f)),
            protobuf_c_message_descriptor_get_field_by_name(DESCRIPTOR(pmi), nrcsi_field_name(f))};
    tabulate_mcs(e);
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
    for (const table *part = e->ues.part; part < e->ues.part + SHARDS; part++)
        while (table_count(part))
            ue_delete(e, table_first(part));
    scope_close(e, &e->decoded);
    forget_file(e);
    task_free(e, &e->task);
    arena_free(&e->memory);
    nrcsi_uci_free(e->uci);
    job_workspace_free(&e->job_workspace);
    free(e->weights);
    free(e);
}

engine_stats engine_get_stats(const engine *e)
{
    engine_stats stats = e->stats;
    stats.ues = e->ues.count;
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
    SET(info, ues, (uint32_t)e->ues.count);
    SET(info, plans, (uint32_t)table_count(&e->plans));
    if (e->options.instance)
        SET(info, instance, e->options.instance);
    response->body_case = RESPONSE(INFO);
    response->info = info;
    return true;
}

static progress handle_configure(engine *e, task *t, int64_t until_ns, Response *response,
                                 problem *why)
{
    const ConfigureRequest *request = t->request->configure;
    for (report_list *list = &t->compiled; list->count < request->n_reports;) {
        if (!list_extend(e, request->reports, request->n_reports, "reports", list, why))
            return TASK_FAILED;
        if (list->count < request->n_reports && is_past(until_ns))
            return TASK_UNFINISHED;
    }
    if (answer_port_maps(e, &t->compiled, response))
        return (progress)ue_configure(e, request, &t->compiled, why);
    list_free(e, &t->compiled);
    return (progress)NO_MEMORY(why);
}

static progress handle_subscription(task *t, int64_t until_ns, problem *why)
{
    if (!t->session)
        return (progress)REFUSE(why, BAD_REQUEST, "subscribe",
                                "a subscription needs a connection of its own; see `nrcsi watch`");
    if (t->request->body_case == REQUEST(SUBSCRIBE))
        return handle_subscribe(t, until_ns, why);
    session_unsubscribe(t->session);
    return TASK_ANSWERED;
}

/* The requests whose answers protobuf-c packs. */
static progress handle_plain(engine *e, task *t, int64_t until_ns, Response *response, problem *why)
{
    const Request *r = t->request;
    switch (r->body_case) {
    case REQUEST(CONFIGURE): return handle_configure(e, t, until_ns, response, why);
    case REQUEST(RELEASE): return (progress)ue_release(e, r->release, why);
    case REQUEST(ENCODE): return (progress)handle_encode(e, r->encode, response, why);
    case REQUEST(SIZING): return (progress)handle_sizing(e, r->sizing, response, why);
    case REQUEST(SELECT):
    case REQUEST(PAIR):
        return (t->pair = engine_job_new(e, r, why)) ? TASK_NEEDS_WORKER : TASK_FAILED;
    case REQUEST(SUBSCRIBE):
    case REQUEST(UNSUBSCRIBE): return handle_subscription(t, until_ns, why);
    case REQUEST(DESCRIBE): return (progress)handle_describe(e, r->describe, response, why);
    case REQUEST(INFO): return (progress)handle_info(e, response, why);
    default:
        return (progress)REFUSE(
            why, BAD_REQUEST, "",
            "the request has no body that nrcsi %s knows; expected one such as configure or uci",
            nrcsi_version());
    }
}

static bool refuse_bytes(const task *t, problem *why)
{
    if (t->memory.failed)
        return REFUSE(why, EXHAUSTED, "",
                      "out of memory for a request of %zu bytes; one may unpack to %zu MiB at most",
                      t->size, MAX_REQUEST_MEMORY / MIB);
    return REFUSE(why, BAD_REQUEST, "",
                  "the frame's %zu bytes are malformed; expected an nrcsi.v1.Request", t->size);
}

/* Appends all of a Response but its id. If it fails, the caller takes that back. */
static progress dispatch(engine *e, task *t, int64_t until_ns, buffer *out, problem *why)
{
    const Request *request = t->request;
    why->status = STATUS(OK);
    if (!request)
        return (progress)refuse_bytes(t, why);
    if (request->body_case == REQUEST(UCI))
        return (progress)(handle_uci(e, request->uci, e->answer_limit, out, &why->status) ||
                          NO_MEMORY(why));
    if (request->body_case == REQUEST(BATCH))
        return handle_batch(e, t, until_ns, out, why);
    if (request->body_case == REQUEST(FETCH))
        return handle_fetch(e, t, until_ns, out, why);

    Response response = INIT(RESPONSE);
    SET(&response, status, STATUS(OK));
    const progress result = handle_plain(e, t, until_ns, &response, why);
    if (result != TASK_ANSWERED)
        return result;
    const size_t size = protobuf_c_message_get_packed_size(&response.base);
    if (size > MAX_ANSWER)
        return (progress)refuse_answer_size(size, MAX_ANSWER, "", why);
    uint8_t *free_space = buffer_reserve(out, size);
    if (!free_space)
        return (progress)NO_MEMORY(why);
    out->size += protobuf_c_message_pack(&response.base, free_space);
    return TASK_ANSWERED;
}

bool engine_write_refusal(const problem *why, buffer *out)
{
    return answer_refusal(NULL, why, out);
}

progress task_run(engine *e, task *t, int64_t until_ns, buffer *out)
{
    const Request *request = t->request;
    if (!t->begun) {
        t->frame = out->size;
        t->next = 0;
        if (!answer_begin(out, request && request->has_id, request ? request->id : 0))
            return TASK_FAILED;
    }
    problem why;
    e->now_ns = t->arrival_ns;
    e->answer_limit = t->answer_limit ? t->answer_limit : MAX_ANSWER;
    progress result = dispatch(e, t, until_ns, out, &why);
    arena_reset(&e->memory);
    t->begun = result == TASK_UNFINISHED;
    if (t->begun)
        return result;
    if (result != TASK_NEEDS_WORKER)
        e->stats.requests[why.status]++;
    if (result == TASK_ANSWERED)
        answer_end(out, t->frame);
    else
        out->size = t->frame;
    if (result == TASK_FAILED && answer_refusal(request, &why, out))
        result = TASK_ANSWERED;
    arena_reset(&t->memory);
    return result;
}

bool task_unpack_usual(task *t, const uint8_t *bytes, size_t size)
{
    t->memory.limit = MAX_REQUEST_MEMORY;
    t->memory.block = 32 * KIB; /* each connection keeps one */
    t->size = size;
    t->request = unpack_usual_request(bytes, size, &t->memory);
    return t->request != NULL;
}

void task_unpack(task *t, const uint8_t *bytes, size_t size)
{
    if (!task_unpack_usual(t, bytes, size))
        t->request = message_unpack(DESCRIPTOR(request), bytes, size, &t->memory);
}

void task_free(engine *e, task *t)
{
    list_free(e, &t->compiled);
    long_fetch_end(e, t);
    arena_free(&t->memory);
}

static bool answer_at_once(engine *e, session *s, buffer *out)
{
    task *t = &e->task;
    t->session = s;
    t->arrival_ns = now_ns();
    const progress result = task_run(e, t, NEVER, out);
    if (result != TASK_NEEDS_WORKER)
        return result == TASK_ANSWERED;
    const bool written = engine_job_run(t->pair, &e->job_workspace, out);
    engine_job_free(e, t->pair);
    return written;
}

bool engine_handle(engine *e, session *s, const Request *request, buffer *out)
{
    e->task.request = request;
    return answer_at_once(e, s, out);
}

bool engine_handle_bytes(engine *e, session *s, const uint8_t *bytes, size_t size, buffer *out)
{
    task_unpack(&e->task, bytes, size);
    return answer_at_once(e, s, out);
}
