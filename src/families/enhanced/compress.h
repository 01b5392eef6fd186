/* From a projection to the fields of a sparse matrix: its taps, shifts and largest coefficients. */
#ifndef NRCSI_FAMILIES_ENHANCED_COMPRESS_H
#define NRCSI_FAMILIES_ENHANCED_COMPRESS_H

#include "families/enhanced/enhanced.h"
#include "families/type2/projection.h"

void nrcsi_compress(const projection *p, nrcsi_report *r);

#endif
