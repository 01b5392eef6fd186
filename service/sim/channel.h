/* A static multipath channel from a cross-polarized panel to one UE. docs/load.md has the model. */
#ifndef SERVICE_SIM_CHANNEL_H
#define SERVICE_SIM_CHANNEL_H

#include "common/random.h"

#include <complex.h>
#include <nrcsi/nrcsi.h>

enum { MAX_RX = 8, MAX_PORTS = 32, PATHS = 8 };

typedef float complex cf;

typedef struct channel {
    size_t rx, ports;
    float delay[PATHS]; /* seconds */
    cf *paths;          /* [PATHS][rx][ports] */
} channel;

/* The channel on one PRB, scaled so that transmit power and noise power are both 1. */
typedef struct response {
    size_t rx, ports;
    cf h[MAX_RX][MAX_PORTS];
} response;

/* `snr_db` is the mean per receive antenna, before any beamforming. False without memory. */
bool channel_init(channel *c, const nrcsi_config *config, size_t rx, double snr_db, rng *random);
void channel_free(channel *c);
void channel_at(const channel *c, double prb, response *out);

/*
 * The Shannon rate, in bits per RE, of layers [first, first + count) of w[layers][ports], with the
 * other layers as interference and a receiver that makes the best of it.
 */
double achievable_rate(const response *r, const nrcsi_complex *w, size_t layers, size_t first,
                       size_t count);

static inline cf to_cf(nrcsi_complex z)
{
    return z.re + I * z.im;
}

static inline float power_of(cf z)
{
    return crealf(z) * crealf(z) + cimagf(z) * cimagf(z);
}

/* The sum of a[i] * conj(b[i]). */
static inline cf inner(const cf *a, const cf *b, size_t count)
{
    cf sum = 0;
    for (size_t i = 0; i < count; i++)
        sum += a[i] * conjf(b[i]);
    return sum;
}

#endif
