/*
 * A search over co-phases tries many precoders that have the same beams. This keeps, for each
 * polarization and layer, the last beam and what a channel matrix receives of it.
 */
#ifndef NRCSI_SELECTION_BEAM_MEMORY_H
#define NRCSI_SELECTION_BEAM_MEMORY_H

#include "selection/measurement.h"

typedef struct remembered_beam {
    cf w[MAX_PORTS / 2];
    received y;
} remembered_beam;

/* A zeroed struct is empty. A matrix is known by its address, so it must not change. */
typedef struct beam_memory {
    const cf *rows;
    remembered_beam beams[2][MAX_RANK];
} beam_memory;

/* As nrcsi_rate_on(), to within rounding. */
double nrcsi_rate_remembering(const measurement *m, matrices h, const cf *w, size_t rank,
                              beam_memory *memory);

#endif
