/* Release 17 non-coherent joint transmission (TS 38.214 5.2.1.4.2, TS 38.212 6.3.1.1.2). */
#ifndef NRCSI_FAMILIES_MULTI_TRP_MULTI_TRP_H
#define NRCSI_FAMILIES_MULTI_TRP_MULTI_TRP_H

#include "families/type1/type1.h"

/* The whole report; and a CSI of two TRPs, with a codebook and with one port. */
extern const family nrcsi_multi_trp_report, nrcsi_joint_csi, nrcsi_joint_csi_no_pmi;

/* multi_trp.c: TRP 0's or 1's as an ordinary configuration, and its family. */
nrcsi_config nrcsi_trp_config(const nrcsi_config *c, size_t trp);

static inline const family *single_family(const nrcsi_config *c)
{
    return c->codebook ? &nrcsi_type1_single_panel : &nrcsi_no_pmi;
}

#endif
