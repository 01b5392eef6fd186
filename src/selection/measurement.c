#include "selection/measurement.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { WIDEBAND_POINTS = 16 };

/* `sign` is -1 to conjugate b. */
INLINE cf sum_products(const cf *a, const cf *b, size_t count, float sign)
{
    quad straight = {0}, crossed = {0};
    for (size_t i = 0; i + 1 < count; i += 2) {
        const quad x = *(const quad *)(a + i), y = *(const quad *)(b + i);
        straight += x * y;
        crossed += x * (quad){y[1], y[0], y[3], y[2]};
    }
    const cf sum = straight[0] + straight[2] - sign * (straight[1] + straight[3]) +
                   I * (crossed[1] + crossed[3] + sign * (crossed[0] + crossed[2]));
    return count % 2 ? sum + a[count - 1] * (sign < 0 ? conjf(b[count - 1]) : b[count - 1]) : sum;
}

cf nrcsi_dot(const cf *a, const cf *b, size_t count)
{
    return sum_products(a, b, count, 1);
}

cf nrcsi_inner(const cf *a, const cf *b, size_t count)
{
    return sum_products(a, b, count, -1);
}

/* By elimination on the upper triangle, which spoils it. No pivot of I + G is below 1. */
static double determinant(double complex a[MAX_RANK][MAX_RANK], size_t n)
{
    double product = 1;
    for (size_t p = 0; p < n; p++) {
        const double pivot = MAX(creal(a[p][p]), 1);
        product *= pivot;
        for (size_t i = p + 1; i < n; i++)
            for (size_t j = i; j < n; j++)
                a[i][j] -= conj(a[p][i]) * a[p][j] / pivot;
    }
    return product;
}

double nrcsi_rate_of(const received *y, size_t rank, size_t height, double snr)
{
    double complex gram[MAX_RANK][MAX_RANK];
    for (size_t i = 0; i < rank; i++)
        for (size_t j = i; j < rank; j++)
            gram[i][j] = (i == j) + snr * sum_products(y[j].at, y[i].at, height, -1);
    return log2(determinant(gram, rank));
}

double nrcsi_rate_on(const measurement *m, matrices h, const cf *w, size_t rank)
{
    double sum = 0;
    for (size_t n = 0; n < h.count; n++) {
        received y[MAX_RANK];
        for (size_t k = 0; k < h.height; k++, h.rows += m->ports)
            for (size_t l = 0; l < rank; l++)
                y[l].at[k] = sum_products(h.rows, w + l * m->ports, m->ports, 1);
        sum += nrcsi_rate_of(y, rank, h.height, m->snr);
    }
    return sum;
}

double nrcsi_received_rate(const measurement *m, matrices h, const cf *w, size_t rank, size_t first,
                           size_t count)
{
    if (!m->mmse)
        return nrcsi_rate_on(m, h, w, rank) * ((double)count / (double)rank);
    double sum = 0;
    for (size_t n = 0; n < h.count; n++, h.rows += h.height * m->ports) {
        float sinr[MAX_RANK];
        double product = 1;
        nrcsi_mmse_sinr((const nrcsi_complex *)h.rows, h.height, (const nrcsi_complex *)w, rank,
                        m->ports, 1 / (m->snr * m->loss), sinr);
        for (size_t l = first; l < first + count; l++)
            product *= 1 + sinr[l] / m->loss;
        sum += log2(product);
    }
    return sum;
}

matrices nrcsi_measured(const measurement *m, size_t interval, nrcsi_band band)
{
    const size_t first = m->before[band.prb_start],
                 end = m->before[band.prb_count ? band.prb_start + band.prb_count : m->prbs];
    return (matrices){m->h + (interval * m->before[m->prbs] + first) * m->rx * m->ports,
                      end - first, m->rx};
}

/* By pivoted Cholesky, which needs only the covariance's diagonal and the pivots' rows. */
static matrices summarize(matrices h, size_t ports, cf *out)
{
    const size_t rows = h.count * h.height;
    const float share = 1 / (float)h.count;
    float left[MAX_PORTS] = {0}, negligible = 1e-20F; /* below this, what is left is rounding */
    for (const cf *row = h.rows; row < h.rows + rows * ports; row += ports)
        for (size_t p = 0; p < ports; p++)
            left[p] += share * power_of(row[p]);
    size_t k = 0;
    for (cf *f = out; k < MIN(SUMMARY_ROWS, ports); k++, f += ports) {
        size_t pivot = 0;
        for (size_t p = 1; p < ports; p++)
            pivot = left[p] > left[pivot] ? p : pivot;
        if (left[pivot] <= negligible)
            break;
        negligible = fmaxf(negligible, 1e-5F * left[pivot]);
        const float scale = 1 / sqrtf(left[pivot]);
        for (const cf *row = h.rows; row < h.rows + rows * ports; row += ports)
            add_row(f, scale * share * conjf(row[pivot]), row, ports);
        for (const cf *row = out; row < f; row += ports)
            add_row(f, -scale * conjf(row[pivot]), row, ports);
        for (size_t p = 0; p < ports; p++)
            left[p] -= power_of(f[p]);
    }
    return (matrices){out, 1, k};
}

