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
} nrcsi_codebook;

typedef enum nrcsi_granularity { NRCSI_WIDEBAND, NRCSI_SUBBAND } nrcsi_granularity;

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
} nrcsi_config;

typedef struct nrcsi_plan nrcsi_plan;

/* Validates a configuration. The plan must outlive the reports decoded with it. */
NRCSI_API nrcsi_status nrcsi_plan_new(const nrcsi_config *config, const nrcsi_plan **plan,
                                      nrcsi_error *error);
NRCSI_API void nrcsi_plan_free(const nrcsi_plan *plan);

/* The configuration with its defaults filled in. Its two strings are NULL. */
NRCSI_API const nrcsi_config *nrcsi_plan_config(const nrcsi_plan *plan);

/*
 * Bytes that are equal for two plans just when they mean the same, however each was spelled. They
 * hold within one build of the library. Returns their number, and writes them if all fit.
 */
NRCSI_API size_t nrcsi_plan_identity(const nrcsi_plan *plan, uint8_t *bytes, size_t capacity);

/* The plan that applies on PUCCH format 2: a wideband twin owned by `plan`, or `plan` itself. */
NRCSI_API const nrcsi_plan *nrcsi_plan_on_format2(const nrcsi_plan *plan);

typedef enum nrcsi_property {
    NRCSI_PLAN_NUMBER,       /* 48 * carrier + id, which is unique within a UE */
    NRCSI_PLAN_PRIORITY,     /* lower goes first (TS 38.214 5.2.5) */
    NRCSI_PLAN_PART1_BITS,   /* of a one-part report, its whole size */
    NRCSI_PLAN_HAS_PART2,    /* 0 or 1 */
    NRCSI_PLAN_IS_FALLBACK,  /* 1 for a twin from nrcsi_plan_on_format2() */
    NRCSI_PLAN_CQI_SUBBANDS, /* 0 for a wideband CQI */
    NRCSI_PLAN_PRECODERS,    /* in a whole report: 0, 1 or N3 */
    NRCSI_PLAN_MAX_WEIGHTS,  /* room enough for nrcsi_precoders() on any report */
    NRCSI_PLAN_BEAMS,        /* L */
    NRCSI_PLAN_K0,
    /* These depend on the rank, and are 0 for a rank that is not allowed. */
    NRCSI_PLAN_TAPS, /* M */
    NRCSI_PLAN_I11_VALUES,
    NRCSI_PLAN_I12_VALUES,
    NRCSI_PLAN_I13_VALUES,
    NRCSI_PLAN_I14_COUNT, /* multi-panel co-phases, of four values each */
    NRCSI_PLAN_I2_VALUES, /* Type I */
    NRCSI_PLAN_MAX_PART2_BITS,
} nrcsi_property;

/* `rank` is ignored by the properties that do not depend on it. An unknown property is 0. */
NRCSI_API size_t nrcsi_plan_get(const nrcsi_plan *plan, nrcsi_property property, unsigned rank);

/* A run of PRBs. In a plan or a report it counts from the BWP's start. */
typedef struct nrcsi_band {
    uint32_t prb_start, prb_count;
} nrcsi_band;

/* Where a subband CQI, or a precoder of a whole report, applies; empty past the last. */
NRCSI_API nrcsi_band nrcsi_plan_cqi_band(const nrcsi_plan *plan, size_t subband);
NRCSI_API nrcsi_band nrcsi_plan_pmi_band(const nrcsi_plan *plan, size_t precoder);

#endif
