/* A simulated UE: it measures its channel without error, and the library selects its report. */
#ifndef TOOLS_LOAD_UE_MODEL_H
#define TOOLS_LOAD_UE_MODEL_H

#include "load/channel.h"

/* One for all the UEs of a configuration. */
typedef struct ue_model {
    const nrcsi_plan *plan;
    const channel_model *model;
    size_t prbs, intervals, ports;
    nrcsi_uci *uci;
    cf *h;
    snapshot now;
} ue_model;

ue_model *ue_model_new(const ReportConfig *config, const channel_model *model, problem *why);
void ue_model_free(ue_model *p);

/* Leaves in p->uci the report on the channel of a slot; for Doppler, of slots `step` apart. */
bool ue_model_report(ue_model *p, const channel *c, double slot, double step, problem *why);

#endif
