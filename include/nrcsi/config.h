/* A report configuration (CSI-ReportConfig), and the plan that it compiles to. */
#ifndef NRCSI_CONFIG_H
#define NRCSI_CONFIG_H

#include <nrcsi/base.h>

typedef enum nrcsi_report_type {
    NRCSI_PERIODIC = 1,
    NRCSI_SEMI_PERSISTENT_ON_PUCCH,
    NRCSI_SEMI_PERSISTENT_ON_PUSCH,
    NRCSI_APERIODIC,
} nrcsi_report_type;

typedef enum nrcsi_quantity {
    NRCSI_CRI_RI_PMI_CQI = 1,
    NRCSI_CRI_RI_LI_PMI_CQI,
    NRCSI_CRI_RI_I1,
    NRCSI_CRI_RI_I1_CQI,
    NRCSI_CRI_RI_CQI,
    NRCSI_CRI_RSRP,
    NRCSI_SSB_INDEX_RSRP,
    NRCSI_CRI_SINR,
    NRCSI_SSB_INDEX_SINR,
    /* The same four, with a capability index for each beam. */
    NRCSI_CRI_RSRP_INDEX,
    NRCSI_SSB_INDEX_RSRP_INDEX,
    NRCSI_CRI_SINR_INDEX,
    NRCSI_SSB_INDEX_SINR_INDEX,
} nrcsi_quantity;

typedef enum nrcsi_codebook {
    NRCSI_NO_CODEBOOK, /* one port, cri-RI-CQI, RSRP and SINR */
    NRCSI_TYPE1_SINGLE_PANEL,
    NRCSI_TYPE1_MULTI_PANEL,
    NRCSI_TYPE2,
    NRCSI_TYPE2_PORT_SELECTION,
    NRCSI_TYPE2_R16,
    NRCSI_TYPE2_PORT_SELECTION_R16,
    NRCSI_TYPE2_PORT_SELECTION_R17,
    NRCSI_TYPE2_CJT_R18,
    NRCSI_TYPE2_CJT_PORT_SELECTION_R18,
    NRCSI_TYPE2_DOPPLER_R18,
    NRCSI_TYPE2_DOPPLER_PORT_SELECTION_R18,
    NRCSI_TYPE2_DOPPLER_R19,
    NRCSI_TYPE1_SINGLE_PANEL_R19,
    NRCSI_TYPE1_MULTI_PANEL_R19,
    NRCSI_TYPE2_R19,
    NRCSI_TYPE2_PORT_SELECTION_R19,
} nrcsi_codebook;

typedef enum nrcsi_granularity { NRCSI_WIDEBAND, NRCSI_SUBBAND } nrcsi_granularity;

typedef enum nrcsi_td_cqi { NRCSI_TD_CQI_N11 = 1, NRCSI_TD_CQI_N12, NRCSI_TD_CQI_N2 } nrcsi_td_cqi;

/* Release 17 non-coherent joint transmission. */
typedef struct nrcsi_multi_trp {
    size_t size;
    unsigned mode;       /* 1 or 2 */
    unsigned single_trp; /* X: 0-2 */
    unsigned group1;     /* the resources below it are TRP 1's */
    unsigned pair_count, pairs[2][2];
    unsigned shared_cmr; /* 0 or 1 */
    unsigned rank_pairs; /* bits 0-3 allow [1,1], [1,2], [2,1] and [2,2] (all) */
    /* TRP 2's codebook; the other members are not read. NULL is the report's own. */
    const struct nrcsi_config *codebook2;
} nrcsi_multi_trp;

/* Release 18 CSI-ReportSubConfig. */
typedef struct nrcsi_sub_config {
    size_t size;
    unsigned id; /* 0-7 */
    unsigned power_offset;
    unsigned resource_count, resource_list[8]; /* (all) */
    /* These go together: 0s and 1s with port 0 leftmost, and a codebook as in nrcsi_multi_trp. */
    unsigned ranks;
    const char *port_subset;
    const struct nrcsi_config *codebook;
} nrcsi_sub_config;

