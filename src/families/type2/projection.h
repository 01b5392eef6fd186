/* The first step in selecting any Type II: the best layers, on the best beams or ports. */
#ifndef NRCSI_FAMILIES_TYPE2_PROJECTION_H
#define NRCSI_FAMILIES_TYPE2_PROJECTION_H

#include "families/type2/type2.h"
#include "selection/search.h"

#include <math.h>

enum { MAX_POINTS = EVERY_INTERVAL * MAX_PMI_SUBBANDS };

/* A point is an interval's PMI subband. */
typedef struct projection {
    size_t rank, points, rows;
    cf ideal[MAX_POINTS][MAX_TYPE2_RANK][MAX_PORTS];
    cf c[MAX_TYPE2_RANK][MAX_PORTS][MAX_POINTS];
    int8_t
        top[MAX_PORTS]; /* by row: the highest k allowed of an amplitude sqrt(2^(k - 7)), or -1 */
    bool second[MAX_PORTS]; /* its polarization */
} projection;

/* Few rounds keep the layers smooth over the band; many make them eigenvectors. Both are tried. */
static const int projection_rounds[] = {1, 8};

/* In the search's scratch, with no rows yet. Returns NULL if memory runs out. */
projection *nrcsi_ideal_layers(pmi_search *s, int rounds);

typedef struct basis_limits {
    const uint8_t *allowed; /* NULL for none */
    bool by_orthogonal_beam;
} basis_limits;

/* Adds the rows of one resource, and sets its i11 and i12. */
void nrcsi_project(projection *p, const aperture *a, size_t beams, basis_limits limits,
                   size_t resource, nrcsi_report *r);
float nrcsi_row_power(const projection *p, size_t layer, size_t row);
/* Among rows [first, end), preferring those that may have the full amplitude. */
size_t nrcsi_strongest_row(const projection *p, size_t layer, size_t first, size_t end);

/* The nearest k from 0 to `steps` - 1 for the phase of z. */
static inline int64_t nearest_phase(cf z, unsigned steps)
{
    return (lround(cargf(z) / (2 * PI) * steps) + steps) % steps;
}

/* The nearest k for an amplitude of 2^((k - top) / per_octave); may be below 0. */
static inline int64_t nearest_amplitude(float amplitude, int top, int per_octave)
{
    return top + lround(per_octave * log2(fmin(fmax(amplitude, 1e-9), 1)));
}

#endif
