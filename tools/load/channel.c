#include "load/channel.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define DEGREES (M_PI / 180)
#define SECTOR 120.0
#define TILT_RANGE 30.0
#define SHADOWING_DB 4.0
#define SITE_DELAY 300e-9 /* the most by which another TRP's signal is late */
#define PRB_HZ 360e3      /* at 30 kHz */

enum { AOD, AOA, ZOD, ZOA, ANGLES };

/* CDL-C: TR 38.901 Table 7.7.1-3. Delays count in delay spreads. */
static const struct cluster {
    double delay, db, angle[ANGLES];
} clusters[CLUSTERS] = {
    {0, -4.4, {-46.6, -101, 97.2, 87.6}},         {0.2099, -1.2, {-22.8, 120, 98.6, 72.1}},
    {0.2219, -3.5, {-22.8, 120, 98.6, 72.1}},     {0.2329, -5.2, {-22.8, 120, 98.6, 72.1}},
    {0.2176, -2.5, {-40.7, -127.5, 100.6, 70.1}}, {0.6366, 0, {0.3, 170.4, 99.2, 75.3}},
    {0.6448, -2.2, {0.3, 170.4, 99.2, 75.3}},     {0.656, -3.9, {0.3, 170.4, 99.2, 75.3}},
    {0.6584, -7.4, {73.1, 55.4, 105.2, 67.4}},    {0.7935, -7.1, {-64.5, 66.5, 95.3, 63.8}},
    {0.8213, -10.7, {80.2, -48.1, 106.1, 71.4}},  {0.9336, -11.1, {-97.1, 46.9, 93.5, 60.5}},
    {1.2285, -5.1, {-55.3, 68.1, 103.7, 90.6}},   {1.3083, -6.8, {-64.3, -68.7, 104.2, 60.1}},
    {2.1704, -8.7, {-78.5, 81.5, 93, 61}},        {2.7105, -13.2, {102.7, 30.7, 104.2, 100.7}},
    {4.2589, -13.9, {99.2, -16.4, 94.9, 62.3}},   {4.6003, -13.9, {88.8, 3.8, 93.1, 66.7}},
    {5.4902, -15.8, {-101.9, -13.7, 92.2, 52.9}}, {5.6077, -17.1, {92.2, 9.7, 106.7, 61.8}},
    {6.3065, -16, {93.3, 5.6, 93, 51.9}},         {6.6374, -15.7, {106.6, 0.7, 92.9, 61.7}},
    {7.0427, -21.6, {119.5, -21.9, 105.2, 58}},   {8.6523, -22.8, {-123.8, 33.6, 107.8, 57}},
};
static const double cluster_spread[ANGLES] = {2, 15, 3, 7};
#define CROSS_POLAR_DB 7.0
/* Table 7.5-3, each also negated. */
static const double ray_offsets[RAYS / 2] = {0.0447, 0.1413, 0.2492, 0.3715, 0.5129,
                                             0.6797, 0.8844, 1.1481, 1.5195, 2.1551};
/*
 * 7.7.5.1: the departures are moved from the table's mean to the UE's, and narrowed to 10 degrees.
 */
#define MEAN_AOD (-19.7)
#define MEAN_ZOD 99.3
#define AOD_SCALE (10 / 37.4)

/* One TRP, as one UE sees it. */
typedef struct site {
    const nrcsi_config *config;
    const channel_model *model;
    double azimuth, tilt, facing, heading; /* the last two are the UE's */
    double amplitude;                      /* of a ray in a cluster of 0 dB */
} site;

static double gaussian(rng *random)
{
    const double radius = sqrt(-2 * log(1 - rng_uniform(random)));
    return radius * cos(2 * M_PI * rng_uniform(random));
}

static cf turn(double cycles)
{
    const float angle = (float)(2 * M_PI * (cycles - floor(cycles)));
    return cosf(angle) + I * sinf(angle);
}

/* Spelled out, since the operator's care for infinities keeps it from being vectorized. */
static inline cf times(cf a, cf b)
{
    return __builtin_complex(crealf(a) * crealf(b) - cimagf(a) * cimagf(b),
                             crealf(a) * cimagf(b) + cimagf(a) * crealf(b));
}

static void add_times(cf *restrict to, cf factor, const cf *restrict from, size_t count)
{
    for (size_t i = 0; i < count; i++)
        to[i] += times(factor, from[i]);
}