static void summarize_points(measurement *m, const nrcsi_plan *plan)
{
    const size_t prbs = m->before[m->prbs];
    cf *out = m->h + m->intervals * prbs * m->rx * m->ports;
    m->band = summarize((matrices){m->h, m->intervals * prbs, m->rx}, m->ports, out);
    for (size_t i = 0; i < m->intervals; i++)
        for (size_t t = 0; t < m->points; t++) {
            matrices h = nrcsi_measured(m, i, nrcsi_plan_pmi_band(plan, t % plan->pmi_subbands));
            if (m->points != plan->pmi_subbands) {
                h.rows += t * prbs / m->points * m->rx * m->ports;
                h.count = (t + 1) * prbs / m->points - t * prbs / m->points;
            }
            m->at[i][t] = summarize(h, m->ports, out += SUMMARY_ROWS * m->ports);
        }
}

static nrcsi_status check_axis(const char *name, size_t found, size_t least, size_t most,
                               nrcsi_error *error)
{
    if (found >= least && found <= most)
        return NRCSI_OK;
    return FAIL(error, NRCSI_BAD_ARGUMENT, "channel", "channel has %zu %s; expected %s%zu", found,
                name, least < most ? "1-" : "", most);
}

static nrcsi_status check_shape(const nrcsi_plan *plan, const nrcsi_channel *c, nrcsi_error *error)
{
    const size_t prbs = plan->config.bwp_size, intervals = MAX(plan->intervals, 1);
    if (intervals == 1 && c->intervals > 1)
        return FAIL(error, NRCSI_BAD_ARGUMENT, "channel",
                    "channel has a first axis of %zu, which only Doppler's intervals use; expected "
                    "one channel (Python's select_many takes several)",
                    c->intervals);
    TRY(check_axis("intervals", c->intervals, intervals, intervals, error));
    TRY(check_axis("PRBs", c->prbs, MAX(prbs, 1), prbs ? prbs : MAX_PRBS, error));
    TRY(check_axis("receive antennas", c->rx, 1, MAX_RX, error));
    TRY(check_axis("ports", c->ports, plan->ports, plan->ports, error));
    if (!isfinite(c->noise) || c->noise <= 0)
        return FAIL(error, NRCSI_BAD_ARGUMENT, "noise", "noise is %g; expected a power above 0",
                    c->noise);
    if (c->receiver != NRCSI_RECEIVER_SHANNON && c->receiver != NRCSI_RECEIVER_MMSE)
        return FAIL(error, NRCSI_BAD_ARGUMENT, "receiver",
                    "receiver is %d; expected shannon or mmse", (int)c->receiver);
    if (!(c->implementation_loss_db >= 0 && c->implementation_loss_db <= 20))
        return FAIL(error, NRCSI_BAD_ARGUMENT, "implementation_loss_db",
                    "implementation_loss_db is %g; expected 0 to 20", c->implementation_loss_db);
    if (!c->h)
        return FAIL(error, NRCSI_BAD_ARGUMENT, "channel", "channel is NULL; expected its values");
    for (size_t n = 0; n < c->intervals * c->prbs * c->rx * c->ports; n++)
        if (!isfinite(c->h[n].re) || !isfinite(c->h[n].im))
            return FAIL(error, NRCSI_BAD_ARGUMENT, "channel",
                        "channel has a NaN or an infinity at PRB %zu, receive antenna %zu, port "
                        "%zu; expected finite numbers",
                        n / c->ports / c->rx % c->prbs, n / c->ports % c->rx, n % c->ports);
    return NRCSI_OK;
}

static void count_reported(measurement *m, const nrcsi_plan *plan)
{
    for (size_t prb = 0; prb < m->prbs; prb++) {
        bool reported = !plan->subbands;
        for (const nrcsi_band *s = plan->subband; s < plan->subband + plan->subbands; s++)
            reported |= prb - s->prb_start < s->prb_count;
        m->before[prb + 1] = (uint16_t)(m->before[prb] + reported);
    }
}

nrcsi_status nrcsi_measure(measurement *m, const nrcsi_plan *plan, const nrcsi_channel *c,
                           nrcsi_error *error)
{
    *m = (measurement){c->intervals, c->rx, c->ports, .prbs = c->prbs};
    TRY(check_shape(plan, c, error));
    count_reported(m, plan);
    const size_t matrix = m->rx * m->ports, prbs = m->before[m->prbs],
                 count = m->intervals * prbs * matrix;
    m->points =
        plan->pmi_subbands > 1 || plan->k0 ? plan->pmi_subbands : MIN(prbs, WIDEBAND_POINTS);
    m->h = calloc(count + (m->intervals * m->points + 1) * SUMMARY_ROWS * m->ports, sizeof(cf));
    if (!m->h)
        return FAIL(error, NRCSI_NO_MEMORY, "", "out of memory for the channel");
    for (size_t n = 0, kept = 0; n < m->intervals * m->prbs; n++)
        if (m->before[n % m->prbs + 1] > m->before[n % m->prbs])
            memcpy(m->h + kept++ * matrix, c->h + n * matrix, matrix * sizeof(cf));
    double power = 0;
    for (const cf *z = m->h; z < m->h + count; z++)
        power += (double)crealf(*z) * crealf(*z) + (double)cimagf(*z) * cimagf(*z);
    if (power == 0)
        return FAIL(error, NRCSI_BAD_ARGUMENT, "channel",
                    "channel is all zeros on the reported band; expected some signal");
    const double scale = sqrt((double)count / power);
    for (size_t n = 0; n < count; n++)
        m->h[n] = (cf)(m->h[n] * scale);
    m->mmse = c->receiver == NRCSI_RECEIVER_MMSE;
    m->loss = pow(10, c->implementation_loss_db / 10);
    /* Every CQI has saturated by then, and beyond it rounding would pass for another layer. */
    m->snr = fmin(fmax(power / (double)count / c->noise / m->loss, 1e-9), 1e5);
    summarize_points(m, plan);
    return NRCSI_OK;
}
