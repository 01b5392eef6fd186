/* What a capture's RRC gave each UE and when, for the logs beside it. */
#ifndef SERVICE_REPLAY_TIMELINE_H
#define SERVICE_REPLAY_TIMELINE_H

#include "replay/journal.h"
#include "replay/log_time.h"
#include "replay/owners.h"

typedef struct epoch {
    log_time from;
    uint64_t version;
    unsigned slots_per_frame;
    buffer frame; /* of a ConfigureRequest */
} epoch;

typedef struct timeline {
    owners owners;
    table ues; /* by RNTI */
    bool is_aligned;
    double offset; /* of the log's clock from the capture's */
} timeline;

/* False without memory. */
bool timeline_add(timeline *t, const rrc_message *m, const remarks *to);
/* The one in force for a payload; NULL if the capture does not have its UE. */
const epoch *timeline_find(timeline *t, journal *j, const record *found);
void timeline_free(timeline *t);

#endif
