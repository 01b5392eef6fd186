/* Runs the cells on the grants of `pair`, and then again with one UE at a time. */
#include "load/cell.h"

#include <stdlib.h>

typedef struct ranked_ue {
    double merit;
    uint32_t ue;
} ranked_ue;

typedef struct loop {
    load *load;
    problem *why;
    connections to;
    arena memory;
    sim_cell *cells;
} loop;

/* Time is simulated, so each answer is awaited. */
static const Response *call(loop *x, Request *request, request_tag t)
{
    backend *b = x->to.of[t.is_pair];
    SET(request, id, id_of(x->load, t));
    return send_request(x->load, b, request, x->why) ? backend_await_id(b, request->id, x->why)
                                                     : NULL;
}

static bool send_reports(loop *x, request_tag t)
{
    BatchRequest *batch = batch_request(x->load, t, &x->memory);
    if (!batch || !batch->n_ucis)
        return batch || NO_MEMORY(x->why);
    const Response *answer = call(x, &REQUEST_WITH(BATCH, batch, batch), t);
    if (answer)
        x->load->results.wrong += check_batch(x->load, t, answer, &x->load->results);
    return answer != NULL;
}

static int by_merit(const void *a, const void *b)
{
    const ranked_ue *x = a, *y = b;
    return x->merit != y->merit ? (x->merit < y->merit) - (x->merit > y->merit)
                                : (int)x->ue - (int)y->ue;
}

/*
 * Those that proportional fairness would serve first, with its weights. Returns false if memory
 * runs out.
 */
static bool add_candidates(loop *x, request_tag t, PairRequest *pair)
{
    const load *l = x->load;
    const cell_ue *ues = x->cells[t.cell].ues;
    const size_t count = MIN(l->options->candidates, l->options->ues);
    ranked_ue *ranked = arena_zeroed(&x->memory, l->options->ues, sizeof *ranked);
    pair->rntis = arena_zeroed(&x->memory, count, sizeof *pair->rntis);
    pair->weights = arena_zeroed(&x->memory, count, sizeof *pair->weights);
    if (!ranked || !pair->rntis || !pair->weights)
        return false;
    for (uint32_t u = 0; u < l->options->ues; u++)
        ranked[u] = (ranked_ue){report_rate(report_in_force(l, t, u).report) / ues[u].average, u};
    qsort(ranked, l->options->ues, sizeof *ranked, by_merit);
    for (size_t i = 0; i < count; i++) {
        pair->rntis[i] = l->rntis[ranked[i].ue];
        pair->weights[i] = 1 / ues[ranked[i].ue].average;
    }
    pair->n_rntis = pair->n_weights = count;
    return true;
}

/* Returns false if memory runs out. */
static bool add_outcomes(loop *x, const outcome_list *arrived, PairRequest *pair)
{
    pair->outcomes = arena_zeroed(&x->memory, MAX_GROUP_LAYERS, sizeof(Outcome *));
    for (const struct block_outcome *from = arrived->item;
         pair->outcomes && from < arrived->item + arrived->count; from++) {
        Outcome *to = message_new(DESCRIPTOR(outcome), &x->memory);
        if (!to)
            return false;
        SET(to, rnti, x->load->rntis[from->ue]);
        SET(to, layers, from->layers);
        SET(to, group_layers, from->group_layers);
        SET(to, ack, from->ack);
        pair->outcomes[pair->n_outcomes++] = to;
    }
    return pair->outcomes != NULL;
}

static void send_group(loop *x, request_tag t, const Group *g)
{
    block blocks[MAX_GROUP_LAYERS];
    for (size_t m = 0; m < g->n_grants; m++)
        blocks[m] =
            (block){(uint32_t)index_of(x->load, g->rntis[m]), g->layers[m], g->grants[m]->mcs};
    cell_send(&x->cells[t.cell], t, g->precoders, blocks, g->n_grants);
}

/* A slot whose answer is wrong, or has no group, stays empty. */
static bool schedule(loop *x, request_tag t)
{
    load *l = x->load;
    const outcome_list arrived = cell_begin_slot(&x->cells[t.cell], t);
    PairRequest pair = pair_request(l, t);
    if (!add_candidates(x, t, &pair) || !add_outcomes(x, &arrived, &pair))
        return NO_MEMORY(x->why);
    const Response *answer = call(x, &REQUEST_WITH(PAIR, pair, &pair), t);
    if (!answer)
        return false;
    if (check_pair(l, answer, &l->results))
        l->results.wrong++;
    else if (is_ok(answer) && answer->pair->n_groups)
        send_group(x, t, answer->pair->groups[0]);
    return true;
}

static bool run_on_grants(loop *x, const server_options servers[ROLES])
{
    const load_options *o = x->load->options;
    size_t count = 0;
    bool ok = connections_open(&x->to, servers, x->why) &&
              set_up_ues(x->load, x->to.of[PHY], &count, x->why);
    for (uint64_t slot = 0; ok && slot < o->slots; slot++) {
        for (size_t cell = 0; ok && cell < o->cells; cell++) {
            arena_reset(&x->memory);
            ok = send_reports(x, (request_tag){slot, cell, false}) &&
                 schedule(x, (request_tag){slot, cell, true});
        }
        ok = ok && load_goes_on((double)slot / (double)o->slots, slot, "slots scheduled", x->why);
    }
    problem later;
    ok &= release_ues(x->load, x->to.of[PHY], count, ok ? x->why : &later);
    connections_close(&x->to);
    return ok;
}

/* Without `servers`, one UE at a time. */
static bool run_cells(load *l, const server_options *servers, delivery *out, problem *why)
{
    const size_t count = l->options->cells;
    loop x = {l, why, .cells = calloc(count, sizeof *x.cells)};
    bool ok = x.cells || NO_MEMORY(why);
    for (size_t i = 0; ok && i < count; i++)
        ok = (cell_init(&x.cells[i], l) || NO_MEMORY(why)) &&
             (servers || serve_one_at_a_time(&x.cells[i], i, why));
    ok = ok && (!servers || run_on_grants(&x, servers)) &&
         (sum_up_cells(l, x.cells, out) || NO_MEMORY(why));
    for (size_t i = 0; x.cells && i < count; i++)
        cell_free(&x.cells[i]);
    free(x.cells);
    arena_free(&x.memory);
    return ok;
}

bool load_close_loop(load *l, const server_options servers[ROLES], problem *why)
{
    l->results = (load_results){0};
    return run_cells(l, servers, &l->results.delivered, why) &&
           run_cells(l, NULL, &l->results.single_user, why);
}
