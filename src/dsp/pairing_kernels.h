/* The pairing kernels, for any number of LANES. Each lane is one candidate, or one member. */
#ifndef NRCSI_DSP_PAIRING_KERNELS_H
#define NRCSI_DSP_PAIRING_KERNELS_H

#include "dsp/dsp.h"

typedef struct vc {
    vf re, im;
} vc;

INLINE vc vc_load(const tile_row *row, size_t lane)
{
    return (vc){vf_load(row->re + lane), vf_load(row->im + lane)};
}

/* For x86, GCC would fold the load into each use, and loads are what bounds a dot product. */
INLINE vc vc_load_once(const tile_row *row, size_t lane)
{
    vc z = vc_load(row, lane);
#ifdef __AVX2__
    __asm__("" : "+v"(z.re), "+v"(z.im));
#endif
    return z;
}

INLINE void vc_store(tile_row *row, size_t lane, vc z)
{
    vf_store(row->re + lane, z.re);
    vf_store(row->im + lane, z.im);
}

INLINE vf vc_power(vc z)
{
    return vf_fma(z.re, z.re, z.im * z.im);
}

/* z - a b. */
INLINE vc vc_less(vc z, vc a, nrcsi_complex b)
{
    return (vc){z.re - a.re * b.re + a.im * b.im, z.im - a.re * b.im - a.im * b.re};
}

/* A sum of conj(a) b. In four chains it is not bound by latency, and rounds alike either way round.
 */
typedef struct chains {
    vf rr, ii, ri, ir;
} chains;

INLINE chains chains_zero(void)
{
    return (chains){vf_set(0), vf_set(0), vf_set(0), vf_set(0)};
}

INLINE chains chains_add(chains c, nrcsi_complex a, vc b)
{
    /* Fused by name: a compiler may fuse some and not others, and a kept result would differ. */
    const vf re = vf_set(a.re), im = vf_set(a.im);
    return (chains){vf_fma(b.re, re, c.rr), vf_fma(b.im, im, c.ii), vf_fma(b.im, re, c.ri),
                    vf_fma(b.re, im, c.ir)};
}

INLINE vc chains_sum(chains c)
{
    return (vc){c.rr + c.ii, c.ri - c.ir};
}

/* The sum of conj(a[k]) * rows[k], for an even count. */
INLINE vc vc_dot(const nrcsi_complex *a, const tile_row *rows, size_t lane, size_t count)
{
    chains even = chains_zero(), odd = chains_zero();
    for (size_t k = 0; k < count; k += 2) {
        even = chains_add(even, a[k], vc_load_once(&rows[k], lane));
        odd = chains_add(odd, a[k + 1], vc_load_once(&rows[k + 1], lane));
    }
    const vc x = chains_sum(even), y = chains_sum(odd);
    return (vc){x.re + y.re, x.im + y.im};
}

/* Layers compared with a vector of others at once: enough sums in flight to fill the FMA units. */
enum { BLOCK = LANES == 8 ? 2 : 4 }; /* AVX2 has half the registers */

/* Raises peak[r] to |a[r]^H b|^2. */
INLINE void raise_peaks(float *const *peak, const nrcsi_complex *const *a, const tile_row *b,
                        size_t lane, size_t ports)
{
    chains sums[BLOCK];
#pragma GCC unroll 4
    for (size_t r = 0; r < BLOCK; r++)
        sums[r] = chains_zero();
    for (size_t p = 0; p < ports; p++) {
        const vc z = vc_load(&b[p], lane);
#pragma GCC unroll 4
        for (size_t r = 0; r < BLOCK; r++)
            sums[r] = chains_add(sums[r], a[r][p], z);
    }
#pragma GCC unroll 4
    for (size_t r = 0; r < BLOCK; r++)
        vf_store(peak[r] + lane, vf_max(vf_load(peak[r] + lane), vc_power(chains_sum(sums[r]))));
}

