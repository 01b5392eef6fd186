/* Sends each slot's requests at its time, whether or not earlier answers have come. */
#include "sim/load.h"
#include "text/json.h"
#include "text/progress.h"

#include <sys/prctl.h>

/* Pair answers kept for judging; more would only add digits. */
enum { MAX_JUDGED = 400 };

typedef struct driver {
    load *load;
    backend *backend;
    problem *why;
    arena memory;
    int64_t start_ns;
    uint64_t sent, answered, last_id, last_missed_slot, pairs_seen;
} driver;

static int64_t due_ns(const driver *d, uint64_t slot)
{
    return d->start_ns + (int64_t)((double)slot * d->load->options->slot_us * 1000);
}

static bool send_request(driver *d, Request *request)
{
    if (d->load->options->record)
        json_print_line(message_to_json(&request->base), d->load->options->record);
    return backend_send(d->backend, request, d->why);
}

/* The parts follow the request in memory. */
typedef struct uci_storage {
    UciRequest request;
    Bits parts[2];
} uci_storage;

static UciRequest *uci_of(driver *d, size_t index, const variant *v)
{
    uci_storage *s = arena_alloc(&d->memory, sizeof *s);
    if (!s)
        return NULL;
    *s = (uci_storage){
        INIT(UCI_REQUEST),
        {bits_over(v->part1.bytes, v->part1.length), bits_over(v->part2.bytes, v->part2.length)}};
    SET(&s->request, rnti, (uint32_t)(FIRST_RNTI + index));
    s->request.part1 = &s->parts[0];
    s->request.part2 = &s->parts[1];
    return &s->request;
}

static bool expect_ok(driver *d, Request *request)
{
    const Response *answer = send_request(d, request) ? backend_await(d->backend, d->why) : NULL;
    return answer &&
           (is_ok(answer) ||
            REFUSE(d->why, BAD_REQUEST, "", "setting up a UE was refused: %s", message_of(answer)));
}

/* Before the clock starts, each UE is configured and has reported once. */
static bool set_up(driver *d, size_t cell, size_t index)
{
    const load_options *o = d->load->options;
    ConfigureRequest configure = INIT(CONFIGURE_REQUEST);
    ReportConfig *config = (ReportConfig *)o->config;
    SET(&configure, cell, (uint32_t)cell);
    SET(&configure, rnti, (uint32_t)(FIRST_RNTI + index));
    configure.reports = &config;
    configure.n_reports = 1;
    arena_reset(&d->memory);
    UciRequest *uci = uci_of(d, index, &d->load->ues[cell * o->ues + index].variants[0]);
    if (!uci)
        return NO_MEMORY(d->why);
    SET(uci, cell, (uint32_t)cell);
    return expect_ok(d, &REQUEST_WITH(CONFIGURE, configure, &configure)) &&
           expect_ok(d, &REQUEST_WITH(UCI, uci, uci));
}

static bool send_scheduled(driver *d, Request *request, ticket t)
{
    SET(request, id, id_of(d->load, t));
    d->sent++;
    return send_request(d, request);
}

static bool send_batch(driver *d, ticket t)
{
    const load_options *o = d->load->options;
    BatchRequest batch = INIT(BATCH_REQUEST);
    SET(&batch, cell, (uint32_t)t.cell);
    SET(&batch, frame, (uint32_t)(t.slot / SLOTS_PER_FRAME % 1024));
    SET(&batch, slot, (uint32_t)(t.slot % SLOTS_PER_FRAME));
    arena_reset(&d->memory);
    batch.ucis = arena_zeroed(&d->memory, o->ues / o->period + 1, sizeof(UciRequest *));
    for (size_t u = t.slot % o->period; batch.ucis && u < o->ues; u += o->period) {
        const size_t ue = t.cell * o->ues + u;
        batch.ucis[batch.n_ucis++] =
            uci_of(d, u, &d->load->ues[ue].variants[is_cut(d->load, t.slot, ue)]);
    }
    if (d->memory.failed)
        return NO_MEMORY(d->why);
    return !batch.n_ucis || send_scheduled(d, &REQUEST_WITH(BATCH, batch, &batch), t);
}

