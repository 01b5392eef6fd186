/* A cell in simulated time: proportional fairness, blocks that may fail, and late HARQ outcomes. */
#ifndef TOOLS_LOAD_CELL_H
#define TOOLS_LOAD_CELL_H

#include "load/load.h"

typedef struct cell_ue {
    double average;   /* of the rates that it was granted, for fairness */
    double delivered; /* bits per RE, summed over the slots after the warm-up */
} cell_ue;

/* The outcomes of one slot. */
typedef struct outcome_list {
    size_t count;
    struct block_outcome {
        uint32_t ue, layers, group_layers;
        bool ack;
    } item[MAX_GROUP_LAYERS];
} outcome_list;

typedef struct sim_cell {
    const load *load;
    cell_ue *ues;
    outcome_list *in_flight;                /* by slot, modulo the HARQ delay */
    uint64_t blocks, failed_blocks, layers; /* after the warm-up */
} sim_cell;

/* One member of what is sent. Its layers follow those of the members before it. */
typedef struct block {
    uint32_t ue, layers, mcs;
} block;

/* Free it even if this fails, for want of memory. */
bool cell_init(sim_cell *c, const load *l);
void cell_free(sim_cell *c);

/* Begins a slot. Returns the outcomes that arrive in it. */
outcome_list cell_begin_slot(sim_cell *c, request_tag t);
void cell_send(sim_cell *c, request_tag t, const Precoders *p, const block *blocks, size_t count);

/* Of all the cells of a run. Returns false if memory runs out. */
bool sum_up_cells(const load *l, const sim_cell *cells, delivery *out);

/*
 * single_user.c: runs a cell with one UE in each slot. False after Ctrl-C, or if memory runs out.
 */
bool serve_one_at_a_time(sim_cell *c, size_t cell, problem *why);

#endif
