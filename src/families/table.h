/* Every family, and which of them a configuration belongs to. */
#ifndef NRCSI_FAMILIES_TABLE_H
#define NRCSI_FAMILIES_TABLE_H

#include "parts/family.h"

/* NULL for a codebook that does not exist. */
const family *nrcsi_family_of(const nrcsi_config *config);

#endif
