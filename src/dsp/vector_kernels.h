/*
 * The reconstruction and conversion kernels, for vectors of any width.
 *
 * An instruction set's file defines LANES, the types vf and vi (LANES floats and 32-bit integers)
 * and the operations declared below. The compiler fuses a * b + c (-ffp-contract=fast).
 */
#ifndef NRCSI_DSP_VECTOR_KERNELS_H
#define NRCSI_DSP_VECTOR_KERNELS_H

#include "dsp/dsp.h"

#include <string.h>

INLINE vf vf_set(float x);
INLINE vf vf_max(vf a, vf b);
INLINE vf vf_min(vf a, vf b);
INLINE vf vf_sqrt(vf x);
INLINE vf vf_fma(vf a, vf b, vf c); /* a b + c, rounded once */
INLINE vf vf_if_less(vf a, vf b, vf then, vf otherwise);
/* A bit for each lane where a < b. */
INLINE uint64_t vf_less_bits(vf a, vf b);
/* Exchanges re and im of interleaved complex numbers. */
INLINE vf vf_swap(vf x);
/* Interleaved complex numbers in the opposite order. */
INLINE vf vf_reverse(vf x);
/* The sums of neighbouring lanes: first those of a, then those of b. */
INLINE vf vf_add_pairs(vf a, vf b);
/* table[index] in each lane, for 8 entries. */
INLINE vf vf_lookup(const float *table, vi index);
/* The first `count` floats: a multiple of 4, below LANES. */
INLINE void vf_store_some(float *to, vf x, size_t count);
/* Both round to nearest even; x is in range. */
INLINE void vf_store_i16(int16_t *to, vf x);
INLINE void vf_store_half(uint16_t *to, vf x);

INLINE vf vf_load(const float *from)
{
    vf x;
    memcpy(&x, from, sizeof x);
    return x;
}

INLINE void vf_store(float *to, vf x)
{
    memcpy(to, &x, sizeof x);
}

/* j times interleaved complex numbers. */
INLINE vf vf_times_j(vf x)
{
    static const float signs[TILE] = {-1, 1, -1, 1, -1, 1, -1, 1, -1, 1, -1, 1, -1, 1, -1, 1};
    return vf_swap(x) * vf_load(signs);
}

INLINE vf vf_conjugate(vf x)
{
    static const float signs[TILE] = {0, -0.F, 0, -0.F, 0, -0.F, 0, -0.F,
                                      0, -0.F, 0, -0.F, 0, -0.F, 0, -0.F};
    return (vf)((vi)x ^ (vi)vf_load(signs));
}

/* log2(a / b) for normal a >= b > 0, within 1e-5: a power of 2, and the series for atanh. */
INLINE vf vf_log2_ratio(vf a, vf b)
{
    const vi exponent = ((vi)a - (vi)b + (1 << 22)) >> 23;
    const vf near = (vf)((vi)b + (exponent << 23)), s = (a - near) / (a + near), s2 = s * s;
    return __builtin_convertvector(exponent, vf) +
           s * (2.88539008F + s2 * (0.96179669F + s2 * 0.57707802F));
}

/* Half of a small precoder's layer is shorter than a wide vector, so this works in 128 bits. */
typedef float v4 __attribute__((vector_size(16)));

/* The sum of a vector's runs of four lanes. */
INLINE v4 vf_fold(vf x)
{
    v4 runs[LANES / 4];
    memcpy(runs, &x, sizeof x);
    for (size_t half = COUNT(runs) / 2; half; half /= 2)
        for (size_t i = 0; i < half; i++)
            runs[i] += runs[half + i];
    return runs[0];
}

INLINE float vf_sum(vf x)
{
    const v4 sum = vf_fold(x);
    return (sum[0] + sum[2]) + (sum[1] + sum[3]);
}

INLINE void spread_n(nrcsi_complex *w, const beam_block *blocks, size_t count, size_t length)
{
    for (const beam_block *block = blocks; block < blocks + count; block++) {
        const float re = block->factor.re;
        const v4 im = block->factor.im * (v4){-1, 1, -1, 1};
        const nrcsi_complex *beam = block->beam;
        for (size_t k = 0; k < length; k += 2, w += 2) {
            v4 x;
            memcpy(&x, beam + k, sizeof x);
            x = x * re + __builtin_shufflevector(x, x, 1, 0, 3, 2) * im;
            memcpy(w, &x, sizeof x);
        }
    }
}

