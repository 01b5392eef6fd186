#include "codebook/tables.h"

#include "config/plan.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define C1 0.92387953251128674F
#define C2 0.70710678118654752F
#define C3 0.38268343236508977F

const nrcsi_complex nrcsi_roots16[16] = {
    {1, 0},  {C1, C3},   {C2, C2},   {C3, C1},   {0, 1},  {-C3, C1}, {-C2, C2}, {-C1, C3},
    {-1, 0}, {-C1, -C3}, {-C2, -C2}, {-C3, -C1}, {0, -1}, {C3, -C1}, {C2, -C2}, {C1, -C3},
};

const int32_t nrcsi_binomials[MAX_BEAMS + 1][MAX_CHOICES] = {
    {1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1},
    {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18, 19},
    {0, 0, 1, 3, 6, 10, 15, 21, 28, 36, 45, 55, 66, 78, 91, 105, 120, 136, 153, 171},
    {0, 0, 0, 1, 4, 10, 20, 35, 56, 84, 120, 165, 220, 286, 364, 455, 560, 680, 816, 969},
    {0, 0, 0, 0, 1, 5, 15, 35, 70, 126, 210, 330, 495, 715, 1001, 1365, 1820, 2380, 3060, 3876},
    {0, 0, 0, 0, 0, 1, 6, 21, 56, 126, 252, 462, 792, 1287, 2002, 3003, 4368, 6188, 8568, 11628},
    {0, 0, 0, 0, 0, 0, 1, 7, 28, 84, 210, 462, 924, 1716, 3003, 5005, 8008, 12376, 18564, 27132},
    {0, 0, 0, 0, 0, 0, 0, 1, 8, 36, 120, 330, 792, 1716, 3432, 6435, 11440, 19448, 31824, 50388},
    {0, 0, 0, 0, 0, 0, 0, 0, 1, 9, 45, 165, 495, 1287, 3003, 6435, 12870, 24310, 43758, 75582},
    {0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 10, 55, 220, 715, 2002, 5005, 11440, 24310, 48620, 92378},
    {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 11, 66, 286, 1001, 3003, 8008, 19448, 43758, 92378},
    {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 12, 78, 364, 1365, 4368, 12376, 31824, 75582},
    {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 13, 91, 455, 1820, 6188, 18564, 50388},
    {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 14, 105, 560, 2380, 8568, 27132},
    {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 15, 120, 680, 3060, 11628},
    {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 16, 136, 816, 3876},
    {0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 1, 17, 153, 969},
};

void nrcsi_unrank(uint32_t index, unsigned n, unsigned k, uint8_t *values)
{
    int32_t rest = (int32_t)index;
    for (; k > 1; k--) {
        /* The largest x with C(x, k) <= rest, found by counting: no branch to mispredict. */
        int32_t x = -1;
        for (unsigned i = 0; i < MAX_CHOICES; i++)
            x += nrcsi_binomials[k][i] <= rest;
        rest -= nrcsi_binomials[k][x];
        *values++ = (uint8_t)((int32_t)n - 1 - x);
    }
    if (k)
        *values = (uint8_t)((int32_t)n - 1 - rest);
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

const tap_table *nrcsi_tap_table(unsigned n3)
{
    static void *_Atomic tables[MAX_PIECES + 1];
    tap_table *table = tables[n3];
    if (table)
        return table;
    table = zeroed(sizeof *table);
    if (!table)
        return NULL;
    for (unsigned k = 0; k < 16; k++)
        table->phase[k] = turn(k, 16);
    for (unsigned n = 0; n < MAX_PIECES; n++) {
        table->turn[n] = turn(n, n3);
        for (unsigned t = 0; t < n3; t++) {
            const precise_complex z = turn(t * n, n3);
            table->dft[n].re[t] = (float)z.re;
            table->dft[n].im[t] = (float)z.im;
        }
    }
    return publish(&tables[n3], table);
}

const nrcsi_complex *nrcsi_beam_table(unsigned n1, unsigned n2)
{
    static void *_Atomic tables[16 + 1][4 + 1];
    nrcsi_complex *table = tables[n1][n2];
    if (table)
        return table;
    const unsigned a = O1 * n1, b = n2 > 1 ? 4 * n2 : 1, elements = n1 * n2;
    table = zeroed((a * b * (elements + 1) + TILE) * sizeof *table);
    if (!table)
        return NULL;
    for (unsigned beam = 0; beam < a * b; beam++)
        for (unsigned k = 0; k < elements; k++) {
            const precise_complex z =
                turn(k / n2 * (beam / b) * b + k % n2 * (beam % b) * a, a * b);
            table[beam * elements + k] = (nrcsi_complex){(float)z.re, (float)z.im};
        }
    for (unsigned beam = 0; beam < a * b; beam++) {
        const precise_complex z =
            turn((n1 - 1) * (beam / b) * b + (n2 - 1) * (beam % b) * a, 2 * a * b);
        table[a * b * elements + beam] = (nrcsi_complex){(float)z.re, (float)z.im};
    }
    return publish(&tables[n1][n2], table);
}

const nrcsi_complex *nrcsi_port_vector(unsigned port)
{
    static const nrcsi_complex window[2 * MAX_BEAMS] = {[MAX_BEAMS] = {1, 0}};
    return &window[MAX_BEAMS - port];
}
