/* The kernels, one table per instruction set. */
#ifndef NRCSI_DSP_DSP_H
#define NRCSI_DSP_DSP_H

#include "common.h"

#include <stdalign.h>
#include <stdatomic.h>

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

/* The candidates' unit-norm layers on one run of PRBs, as h[layer][tile][port]. */
typedef struct gram_job {
    const tile_row *h;
    const float *cover; /* [tiles * TILE]: 1 for a UE that covers these PRBs, else 0 */
    size_t ports, layers, tiles, ues;
    float width;
    float *sum, *overlap; /* [tiles * TILE] squared; the upper triangles are added to */
} gram_job;

/* What zero forcing would make of TILE candidate layers, given the members so far (H). */
typedef struct zf_tile {
    tile_row dot[MAX_GROUP_LAYERS]; /* H^H h */
    tile_row x[MAX_GROUP_LAYERS];   /* (H^H H)^-1 H^H h */
    float residual[TILE];           /* the squared norm of h outside the members' span */
} zf_tile;

/* A group on one run of PRBs, just after it has gained its last member. */
typedef struct zf_step {
    size_t ports, members;
    float width;
    nrcsi_complex h[MAX_PORTS], x[MAX_GROUP_LAYERS]; /* the last member's, before it joined */
    float residual;
    float inverse[MAX_GROUP_LAYERS]; /* the diagonal of (H^H H)^-1 */
    float gain[MAX_GROUP_LAYERS], weight[MAX_GROUP_LAYERS];
} zf_step;

/* TILE candidate layers: what they bring, and their sums over the band if they joined. */
typedef struct zf_lanes {
    const tile_row *h;
    const float *cover, *gain, *weight;
    float *rate, *width;
} zf_lanes;

/* A layer that would lose more than this to zero forcing (24 dB) makes the rate hugely negative. */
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
    /* The same for DFT beams, given each one's phase at the centre of the panel. */
    void (*combine_beams)(nrcsi_complex *w, size_t stride, const coef_row *rows,
                          const nrcsi_complex *const *beams, const nrcsi_complex *centres,
                          size_t count, size_t length, size_t pieces);
    /* Both round to nearest even, saturate, and turn NaN into 0. */
    void (*to_q15)(int16_t *out, const float *in, size_t count, float scale);
    void (*to_half)(uint16_t *out, const float *in, size_t count);
    /* Adds width * the largest |a^H b| of each pair of UEs. */
    void (*correlate)(const gram_job *job);
    /* Brings `tile` up to the step's members, and adds the rate if each lane were the next. */
    void (*zf_try)(const zf_step *step, zf_tile *tile, const zf_lanes *lanes);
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

/* The largest IEEE half. */
#define HALF_MAX 65504.0F

#endif
