/* Predicted PMI (TS 38.214 5.2.2.2.10-11a): enhanced Type II over N4 intervals of time. */
#ifndef NRCSI_FAMILIES_DOPPLER_DOPPLER_H
#define NRCSI_FAMILIES_DOPPLER_DOPPLER_H

#include "parts/family.h"

extern const family nrcsi_doppler_r18, nrcsi_doppler_r19, nrcsi_doppler_port_selection;

#endif
