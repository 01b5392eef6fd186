/* The linear MMSE receiver, by which selection and the load test judge weights. */
#include "dsp/dsp.h"

#include <complex.h>
#include <math.h>

typedef double complex cd;

#ifndef CMPLX /* glibc hides it from Clang */
#define CMPLX(re, im) __builtin_complex((double)(re), (double)(im))
#endif

/* a conj(b), spelled out: the operator's care for infinities is slow. */
static inline cd times_conjugate(cd a, cd b)
{
    return CMPLX(creal(a) * creal(b) + cimag(a) * cimag(b),
                 cimag(a) * creal(b) - creal(a) * cimag(b));
}

/* Writes y[layer][antenna]. */
static void receive(cd y[][MAX_RX], const nrcsi_complex *h, size_t rx, const nrcsi_complex *w,
                    size_t layers, size_t ports)
{
    typedef float quad __attribute__((vector_size(16), aligned(4), may_alias));
    for (size_t l = 0; l < layers; l++, w += ports)
        for (size_t r = 0; r < rx; r++) {
            const nrcsi_complex *row = h + r * ports;
            quad straight = {0}, crossed = {0};
            for (size_t k = 0; k + 1 < ports; k += 2) {
                const quad a = *(const quad *)(row + k), b = *(const quad *)(w + k);
                straight += a * b;
                crossed += a * (quad){b[1], b[0], b[3], b[2]};
            }
            const nrcsi_complex last =
                ports % 2 ? cmul(row[ports - 1], w[ports - 1]) : (nrcsi_complex){0, 0};
            y[l][r] = CMPLX(straight[0] + straight[2] - straight[1] - straight[3] + last.re,
                            crossed[0] + crossed[1] + crossed[2] + crossed[3] + last.im);
        }
}

/* The Cholesky factor of noise I + Y Y^H, with its diagonal inverted. */
static void factor(cd root[][MAX_RX], cd y[][MAX_RX], size_t rx, size_t layers, double noise)
{
    for (size_t i = 0; i < rx; i++)
        for (size_t j = 0; j <= i; j++) {
            cd sum = i == j ? noise : 0;
            for (size_t l = 0; l < layers; l++)
                sum += times_conjugate(y[l][i], y[l][j]);
            for (size_t k = 0; k < j; k++)
                sum -= times_conjugate(root[i][k], root[j][k]);
            root[i][j] = i == j ? 1 / sqrt(fmax(creal(sum), noise)) : sum * creal(root[j][j]);
        }
}

nrcsi_status nrcsi_mmse_sinr(const nrcsi_complex *h, size_t rx, const nrcsi_complex *w,
                             size_t layers, size_t ports, double noise, float *sinr)
{
    if (rx < 1 || rx > MAX_RX || layers < 1 || layers > MAX_GROUP_LAYERS || !(noise > 0))
        return NRCSI_BAD_ARGUMENT;
    cd y[MAX_GROUP_LAYERS][MAX_RX], root[MAX_RX][MAX_RX];
    receive(y, h, rx, w, layers, ports);
    factor(root, y, rx, layers, noise);
    for (size_t l = 0; l < layers; l++) {
        double share = 0; /* y^H (noise I + Y Y^H)^-1 y, which is SINR / (1 + SINR) */
        for (size_t i = 0; i < rx; i++) {
            for (size_t k = 0; k < i; k++)
                y[l][i] -= times_conjugate(root[i][k], conj(y[l][k]));
            y[l][i] *= creal(root[i][i]);
            share += creal(times_conjugate(y[l][i], y[l][i]));
        }
        sinr[l] = (float)(share / fmax(1 - share, 1e-12));
    }
    return NRCSI_OK;
}
