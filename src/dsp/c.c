/* The kernels in plain C: the definition that the other instruction sets are compared with. */
#include "dsp/dsp.h"

#include <math.h>
#include <string.h>

static void spread(nrcsi_complex *w, const beam_block *blocks, size_t count, size_t length)
{
    for (size_t b = 0; b < count; b++)
        for (size_t k = 0; k < length; k++)
            *w++ = cmul(blocks[b].beam[k], blocks[b].factor);
}

static void expand(coef_row *rows, const coef_code *codes, size_t count, const uint32_t *bits,
                   size_t pmi_subbands)
{
    for (size_t i = 0; i < count; i++) {
        const coef_code code = codes[i];
        const float amplitudes[2] = {code.amplitude * (float)SQRT_HALF, code.amplitude};
        for (size_t t = 0; t < pmi_subbands; t++) {
            const nrcsi_complex phase = eighth_root(bits[t] >> code.phase_shift & code.phase_mask);
            const float amplitude = amplitudes[!(~bits[t] & code.amplitude_mask)];
            rows[i].re[t] = amplitude * phase.re;
            rows[i].im[t] = amplitude * phase.im;
        }
    }
}

static void sum_taps(coef_row *rows, size_t count, const tap_term *terms, size_t term_count,
                     const coef_row *dft, size_t pmi_subbands)
{
    memset(rows, 0, count * sizeof *rows);
    for (const tap_term *term = terms; term < terms + term_count; term++)
        for (size_t t = 0; t < pmi_subbands; t++) {
            const nrcsi_complex z =
                cmul(term->value, (nrcsi_complex){dft[term->tap].re[t], dft[term->tap].im[t]});
            rows[term->coefficient].re[t] += z.re;
            rows[term->coefficient].im[t] += z.im;
        }
}

static uint64_t normalize(coef_row *rows, size_t count, size_t pmi_subbands, float norm, float weak)
{
    uint64_t weak_subbands = 0;
    for (size_t t = 0; t < pmi_subbands; t++) {
        float power = 0;
        for (size_t i = 0; i < count; i++)
            power += rows[i].re[t] * rows[i].re[t] + rows[i].im[t] * rows[i].im[t];
        weak_subbands |= (uint64_t)(power < weak) << t;
        const float scale = norm / sqrtf(MAX(power, weak));
        for (size_t i = 0; i < count; i++) {
            rows[i].re[t] *= scale;
            rows[i].im[t] *= scale;
        }
    }
    return weak_subbands;
}

static void combine(nrcsi_complex *w, size_t stride, const coef_row *rows,
                    const nrcsi_complex *const *basis, size_t count, size_t length,
                    size_t pmi_subbands)
{
    for (size_t t = 0; t < pmi_subbands; t++)
        for (size_t k = 0; k < length; k++) {
            nrcsi_complex sum = {0, 0};
            for (size_t i = 0; i < count; i++) {
                const nrcsi_complex z =
                    cmul((nrcsi_complex){rows[i].re[t], rows[i].im[t]}, basis[i][k]);
                sum.re += z.re;
                sum.im += z.im;
            }
            w[t * stride + k] = sum;
        }
}

static void combine_beams(nrcsi_complex *w, size_t stride, const coef_row *rows,
                          const nrcsi_complex *const *beams, const nrcsi_complex *centres,
                          size_t count, size_t length, size_t pmi_subbands)
{
    (void)centres;
    combine(w, stride, rows, beams, count, length, pmi_subbands);
    combine(w + length, stride, rows + count, beams, count, length, pmi_subbands);
}

static nrcsi_complex pmi_subband_of(const coef_row *row, size_t t)
{
    return (nrcsi_complex){row->re[t], row->im[t]};
}

static void multiply(coef_row *rows, size_t count, const coef_row *by, size_t pmi_subbands)
{
    for (size_t i = 0; i < count; i++)
        for (size_t t = 0; t < pmi_subbands; t++) {
            const nrcsi_complex z = cmul(pmi_subband_of(&rows[i], t), pmi_subband_of(by, t));
            rows[i].re[t] = z.re;
            rows[i].im[t] = z.im;
        }
}