static bool send_pair(driver *d, ticket t)
{
    const load_options *o = d->load->options;
    uint32_t rntis[MAX_CANDIDATES];
    PairRequest pair = INIT(PAIR_REQUEST);
    SET(&pair, cell, (uint32_t)t.cell);
    SET(&pair, max_layers, (uint32_t)o->max_layers);
    SET(&pair, max_correlation, o->max_correlation);
    SET(&pair, regularization, o->regularization);
    SET(&pair, max_groups, 1);
    SET(&pair, skip_correlation, true);
    pair.rntis = rntis;
    pair.n_rntis = candidates_at(d->load, t.slot, t.cell, rntis);
    for (size_t i = 0; i < pair.n_rntis; i++)
        rntis[i] += FIRST_RNTI;
    return send_scheduled(d, &REQUEST_WITH(PAIR, pair, &pair), t);
}

/* Spread over the whole run. */
static bool keep_for_judging(driver *d)
{
    const load_options *o = d->load->options;
    uint8_t header[FRAME_HEADER];
    if (d->pairs_seen++ % (o->slots * o->cells / o->pair_every / MAX_JUDGED + 1))
        return true;
    set_frame_length(header, d->backend->frame_size);
    buffer *kept = &d->load->pair_answers;
    return (buffer_append(kept, header, sizeof header) &&
            buffer_append(kept, d->backend->frame, d->backend->frame_size)) ||
           NO_MEMORY(d->why);
}

static bool take_answer(driver *d, const Response *answer)
{
    load_results *r = &d->load->results;
    const ticket t = ticket_of(d->load, answer->id);
    d->answered++;
    if (answer->id <= d->last_id || t.slot >= d->load->options->slots) {
        r->wrong++;
        return answer->has_id ||
               REFUSE(d->why, BAD_REQUEST, "", "the daemon says: %s", message_of(answer));
    }
    d->last_id = answer->id;
    const int64_t now = now_ns();
    histogram_add(&r->all, (double)(now - due_ns(d, t.slot)));
    histogram_add(t.is_pair ? &r->pair : &r->uci, (double)(now - due_ns(d, t.slot)));
    if (now > due_ns(d, t.slot + 1) && d->last_missed_slot != t.slot) {
        d->last_missed_slot = t.slot;
        r->missed_slots++;
    }
    const uint64_t wrong =
        t.is_pair ? check_pair(d->load, answer) : check_batch(d->load, t, answer);
    r->wrong += wrong;
    return !t.is_pair || wrong || keep_for_judging(d);
}

/* Takes answers until the slot is due, and at least those that are already there. */
static bool wait_for(driver *d, uint64_t slot)
{
    for (const Response *answer;;) {
        const int64_t left = due_ns(d, slot) - now_ns();
        if (!backend_receive(d->backend, MAX(left + 999, 0) / 1000, &answer, d->why) ||
            (answer && !take_answer(d, answer)))
            return false;
        if (!answer && now_ns() >= due_ns(d, slot))
            return true;
    }
}

static bool run_slots(driver *d)
{
    const load_options *o = d->load->options;
    prctl(PR_SET_TIMERSLACK, 1L); /* by default a sleep may run 50 us over */
    d->start_ns = now_ns();
    for (uint64_t slot = 0; slot < o->slots; slot++) {
        if (!wait_for(d, slot))
            return false;
        for (size_t cell = 0; cell < o->cells; cell++) {
            const bool pairs = o->pair_every && (slot + cell) % o->pair_every == 0;
            if (!send_batch(d, (ticket){slot, cell, false}) ||
                (pairs && !send_pair(d, (ticket){slot, cell, true})))
                return false;
        }
        progress_show((double)slot / (double)o->slots, d->load->results.reports,
                      "reports answered");
    }
    while (d->answered < d->sent) {
        const Response *answer = backend_await(d->backend, d->why);
        if (!answer || !take_answer(d, answer))
            return false;
    }
    const int64_t end = now_ns();
    d->load->results.seconds = (double)(MAX(end, due_ns(d, o->slots)) - d->start_ns) * 1e-9;
    return true;
}

bool load_drive(load *l, backend *b, problem *why)
{
    driver d = {l, b, why, .last_missed_slot = UINT64_MAX};
    bool ok = true;
    for (size_t i = 0; ok && i < l->options->cells * l->options->ues; i++)
        ok = set_up(&d, i / l->options->ues, i % l->options->ues);
    ok = ok && run_slots(&d);
    arena_free(&d.memory);
    if (ok)
        judge_groups(l);
    progress_hide();
    return ok;
}
