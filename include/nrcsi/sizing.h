/* The size of Part 2, which a PHY must know before it can decode it (TS 38.214 5.2.3-5.2.5). */
#ifndef NRCSI_SIZING_H
#define NRCSI_SIZING_H

#include <nrcsi/uci.h>

/*
 * The number of priority levels in Part 2 (TS 38.214 5.2.3), after nrcsi_decode() or
 * nrcsi_decode_part1(). Level 0 is group 0 of all the reports, and groups 1 and 2 of each report
 * follow. So n reports have 1 + 2n levels, of which some may be empty. Threads: one at a time for
 * each `uci`.
 */
NRCSI_API size_t nrcsi_uci_level_count(const nrcsi_uci *uci);

/*
 * The size in bits of the first `levels` priority levels. SIZE_MAX gives the whole of Part 2.
 * Threads: one at a time for each `uci`.
 */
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
    /* The size of UL-SCH: set the transport block size or the sum of K_r, or neither for none. */
    unsigned tbs, code_block_bits;
    unsigned ack_bits;
    /* Indices into TS 38.213 Tables 9.3-1 and 9.3-2. */
    unsigned beta_ack_index, beta_csi1_index, beta_csi2_index;
    unsigned reserved; /* 0 */
    /* If `two_betas` is 1, a part of more than 11 bits takes these indices instead. */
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

/*
 * Predicts which levels of Part 2 the UE keeps on a PUSCH (TS 38.214 5.2.3, TS 38.212 6.3.2.4.1),
 * given the Part 1 in `uci`.
 *
 * Returns NRCSI_BAD_ARGUMENT if a member of `pusch` is out of range, and `error` names it. Threads:
 * one at a time for each `uci`.
 */
NRCSI_API nrcsi_status nrcsi_fit_pusch(const nrcsi_uci *uci, const nrcsi_pusch *pusch,
                                       nrcsi_fit *fit, nrcsi_error *error);

/*
 * Predicts which levels of Part 2 the UE keeps on a PUCCH (TS 38.213 9.2.5.2), given the Part 1 in
 * `uci`.
 *
 * Returns NRCSI_BAD_ARGUMENT if a member of `pucch` is out of range, and `error` names it. Threads:
 * one at a time for each `uci`.
 */
NRCSI_API nrcsi_status nrcsi_fit_pucch(const nrcsi_uci *uci, const nrcsi_pucch *pucch,
                                       nrcsi_fit *fit, nrcsi_error *error);

/*
 * Predicts how many reports the UE keeps on a PUCCH (TS 38.213 9.2.5.2), which is known before any
 * bit has arrived. It may keep none.
 *
 * Returns NRCSI_BAD_ARGUMENT if a member of `pucch` is out of range, or the reports cannot be sent
 * on it. Threads: any, since a plan never changes.
 */
NRCSI_API nrcsi_status nrcsi_fit_pucch_part1(const nrcsi_plan *const *plans, size_t count,
                                             const nrcsi_pucch *pucch, nrcsi_fit *fit,
                                             nrcsi_error *error);

/* A field of a report's Part 1 on which the size of its Part 2 depends. */
typedef struct nrcsi_size_parameter {
    nrcsi_field field;
    uint32_t offset, bits;
} nrcsi_size_parameter;

/*
 * Lists the fields of one CSI's Part 1 on which the size of its Part 2 depends, as FAPI's map needs
 * them. It writes at most `capacity` of them, in order, and returns how many there are. Threads:
 * any, since a plan never changes.
 */
NRCSI_API size_t nrcsi_size_parameters(const nrcsi_plan *plan, nrcsi_size_parameter *parameters,
                                       size_t capacity);

/*
 * The size of Part 2 without omission. `index` is the values of those fields joined, with the first
 * as the most significant. Returns 0 if they are not legal. Threads: any, since a plan never
 * changes.
 */
NRCSI_API size_t nrcsi_size_lookup(const nrcsi_plan *plan, uint32_t index);

#endif