/* What each element of one polarization contributes in a direction, at half-wavelength spacing. */
static void steer(const nrcsi_config *c, double u, double v, cf *out)
{
    const size_t half = c->ports / 2, rows = MAX(c->n2, 1);
    const cf across = turn(-u / 2), up = turn(-v / 2);
    cf array[MAX_PORTS / 2] = {1};
    for (size_t k = 1; k < half; k++)
        array[k] = k % rows ? times(array[k - 1], up) : times(array[k - rows], across);
    memcpy(out, array, half * sizeof *out);
    /* Port selection presumes beamformed CSI-RS: each port is a DFT beam of a line array. */
    for (size_t p = 0; !c->n1 && p < half; p++) {
        const cf step = turn((double)p / (double)half);
        out[p] = 0;
        for (size_t x = half; x-- > 0;)
            out[p] = times(out[p], step) + array[x] / sqrtf((float)half);
    }
}

/* Of one polarization of one panel. */
static size_t elements_of(const nrcsi_config *c)
{
    return c->n1 ? (size_t)c->n1 * c->n2 : c->ports / 2;
}

/* 7.5 step 11. Even receive antennas have one polarization, and odd ones the other. */
static void draw_ray(const site *at, const double angle[ANGLES], cf gain, rng *random, ray *out)
{
    const float cross = powf(10, -(float)CROSS_POLAR_DB / 20), norm = 1 / sqrtf(1 + cross * cross);
    const cf next_pair = turn(sin(angle[AOA]) * sin(angle[ZOA]) / 2);
    cf coupling[4];
    steer(at->config, sin(angle[AOD]) * sin(angle[ZOD]), cos(angle[ZOD]), out->steering);
    for (size_t i = 0; i < 4; i++)
        coupling[i] = (i % 3 ? cross : 1) * norm * (float)M_SQRT2 * turn(rng_uniform(random));
    for (size_t r = 0; r < at->model->rx; gain = r++ % 2 ? times(gain, next_pair) : gain)
        for (size_t pol = 0; pol < 2; pol++)
            out->gain[r][pol] = times(gain, coupling[r % 2 * 2 + pol]);
    out->doppler_hz =
        at->model->doppler_hz * sin(angle[ZOA]) * cos(angle[AOA] - at->heading * DEGREES);
}

static void draw_cluster(const site *at, size_t n, rng *random, ray rays[RAYS])
{
    const float amplitude = (float)(at->amplitude * pow(10, clusters[n].db / 20));
    /* Step 8: the rays' angles are coupled at random. */
    uint8_t order[ANGLES][RAYS] = {{0}};
    for (size_t k = 0; k < (size_t)ANGLES * RAYS; k++) {
        const size_t m = k % RAYS, other = rng_below(random, m + 1);
        order[k / RAYS][m] = order[k / RAYS][other];
        order[k / RAYS][other] = (uint8_t)m;
    }
    for (size_t m = 0; m < RAYS; m++) {
        double a[ANGLES];
        for (size_t k = 0; k < ANGLES; k++)
            a[k] = clusters[n].angle[k] +
                   cluster_spread[k] * ray_offsets[order[k][m] / 2] * (order[k][m] % 2 ? -1 : 1);
        const double angle[ANGLES] = {((a[AOD] - MEAN_AOD) * AOD_SCALE + at->azimuth) * DEGREES,
                                      (a[AOA] + at->facing) * DEGREES,
                                      (a[ZOD] - MEAN_ZOD + 90 + at->tilt) * DEGREES,
                                      a[ZOA] * DEGREES};
        draw_ray(at, angle, amplitude, random, &rays[m]);
    }
}

static size_t sites_of(const channel *c)
{
    return nrcsi_plan_get(c->plan, NRCSI_PLAN_PORTS, 0) / nrcsi_plan_config(c->plan)->ports;
}

static void draw_paths(const channel *c, paths *out)
{
    const channel_model *m = c->model;
    rng random = c->random;
    double total = 0;
    for (size_t n = 0; n < CLUSTERS; n++)
        total += RAYS * pow(10, clusters[n].db / 10);
    for (size_t k = 0; k < sites_of(c); k++) {
        site at = {nrcsi_plan_config(c->plan), m, .azimuth = SECTOR * (rng_uniform(&random) - 0.5)};
        at.tilt = TILT_RANGE * (rng_uniform(&random) - 0.5);
        at.facing = 360 * rng_uniform(&random);
        at.heading = 360 * rng_uniform(&random);
        at.amplitude = sqrt(pow(10, (m->snr_db + SHADOWING_DB * gaussian(&random)) / 10) / total);
        const double late = k ? SITE_DELAY * rng_uniform(&random) : 0;
        for (size_t n = 0; n < CLUSTERS; n++) {
            out[k].delay[n] = late + clusters[n].delay * m->delay_spread;
            draw_cluster(&at, n, &random, out[k].rays[n]);
        }
    }
}

