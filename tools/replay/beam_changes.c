#include "replay/beam_changes.h"

#include "engine/csi.h"

#include <stdlib.h>

/* A new beam counts once every report has named it for this long. */
#define LEAST_SECONDS 2.0
enum { LEAST_REPORTS = 4 };
/* Type I has four beams for each orthogonal one (O1 and O2), and the nearest overlap. */
enum { OVERSAMPLING = 4 };

int64_t report_beam(const nrcsi_report *report, size_t which)
{
    const nrcsi_plan *plan = nrcsi_report_plan(report);
    const nrcsi_config *c = nrcsi_plan_config(plan);
    if (which == BEAM_RESOURCE && nrcsi_report_rank(report))
        return c->resources > 1 && !nrcsi_report_trp(report, 0)
                   ? shown_value(report, NRCSI_FIELD_CRI)
                   : NRCSI_ABSENT;
    if (which == BEAM_RESOURCE)
        return shown_value(report, NRCSI_FIELD_BEAM_INDEX);
    /* In Type II those two are a rotation and a combination, which have no order. */
    if (!c->n1 || nrcsi_plan_get(plan, NRCSI_PLAN_BEAMS, 0) || (which == BEAM_I12 && c->n2 < 2))
        return NRCSI_ABSENT;
    return shown_value(report, which == BEAM_I11 ? NRCSI_FIELD_I11 : NRCSI_FIELD_I12);
}

/* The PMI's beams lie on a circle of that many. Resources have no neighbours, and pass 0. */
static bool is_same_beam(int64_t a, int64_t b, int64_t circle)
{
    const int64_t apart = llabs(a - b);
    return circle ? MIN(apart, llabs(circle - apart)) <= OVERSAMPLING / 2 : !apart;
}

static void list_change(const beam_detector *d, size_t which, uint64_t ue, incident_list *found)
{
    static const char *const names[BEAM_INDICES] = {"the best beam (CRI or SSBRI)",
                                                    "the PMI's beam i11", "the PMI's beam i12"};
    const beam_track *t = &d->tracks[which];
    if (!t->has_changed)
        return;
    incident e = episode_incident(&t->held.reports, INCIDENT_BEAM_CHANGE, &d->reports, 0);
    e.ue = ue;
    snprintf(e.text, sizeof e.text, "%s changed from %d to %d", names[which], (int)t->previous,
             (int)t->held.index);
    incidents_add(found, &e);
}

static void extend(beam_stay *stay, const log_position *at)
{
    episode_add(&stay->reports, at, 1, (const double[2]){0}, 1);
}

/* Returns whether the candidate has now lasted long enough to be the beam. */
static bool follow(beam_track *t, int64_t index, int64_t circle, const log_position *at,
                   double interval)
{
    const bool is_held =
        episode_is_open(&t->held.reports) && is_same_beam(index, t->held.index, circle);
    if (is_held || !is_same_beam(index, t->candidate.index, circle))
        episode_reset(&t->candidate.reports);
    if (!episode_is_open(&t->candidate.reports))
        t->candidate.index = index;
    extend(is_held ? &t->held : &t->candidate, at);
    const uint64_t count = t->candidate.reports.now.count;
    /* The first beam is no change, so a few reports settle it. */
    return count >= LEAST_REPORTS &&
           ((double)count * interval >= LEAST_SECONDS || !episode_is_open(&t->held.reports));
}

/* From 16 ports on, i11 counts the beams of half the array at ranks 3 and 4 (5.2.2.2.1). */
static unsigned i11_scale(const nrcsi_report *report)
{
    const nrcsi_config *c = nrcsi_plan_config(nrcsi_report_plan(report));
    const unsigned rank = nrcsi_report_rank(report);
    return rank > 4 ? rank : rank > 2 ? (c->ports >= 16 ? 3 : 1) : c->mode == 2 ? 2 : 1;
}

void beam_changes_add(beam_detector *d, const nrcsi_report *report, const log_position *at,
                      uint64_t ue, incident_list *found)
{
    const nrcsi_config *c = nrcsi_plan_config(nrcsi_report_plan(report));
    const unsigned scale = i11_scale(report), halved = scale == 2 || scale == 3;
    const int64_t circles[BEAM_INDICES] = {0, c->n1 * OVERSAMPLING >> halved,
                                           c->n2 * OVERSAMPLING >> (scale == 2)};
    cadence_add(&d->reports, at->seconds);
    d->i11_scale = d->i11_scale ? d->i11_scale : scale;
    for (size_t which = 0; which < (scale == d->i11_scale ? BEAM_INDICES : BEAM_I11); which++) {
        beam_track *t = &d->tracks[which];
        const int64_t index = report_beam(report, which);
        if (index == NRCSI_ABSENT ||
            !follow(t, index, circles[which], at, cadence_interval(&d->reports)))
            continue;
        list_change(d, which, ue, found);
        /* A beam that was held for less time than a change needs was never settled. */
        t->has_changed =
            (double)t->held.reports.now.count * cadence_interval(&d->reports) >= LEAST_SECONDS / 2;
        t->previous = t->held.index;
        t->held = t->candidate;
        episode_reset(&t->candidate.reports);
    }
}

void beam_changes_finish(beam_detector *d, uint64_t ue, incident_list *found)
{
    for (size_t which = 0; which < BEAM_INDICES; which++)
        list_change(d, which, ue, found);
}
