/* A simulated UE: it measures its channel without error, and the library selects its report. */
#ifndef TOOLS_LOAD_PHONE_H
#define TOOLS_LOAD_PHONE_H

#include "load/channel.h"

/* One for all the UEs of a configuration. */
typedef struct phone {
    const nrcsi_plan *plan;
    const channel_model *model;
    size_t prbs, intervals, ports;
    nrcsi_uci *uci;
    cf *h;
    snapshot now;
} phone;

phone *phone_new(const ReportConfig *config, const channel_model *model, problem *why);
void phone_free(phone *p);

/* Leaves in p->uci the report on the channel of a slot; for Doppler, of slots `step` apart. */
bool phone_report(phone *p, const channel *c, double slot, double step, problem *why);

#endif
