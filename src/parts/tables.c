#include "parts/tables.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

INLINE void unrank(const binomials *table, int32_t rest, unsigned n, unsigned k, uint8_t *values,
                   unsigned width)
{
    for (; k > 1; k--) {
        /* The largest x with C(x, k) <= rest, found by counting: no branch to mispredict. */
        int32_t x = -1;
        for (unsigned i = 0; i < width; i++)
            x += table->of[k][i] <= rest;
        rest -= table->of[k][x];
        *values++ = (uint8_t)((int32_t)n - 1 - x);
    }
    if (k)
        *values = (uint8_t)((int32_t)n - 1 - rest);
}

void nrcsi_unrank(const binomials *table, uint32_t index, unsigned n, unsigned k, uint8_t *values)
{
    enum { FEW = 20 };
    if (n <= FEW)
        unrank(table, (int32_t)index, n, k, values, FEW);
    else
        unrank(table, (int32_t)index, n, k, values, MAX_CHOICES);
}

/* exp(j 2 pi k / n), exact on the axes. */
static precise_complex turn(unsigned k, unsigned n)
{
    const double re = cos(2 * PI * (k % n) / n), im = sin(2 * PI * (k % n) / n);
    return 4 * k % n ? (precise_complex){re, im} : (precise_complex){round(re), round(im)};
}

static void *zeroed(size_t size)
{
    size = CEIL_DIV(size, 64) * 64;
    void *memory = aligned_alloc(64, size);
    return memory ? memset(memory, 0, size) : NULL;
}

/* Of two threads that built the same table, the second frees its own. */
static void *publish(void *_Atomic *slot, void *table)
{
    void *earlier = NULL;
    if (atomic_compare_exchange_strong(slot, &earlier, table))
        return table;
    free(table);
    return earlier;
}

const binomials *nrcsi_binomial_table(void)
{
    static void *_Atomic slot;
    binomials *table = slot;
    if (table)
        return table;
    table = zeroed(sizeof *table);
    if (!table)
        return NULL;
    for (size_t n = 0; n < COUNT(*table->of); n++) {
        table->of[0][n] = 1;
        for (size_t k = 1; n && k < COUNT(table->of); k++)
            table->of[k][n] =
                (int32_t)MIN((int64_t)table->of[k][n - 1] + table->of[k - 1][n - 1], INT32_MAX);
    }
    return publish(&slot, table);
}

static nrcsi_complex rounded(precise_complex z)
{
    return (nrcsi_complex){(float)z.re, (float)z.im};
}

const tap_table *nrcsi_tap_table(unsigned n3)
{
    static void *_Atomic tables[MAX_PMI_SUBBANDS + 1];
    tap_table *table = tables[n3];
    if (table)
        return table;
    table = zeroed(sizeof *table);
    if (!table)
        return NULL;
    for (unsigned k = 0; k < 16; k++)
        table->phase[k] = turn(k, 16);
    for (unsigned k = 0; k < 4 * n3; k++)
        table->fine[k] = rounded(turn(k, 4 * n3));
    for (unsigned n = 0; n < MAX_PMI_SUBBANDS; n++) {
        table->turn[n] = turn(n, n3);
        for (unsigned t = 0; t < n3; t++) {
            const precise_complex z = turn(t * n, n3);
            table->dft[n].re[t] = (float)z.re;
            table->dft[n].im[t] = (float)z.im;
        }
    }
    return publish(&tables[n3], table);
}

/*
 * The Dirichlet kernel: the inner product of two beams that are `d` apart on a line of n elements.
 */
static double line_overlap(int d, int n)
{
    return d % O1 ? sin(PI * d / O1) / (n * sin(PI * d / (O1 * n))) : d == 0;
}

/* Its square, in the mean over a Laplacian spread of directions around the first beam. */
static double line_coupling(int d, int n)
{
    const double half_correlated = 3; /* elements apart, which is a spread of about 9 degrees */
    double sum = n;
    for (int k = 1; k < n; k++)
        sum += 2 * (n - k) * cos(2 * PI * k * d / (O1 * n)) / (1 + pow(k / half_correlated, 2));
    return sum / (n * n);
}

/* A product of one factor for each dimension of the panel. */
static const float *table_by_distance(void *_Atomic *slot, unsigned n1, unsigned n2,
                                      double (*line)(int d, int n))
{
    const int a = O1 * (int)n1, b = O1 * (int)n2;
    float *table = *slot;
    if (!table && (table = zeroed(2 * (size_t)beam_position(n2, O1 * n1, 0) * sizeof *table))) {
        double up[O1 * MAX_N2];
        for (int m = 0; m < b; m++)
            up[m] = line(m, (int)n2);
        for (int l = 1 - a; l < a; l++) {
            const double across = line(abs(l), (int)n1);
            for (int m = 1 - b; m < b; m++)
                table[(l + a - 1) * 2 * b + m + b - 1] = (float)(across * up[abs(m)]);
        }
        table = publish(slot, table);
    }
    return table ? table + beam_position(n2, O1 * n1 - 1, O1 * n2 - 1) : NULL;
}

const float *nrcsi_overlap_table(unsigned n1, unsigned n2)
{
    static void *_Atomic tables[MAX_N1 + 1][MAX_N2 + 1];
    return table_by_distance(&tables[n1][n2], n1, n2, line_overlap);
}

const float *nrcsi_coupling_table(unsigned n1, unsigned n2)
{
    static void *_Atomic tables[MAX_N1 + 1][MAX_N2 + 1];
    return table_by_distance(&tables[n1][n2], n1, n2, line_coupling);
}

const nrcsi_complex *nrcsi_beam_table(unsigned n1, unsigned n2)
{
    static void *_Atomic tables[MAX_N1 + 1][MAX_N2 + 1];
    nrcsi_complex *table = tables[n1][n2];
    if (table || !n1 || !n2)
        return table;
    const unsigned a = O1 * n1, b = n2 > 1 ? 4 * n2 : 1, elements = n1 * n2;
    table = zeroed((a * b * (elements + 1) + TILE) * sizeof *table);
    if (!table)
        return NULL;
    /* The last row, of phases at the centres, first holds the roots that all the others are. */
    nrcsi_complex *last = table + (size_t)a * b * elements;
    for (unsigned k = 0; k < a * b; k++)
        last[k] = rounded(turn(k, a * b));
    for (unsigned beam = 0; beam < a * b; beam++)
        for (unsigned k = 0; k < elements; k++)
            table[beam * elements + k] =
                last[(k / n2 * (beam / b) * b + k % n2 * (beam % b) * a) % (a * b)];
    for (unsigned beam = 0; beam < a * b; beam++)
        last[beam] =
            rounded(turn((n1 - 1) * (beam / b) * b + (n2 - 1) * (beam % b) * a, 2 * a * b));
    return publish(&tables[n1][n2], table);
}

const nrcsi_complex *nrcsi_port_vector(unsigned port)
{
    static const nrcsi_complex window[2 * MAX_BEAMS] = {[MAX_BEAMS] = {1, 0}};
    return &window[MAX_BEAMS - port];
}
