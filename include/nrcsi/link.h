/* Link adaptation: CQI and MCS tables, a receiver, and the transport block size. */
#ifndef NRCSI_LINK_H
#define NRCSI_LINK_H

#include <nrcsi/base.h>

typedef struct nrcsi_rate {
    unsigned modulation_order; /* Qm */
    float code_rate;           /* R * 1024 */
    float efficiency;          /* Qm * R, in bits per RE */
} nrcsi_rate;

/*
 * An entry of CQI table 1 to 4 (TS 38.214 5.2.2.1). The result is static. Returns NULL for CQI 0,
 * which means "out of range", and outside the tables. Threads: any.
 */
NRCSI_API const nrcsi_rate *nrcsi_cqi_rate(unsigned table, unsigned cqi);

/*
 * An entry of PDSCH MCS table 1 to 4 (TS 38.214 5.1.3.1). The result is static. Returns NULL for a
 * reserved MCS, and outside the tables. Threads: any.
 */
NRCSI_API const nrcsi_rate *nrcsi_mcs_rate(unsigned table, unsigned mcs);

/*
 * The highest MCS of a table whose efficiency does not exceed the one given. Returns -1 if even MCS
 * 0 exceeds it. Threads: any.
 */
NRCSI_API int nrcsi_mcs_for_efficiency(unsigned table, float efficiency);

/*
 * The same for a CQI's efficiency, with the CQI table and the MCS table that have the number
 * `table`. Threads: any.
 */
NRCSI_API int nrcsi_mcs_for_cqi(unsigned table, unsigned cqi);

/*
 * Writes sinr[layers]: the SINR that a linear MMSE receiver gets on each layer, with all the other
 * layers as interference. The model is y = h w^T x + n, with h[rx][ports], w[layers][ports], and
 * `noise` as the power of n. Both must have their ports in the same order.
 *
 * Returns NRCSI_BAD_ARGUMENT unless there are 1 to 16 receive antennas, 1 to 16 layers, and a noise
 * above 0. Threads: any.
 */
NRCSI_API nrcsi_status nrcsi_mmse_sinr(const nrcsi_complex *h, size_t rx, const nrcsi_complex *w,
                                       size_t layers, size_t ports, double noise, float *sinr);

/*
 * The transport block size in bits (TS 38.214 5.1.3.2). `res_per_prb` is N'_RE: 12 for each symbol,
 * less DM-RS and overhead. Returns 0 if `rate` is NULL, or unless there are 1 to 275 PRBs, 1 to 4
 * layers and some REs. Threads: any.
 */
NRCSI_API uint32_t nrcsi_tbs(const nrcsi_rate *rate, unsigned res_per_prb, unsigned prbs,
                             unsigned layers);

#endif
