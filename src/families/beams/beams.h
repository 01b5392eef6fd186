/* RSRP and SINR reports. */
#ifndef NRCSI_FAMILIES_BEAMS_BEAMS_H
#define NRCSI_FAMILIES_BEAMS_BEAMS_H

#include "parts/family.h"

extern const family nrcsi_beams;

static inline bool is_sinr(const nrcsi_config *c)
{
    return c->quantity == NRCSI_CRI_SINR || c->quantity == NRCSI_SSB_INDEX_SINR ||
           c->quantity >= NRCSI_CRI_SINR_INDEX;
}

static inline unsigned beams_reported(const nrcsi_config *c)
{
    return c->beam_groups ? 2 * c->beam_groups : c->reported_rs;
}

#endif
