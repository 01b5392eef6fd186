/* Each UE's latest CSI in a few numbers, for monitoring. */
#include "engine/state.h"

#include <math.h>

/* The CRI of one of several CSIs indexes a list of its own, not the set. */
static int place_in_set(const nrcsi_report *report)
{
    const unsigned resources = nrcsi_report_resources(report);
    return resources ? __builtin_ctz(resources) : (int)nrcsi_report_cri(report);
}

static void take_report(ue_summary *g, const stored_csi *k)
{
    const nrcsi_report *report = k->report;
    g->arrival_ns = MAX(g->arrival_ns, k->arrival_ns);
    if (nrcsi_report_count(report, NRCSI_FIELD_BEAM_INDEX)) {
        g->beam = (float)nrcsi_report_value(report, NRCSI_FIELD_BEAM_INDEX, 0);
        const bool is_rsrp = strcmp(nrcsi_report_beam_unit(report), "dBm") == 0;
        *(is_rsrp ? &g->rsrp_dbm : &g->sinr_db) = nrcsi_report_beam_db(report, 0);
        return;
    }
    g->rank = (float)nrcsi_report_rank(report);
    if (nrcsi_report_cqi(report, 0) >= 0)
        g->cqi = (float)nrcsi_report_cqi(report, 0);
    const nrcsi_report *pmi = holder_of(report, NRCSI_FIELD_I11);
    if (nrcsi_report_count(pmi, NRCSI_FIELD_I11)) {
        g->i11 = (float)nrcsi_report_value(pmi, NRCSI_FIELD_I11, 0);
        g->i12 = (float)nrcsi_report_value(pmi, NRCSI_FIELD_I12, 0);
    }
    if (nrcsi_plan_for_cri(nrcsi_report_plan(report), 1))
        g->beam = (float)place_in_set(report);
}

size_t engine_summarize_ues(const engine *e, size_t *cursor, int64_t until_ns, ue_summary *out,
                            size_t capacity)
{
    size_t count = 0;
    for (bool first = true; *cursor < SHARDS && count < capacity && (first || !is_past(until_ns));
         first = false)
        for (const ue *u = table_first(&e->ues.part[(*cursor)++]); u && count < capacity;
             u = table_next(&u->entry)) {
            out[count] = (ue_summary){u->entry.key, 0, NAN, NAN, NAN, NAN, NAN, NAN, NAN};
            for (size_t i = 0; i < u->csi_count; i++)
                if (u->csi[i].order == 0)
                    take_report(&out[count], &u->csi[i]);
            count += u->csi_count > 0;
        }
    if (*cursor == SHARDS || count == capacity)
        *cursor = SIZE_MAX;
    return count;
}
