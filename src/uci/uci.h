/* The reports of one payload, and the priority levels of its Part 2. */
#ifndef NRCSI_UCI_UCI_H
#define NRCSI_UCI_UCI_H

#include "uci/report.h"

/* The most that one report takes of each part. */
enum { MAX_PART1_BYTES = 16, MAX_PART2_BYTES = 128 };

struct nrcsi_uci {
    size_t capacity;
    size_t count;   /* reports in the payload */
    size_t dropped; /* those after them in `order`, which have a plan and nothing else */
    unsigned warnings;
    nrcsi_report **order; /* by priority */
    nrcsi_report *reports;
    uint8_t *part[2]; /* a0 in the highest bit, with slack so that whole words can be read */
};

/* Level 0 is group 0 of every report; then come groups 1 and 2 of each (TS 38.214 5.2.3). */
static inline size_t level_of(size_t report, unsigned group)
{
    return group ? 2 * report + group : 0;
}

/* A PUCCH payload of 1 or 2 bits is padded to 3 (TS 38.212 6.3.1.1.2). */
static inline size_t padded(size_t bits)
{
    return bits == 1 || bits == 2 ? 3 : bits;
}

/* Puts `order` into priority order, and refuses a report that comes twice. */
nrcsi_status nrcsi_uci_sort(nrcsi_uci *uci, nrcsi_error *error);
/* Whether every report, dropped ones included, is configured for PUCCH. */
bool nrcsi_uci_on_pucch(const nrcsi_uci *uci);
bool nrcsi_uci_has_part2(const nrcsi_uci *uci);
size_t nrcsi_uci_part1_bits(const nrcsi_uci *uci);
size_t nrcsi_uci_level_bits(const nrcsi_uci *uci, size_t level);

/* measure.c */
unsigned nrcsi_measure_part1(const nrcsi_report *report);
/* Sets `group_bits` from the fields of Part 1. */
void nrcsi_measure_part2(nrcsi_report *report);
size_t nrcsi_max_part2_bits(const nrcsi_plan *plan, unsigned rank);

/* decode.c: any payload. Without `visit` nothing is traced. */
typedef struct decode_job {
    const nrcsi_plan *const *plans;
    size_t count;
    const nrcsi_payload *payload;
    bool part1_only;
    nrcsi_trace_fn *visit;
    void *context;
} decode_job;

nrcsi_status nrcsi_decode_job(nrcsi_uci *uci, const decode_job *job, nrcsi_error *error);
/* Reads one report from the start of `bytes`; false if a field is illegal. */
bool nrcsi_read_part1(nrcsi_report *report, const nrcsi_plan *plan, const uint8_t *bytes);

#endif
