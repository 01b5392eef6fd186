/* What happened to the UEs of a log: the worst events of each kind, in a list of fixed size. */
#ifndef TOOLS_REPLAY_INCIDENTS_H
#define TOOLS_REPLAY_INCIDENTS_H

#include "common/util.h"

#include <stdio.h>

/* Among events that cost the same, an earlier kind is listed first. */
typedef enum incident_kind {
    INCIDENT_FALL,
    INCIDENT_PHY_FAILURES,
    INCIDENT_REFUSALS,
    INCIDENT_SILENCE,
    INCIDENT_OMISSIONS,
    INCIDENT_RECONFIGURATION,
    INCIDENT_BEAM_CHANGE,
    INCIDENT_KINDS
} incident_kind;

/* Where a payload stands in the log. */
typedef struct log_position {
    const char *file; /* must last as long as the list */
    uint64_t line;
    uint64_t number; /* among all payloads, from 1 */
    double seconds;  /* since the first payload */
    bool has_clock;  /* a time or a slot; without one, `seconds` means nothing */
    char time[40];   /* as logged; may be empty */
} log_position;

typedef struct incident {
    incident_kind kind;
    uint64_t ue; /* ue_key() */
    log_position start;
    double seconds;       /* its length */
    uint64_t payloads;    /* its length in the UE's payloads */
    uint64_t last_number; /* of its last payload */
    double cost;          /* its length times the share that it takes of the UE's service */
    char text[144];
} incident;

enum { INCIDENTS_OF_A_KIND = 32 };

/* A zeroed list is empty. */
typedef struct incident_list {
    uint64_t seen[INCIDENT_KINDS];
    size_t count;
    incident worst_first[INCIDENT_KINDS * INCIDENTS_OF_A_KIND];
} incident_list;

/* When its kind is full, the event of that kind that costs least is only counted. */
void incidents_add(incident_list *list, const incident *added);
uint64_t incidents_seen(const incident_list *list);
const char *incident_kind_name(incident_kind kind);

typedef struct ue_name {
    char text[32];
} ue_name;

/* Such as "0x4601", or "cell 1 0x4601". The page matches events to UEs by it. */
ue_name ue_name_of(uint64_t key);

/* The columns that the text and the page have in common. */
typedef struct incident_columns {
    ue_name ue;
    char time[40], length[32];
} incident_columns;

incident_columns incident_describe(const incident *e);
/* The first of the list as a table, or nothing if it is empty. */
void incidents_print(const incident_list *list, FILE *out);

#endif
