/* The size of Part 2, which a PHY must know before it can decode it (TS 38.214 5.2.3-5.2.5). */
#ifndef NRCSI_SIZING_H
#define NRCSI_SIZING_H

#include <nrcsi/uci.h>

/*
 * After a decode of either kind. Level 0 is group 0 of all reports; groups 1 and 2 of each report
 * follow, so n reports have 1 + 2n levels, some of which may be empty.
 */
NRCSI_API size_t nrcsi_uci_level_count(const nrcsi_uci *uci);
/* The size of the first `levels` levels. SIZE_MAX gives the whole of Part 2. */
NRCSI_API size_t nrcsi_uci_part2_bits(const nrcsi_uci *uci, size_t levels);

/* Repetition type B, transport blocks over several slots and CG-UCI are not covered. */
typedef struct nrcsi_pusch {
    size_t size;
    double code_rate; /* R * 1024, as the MCS tables give it */
    double alpha;     /* scaling: 0.5, 0.65, 0.8 or 1 (1) */
    unsigned prbs, symbols;
    unsigned dmrs_symbols;   /* bit l is set if symbol l of the allocation carries DM-RS */
    unsigned ptrs_res;       /* REs that PT-RS takes */
    unsigned ptrs_res_early; /* those of them that come before the first DM-RS */
    unsigned layers;         /* (1) */
    unsigned modulation_order;
    /* UL-SCH, by either or by neither: the transport block size, or the sum of K_r. */
    unsigned tbs, code_block_bits;
    unsigned ack_bits;
    /* Indices into TS 38.213 Tables 9.3-1 and 9.3-2. */
    unsigned beta_ack_index, beta_csi1_index, beta_csi2_index;
    unsigned reserved; /* 0 */
    /* With `two_betas` at 1, these are for a part of more than 11 bits, and those above for less.
     */
    unsigned two_betas, beta_csi1_index2, beta_csi2_index2;
    unsigned reserved2; /* 0 */
} nrcsi_pusch;

typedef struct nrcsi_pucch {
    size_t size;
    double max_code_rate;                        /* 0.08, 0.15, 0.25, 0.35, 0.45, 0.6 or 0.8 */
    unsigned format;                             /* 2, 3 or 4 */
    unsigned prbs;                               /* (1) */
    unsigned symbols;                            /* DM-RS symbols included */
    unsigned hopping, additional_dmrs, pi2_bpsk; /* 0 or 1; formats 3 and 4 */
    unsigned spreading_factor;                   /* format 4: 2 or 4 */
    unsigned ack_bits, sr_bits;
    unsigned reserved; /* 0 */
} nrcsi_pucch;

typedef struct nrcsi_fit {
    size_t kept; /* leading levels of Part 2, or leading reports of Part 1 */
    size_t bits; /* the length to decode, with any padding to 3 bits */
} nrcsi_fit;

/* The levels of Part 2 that the UE keeps, given the Part 1 in `uci`. */
NRCSI_API nrcsi_status nrcsi_fit_pusch(const nrcsi_uci *uci, const nrcsi_pusch *pusch,
                                       nrcsi_fit *fit, nrcsi_error *error);
NRCSI_API nrcsi_status nrcsi_fit_pucch(const nrcsi_uci *uci, const nrcsi_pucch *pucch,
                                       nrcsi_fit *fit, nrcsi_error *error);

/* The reports that the UE keeps on a PUCCH, known before any bit is. It may be none. */
NRCSI_API nrcsi_status nrcsi_fit_pucch_part1(const nrcsi_plan *const *plans, size_t count,
                                             const nrcsi_pucch *pucch, nrcsi_fit *fit,
                                             nrcsi_error *error);

/* A field of a report's Part 1 on which the size of its Part 2 depends. */
typedef struct nrcsi_size_parameter {
    nrcsi_field field;
    uint32_t offset, bits;
} nrcsi_size_parameter;

/* For one CSI. Writes at most `capacity` of them, in order, and returns how many there are. */
NRCSI_API size_t nrcsi_size_parameters(const nrcsi_plan *plan, nrcsi_size_parameter *parameters,
                                       size_t capacity);

/* The size of Part 2 for the parameters joined, the first most significant; 0 if illegal. */
NRCSI_API size_t nrcsi_size_lookup(const nrcsi_plan *plan, uint32_t index);

#endif
