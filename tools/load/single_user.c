/* The baseline: one UE in each slot, on its own precoder and CQI, with the usual outer loop. */
#include "load/cell.h"

#include <math.h>
#include <stdlib.h>

#define NACK_STEP_DB 1.0

static block block_for(const nrcsi_report *report, size_t u, double offset_db)
{
    const unsigned rank = nrcsi_report_rank(report);
    const double sinr = (exp2(report_rate(report) / rank) - 1) * pow(10, offset_db / 10);
    const int mcs = nrcsi_mcs_for_efficiency(
        nrcsi_plan_config(nrcsi_report_plan(report))->mcs_table, (float)(log2(1 + sinr) + 1e-4));
    return (block){(uint32_t)u, rank, (uint32_t)MAX(mcs, 0)};
}

static void serve_slot(sim_cell *c, request_tag t, const double *offset_db)
{
    const load *l = c->load;
    const unsigned table = nrcsi_plan_config(l->ue_model->plan)->mcs_table;
    block best = {0};
    double most = 0;
    for (size_t u = 0; u < l->options->ues; u++) {
        const nrcsi_report *report = report_in_force(l, t, u).report;
        const block own = block_for(report, u, offset_db[u]);
        const double merit =
            (double)own.layers * nrcsi_mcs_rate(table, own.mcs)->efficiency / c->ues[u].average;
        if (merit > most && report_rate(report) > 0) {
            most = merit;
            best = own;
        }
    }
    own_precoders own;
    if (best.layers)
        cell_send(c, t,
                  precoders_of(l, report_in_force(l, t, best.ue).report, interval_at(l, t), &own),
                  &best, 1);
}

bool serve_one_at_a_time(sim_cell *c, size_t cell, problem *why)
{
    const load_options *o = c->load->options;
    const double ack_step_db = NACK_STEP_DB * o->target_bler / (1 - o->target_bler);
    double *offset_db = calloc(o->ues, sizeof *offset_db);
    bool ok = offset_db || NO_MEMORY(why);
    for (request_tag t = {0, cell, true}; ok && t.slot < o->slots; t.slot++) {
        const outcome_list arrived = cell_begin_slot(c, t);
        for (size_t i = 0; i < arrived.count; i++) {
            double *offset = &offset_db[arrived.item[i].ue];
            *offset =
                fmin(fmax(*offset + (arrived.item[i].ack ? ack_step_db : -NACK_STEP_DB), -20), 6);
        }
        serve_slot(c, t, offset_db);
        ok = load_goes_on((double)t.slot / (double)o->slots, t.slot, "slots with one UE", why);
    }
    free(offset_db);
    return ok;
}
