/*
 * Which values of the public enums belong together. Nothing relies on their order, so each may
 * grow.
 */
#ifndef NRCSI_SPEC_KINDS_H
#define NRCSI_SPEC_KINDS_H

#include <nrcsi/nrcsi.h>

/* Each beam comes with a capability index (Release 17). */
static inline bool has_capability_index(nrcsi_quantity quantity)
{
    return quantity == NRCSI_CRI_RSRP_INDEX || quantity == NRCSI_SSB_INDEX_RSRP_INDEX ||
           quantity == NRCSI_CRI_SINR_INDEX || quantity == NRCSI_SSB_INDEX_SINR_INDEX;
}

/* L1-SINR. */
static inline bool is_sinr_quantity(nrcsi_quantity quantity)
{
    return quantity == NRCSI_CRI_SINR || quantity == NRCSI_SSB_INDEX_SINR ||
           quantity == NRCSI_CRI_SINR_INDEX || quantity == NRCSI_SSB_INDEX_SINR_INDEX;
}

/* L1-RSRP or L1-SINR. */
static inline bool is_beam_quantity(nrcsi_quantity quantity)
{
    return quantity == NRCSI_CRI_RSRP || quantity == NRCSI_SSB_INDEX_RSRP ||
           is_sinr_quantity(quantity) || has_capability_index(quantity);
}

/* Both i1 and i2. */
static inline bool has_whole_pmi(nrcsi_quantity quantity)
{
    return quantity == NRCSI_CRI_RI_PMI_CQI || quantity == NRCSI_CRI_RI_LI_PMI_CQI;
}

/* A PMI without its i2. */
static inline bool has_i1_alone(nrcsi_quantity quantity)
{
    return quantity == NRCSI_CRI_RI_I1 || quantity == NRCSI_CRI_RI_I1_CQI;
}

/* Unless it is multiplexed onto a PUSCH. */
static inline bool is_sent_on_pucch(nrcsi_report_type type)
{
    return type == NRCSI_PERIODIC || type == NRCSI_SEMI_PERSISTENT_ON_PUCCH;
}

/* With one panel or several. */
static inline bool is_release15_type1(nrcsi_codebook codebook)
{
    return codebook == NRCSI_TYPE1_SINGLE_PANEL || codebook == NRCSI_TYPE1_MULTI_PANEL;
}

/* A section extension of the O-RAN fronthaul. */
static inline bool is_oran_format(nrcsi_weight_format format)
{
    return format == NRCSI_ORAN || format == NRCSI_ORAN_BFP;
}

/* The real and the imaginary part of each weight. */
static inline bool has_16_bit_parts(nrcsi_weight_format format)
{
    return format == NRCSI_Q15 || format == NRCSI_Q15_UNIT_PORTS || format == NRCSI_FLOAT16;
}

#endif
