#include "replay/left_out.h"

/* Whether each of the decoded reports has slots of its own, and whether it is due in this one. */
static bool are_timed(const chooser *c, const ue_timing *ue, const outcome *o, bool *are_due)
{
    const report_list *list = engine_reports(c->engine, o->request.cell, o->request.rnti);
    *are_due = true;
    for (size_t i = 0; i < nrcsi_uci_report_count(o->uci); i++) {
        const configured_report *report =
            list_find(list, plan_number(nrcsi_report_plan(nrcsi_uci_report(o->uci, i))));
        if (!report || !report->periodicity || !o->record->at.known)
            return *are_due = false;
        *are_due &= is_due(c, ue, o->record->at, report->periodicity, report->offset);
    }
    return true;
}

static void refuse(outcome *o, const left_out *report, const char *how)
{
    o->uci = NULL;
    o->has_request = false;
    problem_set(&o->why, STATUS(UNKNOWN_REPORT), "reports",
                "the payload %s %s, which cannot be decoded", how, report->name);
}

void check_left_out(const chooser *c, const ue_timing *ue, outcome *o)
{
    const record *found = o->record;
    const bool are_named =
        c->options->report_count || (found->request && found->request->n_reports);
    for (size_t i = 0; !are_named && i < ue->left_out_count; i++) {
        const left_out *report = &ue->left_out[i];
        const report_timing t = report->timing;
        const bool has_slots = t.periodicity && found->at.known;
        const bool is_its_slot = has_slots && is_due(c, ue, found->at, t.periodicity, t.offset);
        if ((has_slots && !is_its_slot) || (found->channel == ON_PUCCH && !t.on_pucch))
            continue;
        bool others_are_due = false;
        const bool others_are_timed = o->uci && are_timed(c, ue, o, &others_are_due);
        if (is_its_slot && found->channel != ON_PUSCH && (t.is_periodic || !others_are_due))
            refuse(o, report, "is in the slot of");
        else if (!o->uci || (others_are_timed && !others_are_due))
            refuse(o, report, "fits no report that is due, and may be of");
        else if (!others_are_due)
            journal_note(c->journal, found->line,
                         "0x%04x: payloads are decoded by their length, but may be of %s",
                         found->who.rnti, report->name);
        if (!o->uci)
            return;
    }
}