static void add_shifted(coef_row *out, const coef_row *rows, size_t count, nrcsi_complex factor,
                        size_t pmi_subbands)
{
    for (size_t i = 0; i < count; i++)
        for (size_t t = 0; t < pmi_subbands; t++) {
            const nrcsi_complex z = cmul(pmi_subband_of(&rows[count + i], t), factor);
            out[i].re[t] = rows[i].re[t] + z.re;
            out[i].im[t] = rows[i].im[t] + z.im;
        }
}

static float saturate(float x, float low, float high)
{
    return isnan(x) ? 0 : MIN(MAX(x, low), high);
}

static void to_q15(int16_t *out, const float *in, size_t count, float scale)
{
    for (size_t i = 0; i < count; i++)
        out[i] = (int16_t)lrintf(saturate(in[i] * scale, INT16_MIN, INT16_MAX));
}

static void to_half(uint16_t *out, const float *in, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const float x = saturate(in[i], -HALF_MAX, HALF_MAX);
        /* A mantissa that rounds up to 2048 carries into the exponent, as it should. */
        const int exponent = fabsf(x) < 0x1p-14F ? -14 : ilogbf(x);
        const long magnitude = (exponent + 14L) * 1024 + lrintf(ldexpf(fabsf(x), 10 - exponent));
        out[i] = (uint16_t)(magnitude | (signbit(x) ? 0x8000 : 0));
    }
}

static void port_products(float *re, float *im, const nrcsi_complex *const *a,
                          const nrcsi_complex *const *b, size_t count, size_t length)
{
    for (size_t i = 0; i < count; i++) {
        nrcsi_complex sum = {0, 0};
        for (size_t k = 0; k < length; k++) {
            sum.re += a[i][k].re * b[i][k].re + a[i][k].im * b[i][k].im;
            sum.im += a[i][k].re * b[i][k].im - a[i][k].im * b[i][k].re;
        }
        re[i] = sum.re;
        im[i] = sum.im;
    }
}

static void zf_weights(nrcsi_complex *w, const zf_system *s, size_t segment,
                       const nrcsi_complex *const *h, size_t ports)
{
    for (size_t i = 0; i < s->layers; i++, w += ports) {
        float power = 0;
        for (size_t k = 0; k < ports; k++) {
            w[k] = (nrcsi_complex){0, 0};
            for (size_t j = 0; j < s->layers; j++) {
                const nrcsi_complex z =
                    cmul((nrcsi_complex){s->a[j][i].re[segment], s->a[j][i].im[segment]}, h[j][k]);
                w[k].re += z.re;
                w[k].im += z.im;
            }
            power += w[k].re * w[k].re + w[k].im * w[k].im;
        }
        const float scale = sqrtf(s->power[i] / power);
        for (size_t k = 0; k < ports; k++)
            w[k] = (nrcsi_complex){scale * w[k].re, scale * w[k].im};
    }
}

/* The other pairing kernels have segments in their lanes, so plain C is the case of one lane. */
typedef float vf;
enum { LANES = 1 };

INLINE vf vf_load(const float *from)
{
    return *from;
}

INLINE void vf_store(float *to, vf x)
{
    *to = x;
}

INLINE vf vf_set(float x)
{
    return x;
}

INLINE vf vf_max(vf a, vf b)
{
    return MAX(a, b);
}

INLINE vf vf_min(vf a, vf b)
{
    return MIN(a, b);
}

INLINE float vf_sum(vf x)
{
    return x;
}

INLINE vf vf_fma(vf a, vf b, vf c)
{
    return a * b + c;
}

INLINE vf vf_add_pairs(vf a, vf b)
{
    return a + b;
}

INLINE vf vf_sqrt(vf x)
{
    return sqrtf(x);
}

INLINE vf vf_log2_ratio(vf a, vf b)
{
    return log2f(a / b);
}

INLINE vf vf_if_less(vf a, vf b, vf then, vf otherwise)
{
    return a < b ? then : otherwise;
}

#include "dsp/pairing_kernels.h"

const dsp nrcsi_dsp_c = KERNELS(NRCSI_ISA_C);
