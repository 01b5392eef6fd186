#include "load/cell.h"

#include <stdlib.h>

/* Proportional fairness averages over about this many slots. */
#define FAIRNESS_WINDOW 100.0
/* In bits per RE, so that a UE that cannot be served has a finite weight. */
#define LEAST_AVERAGE 1e-3

/* The first third of a run, in which averages and margins settle, is not counted. */
static uint64_t warm_up_slots(const load *l)
{
    return l->options->slots / 3;
}

bool cell_init(sim_cell *c, const load *l)
{
    *c = (sim_cell){l, calloc(l->options->ues, sizeof *c->ues),
                    .in_flight = calloc(l->options->harq_delay, sizeof *c->in_flight)};
    for (size_t u = 0; c->ues && u < l->options->ues; u++)
        c->ues[u].average = 1;
    return c->ues && c->in_flight;
}

void cell_free(sim_cell *c)
{
    free(c->ues);
    free(c->in_flight);
}

outcome_list cell_begin_slot(sim_cell *c, request_tag t)
{
    outcome_list *due = &c->in_flight[t.slot % c->load->options->harq_delay], arrived = *due;
    due->count = 0;
    for (size_t u = 0; u < c->load->options->ues; u++)
        c->ues[u].average = MAX(c->ues[u].average * (1 - 1 / FAIRNESS_WINDOW), LEAST_AVERAGE);
    return arrived;
}

/* A block gets through if the capacity of its effective SINR is at least its MCS's efficiency. */
void cell_send(sim_cell *c, request_tag t, const Precoders *p, const block *blocks, size_t count)
{
    const load *l = c->load;
    const unsigned table = nrcsi_plan_config(l->ue_model->plan)->mcs_table;
    outcome_list *due = &c->in_flight[t.slot % l->options->harq_delay];
    size_t first = 0;
    for (const block *b = blocks; b < blocks + count; first += b++->layers) {
        const double efficiency = nrcsi_mcs_rate(table, b->mcs)->efficiency,
                     rate = efficiency * b->layers * share_of_bwp(l, p);
        const bool ack = received_efficiency(l, channel_when_sent(l, t, b->ue), p, first,
                                             b->layers) >= efficiency;
        due->item[due->count++] = (struct block_outcome){b->ue, b->layers, p->layers, ack};
        c->ues[b->ue].average += rate / FAIRNESS_WINDOW;
        if (t.slot < warm_up_slots(l))
            continue;
        c->ues[b->ue].delivered += ack ? rate : 0;
        c->blocks++;
        c->failed_blocks += !ack;
        c->layers += b->layers;
    }
}

static int ascending(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

bool sum_up_cells(const load *l, const sim_cell *cells, delivery *out)
{
    const size_t count = l->options->cells, ues = l->options->ues;
    const double slots = (double)(l->options->slots - warm_up_slots(l));
    double *goodputs = calloc(count * ues, sizeof *goodputs), blocks = 0;
    if (!goodputs)
        return false;
    *out = (delivery){0};
    for (size_t i = 0; i < count; i++) {
        for (size_t u = 0; u < ues; u++) {
            goodputs[i * ues + u] = cells[i].ues[u].delivered / slots;
            out->goodput += goodputs[i * ues + u] / (double)count;
        }
        blocks += (double)cells[i].blocks;
        out->bler += (double)cells[i].failed_blocks;
        out->layers += (double)cells[i].layers / slots / (double)count;
    }
    out->bler /= MAX(blocks, 1);
    qsort(goodputs, count * ues, sizeof *goodputs, ascending);
    out->edge_goodput = goodputs[count * ues / 20];
    free(goodputs);
    return true;
}
