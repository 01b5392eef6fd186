/* The two pairing kernels that have ports in their lanes. They are part of vector_kernels.h. */
#ifndef NRCSI_DSP_PORT_KERNELS_H
#define NRCSI_DSP_PORT_KERNELS_H

#include "dsp/dsp.h"

enum { PORT_LANES = LANES / 2 };

/* The first `count` of up to PORT_LANES weights, and then zeros. */
INLINE vf vf_load_ports(const nrcsi_complex *from, size_t count)
{
    if (count >= PORT_LANES)
        return vf_load(&from->re);
    vf x = vf_set(0);
    for (size_t k = 0; k < count; k += 2)
        memcpy((nrcsi_complex *)&x + k, from + k, 2 * sizeof *from);
    return x;
}

INLINE void vf_store_ports(nrcsi_complex *to, vf x, size_t count)
{
    if (count >= PORT_LANES)
        vf_store(&to->re, x);
    else
        vf_store_some(&to->re, x, 2 * count);
}

static void port_products(float *re, float *im, const nrcsi_complex *const *a,
                          const nrcsi_complex *const *b, size_t count, size_t length)
{
    for (size_t i = 0; i < count; i++) {
        vf straight = vf_set(0), crossed = vf_set(0);
        for (size_t k = 0; k < length; k += PORT_LANES) {
            const vf x = vf_load_ports(a[i] + k, length - k),
                     y = vf_load_ports(b[i] + k, length - k);
            straight = vf_fma(x, y, straight);
            crossed = vf_fma(x, vf_swap(y), crossed);
        }
        const v4 mixed = vf_fold(crossed);
        re[i] = vf_sum(straight);
        im[i] = (mixed[0] + mixed[2]) - (mixed[1] + mixed[3]);
    }
}

/* The layers that are summed at once: enough to fill the FMA units. */
enum { WEIGHT_BLOCK = 4 };

/* One segment's inverse, close together: in the zf_system its entries compete for cache sets. */
typedef nrcsi_complex mixing_matrix[MAX_GROUP_LAYERS][MAX_GROUP_LAYERS];

/* Writes `ports` weights of layers [first, first + count), and adds up each one's power. */
INLINE void mix_layers(nrcsi_complex *w, mixing_matrix a, size_t layers,
                       const nrcsi_complex *const *h, size_t ports, size_t first, size_t count,
                       vf *power)
{
    for (size_t k = 0; k < ports; k += PORT_LANES) {
        const bool is_whole = ports - k >= PORT_LANES;
        products sum[WEIGHT_BLOCK];
#pragma GCC unroll 4
        for (size_t i = 0; i < count; i++)
            sum[i] = (products){vf_set(0), vf_set(0)};
        for (size_t j = 0; j < layers; j++) {
            const vf x = is_whole ? vf_load(&h[j][k].re) : vf_load_ports(h[j] + k, ports - k);
#pragma GCC unroll 4
            for (size_t i = 0; i < count; i++) {
                sum[i].of_re += x * a[j][first + i].re;
                sum[i].of_im += x * a[j][first + i].im;
            }
        }
#pragma GCC unroll 4
        for (size_t i = 0; i < count; i++) {
            const vf z = sum[i].of_re + vf_times_j(sum[i].of_im);
            power[first + i] += z * z;
            vf_store_ports(w + (first + i) * ports + k, z, ports - k);
        }
    }
}

static void zf_weights(nrcsi_complex *w, const zf_system *s, size_t segment,
                       const nrcsi_complex *const *h, size_t ports)
{
    vf power[MAX_GROUP_LAYERS];
    mixing_matrix a;
    size_t first = 0;
    for (size_t j = 0; j < s->layers; j++)
        for (size_t i = 0; i < s->layers; i++)
            a[j][i] = (nrcsi_complex){s->a[j][i].re[segment], s->a[j][i].im[segment]};
    memset(power, 0, s->layers * sizeof *power);
    for (; first + WEIGHT_BLOCK <= s->layers; first += WEIGHT_BLOCK)
        mix_layers(w, a, s->layers, h, ports, first, WEIGHT_BLOCK, power);
    for (; first < s->layers; first++)
        mix_layers(w, a, s->layers, h, ports, first, 1, power);
    for (size_t i = 0; i < s->layers; i++, w += ports) {
        const float scale = __builtin_sqrtf(s->power[i] / vf_sum(power[i]));
        for (size_t k = 0; k < ports; k += PORT_LANES)
            vf_store_ports(w + k, vf_load_ports(w + k, ports - k) * scale, ports - k);
    }
}

#endif
