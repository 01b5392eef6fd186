/* A validated configuration, with all that decoding would otherwise work out per report. */
#ifndef NRCSI_CONFIG_PLAN_H
#define NRCSI_CONFIG_PLAN_H

#include "common.h"

enum { O1 = 4 };

/* Codebooks that share a layout and a reconstruction. */
typedef enum family {
    FAMILY_BEAMS,  /* RSRP and SINR */
    FAMILY_NO_PMI, /* one port, and cri-RI-CQI */
    FAMILY_TYPE1,
    FAMILY_TYPE2,  /* Release 15 */
    FAMILY_ETYPE2, /* Release 16 and 17 */
} family;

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

/* A step from the first beam, in oversampled beams. */
typedef struct beam_step {
    uint8_t l, m;
} beam_step;

/* What depends on the rank. A field that a report lacks has no bits and the one value 0. */
typedef struct rank_plan {
    range li, i11, i12, i13, i15, i16;
    uint8_t i2_bits;              /* Type I */
    uint8_t padding;              /* one-part layout */
    uint8_t taps;                 /* M */
    bool split;                   /* Type I at ranks 3-4 on 16 ports or more: half-length beams */
    bool fine;                    /* Type I mode 2 at ranks 1-2: i2 also picks among four beams */
    float scale;                  /* Type II: of each layer's coefficients */
    nrcsi_complex roots[8];       /* Type I: the eighth roots of 1, at the size of a weight */
    beam_step steps[4][MAX_RANK]; /* Type I, by i13 and layer */
} rank_plan;

/* The oversampled DFT beams of a panel (TS 38.214 5.2.2.2.1). */
typedef struct panel {
    unsigned a, b;     /* N1 O1 and N2 O2 */
    unsigned elements; /* N1 N2 */
    divider by_n1;
    const nrcsi_complex *beams; /* [a][b][elements], then [a][b]: their phases at the centre */
} panel;

struct nrcsi_plan {
    family family;
    bool on_pucch, one_part, has_part2, is_fallback;
    bool has_cqi, has_x2, subband_cqi, subband_pmi;
    bool restricted;
    range cri;
    uint8_t ri_bits;
    uint8_t rank_of_ri[MAX_RANK]; /* 0 where the code is not allowed */
    unsigned part1_bits;
    unsigned priority;
    uint64_t serial; /* no other plan of this process has had it, whatever its address */
    nrcsi_config config;
    const nrcsi_plan *on_format2;

    panel panel;
    unsigned cophases; /* multi-panel: the length of i14 */
    unsigned beams;    /* L */
    unsigned k0;
    const struct tap_table *taps;
    rank_plan by_rank[MAX_RANK + 1];

    unsigned subbands; /* those reported; 0 if nothing is per subband */
    unsigned pieces;   /* precoders in a whole report */
    nrcsi_band subband[MAX_SUBBANDS], piece[MAX_PIECES];

    /* By beam B l + m. Type I: 0 forbids it. Type II: the two bits that bound its amplitude. */
    uint8_t allowed[256];
};

static inline bool allows_rank(const nrcsi_plan *plan, unsigned rank)
{
    return rank >= 1 && rank <= MAX_RANK && (plan->config.ranks >> (rank - 1) & 1);
}

static inline bool selects_ports(const nrcsi_config *config)
{
    return config->codebook == NRCSI_TYPE2_PORT_SELECTION ||
           config->codebook == NRCSI_TYPE2_PORT_SELECTION_R16 ||
           config->codebook == NRCSI_TYPE2_PORT_SELECTION_R17;
}

static inline bool is_r17(const nrcsi_plan *plan)
{
    return plan->config.codebook == NRCSI_TYPE2_PORT_SELECTION_R17;
}

static inline unsigned plan_number(const nrcsi_plan *plan)
{
    return 48 * plan->config.carrier + plan->config.id;
}

#define BAD_CONFIG(error, ...) FAIL(error, NRCSI_BAD_CONFIG, __VA_ARGS__)

/* validate.c: fills in the defaults, and checks all that needs no subband grid. */
nrcsi_status nrcsi_config_validate(nrcsi_config *config, nrcsi_error *error);
family nrcsi_config_family(const nrcsi_config *config);
/* Checks a string of `length` zeros and ones. */
nrcsi_status nrcsi_check_bit_string(const char *key, const char *text, size_t length,
                                    nrcsi_error *error);

/* subbands.c */
nrcsi_status nrcsi_plan_subbands(nrcsi_plan *plan, const char *reporting_band, nrcsi_error *error);

/* restriction.c */
nrcsi_status nrcsi_plan_restriction(nrcsi_plan *plan, const char *text, nrcsi_error *error);

#endif