static void spread_wide(nrcsi_complex *w, const beam_block *blocks, size_t count, size_t length)
{
    for (const beam_block *block = blocks; block < blocks + count; block++) {
        const vf re = vf_set(block->factor.re), im = vf_times_j(vf_set(block->factor.im));
        const nrcsi_complex *beam = block->beam;
        for (size_t k = 0; k < length; k += LANES / 2, w += LANES / 2) {
            const vf x = vf_load(&beam[k].re);
            vf_store(&w->re, x * re + vf_swap(x) * im);
        }
    }
}

static void spread(nrcsi_complex *w, const beam_block *blocks, size_t count, size_t length)
{
    switch (length) {
    case 2: spread_n(w, blocks, count, 2); break;
    case 4: spread_n(w, blocks, count, 4); break;
    case 8: spread_n(w, blocks, count, 8); break;
    case 16: spread_n(w, blocks, count, 16); break;
    case 24:
    case 32:
    case 64: spread_wide(w, blocks, count, length); break;
    default: spread_n(w, blocks, count, length);
    }
}

static void expand(coef_row *rows, const coef_code *codes, size_t count, const uint32_t *bits,
                   size_t pmi_subbands)
{
#define H ((float)SQRT_HALF)
    static const float cosine[8] = {1, H, 0, -H, -1, -H, 0, H},
                       sine[8] = {0, H, 1, H, 0, -H, -1, -H};
#undef H
    for (size_t t = 0; t < pmi_subbands; t += LANES) {
        vi word;
        memcpy(&word, bits + t, sizeof word);
        for (size_t i = 0; i < count; i++) {
            const coef_code code = codes[i];
            const vi phase = word >> (int)code.phase_shift & (int)code.phase_mask;
            const vf lowered = __builtin_convertvector(~word & (int)code.amplitude_mask, vf);
            const vf amplitude =
                vf_if_less(vf_set(0), lowered, vf_set(code.amplitude * (float)SQRT_HALF),
                           vf_set(code.amplitude));
            vf_store(rows[i].re + t, amplitude * vf_lookup(cosine, phase));
            vf_store(rows[i].im + t, amplitude * vf_lookup(sine, phase));
        }
    }
}

/* Lanes [first, first + width) of each row. A term is then read once for several vectors. */
INLINE void sum_taps_n(coef_row *rows, size_t count, const tap_term *terms, size_t term_count,
                       const coef_row *dft, size_t first, size_t width)
{
    for (size_t i = 0; i < count; i++)
#pragma GCC unroll 3
        for (size_t t = first; t < first + width; t += LANES) {
            vf_store(rows[i].re + t, vf_set(0));
            vf_store(rows[i].im + t, vf_set(0));
        }
    for (size_t n = 0; n < term_count; n++) {
        const tap_term term = terms[n];
        coef_row *row = &rows[term.coefficient];
#pragma GCC unroll 3
        for (size_t t = first; t < first + width; t += LANES) {
            const vf re = vf_load(dft[term.tap].re + t), im = vf_load(dft[term.tap].im + t);
            vf_store(row->re + t, vf_load(row->re + t) + re * term.value.re - im * term.value.im);
            vf_store(row->im + t, vf_load(row->im + t) + re * term.value.im + im * term.value.re);
        }
    }
}

static void sum_taps(coef_row *rows, size_t count, const tap_term *terms, size_t term_count,
                     const coef_row *dft, size_t pmi_subbands)
{
    const size_t one = LANES;
    for (size_t t = 0; t < pmi_subbands; t += 3 * one)
        if (pmi_subbands - t > 2 * one)
            sum_taps_n(rows, count, terms, term_count, dft, t, 3 * one);
        else if (pmi_subbands - t > one)
            sum_taps_n(rows, count, terms, term_count, dft, t, 2 * one);
        else
            sum_taps_n(rows, count, terms, term_count, dft, t, one);
}

