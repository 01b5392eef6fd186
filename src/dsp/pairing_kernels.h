/* The pairing kernels, for any number of LANES. Each lane is one candidate. */
#ifndef NRCSI_DSP_PAIRING_KERNELS_H
#define NRCSI_DSP_PAIRING_KERNELS_H

#include "dsp/dsp.h"

/* UEs compared with a vector of others at once: enough sums in flight to fill the FMA units. */
enum { BLOCK = LANES == 8 ? 2 : 4 }; /* AVX2 has half the registers */

/*
 * Raises peak[r] to |a^H b|^2, for a in lane i + r of one tile and b in lanes j... of another. A
 * complex product takes three multiplications here, as Gauss had it.
 */
INLINE void raise_peaks(vf peak[BLOCK], const tile_row *a, size_t i, const tile_row *b, size_t j,
                        size_t ports)
{
    vf rr[BLOCK], ii[BLOCK], mixed[BLOCK];
#pragma GCC unroll 4
    for (size_t r = 0; r < BLOCK; r++)
        rr[r] = ii[r] = mixed[r] = vf_set(0);
    for (size_t p = 0; p < ports; p++) {
        const vf b_re = vf_load(b[p].re + j), b_im = vf_load(b[p].im + j), b_sum = b_re + b_im;
#pragma GCC unroll 4
        for (size_t r = 0; r < BLOCK; r++) {
            const vf a_re = vf_set(a[p].re[i + r]), a_im = vf_set(a[p].im[i + r]);
            rr[r] += a_re * b_re;
            ii[r] += a_im * b_im;
            mixed[r] += (a_re - a_im) * b_sum;
        }
    }
#pragma GCC unroll 4
    for (size_t r = 0; r < BLOCK; r++) {
        const vf re = rr[r] + ii[r], im = mixed[r] - rr[r] + ii[r];
        peak[r] = vf_max(peak[r], re * re + im * im);
    }
}

INLINE void vf_add_to(float *to, vf x)
{
    vf_store(to, vf_load(to) + x);
}

static void correlate(const gram_job *job)
{
    const size_t plane = job->tiles * job->ports, pitch = job->tiles * TILE;
    for (size_t i = 0; i < job->ues; i += BLOCK)
        for (size_t j = i - i % LANES; j < job->ues; j += LANES) {
            const tile_row *a = job->h + i / TILE * job->ports, *b = job->h + j / TILE * job->ports;
            vf peak[BLOCK];
            for (size_t r = 0; r < BLOCK; r++)
                peak[r] = vf_set(0);
            for (size_t la = 0; la < job->layers; la++)
                for (size_t lb = 0; lb < job->layers; lb++)
                    raise_peaks(peak, a + la * plane, i % TILE, b + lb * plane, j % TILE,
                                job->ports);
            for (size_t r = 0; r < BLOCK; r++) {
                const vf width = vf_load(job->cover + j) * (job->cover[i + r] * job->width);
                vf_add_to(job->sum + (i + r) * pitch + j, vf_sqrt(peak[r]) * width);
                vf_add_to(job->overlap + (i + r) * pitch + j, width);
            }
        }
}

typedef struct vc {
    vf re, im;
} vc;

INLINE vc vc_load(const tile_row *row, size_t lane)
{
    return (vc){vf_load(row->re + lane), vf_load(row->im + lane)};
}

INLINE void vc_store(tile_row *row, size_t lane, vc z)
{
    vf_store(row->re + lane, z.re);
    vf_store(row->im + lane, z.im);
}

/* The sum of conj(a[k]) * rows[k], in four chains so that it is not bound by latency. */
INLINE vc vc_dot(const nrcsi_complex *a, const tile_row *rows, size_t lane, size_t count)
{
    vf rr = vf_set(0), ii = vf_set(0), ri = vf_set(0), ir = vf_set(0);
    for (size_t k = 0; k < count; k++) {
        const vc z = vc_load(&rows[k], lane);
        rr += z.re * a[k].re;
        ii += z.im * a[k].im;
        ri += z.im * a[k].re;
        ir += z.re * a[k].im;
    }
    return (vc){rr + ii, ri - ir};
}

/* The block-inverse update for the last member; returns the new residual. */
INLINE vf zf_update(const zf_step *step, zf_tile *tile, const tile_row *h, size_t lane)
{
    const size_t last = step->members - 1;
    const vc dot = vc_dot(step->h, h, lane, step->ports),
             explained = vc_dot(step->x, tile->dot, lane, last);
    const float inverse = step->inverse[last];
    const vc e = {(dot.re - explained.re) * inverse, (dot.im - explained.im) * inverse};
    for (size_t k = 0; k < last; k++) {
        const vc x = vc_load(&tile->x[k], lane);
        const nrcsi_complex by = step->x[k];
        vc_store(&tile->x[k], lane,
                 (vc){x.re - e.re * by.re + e.im * by.im, x.im - e.re * by.im - e.im * by.re});
    }
    vc_store(&tile->dot[last], lane, dot);
    vc_store(&tile->x[last], lane, e);
    const vf before = last ? vf_load(tile->residual + lane) : vf_set(1);
    const vf residual = before - (e.re * e.re + e.im * e.im) * step->residual;
    vf_store(tile->residual + lane, residual);
    return residual;
}

/* With equal power, layer k has the SINR gain_k / (layers * inverse_kk). */
static void zf_try(const zf_step *step, zf_tile *tile, const zf_lanes *lanes)
{
    const float share = 1 / (float)(step->members + 1);
    for (size_t lane = 0; lane < TILE; lane += LANES) {
        const vf residual =
            vf_max(zf_update(step, tile, lanes->h, lane), vf_set(0.5F / MAX_ZF_LOSS));
        const vf own_loss = 1 / residual;
        vf worst = own_loss;
        vf rate = vf_load(lanes->weight + lane) *
                  vf_log2_ratio(1 + vf_load(lanes->gain + lane) * share * residual, vf_set(1));
        for (size_t k = 0; k < step->members; k++) {
            const vc x = vc_load(&tile->x[k], lane);
            const vf loss = step->inverse[k] + (x.re * x.re + x.im * x.im) * own_loss;
            worst = vf_max(worst, loss);
            rate += step->weight[k] * vf_log2_ratio(loss + step->gain[k] * share, loss);
        }
        const vf width = vf_load(lanes->cover + lane) * step->width;
        vf_add_to(lanes->rate + lane,
                  width * vf_if_less(worst, vf_set(MAX_ZF_LOSS), rate, vf_set(-1e9F)));
        vf_add_to(lanes->width + lane, width);
    }
}

#endif
