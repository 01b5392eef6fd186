/* Finds where a report moves to another beam and stays there. */
#ifndef TOOLS_REPLAY_BEAM_CHANGES_H
#define TOOLS_REPLAY_BEAM_CHANGES_H

#include "replay/episode.h"

#include <nrcsi/report.h>

/* The indices that name a beam: the CRI or SSBRI, and Type I's i11 and i12. */
enum { BEAM_RESOURCE, BEAM_I11, BEAM_I12, BEAM_INDICES };

/* NRCSI_ABSENT where the report has none. */
int64_t report_beam(const nrcsi_report *report, size_t which);

/* A beam, and the reports that have named it since some point. */
typedef struct beam_stay {
    int64_t index;
    episode reports;
} beam_stay;

typedef struct beam_track {
    int64_t previous; /* the beam before `held` */
    bool has_changed;
    beam_stay held, candidate;
} beam_track;

typedef struct beam_detector {
    cadence reports;
    unsigned i11_scale; /* i11 can be compared only between reports where this is equal */
    beam_track tracks[BEAM_INDICES];
} beam_detector;

void beam_changes_add(beam_detector *d, const nrcsi_report *report, const log_position *at,
                      uint64_t ue, incident_list *found);
void beam_changes_finish(beam_detector *d, uint64_t ue, incident_list *found);

#endif