static uint64_t normalize(coef_row *rows, size_t count, size_t pmi_subbands, float norm, float weak)
{
    uint64_t weak_subbands = 0;
    vf scales[ROW / LANES];
    /* Two passes, so that the slow square roots and divisions overlap. */
    for (size_t t = 0; t < pmi_subbands; t += LANES) {
        vf re = vf_set(0), im = vf_set(0);
        for (size_t i = 0; i < count; i++) {
            re += vf_load(rows[i].re + t) * vf_load(rows[i].re + t);
            im += vf_load(rows[i].im + t) * vf_load(rows[i].im + t);
        }
        weak_subbands |= vf_less_bits(re + im, vf_set(weak)) << t;
        scales[t / LANES] = norm / vf_sqrt(vf_max(re + im, vf_set(weak)));
    }
    for (size_t t = 0; t < pmi_subbands; t += LANES)
        for (size_t i = 0; i < count; i++) {
            vf_store(rows[i].re + t, vf_load(rows[i].re + t) * scales[t / LANES]);
            vf_store(rows[i].im + t, vf_load(rows[i].im + t) * scales[t / LANES]);
        }
    return weak_subbands & ((1ULL << pmi_subbands) - 1);
}

typedef struct products {
    vf of_re, of_im;
} products;

/* The vectors b times PMI subband t's coefficients, summed. The two parts add up to the result. */
INLINE products weigh(const vf *b, const vf *jb, const coef_row *rows, size_t count, size_t t)
{
    products sum = {b[0] * rows[0].re[t], jb[0] * rows[0].im[t]};
#pragma GCC unroll 6
    for (size_t i = 1; i < count; i++) {
        sum.of_re += b[i] * rows[i].re[t];
        sum.of_im += jb[i] * rows[i].im[t];
    }
    return sum;
}

/* With `count` known, the basis and j times it stay in registers across the whole band. */
INLINE void combine_n(nrcsi_complex *w, size_t stride, const coef_row *rows,
                      const nrcsi_complex *const *basis, size_t count, size_t length,
                      size_t pmi_subbands)
{
    for (size_t k = 0; k < length; k += LANES / 2) {
        vf b[MAX_BEAMS], jb[MAX_BEAMS];
#pragma GCC unroll 6
        for (size_t i = 0; i < count; i++) {
            b[i] = vf_load(&basis[i][k].re);
            jb[i] = vf_times_j(b[i]);
        }
        for (size_t t = 0; t < pmi_subbands; t++) {
            const products sum = weigh(b, jb, rows, count, t);
            if (k + LANES / 2 <= length)
                vf_store(&w[t * stride + k].re, sum.of_re + sum.of_im);
            else
                vf_store_some(&w[t * stride + k].re, sum.of_re + sum.of_im, 2 * (length - k));
        }
    }
}

static void combine(nrcsi_complex *w, size_t stride, const coef_row *rows,
                    const nrcsi_complex *const *basis, size_t count, size_t length,
                    size_t pmi_subbands)
{
    switch (count) {
    case 0: break;
    case 2: combine_n(w, stride, rows, basis, 2, length, pmi_subbands); break;
    case 3: combine_n(w, stride, rows, basis, 3, length, pmi_subbands); break;
    case 4: combine_n(w, stride, rows, basis, 4, length, pmi_subbands); break;
    case 6: combine_n(w, stride, rows, basis, 6, length, pmi_subbands); break;
    default: combine_n(w, stride, rows, basis, count, length, pmi_subbands);
    }
}

/*
 * With its phase at the centre of the panel moved into its coefficient, the second half of a beam
 * is the conjugate of the first, backwards. So the same products give both halves.
 */
