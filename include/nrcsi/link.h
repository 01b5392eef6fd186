/* Link adaptation: CQI and MCS tables, a receiver, and the transport block size. */
#ifndef NRCSI_LINK_H
#define NRCSI_LINK_H

#include <nrcsi/base.h>

typedef struct nrcsi_rate {
    unsigned modulation_order; /* Qm */
    float code_rate;           /* R * 1024 */
    float efficiency;          /* Qm * R, in bits per RE */
} nrcsi_rate;

/* CQI tables 1-4 (TS 38.214 5.2.2.1). NULL for CQI 0, "out of range", and outside the tables. */
NRCSI_API const nrcsi_rate *nrcsi_cqi_rate(unsigned table, unsigned cqi);

/* PDSCH MCS tables 1-4 (5.1.3.1). NULL if reserved. */
NRCSI_API const nrcsi_rate *nrcsi_mcs_rate(unsigned table, unsigned mcs);

/* The highest MCS whose efficiency does not exceed the one given; -1 if even MCS 0 does. */
NRCSI_API int nrcsi_mcs_for_efficiency(unsigned table, float efficiency);
/* The same for a CQI's efficiency, where the CQI table and the MCS table have the same number. */
NRCSI_API int nrcsi_mcs_for_cqi(unsigned table, unsigned cqi);

/*
 * The SINR that a linear MMSE receiver gets on each layer, with all the others as interference.
 * y = h w^T x + n, with h[rx][ports], w[layers][ports], and `noise` as the power of n.
 * NRCSI_BAD_ARGUMENT unless there are 1-16 receive antennas and layers, and the noise is above 0.
 */
NRCSI_API nrcsi_status nrcsi_mmse_sinr(const nrcsi_complex *h, size_t rx, const nrcsi_complex *w,
                                       size_t layers, size_t ports, double noise, float *sinr);

/*
 * The transport block size in bits (5.1.3.2). `res_per_prb` is N'_RE: 12 per symbol, less DM-RS and
 * overhead. 0 if `rate` is NULL, or unless there are 1-275 PRBs, 1-4 layers and some REs.
 */
NRCSI_API uint32_t nrcsi_tbs(const nrcsi_rate *rate, unsigned res_per_prb, unsigned prbs,
                             unsigned layers);

#endif
