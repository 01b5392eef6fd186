/* The kernels, one table per instruction set. */
#ifndef NRCSI_DSP_DSP_H
#define NRCSI_DSP_DSP_H

#include "common.h"

#include <stdalign.h>
#include <stdatomic.h>
#include <string.h>

enum {
    TILE = 16,      /* floats in the widest vector */
    ROW = 3 * TILE, /* MAX_PIECES, in whole vectors */
    MAX_GROUP_LAYERS = 16,
};

/*
 * One coefficient across the pieces of the band. With pieces in the lanes, no kernel needs a
 * horizontal sum. Kernels work in whole vectors, so lanes past the last piece hold finite junk.
 */
typedef struct coef_row {
    alignas(64) float re[ROW];
    float im[ROW];
} coef_row;

/* A Type I precoder is a run of these: a beam times a factor. */
typedef struct beam_block {
    const nrcsi_complex *beam;
    nrcsi_complex factor;
} beam_block;

/* How a Release 15 coefficient is read from its layer's bits of X2. */
typedef struct coef_code {
    uint32_t phase_shift, phase_mask; /* give eighths of a turn */
    uint32_t amplitude_mask;          /* if it selects a 0, the amplitude falls by sqrt(1/2) */
    float amplitude;
} coef_code;

/* A Release 16 or 17 coefficient on one tap. */
typedef struct tap_term {
    uint32_t coefficient, tap;
    nrcsi_complex value;
} tap_term;

/* One complex value of each of TILE layers. */
typedef struct tile_row {
    alignas(64) float re[TILE];
    float im[TILE];
} tile_row;

/* One layer of each of TILE candidates, on one run of PRBs. H stands for a group's members. */
typedef struct zf_tile {
    tile_row x[MAX_GROUP_LAYERS]; /* (H^H H)^-1 H^H h */
    float residual[TILE];         /* the squared norm of h outside the members' span */
    float cover[TILE];            /* 1 where there is such a layer; else 0, as are the rest */
    float gain[TILE];             /* its SINR if it had all the power */
    tile_row h[];                 /* by port, at unit norm */
} zf_tile;

/* A UE against the lanes of a tile. */
typedef struct gram_row {
    const nrcsi_complex *h; /* [rank][ports], on the PRBs in hand */
    size_t rank;            /* 0 if it has no precoder there */
    double sum[TILE], overlap[TILE];
} gram_row;

typedef struct gram_job {
    const zf_tile *tile[MAX_RANK]; /* by layer */
    size_t layers, ports;
    float width;
} gram_job;

/* A group on one run of PRBs, just after it has gained its last member. */
typedef struct zf_step {
    size_t offset; /* in bytes, of this run's zf_tile from the first run's */
    float width;
    bool ends_product;                 /* see ZF_PRODUCT */
    nrcsi_complex *q;                  /* the last member's h outside the others' span */
    nrcsi_complex x[MAX_GROUP_LAYERS]; /* the last member's, before it joined; then -1 */
    float residual;
    float inverse[MAX_GROUP_LAYERS]; /* the diagonal of (H^H H)^-1 */
    float gain[MAX_GROUP_LAYERS];
} zf_step;

/* Up to so many runs of one width share a logarithm. A factor is below 2^12, so floats hold it. */
enum { ZF_PRODUCT = 10 };

/* A group on all the runs of PRBs that its members cover. */
typedef struct zf_group {
    zf_step *steps;
    size_t count, ports, members;
    float weight[MAX_GROUP_LAYERS];
} zf_group;

/* Regularized zero forcing on one run of PRBs. */
typedef struct zf_system {
    size_t layers, ports;
    float lambda;
    const nrcsi_complex *h[MAX_GROUP_LAYERS];
    float gain[TILE];
} zf_system;

/* A layer that would lose more than this to zero forcing (24 dB) makes the rate 0. */
#define MAX_ZF_LOSS 256.0F

typedef struct dsp {
    nrcsi_isa isa;
    /* Writes `count` blocks of `length` weights; `length` is even. */
    void (*spread)(nrcsi_complex *w, const beam_block *blocks, size_t count, size_t length);
    /* rows[i] = coefficient i of each piece. `bits` is readable in whole vectors. */
    void (*expand)(coef_row *rows, const coef_code *codes, size_t count, const uint32_t *bits,
                   size_t pieces);
    /* rows[i] = the sum of value * dft[tap] over the terms of coefficient i. */
    void (*sum_taps)(coef_row *rows, size_t count, const tap_term *terms, size_t term_count,
                     const coef_row *dft, size_t pieces);
    /* Scales each piece to `norm`. Returns a bit for each whose power is below `weak`. */
    uint64_t (*normalize)(coef_row *rows, size_t count, size_t pieces, float norm, float weak);
    /* w[t * stride + k] = sum of rows[i][t] * basis[i][k]. `length` is even, and each basis vector
     * is readable in whole vectors. */
    void (*combine)(nrcsi_complex *w, size_t stride, const coef_row *rows,
                    const nrcsi_complex *const *basis, size_t count, size_t length, size_t pieces);
    /* The same for both polarizations of DFT beams, given each one's phase at the panel's centre.
     */
    void (*combine_beams)(nrcsi_complex *w, size_t stride, const coef_row *rows,
                          const nrcsi_complex *const *beams, const nrcsi_complex *centres,
                          size_t count, size_t length, size_t pieces);
    /* rows[i] *= by, piece by piece. */
    void (*multiply)(coef_row *rows, size_t count, const coef_row *by, size_t pieces);
    /* out[i] = rows[i] + factor * rows[count + i]. */
    void (*add_shifted)(coef_row *out, const coef_row *rows, size_t count, nrcsi_complex factor,
                        size_t pieces);
    /* Both round to nearest even, saturate, and turn NaN into 0. */
    void (*to_q15)(int16_t *out, const float *in, size_t count, float scale);
    void (*to_half)(uint16_t *out, const float *in, size_t count);
    /* Adds width * the largest |a^H b| to each of up to TILE rows. No order of the two UEs, and no
     * way of cutting the band, changes a bit of the sums. */
    void (*correlate)(const gram_job *job, gram_row *rows, size_t count);
    /* Brings a tile up to the group's members, and gives the rate if each lane were the next. */
    void (*zf_try)(const zf_group *group, zf_tile *first, const float *weight, float *rate);
    /* Writes w[layer][port], with equal shares of a power of 1, and sinr[TILE]. */
    void (*zf_solve)(const zf_system *system, nrcsi_complex *w, float *sinr);
} dsp;

extern const dsp nrcsi_dsp_c, nrcsi_dsp_avx2, nrcsi_dsp_avx512, nrcsi_dsp_neon;
extern const dsp *_Atomic nrcsi_dsp_in_use;

const dsp *nrcsi_dsp_choose(void);

static inline const dsp *kernels(void)
{
    const dsp *table = atomic_load_explicit(&nrcsi_dsp_in_use, memory_order_relaxed);
    return table ? table : nrcsi_dsp_choose();
}

static inline nrcsi_complex cmul(nrcsi_complex a, nrcsi_complex b)
{
    return (nrcsi_complex){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

/* exp(j 2 pi k / 16). */
extern const nrcsi_complex nrcsi_roots16[16];

static inline nrcsi_complex eighth_root(unsigned k)
{
    return nrcsi_roots16[2 * (size_t)(k % 8)];
}

/* The largest IEEE half. */
#define HALF_MAX 65504.0F

#endif