static void correlate(const gram_job *job, gram_row *rows, size_t count)
{
    alignas(64) float peaks[TILE + 1][TILE] = {{0}};
    const nrcsi_complex *layer[TILE * MAX_RANK + BLOCK];
    float *peak[COUNT(layer)];
    size_t layers = 0;
    for (size_t i = 0; i < count; i++)
        for (size_t l = 0; l < rows[i].rank; l++, layers++) {
            layer[layers] = rows[i].h + l * job->ports;
            peak[layers] = peaks[i];
        }
    for (; layers % BLOCK; layers++) {
        layer[layers] = layer[0];
        peak[layers] = peaks[TILE];
    }
    for (size_t l = 0; l < job->layers; l++)
        for (size_t i = 0; i < layers; i += BLOCK)
            for (size_t lane = 0; lane < TILE; lane += LANES)
                raise_peaks(peak + i, layer + i, job->tile[l]->h, lane, job->ports);
    for (size_t i = 0; i < count; i++) {
        /* Rounded to multiples of 2^-23, the terms add up exactly in a double. */
        for (size_t lane = 0; lane < TILE; lane += LANES)
            vf_store(peaks[i] + lane, (vf_sqrt(vf_load(peaks[i] + lane)) + 1) - 1);
        const double width = rows[i].rank ? job->width : 0;
        for (size_t lane = 0; lane < TILE; lane++) {
            rows[i].sum[lane] += width * peaks[i][lane];
            rows[i].overlap[lane] += width * job->tile[0]->cover[lane];
        }
    }
}

/* For each member, 1 + SINR as a fraction, multiplied over runs of PRBs. */
typedef struct zf_products {
    vf above[MAX_GROUP_LAYERS], below[MAX_GROUP_LAYERS], own, worst_loss;
} zf_products;

/*
 * The block-inverse update for the last member, and what a lane would then cost each member. With
 * equal power, layer k has the SINR gain_k / (layers * inverse_kk).
 */
INLINE void zf_update(const zf_group *g, const zf_step *step, zf_tile *tile, size_t lane,
                      zf_products *restrict p)
{
    const size_t last = g->members - 1;
    const vc dot = vc_dot(step->q, tile->h, lane, g->ports);
    const vc e = {dot.re * step->inverse[last], dot.im * step->inverse[last]};
    const vf before = last ? vf_load(tile->residual + lane) : vf_set(1);
    const vf after = before - vc_power(e) * step->residual;
    vf_store(tile->residual + lane, after);

    const vf residual = vf_max(after, vf_set(0.5F / MAX_ZF_LOSS)), own_loss = 1 / residual;
    const vf share = vf_load(tile->cover + lane) * (1 / (float)(g->members + 1));
    vf worst = vf_max(p->worst_loss, own_loss);
    p->own *= 1 + vf_load(tile->gain + lane) * share * residual;
    vc_store(&tile->x[last], lane, (vc){vf_set(0), vf_set(0)});
#pragma GCC unroll 2
    for (size_t k = 0; k <= last; k++) {
        const vc x = vc_less(vc_load(&tile->x[k], lane), e, step->x[k]);
        const vf loss = step->inverse[k] + vc_power(x) * own_loss;
        vc_store(&tile->x[k], lane, x);
        worst = vf_max(worst, loss);
        p->above[k] *= loss + step->gain[k] * share;
        p->below[k] *= loss;
    }
    p->worst_loss = worst;
}

INLINE void zf_restart(zf_products *p, size_t members)
{
    p->own = vf_set(1);
    for (size_t k = 0; k < members; k++)
        p->above[k] = p->below[k] = vf_set(1);
}

static void zf_try(const zf_group *g, zf_tile *first, const float *weight, float *rate)
{
    for (size_t lane = 0; lane < TILE; lane += LANES) {
        zf_products p;
        vf sum = vf_set(0), width = vf_set(0);
        p.worst_loss = vf_set(0);
        zf_restart(&p, g->members);
        for (const zf_step *step = g->steps; step < g->steps + g->count; step++) {
            zf_tile *tile = (zf_tile *)((char *)first + step->offset);
            zf_update(g, step, tile, lane, &p);
            width += vf_load(tile->cover + lane) * step->width;
            if (!step->ends_product)
                continue;
            vf bits = vf_load(weight + lane) * vf_log2_ratio(p.own, vf_set(1));
            for (size_t k = 0; k < g->members; k++)
                bits += g->weight[k] * vf_log2_ratio(p.above[k], p.below[k]);
            sum += bits * step->width;
            zf_restart(&p, g->members);
        }
        vf_store(rate + lane, vf_if_less(p.worst_loss, vf_set(MAX_ZF_LOSS),
                                         sum / vf_max(width, vf_set(1)), vf_set(0)));
    }
}