INLINE void combine_halves(nrcsi_complex *w, size_t stride, const coef_row *given,
                           const nrcsi_complex *const *beams, const nrcsi_complex *centres,
                           size_t count, size_t length, size_t pmi_subbands)
{
    coef_row rows[2 * 6];
    for (size_t t = 0; t < pmi_subbands; t += LANES)
        for (size_t i = 0; i < count; i++)
            for (size_t at = i; at < 2 * count; at += count) {
                const vf re = vf_load(given[at].re + t), im = vf_load(given[at].im + t);
                vf_store(rows[at].re + t, re * centres[i].re - im * centres[i].im);
                vf_store(rows[at].im + t, re * centres[i].im + im * centres[i].re);
            }
    for (size_t k = 0; k < length / 2; k += LANES / 2) {
        vf b[COUNT(rows) / 2], jb[COUNT(rows) / 2];
#pragma GCC unroll 6
        for (size_t i = 0; i < count; i++) {
            const vf beam = vf_load(&beams[i][k].re);
            b[i] = beam * centres[i].re - vf_times_j(beam) * centres[i].im;
            jb[i] = vf_times_j(b[i]);
        }
        for (size_t t = 0; t < pmi_subbands; t++)
#pragma GCC unroll 2
            for (size_t pol = 0; pol < 2; pol++) {
                const products sum = weigh(b, jb, rows + pol * count, count, t);
                nrcsi_complex *to = w + t * stride + pol * length;
                vf_store(&to[k].re, sum.of_re + sum.of_im);
                vf_store(&to[length - LANES / 2 - k].re,
                         vf_reverse(vf_conjugate(sum.of_re - sum.of_im)));
            }
    }
}

static void combine_beams(nrcsi_complex *w, size_t stride, const coef_row *rows,
                          const nrcsi_complex *const *beams, const nrcsi_complex *centres,
                          size_t count, size_t length, size_t pmi_subbands)
{
    /* With few beams or PMI subbands, moving the phases costs more than it saves. */
    switch (length % LANES || pmi_subbands < 4 ? 0 : count) {
    case 4: combine_halves(w, stride, rows, beams, centres, 4, length, pmi_subbands); break;
    case 6: combine_halves(w, stride, rows, beams, centres, 6, length, pmi_subbands); break;
    default:
        combine(w, stride, rows, beams, count, length, pmi_subbands);
        combine(w + length, stride, rows + count, beams, count, length, pmi_subbands);
    }
}

static void multiply(coef_row *rows, size_t count, const coef_row *by, size_t pmi_subbands)
{
    for (size_t t = 0; t < pmi_subbands; t += LANES) {
        const vf by_re = vf_load(by->re + t), by_im = vf_load(by->im + t);
        for (size_t i = 0; i < count; i++) {
            const vf re = vf_load(rows[i].re + t), im = vf_load(rows[i].im + t);
            vf_store(rows[i].re + t, re * by_re - im * by_im);
            vf_store(rows[i].im + t, re * by_im + im * by_re);
        }
    }
}

static void add_shifted(coef_row *out, const coef_row *rows, size_t count, nrcsi_complex factor,
                        size_t pmi_subbands)
{
    for (size_t t = 0; t < pmi_subbands; t += LANES)
        for (size_t i = 0; i < count; i++) {
            const vf re = vf_load(rows[count + i].re + t), im = vf_load(rows[count + i].im + t);
            vf_store(out[i].re + t, vf_load(rows[i].re + t) + re * factor.re - im * factor.im);
            vf_store(out[i].im + t, vf_load(rows[i].im + t) + re * factor.im + im * factor.re);
        }
}

/* Every comparison with NaN is false, so it falls through to 0. */
INLINE vf vf_saturate(vf x, float low, float high)
{
    const vf above = vf_if_less(vf_set(low), x, vf_set(high), vf_set(0));
    return vf_if_less(x, vf_set(high), vf_if_less(x, vf_set(low), vf_set(low), x), above);
}

static void to_q15(int16_t *out, const float *in, size_t count, float scale)
{
    size_t i = 0;
    for (; i + LANES <= count; i += LANES)
        vf_store_i16(out + i, vf_saturate(vf_load(in + i) * scale, INT16_MIN, INT16_MAX));
    nrcsi_dsp_c.to_q15(out + i, in + i, count - i, scale);
}

static void to_half(uint16_t *out, const float *in, size_t count)
{
    size_t i = 0;
    for (; i + LANES <= count; i += LANES)
        vf_store_half(out + i, vf_saturate(vf_load(in + i), -HALF_MAX, HALF_MAX));
    nrcsi_dsp_c.to_half(out + i, in + i, count - i);
}

#include "dsp/pairing_kernels.h"
#include "dsp/port_kernels.h"

#endif
