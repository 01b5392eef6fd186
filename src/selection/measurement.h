/* What a UE sees of its channel, and the rates that it expects of a precoder. */
#ifndef NRCSI_SELECTION_MEASUREMENT_H
#define NRCSI_SELECTION_MEASUREMENT_H

#include "parts/plan.h"

#include <complex.h>

typedef float complex cf;
/* Two of those, for the compiler to keep in one vector register. */
typedef float quad __attribute__((vector_size(16), aligned(4), may_alias));

enum { SUMMARY_ROWS = 16 };

/* Channel matrices, one after another. A summary is one matrix F, with F^H F their mean H^H H. */
typedef struct matrices {
    const cf *rows;
    size_t count, height;
} matrices;

typedef struct measurement {
    size_t intervals, rx, ports;
    bool mmse;
    double loss;                   /* the factor by which the receiver falls short of its SINR */
    double snr;                    /* after that loss; `h` has a mean power of 1 */
    cf *h;                         /* [interval][reported PRB][rx][port], then the summaries */
    uint16_t before[MAX_PRBS + 1]; /* how many reported PRBs precede each */
    size_t prbs;                   /* of the channel as given */
    size_t points; /* the PMI subbands; a wideband PMI has several points of its own */
    matrices at[EVERY_INTERVAL][MAX_PMI_SUBBANDS],
        band; /* summaries, exact up to SUMMARY_ROWS ports */
} measurement;

/* What each row of a channel matrix gets of one layer. */
typedef struct received {
    cf at[MAX(MAX_RX, (int)SUMMARY_ROWS)];
} received;

/* Free `h` even if it fails. */
nrcsi_status nrcsi_measure(measurement *m, const nrcsi_plan *plan, const nrcsi_channel *channel,
                           nrcsi_error *error);
/* A band of no PRBs is all of them. */
matrices nrcsi_measured(const measurement *m, size_t interval, nrcsi_band band);
/* log2 det(I + snr Y^H Y), where Y has a column for each layer. */
double nrcsi_rate_of(const received *y, size_t rank, size_t height, double snr);
/* The sum over the matrices of log2 det(I + snr W^H H^H H W), for w[rank][ports]. */
double nrcsi_rate_on(const measurement *m, matrices h, const cf *w, size_t rank);
/* The same for layers [first, first + count), with the receiver that was asked for. */
double nrcsi_received_rate(const measurement *m, matrices h, const cf *w, size_t rank, size_t first,
                           size_t count);
/* The sum of a[i] b[i], and of a[i] conj(b[i]). */
cf nrcsi_dot(const cf *a, const cf *b, size_t count);
cf nrcsi_inner(const cf *a, const cf *b, size_t count);

static inline quad scaled(cf factor, quad x)
{
    const quad re = crealf(factor) * (quad){1, 1, 1, 1}, im = cimagf(factor) * (quad){-1, 1, -1, 1};
    return re * x + im * (quad){x[1], x[0], x[3], x[2]};
}

/* Adds factor * row, of an even length. */
static inline void add_row(cf *to, cf factor, const cf *row, size_t length)
{
    for (size_t p = 0; p < length; p += 2)
        *(quad *)(to + p) += scaled(factor, *(const quad *)(row + p));
}

static inline float power_of(cf z)
{
    return crealf(z) * crealf(z) + cimagf(z) * cimagf(z);
}

#endif
