/* Sends each slot's requests at its time, whether or not earlier answers have come. */
#include "load/echo.h"
#include "load/load.h"

#include <poll.h>
#include <stdlib.h>
#include <sys/prctl.h>

/* Pair answers kept for judging; more would only add digits. */
enum { MAX_JUDGED = 400 };
/* The echo runs no longer than this many slots, which tell its share to a tenth of a percent. */
enum { MAX_ECHO_SLOTS = 20000 };
#define PATIENCE_NS 30000000000L

typedef struct driver {
    load *load;
    problem *why;
    connections to;
    bool is_echo;
    load_results *tally;
    timing *timing;
    arena memory;
    int64_t start_ns;
    uint64_t sent, answered, last_id[ROLES], pairs_seen;
    uint8_t *missed; /* a bit for each slot */
} driver;

static int64_t due_ns(const driver *d, uint64_t slot)
{
    return d->start_ns + (int64_t)((double)slot * d->load->options->slot_us * 1000);
}

static bool send_scheduled(driver *d, Request *request, request_tag t)
{
    SET(request, id, id_of(d->load, t));
    d->sent++;
    return send_request(d->load, d->to.of[t.is_pair], request, d->why);
}

static bool send_batch(driver *d, request_tag t)
{
    arena_reset(&d->memory);
    BatchRequest *batch = batch_request(d->load, t, &d->memory);
    if (!batch)
        return NO_MEMORY(d->why);
    return !batch->n_ucis || send_scheduled(d, &REQUEST_WITH(BATCH, batch, batch), t);
}

static bool send_pair(driver *d, request_tag t)
{
    uint32_t rntis[MAX_CANDIDATES];
    PairRequest pair = pair_request(d->load, t);
    pair.rntis = rntis;
    pair.n_rntis = candidates_at(d->load, t, rntis);
    for (size_t i = 0; i < pair.n_rntis; i++)
        rntis[i] = d->load->rntis[rntis[i]];
    return send_scheduled(d, &REQUEST_WITH(PAIR, pair, &pair), t);
}

/* Spread over the whole run, at random: a stride could meet the same age of CSI each time. */
static bool keep_for_judging(driver *d)
{
    const load_options *o = d->load->options;
    uint8_t header[FRAME_HEADER];
    rng random = rng_for(o->seed, JUDGED, d->pairs_seen++);
    if (rng_below(&random, o->slots * o->cells / o->pair_every + 1) >= MAX_JUDGED)
        return true;
    set_frame_length(header, d->to.of[SCHEDULER]->frame_size);
    buffer *kept = &d->load->pair_answers;
    return (buffer_append(kept, header, sizeof header) &&
            buffer_append(kept, d->to.of[SCHEDULER]->frame, d->to.of[SCHEDULER]->frame_size)) ||
           NO_MEMORY(d->why);
}

static void time_answer(driver *d, request_tag t, bool in_vain)
{
    const int64_t now = now_ns();
    const unsigned bit = 1U << t.slot % 8;
    histogram_add(&d->timing->all, (double)(now - due_ns(d, t.slot)));
    histogram_add(t.is_pair ? &d->timing->pair : &d->timing->uci,
                  (double)(now - due_ns(d, t.slot)));
    if ((in_vain || now > due_ns(d, t.slot + 1)) && !(d->missed[t.slot / 8] & bit)) {
        d->missed[t.slot / 8] |= (uint8_t)bit;
        d->timing->missed_slots++;
    }
}

/* Keeps the first correct and complete answer, for the echo to send. */
static bool keep_sample(driver *d, request_tag t, const Response *answer)
{
    sample *s = &d->load->samples[t.is_pair];
    const backend *from = d->to.of[t.is_pair];
    const bool is_whole = is_ok(answer) && !(t.is_pair && answer->pair->cut_short);
    if (s->bytes.size && (s->request_tag.slot != UINT64_MAX || !is_whole))
        return true;
    s->bytes.size = 0;
    s->request_tag = is_whole ? t : (request_tag){.slot = UINT64_MAX};
    return buffer_append(&s->bytes, from->frame, from->frame_size) || NO_MEMORY(d->why);
}

/* The echo's answers are checked as well, so that the generator has the same work with both. */
static bool take_answer(driver *d, const Response *answer)
{
    const request_tag t = tag_of(d->load, answer->id);
    d->answered++;
    if (answer->id <= d->last_id[t.is_pair] || t.slot >= d->timing->slots) {
        d->tally->wrong++;
        return answer->has_id ||
               REFUSE(d->why, BAD_REQUEST, "", "the daemon says: %s", message_of(answer));
    }
    d->last_id[t.is_pair] = answer->id;
    const bool found_nothing =
        answer->body_case == RESPONSE(PAIR) && answer->pair->cut_short && !answer->pair->n_groups;
    const bool in_vain = answer->status == STATUS(EXPIRED) || found_nothing;
    time_answer(d, t, in_vain && !d->is_echo);
    const uint64_t wrong =
        t.is_pair ? check_pair(d->load, answer, d->tally)
                  : check_batch(d->load, d->is_echo ? d->load->samples[PHY].request_tag : t, answer,
                                d->tally);
    d->tally->wrong += wrong;
    return d->is_echo || wrong ||
           (keep_sample(d, t, answer) && (!t.is_pair || in_vain || keep_for_judging(d)));
}

