/* The reports of one payload, and the priority levels of its Part 2. */
#ifndef NRCSI_PAYLOAD_UCI_H
#define NRCSI_PAYLOAD_UCI_H

#include "parts/family.h"

/* The most that one report takes of each part. */
enum { MAX_PART1_BYTES = 96, MAX_PART2_BYTES = 448 };

/* A report has an entry for each of its CSIs. */
typedef struct entry {
    nrcsi_report *report;
    uint32_t level[PART2_GROUPS];
} entry;

struct nrcsi_uci {
    size_t count;   /* of entries */
    size_t reports; /* in the payload */
    size_t dropped; /* those after them in `plans` */
    size_t levels, full_bits;
    unsigned warnings;
    entry *entries; /* by priority */
    report_storage *storage;
    size_t capacity, storage_used; /* in reports; in bytes of the last report's storage */
    const nrcsi_plan **plans;      /* of a payload that was decoded, by priority */
    uint32_t *level_end; /* the size of Part 2 up to each level, unless `full_bits` is 0 */
    uint8_t *part[2];    /* a0 in the highest bit, with slack so that whole words can be read */
};

/* A PUCCH payload of 1 or 2 bits is padded to 3 (TS 38.212 6.3.1.1.2). */
static inline size_t padded(size_t bits)
{
    return bits == 1 || bits == 2 ? 3 : bits;
}

/* The end of the run of entries that belong to the same report as entry `first`. */
static inline size_t report_end(const nrcsi_uci *uci, size_t first)
{
    const nrcsi_plan *plan = uci->entries[first].report->plan;
    size_t end = first + 1;
    while (plan->role.is_part && end < uci->count &&
           uci->entries[end].report->plan->priority == plan->priority)
        end++;
    return end;
}

/* An entry with its head cleared, in a new report's storage or behind the last entry. */
static inline nrcsi_report *add_entry(nrcsi_uci *uci, const nrcsi_plan *csi, bool begins_report)
{
    uci->reports += begins_report;
    uci->storage_used = begins_report ? 0 : uci->storage_used;
    nrcsi_report *r = (nrcsi_report *)(uci->storage[uci->reports - 1].bytes + uci->storage_used);
    uci->storage_used += csi->report_size;
    uci->entries[uci->count++].report = r;
    report_reset(r, csi);
    return r;
}

/* Gives each group its level, once the entries are in order and measured (TS 38.214 5.2.3). */
void nrcsi_uci_number_levels(nrcsi_uci *uci);
/* Whether every report, dropped ones included, is configured for PUCCH. */
bool nrcsi_uci_on_pucch(const nrcsi_uci *uci);
bool nrcsi_uci_has_part2(const nrcsi_uci *uci);
size_t nrcsi_uci_part1_bits(const nrcsi_uci *uci);
/* Checks what spans several fields, adds warnings, and counts the precoders. */
nrcsi_status nrcsi_report_finish(nrcsi_report *report, unsigned *warnings, nrcsi_error *error);

COLD nrcsi_status nrcsi_refuse_repeat(const nrcsi_plan *plan, nrcsi_error *error);
COLD nrcsi_status nrcsi_refuse_format2(const nrcsi_plan *plan, nrcsi_error *error);

/* decode.c: for a report that has just been reset. False if a field is illegal. */
bool nrcsi_read_part1(cursor *c);

#endif