/* Members are named as the keys of a configuration file. Defaults are in parentheses. */
typedef struct nrcsi_config {
    size_t size;
    unsigned id;      /* reportConfigId, 0-47 */
    unsigned carrier; /* the serving cell index, 0-31 */
    nrcsi_report_type type;
    nrcsi_quantity quantity;
    unsigned resources;   /* CSI-RS resources or SSBs in the set (1) */
    unsigned reported_rs; /* beams in an RSRP or SINR report (1) */
    unsigned ports;       /* (2 * ng * n1 * n2, else 1) */
    unsigned ranks;       /* bit v - 1 allows rank v (all that the codebook has) */
    nrcsi_granularity cqi_format, pmi_format;
    unsigned cqi_table;        /* 1-4 (1) */
    unsigned subband_cqi_bits; /* 2 or 4 (2) */
    unsigned bwp_start;        /* from common PRB 0 */
    unsigned bwp_size, subband_size;

    nrcsi_codebook codebook;
    unsigned n1, n2;            /* 0 for two ports and for port selection */
    unsigned ng, mode;          /* (1) */
    unsigned beams, psk;        /* Release 15 Type II: L and N_PSK */
    unsigned subband_amplitude; /* Release 15 Type II: 0 or 1 */
    unsigned sampling_size;     /* Release 15 and 16 port selection: d */
    unsigned param_combination; /* Release 16 and 17 */
    unsigned r, n;              /* PMI subbands per CQI subband (1); valueOfN (2) */

    /* Strings of 0 and 1 as RRC writes them, or NULL. They are read, not kept. */
    const char *reporting_band;
    const char *subset_restriction;

    unsigned resources2, beam_groups; /* group-based beam reporting */
    /* Release 18 joint transmission. The list ends at the first 0. */
    unsigned spatial_combinations[4], restricted_cmr, o3; /* (0; 1) */
    unsigned n4;                                          /* Doppler (1) */
    nrcsi_td_cqi td_cqi;                                  /* (n11) */
    /* Release 19. */
    unsigned port_mapping, restriction_x1, restriction_x2; /* (1) */
    unsigned scaling_x1, scaling_x2, scaling_max_rank;     /* the last (1) */

    /* These are read while compiling, and not kept. The lists end at the first NULL. */
    const char *subset_restrictions[4], *soft_scaling;
    const nrcsi_multi_trp *multi_trp;
    const nrcsi_sub_config *sub_configs[8];

    unsigned mcs_table; /* the UE's PDSCH MCS table, 1-4 (cqi_table) */
    unsigned reserved;  /* 0 */
} nrcsi_config;

typedef struct nrcsi_plan nrcsi_plan;

/*
 * Validates a report's configuration (TS 38.214 5.2.1.4 and 5.2.2.2), and compiles it into a plan.
 * The configuration is not needed afterwards. The caller frees the plan, which must outlive the
 * reports that are decoded with it.
 *
 * Returns NRCSI_BAD_CONFIG if the specification does not allow the configuration,
 * NRCSI_BAD_ARGUMENT if its `size` is wrong, and NRCSI_NO_MEMORY. Threads: any.
 */
NRCSI_API nrcsi_status nrcsi_plan_new(const nrcsi_config *config, const nrcsi_plan **plan,
                                      nrcsi_error *error);

/*
 * Frees a plan from nrcsi_plan_new() or nrcsi_plan_triggered(). It may be NULL. Threads: any, once
 * no other uses the plan.
 */
NRCSI_API void nrcsi_plan_free(const nrcsi_plan *plan);

/*
 * The plan's configuration with its defaults filled in. It belongs to the plan, and its pointers
 * are NULL. Threads: any, since a plan never changes.
 */
NRCSI_API const nrcsi_config *nrcsi_plan_config(const nrcsi_plan *plan);

/*
 * Writes bytes that are equal for two plans exactly when the plans mean the same, however their
 * configurations were written. The bytes are valid only within one build of the library. Returns
 * their number, and writes them only if all fit in `capacity`. Threads: any, since a plan never
 * changes.
 */
NRCSI_API size_t nrcsi_plan_identity(const nrcsi_plan *plan, uint8_t *bytes, size_t capacity);

/*
 * The plan that applies on PUCCH format 2, where a subband Type I report is sent as a wideband one
 * (TS 38.213 9.2.5.2). The result belongs to `plan`, and is often `plan` itself. Threads: any,
 * since a plan never changes.
 */
NRCSI_API const nrcsi_plan *nrcsi_plan_on_format2(const nrcsi_plan *plan);

/*
 * The plan of one CSI of a report. A multi-TRP report or one with sub-configurations has several
 * CSIs (TS 38.214 5.2.1.4.2), and each decodes into an nrcsi_report of its own. They are in the
 * order sent, and belong to `plan`. An ordinary report has one, which is `plan` itself. Returns
 * NULL past the last. Threads: any, since a plan never changes.
 */
NRCSI_API const nrcsi_plan *nrcsi_plan_csi(const nrcsi_plan *plan, size_t index);

/*
 * The plan that a CSI has when the UE reports that CRI. Only in a multi-TRP report does it differ
 * from `csi`. It belongs to the report's plan. Returns NULL for a CRI past the last. Threads: any,
 * since a plan never changes.
 */
NRCSI_API const nrcsi_plan *nrcsi_plan_for_cri(const nrcsi_plan *csi, unsigned cri);

