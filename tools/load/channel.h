/*
 * A UE's channel over time: a clustered delay line, or the user's own. docs/load.md has the model.
 */
#ifndef TOOLS_LOAD_CHANNEL_H
#define TOOLS_LOAD_CHANNEL_H

#include "common/random.h"
#include "load/channel_file.h"

enum { MAX_UE_ANTENNAS = 8, CLUSTERS = 24, RAYS = 20 };

typedef struct channel_model {
    size_t rx;
    double snr_db; /* the mean per receive antenna, before any beamforming */
    double doppler_hz, delay_spread, slot_seconds;
    const channel_file *file; /* or NULL */
    double loss_db;           /* of the UEs' receivers */
} channel_model;

static inline double doppler_of(double speed_kmh, double carrier_ghz)
{
    const double light_speed = 299792458.0;
    return speed_kmh / 3.6 * carrier_ghz * 1e9 / light_speed;
}

typedef struct ray {
    double doppler_hz;
    cf gain[MAX_UE_ANTENNAS][2]; /* by receive antenna and the polarization that sends */
    cf steering[MAX_PORTS / 2];
} ray;

/* From one TRP to a UE. */
typedef struct paths {
    double delay[CLUSTERS]; /* seconds */
    ray rays[CLUSTERS][RAYS];
} paths;

/* Unless it has `paths`, it holds only the seed, so that many UEs take little memory. */
typedef struct channel {
    const channel_model *model;
    const nrcsi_plan *plan;
    rng random;
    size_t index; /* in the file */
    paths *paths; /* by TRP, or NULL */
} channel;

/* The channel at one time, scaled so that transmit power and noise power are both 1. */
typedef struct snapshot {
    const channel *of;
    size_t rx, ports, slot;
    double delay[MAX_RESOURCES][CLUSTERS]; /* seconds */
    cf taps[CLUSTERS][MAX_UE_ANTENNAS * MAX_PORTS];
    paths drawn[MAX_RESOURCES]; /* of a channel that keeps none */
} snapshot;

/*
 * Draws its paths now, for a channel that is needed in every slot. Returns false if memory runs
 * out.
 */
bool channel_keep_paths(channel *c);
void channel_at(const channel *c, double slot, snapshot *out);
/* Writes h[rx][ports]. */
void snapshot_on(const snapshot *s, size_t prb, cf *h);

/*
 * The Shannon rate, in bits per RE, of layers [first, first + count) of w[layers][ports], with the
 * other layers as interference and a receiver that makes the best of it.
 */
double achievable_rate(const snapshot *s, size_t prb, const nrcsi_complex *w, size_t layers,
                       size_t first, size_t count);

static inline cf to_cf(nrcsi_complex z)
{
    return z.re + I * z.im;
}

#endif
