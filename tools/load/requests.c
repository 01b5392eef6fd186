/* The requests that the simulated cells send, and the connections that they go on. */
#include "load/load.h"

/* The load test judges ageing itself, so no CSI is to be left out as stale. */
enum { NEVER_STALE = 1024 * SLOTS_PER_FRAME };

bool connections_open(connections *c, const server_options servers[ROLES], problem *why)
{
    *c = (connections){.of = {&c->own[PHY], &c->own[servers[SCHEDULER].address ? SCHEDULER : PHY]}};
    return backend_open(&c->own[PHY], &servers[PHY], why) &&
           (!servers[SCHEDULER].address ||
            backend_open(&c->own[SCHEDULER], &servers[SCHEDULER], why));
}

void connections_close(connections *c)
{
    for (size_t role = 0; role < ROLES; role++)
        backend_close(&c->own[role]);
}

uint64_t instance_on(backend *b)
{
    problem unused;
    Nrcsi__V1__InfoRequest info = INIT(INFO_REQUEST);
    const Response *answer = backend_call(b, &REQUEST_WITH(INFO, info, &info), &unused);
    return answer && answer->body_case == RESPONSE(INFO) ? answer->info->instance : 0;
}

bool send_request(const load *l, backend *b, Request *request, problem *why)
{
    const load_options *o = l->options;
    if (l->record)
        json_print_line(message_to_json(&request->base), l->record);
    /* A recording has no deadlines, so that it plays back alike on any machine. */
    if (request->body_case == REQUEST(PAIR) && o->deadline_us)
        SET(request->pair, deadline_us, (uint32_t)o->deadline_us);
    return backend_send(b, request, why);
}

static UciRequest uci_of(const load *l, size_t u, const variant *v)
{
    UciRequest uci = INIT(UCI_REQUEST);
    SET(&uci, rnti, l->rntis[u]);
    uci.part1 = (Bits *)&v->part1;
    uci.part2 = (Bits *)&v->part2;
    return uci;
}

static bool expect_ok(const load *l, backend *b, Request *request, problem *why)
{
    const Response *answer =
        send_request(l, b, request, why) ? backend_await_id(b, request->id, why) : NULL;
    return answer &&
           (is_ok(answer) ||
            REFUSE(why, BAD_REQUEST, "", "setting up a UE was refused: %s", message_of(answer)));
}

static bool set_up(const load *l, backend *b, size_t cell, size_t u, problem *why)
{
    ConfigureRequest configure = INIT(CONFIGURE_REQUEST);
    ReportConfig *config = (ReportConfig *)l->options->config;
    UciRequest uci = uci_of(l, u, ue_at(l, cell, u)->variants[0]);
    SET(&configure, cell, (uint32_t)cell);
    SET(&configure, rnti, l->rntis[u]);
    configure.reports = &config;
    configure.n_reports = 1;
    SET(&uci, cell, (uint32_t)cell);
    return expect_ok(l, b, &REQUEST_WITH(CONFIGURE, configure, &configure), why) &&
           expect_ok(l, b, &REQUEST_WITH(UCI, uci, &uci), why);
}

bool set_up_ues(load *l, backend *b, size_t *count, problem *why)
{
    const size_t ues = l->options->ues, all = l->options->cells * ues;
    l->instance = instance_on(b);
    bool ok = pick_rntis(l, b, why);
    for (*count = 0; ok && *count < all; ++*count)
        ok = set_up(l, b, *count / ues, *count % ues, why) &&
             load_goes_on((double)*count / (double)all, *count, "UEs set up", why);
    return ok;
}

static uint32_t frame_of(request_tag t)
{
    return (uint32_t)(t.slot / SLOTS_PER_FRAME % 1024);
}

BatchRequest *batch_request(const load *l, request_tag t, arena *memory)
{
    size_t step, u = first_reporter(l, t, &step);
    const size_t most = l->options->ues / step + 1;
    BatchRequest *batch = message_new(DESCRIPTOR(batch_request), memory);
    Output *first_interval = message_new(DESCRIPTOR(output), memory);
    UciRequest *ucis = arena_alloc(memory, most * sizeof *ucis);
    if (!batch || !first_interval || !ucis ||
        !(batch->ucis = arena_zeroed(memory, most, sizeof(UciRequest *))))
        return NULL;
    SET(batch, cell, (uint32_t)t.cell);
    SET(batch, frame, frame_of(t));
    SET(batch, slot, (uint32_t)(t.slot % SLOTS_PER_FRAME));
    SET(first_interval, interval, 0);
    batch->output = l->ue_model->intervals > 1 ? first_interval : NULL;
    for (; u < l->options->ues; u += step) {
        *ucis = uci_of(l, u, sent_at(l, t, u));
        batch->ucis[batch->n_ucis++] = ucis++;
    }
    return batch;
}

PairRequest pair_request(const load *l, request_tag t)
{
    const load_options *o = l->options;
    PairRequest pair = INIT(PAIR_REQUEST);
    SET(&pair, cell, (uint32_t)t.cell);
    SET(&pair, max_layers, (uint32_t)o->max_layers);
    SET(&pair, max_correlation, o->max_correlation);
    SET(&pair, regularization, o->regularization);
    SET(&pair, max_groups, 1);
    SET(&pair, skip_correlation, true);
    if (l->ue_model->intervals > 1)
        SET(&pair, interval, interval_at(l, t));
    if (o->target_bler > 0) {
        SET(&pair, target_bler, o->target_bler);
        SET(&pair, frame, frame_of(t));
        SET(&pair, slot, (uint32_t)(t.slot % SLOTS_PER_FRAME));
        SET(&pair, max_age_slots, NEVER_STALE);
    }
    return pair;
}
