/* CQI and MCS tables and the transport block size (TS 38.214 5.1.3 and 5.2.2.1). */
#include "common.h"

#include <math.h>

#define RATE(qm, r)                                                                                \
    {                                                                                              \
        qm, (float)(r), (float)((qm) * (r) / 1024.0)                                               \
    }

/* Tables 5.2.2.1-2 to -5, from CQI 1. */
static const nrcsi_rate cqi_tables[4][15] = {
    {RATE(2, 78), RATE(2, 120), RATE(2, 193), RATE(2, 308), RATE(2, 449), RATE(2, 602),
     RATE(4, 378), RATE(4, 490), RATE(4, 616), RATE(6, 466), RATE(6, 567), RATE(6, 666),
     RATE(6, 772), RATE(6, 873), RATE(6, 948)},
    {RATE(2, 78), RATE(2, 193), RATE(2, 449), RATE(4, 378), RATE(4, 490), RATE(4, 616),
     RATE(6, 466), RATE(6, 567), RATE(6, 666), RATE(6, 772), RATE(6, 873), RATE(8, 711),
     RATE(8, 797), RATE(8, 885), RATE(8, 948)},
    {RATE(2, 30), RATE(2, 50), RATE(2, 78), RATE(2, 120), RATE(2, 193), RATE(2, 308), RATE(2, 449),
     RATE(2, 602), RATE(4, 378), RATE(4, 490), RATE(4, 616), RATE(6, 466), RATE(6, 567),
     RATE(6, 666), RATE(6, 772)},
    {RATE(2, 78), RATE(2, 193), RATE(2, 449), RATE(4, 378), RATE(4, 616), RATE(6, 567),
     RATE(6, 666), RATE(6, 772), RATE(6, 873), RATE(8, 711), RATE(8, 797), RATE(8, 885),
     RATE(8, 948), RATE(10, 853), RATE(10, 948)},
};

/* Tables 5.1.3.1-1 to -4. Reserved entries are zeros. */
static const nrcsi_rate mcs_tables[4][29] = {
    {RATE(2, 120), RATE(2, 157), RATE(2, 193), RATE(2, 251), RATE(2, 308), RATE(2, 379),
     RATE(2, 449), RATE(2, 526), RATE(2, 602), RATE(2, 679), RATE(4, 340), RATE(4, 378),
     RATE(4, 434), RATE(4, 490), RATE(4, 553), RATE(4, 616), RATE(4, 658), RATE(6, 438),
     RATE(6, 466), RATE(6, 517), RATE(6, 567), RATE(6, 616), RATE(6, 666), RATE(6, 719),
     RATE(6, 772), RATE(6, 822), RATE(6, 873), RATE(6, 910), RATE(6, 948)},
    {RATE(2, 120), RATE(2, 193), RATE(2, 308),   RATE(2, 449), RATE(2, 602), RATE(4, 378),
     RATE(4, 434), RATE(4, 490), RATE(4, 553),   RATE(4, 616), RATE(4, 658), RATE(6, 466),
     RATE(6, 517), RATE(6, 567), RATE(6, 616),   RATE(6, 666), RATE(6, 719), RATE(6, 772),
     RATE(6, 822), RATE(6, 873), RATE(8, 682.5), RATE(8, 711), RATE(8, 754), RATE(8, 797),
     RATE(8, 841), RATE(8, 885), RATE(8, 916.5), RATE(8, 948)},
    {RATE(2, 30),  RATE(2, 40),  RATE(2, 50),  RATE(2, 64),  RATE(2, 78),  RATE(2, 99),
     RATE(2, 120), RATE(2, 157), RATE(2, 193), RATE(2, 251), RATE(2, 308), RATE(2, 379),
     RATE(2, 449), RATE(2, 526), RATE(2, 602), RATE(4, 340), RATE(4, 378), RATE(4, 434),
     RATE(4, 490), RATE(4, 553), RATE(4, 616), RATE(6, 438), RATE(6, 466), RATE(6, 517),
     RATE(6, 567), RATE(6, 616), RATE(6, 666), RATE(6, 719), RATE(6, 772)},
    {RATE(2, 120),  RATE(2, 193),    RATE(2, 449), RATE(4, 378),   RATE(4, 490), RATE(4, 616),
     RATE(6, 466),  RATE(6, 517),    RATE(6, 567), RATE(6, 616),   RATE(6, 666), RATE(6, 719),
     RATE(6, 772),  RATE(6, 822),    RATE(6, 873), RATE(8, 682.5), RATE(8, 711), RATE(8, 754),
     RATE(8, 797),  RATE(8, 841),    RATE(8, 885), RATE(8, 916.5), RATE(8, 948), RATE(10, 805.5),
     RATE(10, 853), RATE(10, 900.5), RATE(10, 948)},
};

