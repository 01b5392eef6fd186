#include "replay/falls.h"

#include "engine/csi.h"

#include <math.h>

/* A fall takes nearly a quarter of the rate, as one layer of four does, for at least a second. */
#define LEAST_SHARE 0.24
#define LEAST_SECONDS 1.0
enum { LEAST_REPORTS = 4 };
/* It is also this many standard deviations of the UE's slow fading. */
#define LEAST_DEVIATIONS 5.0
/* Until the fading has been seen for this long, a fall must be twice as deep and as long. */
#define LEARNING_SECONDS 8.0

/* One that takes this much for this long counts, however deep the fading is. */
#define SURE_SHARE 0.65
#define SURE_SECONDS 2.5

/* A report counts for a fall when it is this share of the way down to the least one. */
#define MARGIN 0.7

#define USUAL_SECONDS 30.0
#define SMOOTHING_SECONDS 0.5

/* Moving averages, which begin as plain means. */
static void learn(usual_rate *u, double rate, double rank, double interval)
{
    const double first = 1 / (double)++u->count;
    const double slow = MAX(interval / USUAL_SECONDS, first);
    u->smoothed += MIN(MAX(interval / SMOOTHING_SECONDS, first), 1) * (rate - u->smoothed);
    u->rate += slow * (rate - u->rate);
    u->rank += slow * (rank - u->rank);
    u->variance += slow * ((u->smoothed - u->rate) * (u->smoothed - u->rate) - u->variance);
}

static bool lasts(uint64_t reports, double interval)
{
    return reports >= LEAST_REPORTS && ((double)reports + 0.5) * interval >= LEAST_SECONDS;
}

static unsigned caution(const usual_rate *u, double interval)
{
    return (double)u->count * interval < LEARNING_SECONDS ? 2 : 1;
}

static double least_fall(const usual_rate *u, double interval)
{
    return caution(u, interval) * MAX(LEAST_SHARE * u->rate, LEAST_DEVIATIONS * sqrt(u->variance));
}

static double mean_of(const episode *e, size_t value)
{
    return e->peak.sums[value] / (double)e->peak.count;
}

static bool is_fall(const fall_level *l, double interval)
{
    if (!lasts(l->low.peak.count / caution(&l->before, interval), interval))
        return false;
    const double fall = l->before.rate - mean_of(&l->low, 0);
    return fall >= least_fall(&l->before, interval) ||
           (fall >= SURE_SHARE * l->before.rate &&
            (double)l->low.peak.count * interval >= SURE_SECONDS);
}

static void list_fall(const fall_level *l, const cadence *reports, const char *ending, uint64_t ue,
                      incident_list *found)
{
    const double rate = mean_of(&l->low, 0), share = 1 - rate / l->before.rate;
    /* Squaring the share puts a deep fall before a long and shallow one, which may be fading. */
    incident e = episode_incident(&l->low, INCIDENT_FALL, reports, share * share);
    e.ue = ue;
    snprintf(e.text, sizeof e.text,
             "rank x efficiency fell %.0f%%, from %.1f to %.1f; rank %.2g to %.2g%s", 100 * share,
             l->before.rate, rate, l->before.rank, mean_of(&l->low, 1), ending);
    incidents_add(found, &e);
}

/* Returns whether a fall has just ended. It stays in `l` until the caller resets the episode. */
static bool step(fall_level *l, const double values[2], const log_position *at, double interval)
{
    if (!episode_is_open(&l->low))
        l->before = l->usual;
    const bool is_known = lasts(l->before.count, interval);
    learn(&l->usual, values[0], values[1], interval);
    if (!is_known)
        return false;
    if (!episode_is_open(&l->low) && values[0] >= (1 - MARGIN * LEAST_SHARE) * l->before.rate)
        return false; /* the usual case, which needs no square root */
    const double margin =
        MARGIN * MIN(least_fall(&l->before, interval), SURE_SHARE * l->before.rate);
    const double recovery = margin * MAX(LEAST_SECONDS / interval, LEAST_REPORTS);
    if (!episode_add(&l->low, at, l->before.rate - margin - values[0], values, recovery))
        return false;
    if (is_fall(l, interval))
        return true;
    episode_reset(&l->low);
    return false;
}

void falls_add(fall_detector *d, const nrcsi_report *report, const log_position *at, uint64_t ue,
               incident_list *found)
{
    const double values[2] = {report_rate(report), nrcsi_report_rank(report)};
    if (values[0] < 0)
        return;
    cadence_add(&d->reports, at->seconds);
    const double interval = cadence_interval(&d->reports);
    fall_level *const outer = &d->levels[0], *const inner = &d->levels[1];
    for (fall_level *l = outer; l <= inner; l++) {
        if (l == inner && !is_fall(outer, interval) && !episode_is_open(&inner->low)) {
            inner->usual = (usual_rate){0};
        } else if (step(l, values, at, interval)) {
            list_fall(l, &d->reports, "", ue, found);
            l->usual = l->before; /* a fall is no part of what is usual */
            episode_reset(&l->low);
        }
    }
}

void falls_finish(fall_detector *d, uint64_t ue, incident_list *found)
{
    for (const fall_level *l = d->levels; l < d->levels + COUNT(d->levels); l++)
        if (is_fall(l, cadence_interval(&d->reports)))
            list_fall(l, &d->reports,
                      l->low.now.count - l->low.peak.count < LEAST_REPORTS ? ", and stayed so" : "",
                      ue, found);
}
