#include "replay/detect.h"

#include "common/table.h"

#include <math.h>
#include <stdlib.h>

/* A run of faults is listed when it is e^15 times likelier to be one than to be chance. */
#define RUN_EVIDENCE 15.0
#define RUN_FAULT_RATE 0.5

/* A silence is longer than all three: this time, 8 usual intervals, and 3 of the longest gaps. */
#define SILENCE_SECONDS 0.2
enum { SILENCE_INTERVALS = 8, SILENCE_GAPS = 3, GAPS_TO_LEARN = 4 };

enum { REPORTS_FOLLOWED = 16 };

/* The shares of a UE's service that these are taken to cost, which order the list. */
#define SILENCE_SHARE 0.5
#define OMISSION_SHARE 0.1

typedef struct fault_kind {
    incident_kind kind;
    double share;
    bool lists_first; /* however short */
    const char *text;
} fault_kind;

static const fault_kind failure_kind = {INCIDENT_PHY_FAILURES, 1, false, "failed in the PHY"};
static const fault_kind refusal_kind = {INCIDENT_REFUSALS, 1, false, "were refused"};
static const fault_kind omission_kind = {INCIDENT_OMISSIONS, OMISSION_SHARE, true,
                                         "lacked some of their CSI: omitted, or Part 2 failed"};

static void close_run(fault_detector *d, const fault_kind *what, const cadence *payloads,
                      uint64_t ue, incident_list *found)
{
    const episode_totals run = d->run.peak;
    const bool is_significant = run.evidence >= RUN_EVIDENCE;
    if (is_significant || (what->lists_first && run.count && !d->faults)) {
        incident e = episode_incident(&d->run, what->kind, payloads,
                                      what->share * run.sums[0] / (double)run.count);
        e.ue = ue;
        snprintf(e.text, sizeof e.text, "%.0f of %zu payloads %s", run.sums[0], (size_t)run.count,
                 what->text);
        incidents_add(found, &e);
    }
    if (!is_significant) {
        d->payloads += d->run.now.count;
        d->faults += (uint64_t)d->run.now.sums[0];
    }
    episode_reset(&d->run);
}

/* Returns whether a run has ended. The evidence is a log-likelihood ratio. */
static bool add_to_run(fault_detector *d, bool is_faulty, const log_position *at)
{
    if (!is_faulty && !episode_is_open(&d->run)) {
        d->payloads++;
        return false;
    }
    const double seen = ((double)d->faults + 1) / ((double)d->payloads + 20);
    const double usual = MIN(MAX(seen, 0.01), 0.3);
    const double ratio = is_faulty ? RUN_FAULT_RATE / usual : (1 - RUN_FAULT_RATE) / (1 - usual);
    return episode_add(&d->run, at, log(ratio), (const double[2]){is_faulty}, RUN_EVIDENCE);
}

static bool is_silence(const ue_detector *d, double gap)
{
    return d->gaps >= GAPS_TO_LEARN && gap > SILENCE_SECONDS &&
           gap > SILENCE_INTERVALS * cadence_interval(&d->payloads) &&
           gap > SILENCE_GAPS * d->longest_gap;
}

static incident silence_until(const ue_detector *d, uint64_t ue, const log_position *end)
{
    const double seconds = end->seconds - d->last.seconds;
    return (incident){INCIDENT_SILENCE,
                      ue,
                      d->last,
                      seconds,
                      .last_number = end->number,
                      .cost = SILENCE_SHARE * seconds};
}

static void look_for_silence(ue_detector *d, const log_position *at, uint64_t ue,
                             incident_list *found)
{
    const double gap = d->last.has_clock && at->has_clock ? at->seconds - d->last.seconds : 0;
    if (is_silence(d, gap)) {
        incident e = silence_until(d, ue, at);
        snprintf(e.text, sizeof e.text, "silence, where payloads usually come every %.3g ms",
                 1e3 * cadence_interval(&d->payloads));
        incidents_add(found, &e);
        d->longest_gap *= 1.5; /* so silences that keep coming, as with DRX, become usual */
    } else if (gap > 0) {
        d->longest_gap = MAX(gap, 0.999 * d->longest_gap);
        d->gaps++;
    }
}

static bool follow_report(ue_detector *d, const nrcsi_report *report, const log_position *at,
                          uint64_t ue, incident_list *found)
{
    const uint32_t number = plan_number(nrcsi_report_plan(report));
    report_detector **link = &d->reports;
    size_t before = 0;
    for (; *link && (*link)->number != number; link = &(*link)->next)
        before++;
    if (before == REPORTS_FOLLOWED)
        return true;
    if (!*link && !(*link = calloc(1, sizeof **link)))
        return false;
    (*link)->number = number;
    falls_add(&(*link)->falls, report, at, ue, found);
    beam_changes_add(&(*link)->beams, report, at, ue, found);
    return true;
}

bool detect_payload(ue_detector *d, const outcome *o, const log_position *at, incident_list *found)
{
    const uint64_t ue = ue_key(o->record->who.cell, o->record->who.rnti);
    look_for_silence(d, at, ue, found);
    cadence_add(&d->payloads, at->seconds);
    d->last = *at;
    if (add_to_run(&d->failures, o->record->failed, at))
        close_run(&d->failures, &failure_kind, &d->payloads, ue, found);
    if (add_to_run(&d->refusals, is_refused(o), at))
        close_run(&d->refusals, &refusal_kind, &d->payloads, ue, found);
    bool lacks_some = o->uci && (o->record->part2_failed || nrcsi_uci_dropped(o->uci, 0));
    for (size_t i = 0; o->uci && i < nrcsi_uci_report_count(o->uci); i++) {
        const nrcsi_report *report = nrcsi_uci_report(o->uci, i);
        lacks_some |= nrcsi_report_omitted(report) != 0;
        if (!follow_report(d, report, at, ue, found))
            return false;
    }
    if (add_to_run(&d->omissions, lacks_some, at))
        close_run(&d->omissions, &omission_kind, &d->payloads, ue, found);
    return true;
}

void detect_reconfiguration(uint64_t ue, const log_position *at, incident_list *found)
{
    incidents_add(found, &(incident){INCIDENT_RECONFIGURATION, ue, *at, .last_number = at->number,
                                     .text = "first payload after its reports were reconfigured"});
}

void detect_finish(ue_detector *d, uint64_t ue, const log_position *end, incident_list *found)
{
    close_run(&d->failures, &failure_kind, &d->payloads, ue, found);
    close_run(&d->refusals, &refusal_kind, &d->payloads, ue, found);
    close_run(&d->omissions, &omission_kind, &d->payloads, ue, found);
    for (report_detector *r = d->reports; r; r = r->next) {
        falls_finish(&r->falls, ue, found);
        beam_changes_finish(&r->beams, ue, found);
    }
    if (!d->last.has_clock || !is_silence(d, end->seconds - d->last.seconds))
        return;
    incident e = silence_until(d, ue, end);
    e.cost = 0; /* most such UEs have simply left the cell */
    snprintf(e.text, sizeof e.text, "silence until the log ends; the UE may have left");
    incidents_add(found, &e);
}

void detect_free(ue_detector *d)
{
    for (report_detector *r = d->reports, *next; r; r = next) {
        next = r->next;
        free(r);
    }
}
