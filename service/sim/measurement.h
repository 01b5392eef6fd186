/* What a UE sees of its channel. */
#ifndef SERVICE_SIM_MEASUREMENT_H
#define SERVICE_SIM_MEASUREMENT_H

#include "sim/channel.h"

enum { MAX_PIECES = 38, SAMPLES = 4 };

/*
 * A point is a piece of the band that gets a precoder; a wideband PMI has several. The channel
 * varies within each, so it is summarized: a few rows F, with F^H F close to its covariance.
 */
typedef struct measurement {
    size_t points;
    response samples[MAX_PIECES][SAMPLES];
    response at[MAX_PIECES], band; /* the summaries */
} measurement;

/* `prbs` is the size of the BWP. */
void measure(measurement *m, const channel *c, const nrcsi_plan *plan, unsigned prbs);
/* Spread evenly over a band. */
void take_samples(const channel *c, double start, double width, response samples[SAMPLES]);

#endif
