#include "replay/history.h"

#include <stdlib.h>

/* When the samples run out, every other one goes and the stride doubles. */
static void thin(history *h)
{
    for (size_t i = 0; i < h->count / 2; i++) {
        const uint8_t omitted = h->samples[2 * i].omitted | h->samples[2 * i + 1].omitted;
        h->samples[i] = h->samples[2 * i];
        h->samples[i].omitted = omitted;
    }
    h->count /= 2;
    h->stride *= 2;
}

static void add_sample(history *h, const nrcsi_report *report, double seconds)
{
    if (h->reports++ % h->stride == 0) {
        if (h->count == MAX_SAMPLES)
            thin(h);
        const size_t subbands =
            nrcsi_plan_get(nrcsi_report_plan(report), NRCSI_PLAN_CQI_SUBBANDS, 0);
        sample *s = &h->samples[h->count++];
        *s = (sample){seconds, (uint8_t)nrcsi_report_rank(report),
                      (uint8_t)nrcsi_report_cqi(report, 0),
                      .subbands = (uint8_t)MIN(subbands, MAX_SUBBANDS)};
        for (size_t b = 0; b < s->subbands; b++)
            s->subband_cqi[b] = (int8_t)nrcsi_report_subband_cqi(report, 0, b);
    }
    h->samples[h->count - 1].omitted |= (uint8_t)nrcsi_report_omitted(report);
}

void histories_free(histories *all)
{
    table_clear(all, NULL);
}

void history_add(histories *all, const outcome *o, double seconds)
{
    const uint64_t key = ue_key(o->record->who.cell, o->record->who.rnti);
    history *h = o->uci && table_count(all) < MAX_PLOTTED ? table_obtain(all, key, sizeof *h)
                                                          : table_find(all, key);
    for (size_t i = 0; h && o->uci && i < nrcsi_uci_report_count(o->uci); i++) {
        const nrcsi_report *report = nrcsi_uci_report(o->uci, i);
        h->stride = MAX(h->stride, 1);
        if (nrcsi_report_cqi(report, 0) >= 0)
            add_sample(h, report, seconds);
        if (nrcsi_precoder_count(report) &&
            nrcsi_report_ports(report) == nrcsi_plan_config(nrcsi_report_plan(report))->ports &&
            nrcsi_precoders_in(report, 0, h->w, COUNT(h->w), NULL) == NRCSI_OK) {
            h->config = *nrcsi_plan_config(nrcsi_report_plan(report));
            h->precoders = nrcsi_precoder_count(report) / h->config.n4;
            h->rank = nrcsi_report_rank(report);
        }
    }
}
