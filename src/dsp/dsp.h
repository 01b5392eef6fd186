/* The kernels, one table per instruction set. */
#ifndef NRCSI_DSP_DSP_H
#define NRCSI_DSP_DSP_H

#include "common.h"

#include <stdalign.h>
#include <stdatomic.h>
#include <string.h>

enum {
    TILE = 16,      /* floats in the widest vector */
    ROW = 3 * TILE, /* MAX_PMI_SUBBANDS, in whole vectors */
    MAX_SEGMENTS = 512,
};

/*
 * One coefficient across the PMI subbands of the band. With PMI subbands in the lanes, no kernel
 * needs a horizontal sum. Kernels work in whole vectors, so lanes past the last PMI subband hold
 * finite values that mean nothing.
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

/*
 * Pairing cuts the band into segments, on which no UE's precoder changes, and puts those in the
 * lanes. An array by segment is padded with zeros to whole tiles. H stands for a group's layers.
 */
static inline size_t in_whole_tiles(size_t count)
{
    return CEIL_DIV(count, TILE) * TILE;
}

/* One complex value on each of TILE segments. */
typedef struct tile_row {
    alignas(64) float re[TILE];
    float im[TILE];
} tile_row;

/*
 * Layers as coefficients of DFT beams, panel after panel. A beam has a row of real parts and one
 * of imaginary parts, each by segment and then by polarization, and padded with zeros.
 */
typedef struct beam_layers {
    const float *rows;
    size_t count, stride;
    const uint8_t *beams;    /* how many, by panel */
    const int16_t *position; /* of each */
} beam_layers;

typedef struct beam_job {
    beam_layers a, b;
    size_t segments, row_length, panels;
    const float *overlap; /* two beams' inner product, by the difference of their positions */
} beam_job;

/* A layer against a group, on one tile. */
typedef struct zf_state {
    alignas(64) float residual[TILE]; /* the squared norm of the layer h outside the span of H */
    tile_row x[MAX_GROUP_LAYERS];     /* (H^H H)^-1 H^H h */
} zf_state;

/* A layer of a group as it was when it joined, on one tile. */
typedef struct zf_member {
    zf_state state;
    tile_row products[MAX_GROUP_LAYERS]; /* H^H h */
    float inverse_residual[TILE];
    float cover[TILE]; /* 1 where it and all the layers before it have a precoder; else 0 */
} zf_member;

/* A group on one tile. */
typedef struct zf_group {
    alignas(64) float loss[MAX_GROUP_LAYERS][TILE]; /* the diagonal of (H^H H)^-1 */
    float gain[MAX_GROUP_LAYERS][TILE];             /* each layer's SINR if it had all the power */
} zf_group;

/*
 * A group with one more layer, which comes last in the three arrays. Layer k then has the SINR
 * gain * scale[k] / loss, and counts as weight[k] * min(log2(1 + SINR), most_bits[k]).
 */
typedef struct zf_trial {
    const zf_group *group; /* by tile, as is `state` */
    const zf_state *state;
    size_t segments, layers; /* of the group without the new layer */
    const float *width; /* by segment: its PRBs, or 0 where a layer of the group has no precoder */
    const float *gain, *cover; /* the new layer's, by segment */
    float scale[MAX_GROUP_LAYERS], weight[MAX_GROUP_LAYERS], most_bits[MAX_GROUP_LAYERS];
} zf_trial;

/* Regularized zero forcing on one tile. Layer k has the weights H a[k], scaled to power[k]. */
typedef struct zf_system {
    size_t layers, segments;
    float lambda[MAX_GROUP_LAYERS], power[MAX_GROUP_LAYERS];
    tile_row gram[MAX_GROUP_LAYERS][MAX_GROUP_LAYERS]; /* H^H H */
    /* The results: */
    tile_row a[MAX_GROUP_LAYERS][MAX_GROUP_LAYERS]; /* (H^H H + diag(lambda))^-1, by row */
    float signal[MAX_GROUP_LAYERS][TILE];  /* the power along each layer's direction of its own, */
    float leakage[MAX_GROUP_LAYERS][TILE]; /* and of the other layers */
} zf_system;

/* No layer may lose more than this to zero forcing: 24 dB. */
#define MAX_ZF_LOSS 256.0F

