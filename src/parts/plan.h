/*
 * A validated configuration, with all that decoding would otherwise work out per report. A family's
 * own plan begins with this one.
 */
#ifndef NRCSI_PARTS_PLAN_H
#define NRCSI_PARTS_PLAN_H

#include "common.h"

/* How a field is coded: its value is the code plus `bias`, and must lie in [min, max]. */
typedef struct range {
    uint32_t max;
    uint8_t bits, min, bias;
} range;

/* A field that counts from 0 through `values` choices. */
static inline range range_of(uint32_t values)
{
    return (range){.max = values - 1, .bits = (uint8_t)lg(values)};
}

static inline range range_bits(unsigned bits)
{
    return (range){.max = (1U << bits) - 1, .bits = (uint8_t)bits};
}

/* What depends on the rank. A field that a report lacks has no bits and the one value 0. */
typedef struct rank_plan {
    range li, i11, i12, i13;
    uint8_t i2_bits; /* where Part 1 has no say in it */
    uint8_t padding; /* one-part layout */
    uint8_t taps;    /* M */
} rank_plan;

enum { MAX_CRIS = 10, MAX_NESTED = 2 };

/*
 * The part that a plan plays in a report with several CSIs. It is all zeros for an ordinary report.
 */
typedef struct role {
    uint32_t port_subset;        /* a bit for each port that it keeps; 0 for all */
    uint8_t cris;                /* the length of the list that its CRI indexes */
    uint8_t resources[MAX_CRIS]; /* by CRI: a bit for each */
    uint8_t place;               /* among the report's CSIs */
    uint8_t sub_config;          /* its id plus 1; such a CSI has omission levels of its own */
    uint8_t power_offset;
    uint8_t least_ri_bits; /* padding after the RI makes up the rest */
    uint8_t nested;        /* its place, from 1, among the reports nested in another; else 0 */
    bool is_part;          /* of another plan */
    bool is_fallback;      /* the wideband plan for PUCCH format 2 */
    uint8_t required;      /* how many of the report's CSIs a payload must have */
    char label[21]; /* for messages, such as "CSI 2"; its length leaves the struct no padding */
} role;

enum { EVERY_INTERVAL = MAX_INTERVALS };

typedef void build_fn(const nrcsi_report *report, unsigned interval, nrcsi_complex *w,
                      unsigned *warnings);

struct nrcsi_plan {
    const struct family *family;
    /* Unless NULL: reads a whole payload that fits a register, or declines. */
    bool (*read_word)(nrcsi_report *report, uint64_t word);
    build_fn *build;
    const nrcsi_plan *on_format2;
    bool on_pucch, one_part, has_part2;
    bool has_li, has_cqi, has_x2, subband_cqi, subband_pmi;
    bool restricted, refuses_format2;
    range cri;
    uint8_t ri_bits, ri_padding;
    uint8_t rank_of_ri[MAX_RANK]; /* 0 where the code is not allowed */
    uint8_t nested_ranks_of_ri[MAX_RANK][MAX_NESTED];
    uint8_t padding_of_ri[MAX_RANK]; /* of the one-part layout */
    uint8_t assumed_cri;             /* unless 0, the CRI that goes with the assumed rank */
    uint8_t assumed_rank;            /* when omission on PUCCH is reckoned (TS 38.213 9.2.5.2) */
    uint8_t intervals;               /* N4; 0 unless the precoders are predicted */
    unsigned part1_bits;
    unsigned priority;
    unsigned ports;                      /* of a precoder, at most */
    unsigned x2_capacity, term_capacity; /* of its reports' two long lists */
    size_t report_size;
    rank_plan by_rank[MAX_RANK + 1];

    role role;
    size_t csi_count;
    const nrcsi_plan *csi[MAX_CSIS];    /* of an ordinary report, itself */
    const nrcsi_plan *by_cri[MAX_CRIS]; /* where the CRI decides the rest of the layout */
    size_t nested_count;
    const nrcsi_plan *nested[MAX_NESTED]; /* of the reports that each of its reports holds */
    nrcsi_plan *next_owned;               /* the plans that are freed with this one */

    uint64_t serial; /* no other plan of this process has had it, whatever its address */
    nrcsi_config config;
    unsigned cophases; /* the length of a multi-panel i14 */
    unsigned beams;    /* L */
    unsigned k0;
    const void *limits; /* the family's reading of the configuration's strings, if they matter */
    size_t limits_size;

    unsigned subbands;     /* those reported; 0 if nothing is per subband */
    unsigned pmi_subbands; /* precoders in a whole report, in each interval */
    nrcsi_band subband[MAX_SUBBANDS], pmi_subband[MAX_PMI_SUBBANDS];
};

static inline bool allows_rank(const nrcsi_plan *plan, unsigned rank)
{
    return rank >= 1 && rank <= MAX_RANK && (plan->config.ranks >> (rank - 1) & 1);
}

/* The assumed rank need not be allowed. */
static inline bool needs_rank(const nrcsi_plan *plan, unsigned rank)
{
    return rank == plan->assumed_rank || allows_rank(plan, rank);
}

static inline unsigned plan_number(const nrcsi_plan *plan)
{
    return REPORT_IDS * plan->config.carrier + plan->config.id;
}

/* subbands.c */
nrcsi_status nrcsi_plan_subbands(nrcsi_plan *plan, const char *reporting_band, nrcsi_error *error);

#endif
