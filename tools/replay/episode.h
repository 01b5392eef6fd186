/*
 * Finds a stretch of a series in which the evidence for some change outweighs the evidence against
 * it. This is Page's cumulative sum (CUSUM): the stretch begins where the sum leaves zero, and ends
 * where the sum is highest, so a few contrary samples do not cut it in two.
 */
#ifndef TOOLS_REPLAY_EPISODE_H
#define TOOLS_REPLAY_EPISODE_H

#include "replay/incidents.h"

/* The samples from the start of an episode up to some point. */
typedef struct episode_totals {
    double evidence;
    double sums[2]; /* of the caller's values */
    uint64_t count;
    double last_seconds;
    uint64_t last_number;
} episode_totals;

/* A zeroed episode has not begun. */
typedef struct episode {
    log_position start;
    episode_totals now, peak;
} episode;

static inline bool episode_is_open(const episode *e)
{
    return e->now.count > 0;
}

/*
 * Returns whether the episode is over: its evidence is used up, or is `recovery` below its peak.
 * The caller then reads `peak`, and calls episode_reset().
 */
static inline bool episode_add(episode *e, const log_position *at, double evidence,
                               const double values[2], double recovery)
{
    if (!episode_is_open(e) && evidence <= 0)
        return false;
    if (!episode_is_open(e))
        e->start = *at;
    e->now = (episode_totals){e->now.evidence + evidence,
                              {e->now.sums[0] + values[0], e->now.sums[1] + values[1]},
                              e->now.count + 1,
                              at->seconds,
                              at->number};
    if (e->now.evidence > e->peak.evidence)
        e->peak = e->now;
    return e->now.evidence <= MAX(e->peak.evidence - recovery, 0);
}

static inline void episode_reset(episode *e)
{
    e->now = e->peak = (episode_totals){0};
}

/* The usual time between the samples of a series. */
typedef struct cadence {
    double last_seconds, elapsed;
    uint64_t count;
} cadence;

static inline void cadence_add(cadence *c, double seconds)
{
    /* Counting at most a second keeps a silence from stretching the mean. */
    if (c->count++ && seconds > c->last_seconds)
        c->elapsed += MIN(seconds - c->last_seconds, 1);
    c->last_seconds = seconds;
}

/* A log with no clock is judged as if its reports came every 20 ms, a common periodicity. */
static inline double cadence_interval(const cadence *c)
{
    return c->elapsed > 0 ? c->elapsed / (double)(c->count - 1) : 0.02;
}

/* The event that an episode amounts to, where the UE lost that `share` of its service. */
static inline incident episode_incident(const episode *e, incident_kind kind, const cadence *c,
                                        double share)
{
    const double interval = cadence_interval(c);
    const double seconds = e->start.has_clock && e->peak.last_seconds >= e->start.seconds
                               ? e->peak.last_seconds - e->start.seconds + interval
                               : (double)e->peak.count * interval;
    return (incident){.kind = kind,
                      .start = e->start,
                      .seconds = c->elapsed > 0 ? seconds : 0,
                      .payloads = e->peak.count,
                      .last_number = e->peak.last_number,
                      .cost = share * (double)e->peak.count * interval};
}

#endif