/* Table 5.1.3.2-1. */
static const uint16_t small_sizes[] = {
    24,   32,   40,   48,   56,   64,   72,   80,   88,   96,   104,  112,  120,  128,  136,  144,
    152,  160,  168,  176,  184,  192,  208,  224,  240,  256,  272,  288,  304,  320,  336,  352,
    368,  384,  408,  432,  456,  480,  504,  528,  552,  576,  608,  640,  672,  704,  736,  768,
    808,  848,  888,  928,  984,  1032, 1064, 1128, 1160, 1192, 1224, 1256, 1288, 1320, 1352, 1416,
    1480, 1544, 1608, 1672, 1736, 1800, 1864, 1928, 2024, 2088, 2152, 2216, 2280, 2408, 2472, 2536,
    2600, 2664, 2728, 2792, 2856, 2976, 3104, 3240, 3368, 3496, 3624, 3752, 3824};

const nrcsi_rate *nrcsi_cqi_rate(unsigned table, unsigned cqi)
{
    return table >= 1 && table <= 4 && cqi >= 1 && cqi <= 15 ? &cqi_tables[table - 1][cqi - 1]
                                                             : NULL;
}

const nrcsi_rate *nrcsi_mcs_rate(unsigned table, unsigned mcs)
{
    if (table < 1 || table > 4 || mcs >= COUNT(mcs_tables[0]))
        return NULL;
    return mcs_tables[table - 1][mcs].modulation_order ? &mcs_tables[table - 1][mcs] : NULL;
}

int nrcsi_mcs_for_efficiency(unsigned table, float efficiency)
{
    /* From the top, since efficiency dips once where the modulation changes. */
    for (unsigned mcs = COUNT(mcs_tables[0]); mcs-- > 0;) {
        const nrcsi_rate *rate = nrcsi_mcs_rate(table, mcs);
        if (rate && rate->efficiency <= efficiency)
            return (int)mcs;
    }
    return -1;
}

int nrcsi_mcs_for_cqi(unsigned table, unsigned cqi)
{
    const nrcsi_rate *rate = nrcsi_cqi_rate(table, cqi);
    return rate ? nrcsi_mcs_for_efficiency(table, rate->efficiency) : -1;
}

/* Step 3. */
static uint32_t small_tbs(double info)
{
    const int n = MAX(3, ilogb(info) - 6);
    const double quantized = ldexp(floor(ldexp(info, -n)), n);
    size_t i = 0;
    while (small_sizes[i] < quantized)
        i++;
    return small_sizes[i];
}

/* Step 4. */
static uint32_t large_tbs(double info, bool low_rate)
{
    const int n = ilogb(info - 24) - 5;
    const uint32_t quantized = (uint32_t)fmax(3840, ldexp(round(ldexp(info - 24, -n)), n));
    const uint32_t blocks = low_rate           ? CEIL_DIV(quantized + 24, 3816)
                            : quantized > 8424 ? CEIL_DIV(quantized + 24, 8424)
                                               : 1;
    return 8 * blocks * CEIL_DIV(quantized + 24, 8 * blocks) - 24;
}

uint32_t nrcsi_tbs(const nrcsi_rate *rate, unsigned res_per_prb, unsigned prbs, unsigned layers)
{
    if (!rate || !(rate->code_rate > 0 && rate->code_rate < 1024) || rate->modulation_order > 10 ||
        prbs > 275 || layers > 4)
        return 0;
    /* Exact in a double. */
    const double info = (double)(MIN(res_per_prb, 156) * prbs * rate->modulation_order * layers) *
                        rate->code_rate / 1024;
    if (info == 0)
        return 0;
    return info <= 3824 ? small_tbs(info) : large_tbs(info, rate->code_rate <= 256);
}
