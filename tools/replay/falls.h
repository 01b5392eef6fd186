/* Tells lasting falls of a report's rank times efficiency from its ordinary fading. */
#ifndef TOOLS_REPLAY_FALLS_H
#define TOOLS_REPLAY_FALLS_H

#include "replay/episode.h"

#include <nrcsi/report.h>

/* What a report has been like of late. */
typedef struct usual_rate {
    double rate, rank;
    double smoothed; /* the rate over about half a second */
    double variance; /* of `smoothed` about `rate`: the UE's slow fading */
    uint64_t count;
} usual_rate;

typedef struct fall_level {
    usual_rate usual, before; /* the second is as it was when the episode began */
    episode low;
} fall_level;

/* The second level runs during a fall of the first, so that a long fall hides no further one. */
typedef struct fall_detector {
    cadence reports;
    fall_level levels[2];
} fall_detector;

void falls_add(fall_detector *d, const nrcsi_report *report, const log_position *at, uint64_t ue,
               incident_list *found);
/* Lists a fall that still goes on. */
void falls_finish(fall_detector *d, uint64_t ue, incident_list *found);

#endif