typedef struct dsp {
    nrcsi_isa isa;
    /* Writes `count` blocks of `length` weights; `length` is even. */
    void (*spread)(nrcsi_complex *w, const beam_block *blocks, size_t count, size_t length);
    /* rows[i] = coefficient i of each PMI subband. `bits` is readable in whole vectors. */
    void (*expand)(coef_row *rows, const coef_code *codes, size_t count, const uint32_t *bits,
                   size_t pmi_subbands);
    /* rows[i] = the sum of value * dft[tap] over the terms of coefficient i. */
    void (*sum_taps)(coef_row *rows, size_t count, const tap_term *terms, size_t term_count,
                     const coef_row *dft, size_t pmi_subbands);
    /* Scales each PMI subband to `norm`. Returns a bit for each whose power is below `weak`. */
    uint64_t (*normalize)(coef_row *rows, size_t count, size_t pmi_subbands, float norm,
                          float weak);
    /*
     * w[t * stride + k] = sum of rows[i][t] * basis[i][k]. `length` is even, and each basis vector
     * is readable in whole vectors.
     */
    void (*combine)(nrcsi_complex *w, size_t stride, const coef_row *rows,
                    const nrcsi_complex *const *basis, size_t count, size_t length,
                    size_t pmi_subbands);
    /*
     * The same for both polarizations of DFT beams, given each one's phase at the panel's centre.
     */
    void (*combine_beams)(nrcsi_complex *w, size_t stride, const coef_row *rows,
                          const nrcsi_complex *const *beams, const nrcsi_complex *centres,
                          size_t count, size_t length, size_t pmi_subbands);
    /* rows[i] *= by, PMI subband by PMI subband. */
    void (*multiply)(coef_row *rows, size_t count, const coef_row *by, size_t pmi_subbands);
    /* out[i] = rows[i] + factor * rows[count + i]. */
    void (*add_shifted)(coef_row *out, const coef_row *rows, size_t count, nrcsi_complex factor,
                        size_t pmi_subbands);
    /* Both round to nearest even, saturate, and turn NaN into 0. */
    void (*to_q15)(int16_t *out, const float *in, size_t count, float scale);
    void (*to_half)(uint16_t *out, const float *in, size_t count);
    /* a[i]^H b[i] for each of `count` pairs of vectors, whose `length` is even. */
    void (*port_products)(float *re, float *im, const nrcsi_complex *const *a,
                          const nrcsi_complex *const *b, size_t count, size_t length);
    /* Writes w[layer][port] on one segment of a solved system, from its layers h[layer][port]. */
    void (*zf_weights)(nrcsi_complex *w, const zf_system *system, size_t segment,
                       const nrcsi_complex *const *h, size_t ports);
    /* Writes a^H b as out[layer of b][layer of a][tile]. */
    void (*beam_products)(tile_row *out, const beam_job *job);
    /*
     * The mean, over the PRBs that both UEs cover, of the largest magnitude in rows[count][tile].
     * No way of cutting the band changes a bit of it.
     */
    float (*mean_peak)(const tile_row *rows, size_t count, const float *width, const float *a_cover,
                       const float *b_cover, size_t segments);
    /* Takes member k into a layer's state, given their inner products. All three are by tile. */
    void (*zf_update)(zf_state *state, const zf_member *member, const tile_row *products, size_t k,
                      size_t segments);
    /* The weighted rate, in the mean over the PRBs that all cover. 0 beyond MAX_ZF_LOSS. */
    float (*zf_rate)(const zf_trial *trial);
    void (*zf_solve)(zf_system *system);
    /* The sum of width * min(log2(1 + gain * scale), most_bits) over the segments. */
    float (*sum_bits)(const float *gain, const float *width, size_t segments, float scale,
                      float most_bits);
} dsp;

/* The table of the kernels that a file has defined under those names. */
#define KERNELS(isa)                                                                               \
    {                                                                                              \
        isa, spread, expand, sum_taps, normalize, combine, combine_beams, multiply, add_shifted,   \
            to_q15, to_half, port_products, zf_weights, beam_products, mean_peak, zf_update,       \
            zf_rate, zf_solve, sum_bits                                                            \
    }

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