/* Waits until a connection has something or the time has come, and takes all that there is. */
static bool take_answers(driver *d, int64_t until_ns)
{
    struct pollfd sockets[ROLES];
    for (size_t role = 0; role < ROLES; role++) {
        const nrcsi_client *client = d->to.of[role]->client;
        sockets[role] = (struct pollfd){client ? nrcsi_client_fd(client) : -1, POLLIN, 0};
    }
    for (int waited = 0; waited < 2; waited++) {
        const uint64_t before = d->answered;
        for (size_t role = 0; role < ROLES; role++)
            for (bool more = sockets[role].revents; more || backend_has_answer(d->to.of[role]);
                 more = false) {
                const Response *answer;
                if (!backend_receive(d->to.of[role], 0, &answer, d->why) ||
                    (answer && !take_answer(d, answer)))
                    return false;
            }
        if (waited || d->answered > before)
            break;
        const int64_t left = until_ns - now_ns();
        ppoll(sockets, ROLES,
              &(struct timespec){MAX(left, 0) / 1000000000, MAX(left, 0) % 1000000000}, NULL);
    }
    return true;
}

static bool send_slot(driver *d, uint64_t slot)
{
    const load_options *o = d->load->options;
    for (size_t cell = 0; cell < o->cells; cell++) {
        const bool pairs = o->pair_every && (slot + cell) % o->pair_every == 0;
        if (!send_batch(d, (request_tag){slot, cell, false}) ||
            (pairs && !send_pair(d, (request_tag){slot, cell, true})))
            return false;
    }
    d->timing->late_slots += is_past(due_ns(d, slot + 1));
    return true;
}

static bool keep_schedule(driver *d)
{
    prctl(PR_SET_TIMERSLACK, 1L); /* by default a sleep may run 50 us over */
    d->start_ns = now_ns();
    for (uint64_t slot = 0; slot < d->timing->slots; slot++) {
        do {
            if (!take_answers(d, due_ns(d, slot)))
                return false;
        } while (!is_past(due_ns(d, slot)));
        if (!send_slot(d, slot) ||
            !load_goes_on((double)slot / (double)d->timing->slots, d->tally->reports,
                          d->is_echo ? "reports echoed" : "reports answered", d->why))
            return false;
    }
    for (int64_t limit = now_ns() + PATIENCE_NS; d->answered < d->sent;) {
        const uint64_t before = d->answered;
        if (!take_answers(d, limit) || !load_goes_on((double)d->answered / (double)d->sent,
                                                     d->answered, "late answers taken", d->why))
            return false;
        limit = d->answered > before ? now_ns() + PATIENCE_NS : limit;
        if (is_past(limit))
            return REFUSE(d->why, EXHAUSTED, "", "the daemon did not answer within %ld s",
                          PATIENCE_NS / 1000000000);
    }
    const int64_t end = now_ns();
    d->tally->seconds = (double)(MAX(end, due_ns(d, d->timing->slots)) - d->start_ns) * 1e-9;
    return true;
}

/*
 * Connects and runs the slots. With a real daemon, it also configures the UEs first and releases
 * them afterwards.
 */
static bool drive(driver *d, const server_options servers[ROLES])
{
    size_t count = 0;
    d->missed = calloc(d->timing->slots / 8 + 1, 1);
    bool ok = connections_open(&d->to, servers, d->why) && (d->missed || NO_MEMORY(d->why)) &&
              (d->is_echo || set_up_ues(d->load, d->to.of[PHY], &count, d->why)) &&
              keep_schedule(d);
    problem later;
    ok &= release_ues(d->load, d->to.of[PHY], count, ok ? d->why : &later);
    connections_close(&d->to);
    arena_free(&d->memory);
    free(d->missed);
    return ok;
}

bool load_drive_echo(load *l, const server_options *server, problem *why)
{
    const bool on_tcp = server->address[0] == 't';
    echo echoes[ROLES];
    server_options servers[ROLES];
    load_results *tally = calloc(1, sizeof *tally);
    bool ok = true;
    for (size_t role = 0; role < ROLES; role++) {
        ok &= echo_start(&echoes[role], &l->samples[role].bytes, on_tcp, why);
        servers[role] = (server_options){.address = echoes[role].address};
    }
    l->record = NULL;
    driver d = {l, why, .is_echo = true, tally, &l->results.echo};
    *d.timing = (timing){.slots = MIN(l->options->slots, MAX_ECHO_SLOTS)};
    ok = ok && (tally || NO_MEMORY(why)) && drive(&d, servers);
    for (size_t role = 0; role < ROLES; role++)
        echo_stop(&echoes[role]);
    free(tally);
    return ok;
}

bool load_drive(load *l, const server_options servers[ROLES], problem *why)
{
    driver d = {l, why, .tally = &l->results, &l->results.daemon};
    l->results = (load_results){.daemon.slots = l->options->slots};
    l->pair_answers.size = l->samples[PHY].bytes.size = l->samples[SCHEDULER].bytes.size = 0;
    return drive(&d, servers) &&
           (!servers[PHY].address || load_drive_echo(l, &servers[PHY], why)) &&
           judge_groups(l, why);
}
