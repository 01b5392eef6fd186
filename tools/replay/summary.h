/* Counts, and the closing summary. */
#ifndef TOOLS_REPLAY_SUMMARY_H
#define TOOLS_REPLAY_SUMMARY_H

#include "common/table.h"
#include "replay/incidents.h"
#include "replay/outcome.h"

enum { CQIS = 16, WARNINGS = 4 };

typedef struct tally {
    uint64_t payloads, undecoded, refused, reports, omitted;
    uint64_t cqi_sum, cqi_count, rank_sum, rank_count;
} tally;

/* What the entries of a table of UEs begin with. */
typedef struct tallied_ue {
    table_entry entry;
    tally tally;
} tallied_ue;

typedef struct totals {
    tally all;
    uint64_t by_rank[MAX_RANK + 1], by_cqi[CQIS], by_status[STATUSES], by_group[PART2_GROUPS];
    uint64_t by_warning[1 + WARNINGS];
    uint64_t dropped, warned, failed_part2, bad_lines;
    incident_list events;
    bool verifies;
    uint64_t compared, differences, unmatched;
} totals;

void count_outcome(totals *t, tally *ue, const outcome *o);
void print_summary(const totals *t, const table *ues, FILE *out);

#endif