bool channel_keep_paths(channel *c)
{
    if (c->model->file)
        return true;
    if ((c->paths = malloc(sites_of(c) * sizeof *c->paths)))
        draw_paths(c, c->paths);
    return c->paths != NULL;
}

/* `taps` begins at the first port of the ray's TRP. */
static void add_ray(const snapshot *s, const nrcsi_config *config, const ray *from, double seconds,
                    cf *taps)
{
    const size_t elements = elements_of(config);
    const cf phase = turn(from->doppler_hz * seconds);
    for (size_t r = 0; r < s->rx; r++)
        for (size_t k = 0; k * elements < config->ports; k++)
            add_times(taps + r * s->ports + k * elements, times(phase, from->gain[r][k % 2]),
                      from->steering + k / 2 * elements, elements);
}

void channel_at(const channel *c, double slot, snapshot *out)
{
    const nrcsi_config *config = nrcsi_plan_config(c->plan);
    out->of = c;
    out->rx = c->model->rx;
    out->ports = nrcsi_plan_get(c->plan, NRCSI_PLAN_PORTS, 0);
    out->slot = (size_t)slot;
    if (c->model->file)
        return;
    if (!c->paths)
        draw_paths(c, out->drawn);
    for (size_t n = 0; n < CLUSTERS; n++) {
        memset(out->taps[n], 0, out->rx * out->ports * sizeof(cf));
        for (size_t k = 0; k < sites_of(c); k++) {
            const paths *from = c->paths ? &c->paths[k] : &out->drawn[k];
            out->delay[k][n] = from->delay[n];
            for (size_t m = 0; m < RAYS; m++)
                add_ray(out, config, &from->rays[n][m], slot * c->model->slot_seconds,
                        out->taps[n] + k * config->ports);
        }
    }
}

void snapshot_on(const snapshot *s, size_t prb, cf *h)
{
    const channel_model *m = s->of->model;
    const size_t ports = nrcsi_plan_config(s->of->plan)->ports;
    if (m->file) {
        channel_file_read(m->file, s->of->index, s->slot, prb, pow(10, m->snr_db / 20), h);
        return;
    }
    memset(h, 0, s->rx * s->ports * sizeof *h);
    for (size_t k = 0; k * ports < s->ports; k++)
        for (size_t n = 0; n < CLUSTERS; n++) {
            const cf rotation = turn(-((double)prb + 0.5) * PRB_HZ * s->delay[k][n]);
            for (size_t at = k * ports; at < s->rx * s->ports; at += s->ports)
                add_times(h + at, rotation, s->taps[n] + at, ports);
        }
}

/* Of a positive definite matrix, by elimination, which spoils it. */
static double log2_determinant(double complex a[MAX_UE_ANTENNAS][MAX_UE_ANTENNAS], size_t n)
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

double achievable_rate(const snapshot *s, size_t prb, const nrcsi_complex *w, size_t layers,
                       size_t first, size_t count)
{
    double complex all[MAX_UE_ANTENNAS][MAX_UE_ANTENNAS] = {{0}},
                   others[MAX_UE_ANTENNAS][MAX_UE_ANTENNAS] = {{0}};
    cf h[MAX_UE_ANTENNAS * MAX_PORTS];
    snapshot_on(s, prb, h);
    for (size_t i = 0; i < s->rx; i++)
        all[i][i] = others[i][i] = 1;
    for (size_t l = 0; l < layers; l++, w += s->ports) {
        cf y[MAX_UE_ANTENNAS] = {0};
        for (size_t i = 0; i < s->rx; i++)
            for (size_t p = 0; p < s->ports; p++)
                y[i] += times(h[i * s->ports + p], to_cf(w[p]));
        for (size_t i = 0; i < s->rx; i++)
            for (size_t j = 0; j < s->rx; j++) {
                const double complex term = (double complex)y[i] * conj(y[j]);
                all[i][j] += term;
                others[i][j] += l - first < count ? 0 : term;
            }
    }
    return log2_determinant(all, s->rx) - log2_determinant(others, s->rx);
}
