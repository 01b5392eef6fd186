#include "sim/channel.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define DEGREES (M_PI / 180)
#define SECTOR (120 * DEGREES)
#define AZIMUTH_SPREAD (10 * DEGREES)
#define ELEVATION_SPREAD (3 * DEGREES)
#define DELAY_SPREAD 100e-9
#define CROSS_POLAR_DB 8.0
#define SHADOWING_DB 4.0
#define PRB_HZ 360e3 /* at 30 kHz */

static double gaussian(rng *random)
{
    const double radius = sqrt(-2 * log(1 - rng_uniform(random)));
    return radius * cos(2 * M_PI * rng_uniform(random));
}

static cf turn(double cycles)
{
    return (cf)cexp(2 * M_PI * I * cycles);
}

/* What one port of one polarization contributes in a direction, at half-wavelength spacing. */
static cf port_gain(const nrcsi_config *c, size_t port, double u, double v)
{
    const size_t elements = (size_t)c->n1 * c->n2, half = c->ports / 2;
    if (elements) {
        const size_t x = port / (2 * elements) * c->n1 + port % elements / c->n2;
        return turn(-((double)x * u + (double)(port % c->n2) * v) / 2);
    }
    /* Port selection presumes beamformed CSI-RS: each port is a DFT beam of a line array. */
    cf sum = 0;
    for (size_t x = 0; x < half; x++)
        sum += turn((double)x * ((double)(port % half) / (double)half - u / 2));
    return sum / sqrtf((float)half);
}

/* Even receive antennas have one polarization, and odd ones the other. */
static void draw_path(cf *out, const nrcsi_config *c, size_t rx, double azimuth, double elevation,
                      double amplitude, rng *random)
{
    const double cross = pow(10, -CROSS_POLAR_DB / 20),
                 arrival = sin(2 * M_PI * rng_uniform(random));
    const size_t per_polarization = c->n1 ? c->n1 * c->n2 : c->ports / 2;
    cf coupling[2][2];
    for (size_t i = 0; i < 4; i++)
        coupling[i / 2][i % 2] =
            (float)(amplitude * (i / 2 == i % 2 ? 1 : cross) * sqrt(2 / (1 + cross * cross))) *
            turn(rng_uniform(random));
    for (size_t p = 0; p < c->ports; p++) {
        const cf gain = port_gain(c, p, sin(azimuth) * cos(elevation), sin(elevation));
        for (size_t r = 0; r < rx; r++)
            out[r * c->ports + p] = gain * coupling[r % 2][p / per_polarization % 2] *
                                    turn((double)(r - r % 2) * arrival / 4);
    }
}

bool channel_init(channel *c, const nrcsi_config *config, size_t rx, double snr_db, rng *random)
{
    *c = (channel){rx, config->ports, .paths = calloc(PATHS * rx * config->ports, sizeof(cf))};
    if (!c->paths)
        return false;
    const double azimuth = SECTOR * (rng_uniform(random) - 0.5),
                 elevation = 30 * DEGREES * (rng_uniform(random) - 0.5);
    const double snr = pow(10, (snr_db + SHADOWING_DB * gaussian(random)) / 10);
    double power[PATHS], total = 0;
    for (size_t k = 0; k < PATHS; k++) {
        /* As in TR 38.901 7.5, with a delay scaling of 2.3. */
        const double delay = -2.3 * DELAY_SPREAD * log(1 - rng_uniform(random));
        c->delay[k] = (float)delay;
        total += power[k] =
            exp(-delay * 1.3 / (2.3 * DELAY_SPREAD)) * pow(10, 0.3 * gaussian(random));
    }
    for (size_t k = 0; k < PATHS; k++) {
        const double path_azimuth = azimuth + AZIMUTH_SPREAD * gaussian(random);
        const double path_elevation = elevation + ELEVATION_SPREAD * gaussian(random);
        draw_path(c->paths + k * rx * c->ports, config, rx, path_azimuth, path_elevation,
                  sqrt(snr * power[k] / total), random);
    }
    return true;
}

void channel_free(channel *c)
{
    free(c->paths);
}

void channel_at(const channel *c, double prb, response *out)
{
    *out = (response){.rx = c->rx, .ports = c->ports};
    const cf *path = c->paths;
    for (size_t k = 0; k < PATHS; k++) {
        const cf rotation = turn(-prb * PRB_HZ * c->delay[k]);
        for (size_t r = 0; r < c->rx; r++)
            for (size_t p = 0; p < c->ports; p++)
                out->h[r][p] += rotation * *path++;
    }
}

/* Of a positive definite matrix, by elimination, which spoils it. */
static double log2_determinant(double complex a[MAX_RX][MAX_RX], size_t n)
{
    double sum = 0;
    for (size_t p = 0; p < n; p++) {
        sum += log2(creal(a[p][p]));
        for (size_t i = p + 1; i < n; i++)
            for (size_t j = p + 1; j < n; j++)
                a[i][j] -= a[i][p] * a[p][j] / creal(a[p][p]);
    }
    return sum;
}

double achievable_rate(const response *r, const nrcsi_complex *w, size_t layers, size_t first,
                       size_t count)
{
    double complex all[MAX_RX][MAX_RX] = {{0}}, others[MAX_RX][MAX_RX] = {{0}};
    for (size_t i = 0; i < r->rx; i++)
        all[i][i] = others[i][i] = 1;
    for (size_t l = 0; l < layers; l++, w += r->ports) {
        cf y[MAX_RX] = {0};
        for (size_t i = 0; i < r->rx; i++)
            for (size_t p = 0; p < r->ports; p++)
                y[i] += r->h[i][p] * to_cf(w[p]);
        for (size_t i = 0; i < r->rx; i++)
            for (size_t j = 0; j < r->rx; j++) {
                const double complex term = (double complex)y[i] * conj(y[j]);
                all[i][j] += term;
                others[i][j] += l - first < count ? 0 : term;
            }
    }
    return log2_determinant(all, r->rx) - log2_determinant(others, r->rx);
}
