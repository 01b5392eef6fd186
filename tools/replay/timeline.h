/* What the RRC of some inputs gave each UE and when, for the payloads of the others. */
#ifndef TOOLS_REPLAY_TIMELINE_H
#define TOOLS_REPLAY_TIMELINE_H

#include "replay/journal.h"
#include "replay/owners.h"

/* A UE's context from one message until its next. */
typedef struct epoch {
    log_time from;
    bool is_captured;
    bool prevails; /* over a log's own RRC, since it comes from an input that has nothing else */
    owner ue;
    rrc_context cell;
} epoch;

typedef struct timeline {
    owners owners;
    table ues; /* each owner's epochs, by its key */
    bool is_aligned;
    double offset; /* of the logs' clock from the captures' */
} timeline;

/* Returns false if memory runs out. */
bool timeline_add(timeline *t, const rrc_message *m, bool prevails, const remarks *to);
/*
 * The one of an owner's that is in force for a payload, or NULL. `has_begun` is false if it is
 * still to come.
 */
epoch *timeline_find(timeline *t, const owner *o, journal *j, const record *found, bool *has_begun);
void timeline_free(timeline *t);

#endif
