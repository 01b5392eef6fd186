/* The first step of every Type II family: the best layers, on the best L beams or ports. */
#ifndef SERVICE_SIM_PROJECTION_H
#define SERVICE_SIM_PROJECTION_H

#include "sim/phone.h"

enum { MAX_TYPE2_RANK = 4 };

typedef struct projection {
    size_t rank, count, points; /* count is 2L */
    cf c[MAX_TYPE2_RANK][MAX_PORTS][MAX_PIECES];
} projection;

/* Sets the report's i11 and i12. */
void project(const measurement *m, nrcsi_report *report, projection *out);

/* The index of a layer's coefficient with the most power over the band. */
size_t strongest_coefficient(const projection *p, size_t layer);
float mean_power(const projection *p, size_t layer, size_t coefficient);

/* Marks the `wanted` largest of `count` values, and returns their sum. */
float pick_largest(const float *values, size_t count, size_t wanted, bool *picked);
/* The index by which TS 38.214 5.2.2.2.3 names a choice among `count`. */
int64_t combination_index(const bool *picked, size_t count);
/* The nearest k from 0 to `steps` - 1 for the phase of z. */
int64_t nearest_phase(cf z, unsigned steps);
/* The nearest k for an amplitude of 2^((k - top) / per_octave); may be below 0. */
int64_t nearest_amplitude(float amplitude, int top, int per_octave);

/* pick_etype2.c */
void pick_etype2(projection *p, nrcsi_report *report);

#endif
