/* Combinations, and the tables that all plans share. */
#ifndef NRCSI_PARTS_TABLES_H
#define NRCSI_PARTS_TABLES_H

#include "dsp/dsp.h"

/* C(n, k), as [k][n]; INT32_MAX where it is more. */
enum { MAX_CHOICES = 64 };
typedef struct binomials {
    int32_t of[MAX_BEAMS + 1][MAX_CHOICES + 4];
} binomials;

static inline uint32_t binomial(const binomials *table, unsigned n, unsigned k)
{
    return (uint32_t)table->of[k][n];
}

/* The k increasing values below n that `index` < C(n, k) stands for (TS 38.214 5.2.2.2.3). */
void nrcsi_unrank(const binomials *table, uint32_t index, unsigned n, unsigned k, uint8_t *values);

typedef struct precise_complex {
    double re, im;
} precise_complex;

/* exp(j 2 pi t n / N3) over the PMI subbands t, for each tap n. */
typedef struct tap_table {
    coef_row dft[MAX_PMI_SUBBANDS];
    /* In double precision: exp(j 2 pi k / N3) and exp(j 2 pi k / 16). */
    precise_complex turn[MAX_PMI_SUBBANDS], phase[16];
    nrcsi_complex fine[4 * MAX_PMI_SUBBANDS]; /* exp(j 2 pi k / (4 N3)) */
} tap_table;

/* Each is built on first use and lasts as long as the process. Returns NULL if memory runs out. */
const binomials *nrcsi_binomial_table(void);
const tap_table *nrcsi_tap_table(unsigned n3);
const nrcsi_complex *nrcsi_beam_table(unsigned n1, unsigned n2);

/* The unit vector of a port, readable in whole vectors. */
const nrcsi_complex *nrcsi_port_vector(unsigned port);

/*
 * The inner product of two beams, at unit norm and with no phase at the panel's centre, by the
 * difference of their positions. It is real.
 */
const float *nrcsi_overlap_table(unsigned n1, unsigned n2);
/* The same for the power that a UE in one beam's direction gets from the other, on average. */
const float *nrcsi_coupling_table(unsigned n1, unsigned n2);

static inline int beam_position(unsigned n2, unsigned l, unsigned m)
{
    return (int)(l * 2 * O1 * n2 + m);
}

#endif
