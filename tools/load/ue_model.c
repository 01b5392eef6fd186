#include "load/ue_model.h"

#include "engine/engine.h"

#include <stdlib.h>

/* Where the configuration has no BWP, and so nothing by subband. */
enum { DEFAULT_PRBS = 24 };

static bool prepare(ue_model *p, const ReportConfig *config, problem *why)
{
    const channel_file *file = p->model->file;
    if (!plan_compile(config, &p->plan, why))
        return false;
    const size_t bwp = nrcsi_plan_config(p->plan)->bwp_size;
    p->prbs = bwp ? bwp : file ? file->shape[AXIS_PRB] : DEFAULT_PRBS;
    p->ports = nrcsi_plan_get(p->plan, NRCSI_PLAN_PORTS, 0);
    p->intervals = MAX(nrcsi_plan_get(p->plan, NRCSI_PLAN_INTERVALS, 0), 1);
    if (p->ports < 2)
        return REFUSE(why, BAD_CONFIG, "quantity",
                      "report %u carries no whole PMI with a CQI; expected one that does",
                      plan_number(p->plan));
    if (file && (file->shape[AXIS_PRB] != p->prbs || file->shape[AXIS_PORT] != p->ports ||
                 file->shape[AXIS_RX] > MAX_UE_ANTENNAS))
        return REFUSE(why, BAD_REQUEST, "channels",
                      "%s has %zu PRBs, %zu receive antennas and %zu ports; expected %zu, at most "
                      "%d and %zu, as configured",
                      file->path, file->shape[AXIS_PRB], file->shape[AXIS_RX],
                      file->shape[AXIS_PORT], p->prbs, MAX_UE_ANTENNAS, p->ports);
    p->uci = nrcsi_uci_new(1);
    p->h = calloc(p->intervals * p->prbs * p->model->rx * p->ports, sizeof *p->h);
    return (p->uci && p->h) || NO_MEMORY(why);
}

ue_model *ue_model_new(const ReportConfig *config, const channel_model *model, problem *why)
{
    ue_model *p = calloc(1, sizeof *p);
    if (p)
        p->model = model;
    if (p ? prepare(p, config, why) : NO_MEMORY(why))
        return p;
    ue_model_free(p);
    return NULL;
}

void ue_model_free(ue_model *p)
{
    if (!p)
        return;
    nrcsi_uci_free(p->uci);
    nrcsi_plan_free(p->plan);
    free(p->h);
    free(p);
}

bool ue_model_report(ue_model *p, const channel *c, double slot, double step, problem *why)
{
    const nrcsi_channel measured = {sizeof measured,
                                    (nrcsi_complex *)p->h,
                                    p->intervals,
                                    p->prbs,
                                    p->model->rx,
                                    p->ports,
                                    1,
                                    p->model->loss_db,
                                    .receiver = NRCSI_RECEIVER_MMSE};
    for (size_t i = 0; i < p->intervals; i++) {
        channel_at(c, slot + (double)i * step, &p->now);
        for (size_t prb = 0; prb < p->prbs; prb++)
            snapshot_on(&p->now, prb, p->h + (i * p->prbs + prb) * measured.rx * p->ports);
    }
    nrcsi_error error;
    return succeeded(nrcsi_select(p->uci, p->plan, &measured, &error), &error, why);
}