/*
 * Makes a plan for decoding a report of which only some sub-configurations were triggered (TS
 * 38.214 5.2.1.4.2). Bit k of `ids` keeps the one with id k. The caller frees the new plan, before
 * `plan`. Reports that are decoded with it need only `plan`.
 *
 * Returns NRCSI_BAD_ARGUMENT if the report is periodic or lacks those sub-configurations, and
 * NRCSI_NO_MEMORY. Threads: any, since a plan never changes.
 */
NRCSI_API nrcsi_status nrcsi_plan_triggered(const nrcsi_plan *plan, unsigned ids,
                                            const nrcsi_plan **triggered, nrcsi_error *error);

/*
 * Finds the CSI-RS resource, and the port within it, of port `p` of a Release 19 codebook (TS
 * 38.214 5.2.2.2.1a). Returns false past the last port, and for other codebooks. Threads: any,
 * since a plan never changes.
 */
NRCSI_API bool nrcsi_plan_port(const nrcsi_plan *plan, unsigned p, unsigned *resource,
                               unsigned *port);

/*
 * The name of a group of Part 2 (TS 38.214 5.2.3), such as "even subbands". The string is static.
 * Returns NULL past the last group. Threads: any, since a plan never changes.
 */
NRCSI_API const char *nrcsi_group_name(const nrcsi_plan *plan, unsigned group);

typedef enum nrcsi_property {
    NRCSI_PLAN_NUMBER,       /* 48 * carrier + id, which is unique within a UE */
    NRCSI_PLAN_PRIORITY,     /* lower goes first (TS 38.214 5.2.5) */
    NRCSI_PLAN_PART1_BITS,   /* of a one-part report, its whole size */
    NRCSI_PLAN_HAS_PART2,    /* 0 or 1 */
    NRCSI_PLAN_IS_FALLBACK,  /* 1 for a wideband plan from nrcsi_plan_on_format2() */
    NRCSI_PLAN_CQI_SUBBANDS, /* 0 for a wideband CQI */
    NRCSI_PLAN_PRECODERS,    /* in a whole report: 0, 1, N3 or N4 N3 */
    NRCSI_PLAN_MAX_WEIGHTS,  /* the most that nrcsi_precoders() writes for any report */
    NRCSI_PLAN_BEAMS,        /* L */
    NRCSI_PLAN_K0,
    /* These depend on the rank, and are 0 for a rank that is not allowed. */
    NRCSI_PLAN_TAPS, /* M */
    NRCSI_PLAN_I11_VALUES,
    NRCSI_PLAN_I12_VALUES,
    NRCSI_PLAN_I13_VALUES,
    NRCSI_PLAN_I14_COUNT,      /* multi-panel co-phases, of four values each */
    NRCSI_PLAN_I2_VALUES,      /* Type I */
    NRCSI_PLAN_MAX_PART2_BITS, /* of one CSI */
    /* These do not depend on the rank. */
    NRCSI_PLAN_PART2_VARIES,     /* 1 if more of Part 1 than the rank sizes it */
    NRCSI_PLAN_INTERVALS,        /* N4 of a Doppler codebook; else 0 */
    NRCSI_PLAN_REFUSES_FORMAT_2, /* 1 if it cannot be sent on PUCCH format 2 */
    NRCSI_PLAN_PLACE,            /* of a CSI in its report */
    NRCSI_PLAN_SUB_CONFIG,       /* of a CSI: its id plus 1, or 0 */
    NRCSI_PLAN_POWER_OFFSET,     /* of that sub-configuration, in dB */
    NRCSI_PLAN_IS_JOINT,         /* 1 for a CSI of two TRPs */
    NRCSI_PLAN_TRP,              /* 1 or 2 for a half of such a CSI; else 0 */
    NRCSI_PLAN_PORTS, /* of a precoder, at most: those of all the resources that it may span */
} nrcsi_property;

/*
 * One number that follows from the configuration. `rank` is ignored by the properties that do not
 * depend on it. An unknown property gives 0. Threads: any, since a plan never changes.
 */
NRCSI_API size_t nrcsi_plan_get(const nrcsi_plan *plan, nrcsi_property property, unsigned rank);

/* A run of PRBs. In a plan or a report it counts from the BWP's start. */
typedef struct nrcsi_band {
    uint32_t prb_start, prb_count;
} nrcsi_band;

/*
 * The PRBs to which a subband CQI applies (TS 38.214 5.2.1.4). The band is empty past the last
 * subband. Threads: any, since a plan never changes.
 */
NRCSI_API nrcsi_band nrcsi_plan_cqi_band(const nrcsi_plan *plan, size_t subband);

/*
 * The PRBs to which a precoder applies, in a report of which nothing is omitted (TS 38.214
 * 5.2.1.4). The band is empty past the last precoder. Threads: any, since a plan never changes.
 */
NRCSI_API nrcsi_band nrcsi_plan_pmi_band(const nrcsi_plan *plan, size_t precoder);

#endif
