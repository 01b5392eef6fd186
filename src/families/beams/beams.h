/* RSRP and SINR reports. */
#ifndef NRCSI_FAMILIES_BEAMS_BEAMS_H
#define NRCSI_FAMILIES_BEAMS_BEAMS_H

#include "parts/family.h"

extern const family nrcsi_beams;

static inline unsigned beams_reported(const nrcsi_config *c)
{
    return c->beam_groups ? 2 * c->beam_groups : c->reported_rs;
}

#endif
