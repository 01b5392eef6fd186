/* Roots of unity, combinations, and the tables that all plans share. */
#ifndef NRCSI_CODEBOOK_TABLES_H
#define NRCSI_CODEBOOK_TABLES_H

#include "dsp/dsp.h"

/* exp(j 2 pi k / 16). */
extern const nrcsi_complex nrcsi_roots16[16];

static inline nrcsi_complex eighth_root(unsigned k)
{
    return nrcsi_roots16[2 * (size_t)(k % 8)];
}

/* C(n, k), as [k][n]. */
enum { MAX_CHOICES = 20 };
extern const int32_t nrcsi_binomials[MAX_BEAMS + 1][MAX_CHOICES];

static inline uint32_t binomial(unsigned n, unsigned k)
{
    return (uint32_t)nrcsi_binomials[k][n];
}

/* The k increasing values below n that `index` < C(n, k) stands for (TS 38.214 5.2.2.2.3). */
void nrcsi_unrank(uint32_t index, unsigned n, unsigned k, uint8_t *values);

typedef struct precise_complex {
    double re, im;
} precise_complex;

/* exp(j 2 pi t n / N3) over the pieces t, for each tap n. */
typedef struct tap_table {
    coef_row dft[MAX_PIECES];
    /* In double precision: exp(j 2 pi k / N3) and exp(j 2 pi k / 16). */
    precise_complex turn[MAX_PIECES], phase[16];
} tap_table;

/* Each is built on first use and lasts as long as the process. NULL without memory. */
const tap_table *nrcsi_tap_table(unsigned n3);
const nrcsi_complex *nrcsi_beam_table(unsigned n1, unsigned n2);

/* The unit vector of a port, readable in whole vectors. */
const nrcsi_complex *nrcsi_port_vector(unsigned port);

#endif