/* 1 in lane i, and 0 in the others. */
INLINE vf vf_unit(size_t i, size_t lane)
{
    static const float window[2 * TILE] = {[TILE] = 1};
    return vf_load(window + TILE - i + lane);
}

/* Gauss-Jordan in place. The matrix is positive definite, so its diagonal serves as pivots. */
INLINE void invert(tile_row *a, size_t n)
{
    for (size_t p = 0; p < n; p++) {
        nrcsi_complex column[MAX_GROUP_LAYERS];
        for (size_t i = 0; i < n; i++)
            column[i] = (nrcsi_complex){a[i].re[p], a[i].im[p]};
        const float scale = 1 / column[p].re;
        for (size_t lane = 0; lane < n; lane += LANES) {
            const vf unit = vf_unit(p, lane), others = 1 - unit;
            const vc old = vc_load(&a[p], lane);
            const vc row = {(old.re * others + unit) * scale, old.im * others * scale};
            for (size_t i = 0; i < n; i++) {
                const vc z = vc_load(&a[i], lane);
                vc_store(&a[i], lane, vc_less((vc){z.re * others, z.im * others}, row, column[i]));
            }
            vc_store(&a[p], lane, row);
        }
    }
}

/* Turns H, by port, into H A. Gives each layer's squared norm. */
INLINE void mix(tile_row *h, const tile_row *a, size_t n, size_t ports, float *norm)
{
    for (size_t k = 0; k < ports; k++) {
        const tile_row row = h[k];
        for (size_t lane = 0; lane < n; lane += LANES) {
            chains sum = chains_zero();
            for (size_t i = 0; i < n; i++)
                sum = chains_add(sum, (nrcsi_complex){row.re[i], row.im[i]}, vc_load(&a[i], lane));
            const vc w = {sum.rr - sum.ii, sum.ri + sum.ir};
            vc_store(&h[k], lane, w);
            vf_store(norm + lane, vf_load(norm + lane) + vc_power(w));
        }
    }
}

/* H^H W = G A = I - lambda A, which gives the signal and the leakage without the weights. */
INLINE void expected_sinr(const zf_system *s, const tile_row *gram, const tile_row *a,
                          const float *power, float *sinr)
{
    for (size_t lane = 0; lane < s->layers; lane += LANES) {
        vf own = vf_set(0), leakage = vf_set(0);
        for (size_t i = 0; i < s->layers; i++) {
            const vc g = vc_load(&gram[i], lane), z = vc_load(&a[i], lane);
            own += g.re * z.re + g.im * z.im;
            leakage += (1 - vf_unit(i, lane)) * power[i] *
                       vc_power((vc){z.re * s->lambda, z.im * s->lambda});
        }
        const vf gain = vf_load(s->gain + lane);
        vf_store(sinr + lane, gain * vf_load(power + lane) * own * own / (1 + gain * leakage));
    }
}

/* W = H A, where A = (H^H H + lambda I)^-1. */
static void zf_solve(const zf_system *s, nrcsi_complex *w, float *sinr)
{
    const size_t n = s->layers, ports = s->ports;
    tile_row h[MAX_PORTS], gram[MAX_GROUP_LAYERS], a[MAX_GROUP_LAYERS];
    memset(h, 0, ports * sizeof *h);
    for (size_t i = 0; i < n; i++)
        for (size_t k = 0; k < ports; k++) {
            h[k].re[i] = s->h[i][k].re;
            h[k].im[i] = s->h[i][k].im;
        }
    for (size_t i = 0; i < n; i++)
        for (size_t lane = 0; lane < n; lane += LANES) {
            const vc g = vc_dot(s->h[i], h, lane, ports);
            vc_store(&gram[i], lane, g);
            vc_store(&a[i], lane, (vc){g.re + vf_unit(i, lane) * s->lambda, g.im});
        }
    invert(a, n);

    float power[TILE] = {0};
    mix(h, a, n, ports, power);
    for (size_t i = 0; i < n; i++) {
        power[i] = 1 / ((float)n * power[i]);
        const float scale = __builtin_sqrtf(power[i]);
        for (size_t k = 0; k < ports; k++)
            *w++ = (nrcsi_complex){scale * h[k].re[i], scale * h[k].im[i]};
    }
    expected_sinr(s, gram, a, power, sinr);
}

#endif
