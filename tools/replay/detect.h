/* Follows one UE's payloads, in a fixed amount of memory, and lists the events among them. */
#ifndef TOOLS_REPLAY_DETECT_H
#define TOOLS_REPLAY_DETECT_H

#include "replay/beam_changes.h"
#include "replay/falls.h"
#include "replay/outcome.h"

/* Runs of payloads that have some fault, against how often the UE has it at other times. */
typedef struct fault_detector {
    uint64_t payloads, faults; /* outside the runs that were listed */
    episode run;
} fault_detector;

typedef struct report_detector {
    struct report_detector *next;
    uint32_t number;
    fall_detector falls;
    beam_detector beams;
} report_detector;

/* A zeroed detector has seen nothing. */
typedef struct ue_detector {
    cadence payloads;
    log_position last;
    double longest_gap; /* of late, and apart from silences */
    uint64_t gaps;
    fault_detector failures, refusals, omissions;
    report_detector *reports;
} ue_detector;

/* Returns false if memory runs out. */
bool detect_payload(ue_detector *d, const outcome *o, const log_position *at, incident_list *found);
/* `at` is the first payload under the new configuration. */
void detect_reconfiguration(uint64_t ue, const log_position *at, incident_list *found);
/* Lists what still goes on at the log's last payload. */
void detect_finish(ue_detector *d, uint64_t ue, const log_position *end, incident_list *found);
void detect_free(ue_detector *d);

#endif
