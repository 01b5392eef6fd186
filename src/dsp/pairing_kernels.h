/* The pairing kernels, for any number of LANES. Each lane is one segment of the band. */
#ifndef NRCSI_DSP_PAIRING_KERNELS_H
#define NRCSI_DSP_PAIRING_KERNELS_H

#include "dsp/dsp.h"

typedef struct vc {
    vf re, im;
} vc;

INLINE vc vc_zero(void)
{
    return (vc){vf_set(0), vf_set(0)};
}

INLINE vc vc_load(const tile_row *row, size_t lane)
{
    return (vc){vf_load(row->re + lane), vf_load(row->im + lane)};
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

INLINE vc vc_scale(vc z, vf by)
{
    return (vc){z.re * by, z.im * by};
}

/* z - a b. */
INLINE vc vc_less(vc z, vc a, vc b)
{
    return (vc){z.re - a.re * b.re + a.im * b.im, z.im - a.re * b.im - a.im * b.re};
}

/* A sum of conj(a) b. In four chains it is not bound by latency. */
typedef struct chains {
    vf rr, ii, ri, ir;
} chains;

INLINE chains chains_zero(void)
{
    return (chains){vf_set(0), vf_set(0), vf_set(0), vf_set(0)};
}

INLINE chains chains_add(chains c, vc a, vc b)
{
    /* Fused by name: a compiler may fuse some and not others, and a cached result would differ. */
    return (chains){vf_fma(a.re, b.re, c.rr), vf_fma(a.im, b.im, c.ii), vf_fma(a.re, b.im, c.ri),
                    vf_fma(a.im, b.re, c.ir)};
}

INLINE vc chains_sum(chains c)
{
    return (vc){c.rr + c.ii, c.ri - c.ir};
}

/* One panel's share of a beam_job. */
typedef struct panel_job {
    const float *a, *b;
    const int16_t *a_position, *b_position;
    size_t a_beams;
    bool is_first;
} panel_job;

typedef float overlap_matrix[MAX_PANEL_BEAMS][MAX_PANEL_BEAMS];

/* The inner products of `a_layers` layers, 1 or 2, with one layer of b. */
typedef struct two_products {
    vc layer[2];
} two_products;

/*
 * Those products on the vector at `t` in each row, by segment and polarization. With both counts
 * known, b's coefficients and the sums stay in registers.
 */
INLINE two_products multiply_beams(const beam_job *job, panel_job p, overlap_matrix overlaps,
                                   size_t t, size_t a_layers, size_t b_beams)
{
    const size_t row = job->row_length;
    vc b[MAX_PANEL_BEAMS];
    chains sum[2] = {chains_zero(), chains_zero()};
#pragma GCC unroll 6
    for (size_t j = 0; j < b_beams; j++)
        b[j] = (vc){vf_load(p.b + 2 * j * row + t), vf_load(p.b + (2 * j + 1) * row + t)};
    for (size_t i = 0; i < p.a_beams; i++) {
        vc along = vc_zero(); /* b's component along beam i of a */
#pragma GCC unroll 6
        for (size_t j = 0; j < b_beams; j++) {
            const vf overlap = vf_set(overlaps[i][j]);
            along = (vc){vf_fma(b[j].re, overlap, along.re), vf_fma(b[j].im, overlap, along.im)};
        }
#pragma GCC unroll 2
        for (size_t l = 0; l < a_layers; l++) {
            const float *a = p.a + l * job->a.stride + 2 * i * row + t;
            sum[l] = chains_add(sum[l], (vc){vf_load(a), vf_load(a + row)}, along);
        }
    }
    return (two_products){{chains_sum(sum[0]), chains_sum(sum[1])}};
}

/* Adds them up over the polarizations, into out[layer of a][tile]. */
INLINE void add_layers(tile_row *out, const beam_job *job, panel_job p, overlap_matrix overlaps,
                       size_t a_layers, size_t b_beams)
{
    const size_t segments = job->segments, tiles = CEIL_DIV(segments, TILE);
    for (size_t s = 0; s < segments; s += LANES) {
        const two_products low = multiply_beams(job, p, overlaps, 2 * s, a_layers, b_beams);
        two_products high = {{vc_zero(), vc_zero()}};
        if (2 * s + LANES < 2 * segments)
            high = multiply_beams(job, p, overlaps, 2 * s + LANES, a_layers, b_beams);
#pragma GCC unroll 2
        for (size_t l = 0; l < a_layers; l++) {
            tile_row *to = out + l * tiles + s / TILE;
            const vc before = p.is_first ? vc_zero() : vc_load(to, s % TILE);
            vc_store(to, s % TILE,
                     (vc){before.re + vf_add_pairs(low.layer[l].re, high.layer[l].re),
                          before.im + vf_add_pairs(low.layer[l].im, high.layer[l].im)});
        }
    }
}

INLINE void add_panel(tile_row *out, const beam_job *job, panel_job p, size_t b_beams)
{
    const size_t tiles = CEIL_DIV(job->segments, TILE);
    const float *first_a = p.a;
    overlap_matrix overlaps;
    for (size_t i = 0; i < p.a_beams; i++)
#pragma GCC unroll 6
        for (size_t j = 0; j < b_beams; j++)
            overlaps[i][j] = job->overlap[p.a_position[i] - p.b_position[j]];
    for (size_t j = 0; j < job->b.count; j++, p.b += job->b.stride, out += job->a.count * tiles) {
        size_t i = 0;
        for (p.a = first_a; i + 2 <= job->a.count; i += 2, p.a += 2 * job->a.stride)
            add_layers(out + i * tiles, job, p, overlaps, 2, b_beams);
        if (i < job->a.count)
            add_layers(out + i * tiles, job, p, overlaps, 1, b_beams);
    }
}

static void beam_products(tile_row *restrict out, const beam_job *restrict job)
{
    panel_job p = {job->a.rows, job->b.rows, job->a.position, job->b.position, .is_first = true};
    for (size_t g = 0; g < job->panels; g++, p.is_first = false) {
        p.a_beams = job->a.beams[g];
        switch (job->b.beams[g]) {
        case 0: add_panel(out, job, p, 0); break;
        case 1: add_panel(out, job, p, 1); break;
        case 2: add_panel(out, job, p, 2); break;
        case 3: add_panel(out, job, p, 3); break;
        case 4: add_panel(out, job, p, 4); break;
        case 5: add_panel(out, job, p, 5); break;
        default: add_panel(out, job, p, MAX_PANEL_BEAMS);
        }
        p.a += 2 * job->row_length * job->a.beams[g];
        p.b += 2 * job->row_length * job->b.beams[g];
        p.a_position += job->a.beams[g];
        p.b_position += job->b.beams[g];
    }
}

/* Each peak is split into multiples of 2^-11 and of 2^-23, which floats add up exactly. */
static float mean_peak(const tile_row *rows, size_t count, const float *width, const float *a_cover,
                       const float *b_cover, size_t segments)
{
    const size_t tiles = CEIL_DIV(segments, TILE);
    vf coarse = vf_set(0), fine = vf_set(0), prbs = vf_set(0);
    for (size_t s = 0; s < segments; s += LANES) {
        vf power = vf_set(0);
        for (size_t i = 0; i < count; i++)
            power = vf_max(power, vc_power(vc_load(rows + i * tiles + s / TILE, s % TILE)));
        const vf peak = (vf_sqrt(power) + 1) - 1, rounded = (peak + 0x1p12F) - 0x1p12F;
        const vf shared = vf_load(width + s) * vf_load(a_cover + s) * vf_load(b_cover + s);
        coarse += shared * rounded;
        fine += shared * (peak - rounded);
        prbs += shared;
    }
    return (float)MIN(((double)vf_sum(coarse) + vf_sum(fine)) / MAX(vf_sum(prbs), 1), 1);
}

/* The block form of the inverse Gram matrix. `e` is the layer's coefficient on the new member. */
static void zf_update(zf_state *states, const zf_member *members, const tile_row *products,
                      size_t k, size_t segments)
{
    for (size_t s = 0; s < segments; s += LANES) {
        const size_t lane = s % TILE;
        const zf_member *m = members + s / TILE;
        zf_state *state = states + s / TILE;
        chains sum = chains_zero();
        for (size_t j = 0; j < k; j++)
            sum = chains_add(sum, vc_load(&m->products[j], lane), vc_load(&state->x[j], lane));
        const vc whole = vc_load(products + s / TILE, lane), inside = chains_sum(sum);
        const vc e = vc_scale((vc){whole.re - inside.re, whole.im - inside.im},
                              vf_load(m->inverse_residual + lane) * vf_load(m->cover + lane));
        const vf before = k ? vf_load(state->residual + lane) : vf_set(1);
        vf_store(state->residual + lane, before - vc_power(e) * vf_load(m->state.residual + lane));
        for (size_t j = 0; j < k; j++)
            vc_store(&state->x[j], lane,
                     vc_less(vc_load(&state->x[j], lane), e, vc_load(&m->state.x[j], lane)));
        vc_store(&state->x[k], lane, e);
    }
}

/* min(log2(1 + gain / loss), most). */
INLINE vf vf_bits(vf gain, vf loss, float most)
{
    return vf_min(vf_log2_ratio(loss + gain, loss), vf_set(most));
}

static float zf_rate(const zf_trial *t)
{
    const size_t last = t->layers;
    vf sum = vf_set(0), prbs = vf_set(0), excess = vf_set(0);
    for (size_t s = 0; s < t->segments; s += LANES) {
        const size_t lane = s % TILE;
        const zf_group *g = t->group + s / TILE;
        const zf_state *state = t->state + s / TILE;
        const vf own_loss = 1 / vf_max(vf_load(state->residual + lane), vf_set(0.5F / MAX_ZF_LOSS));
        vf worst = own_loss;
        vf bits = t->weight[last] *
                  vf_bits(vf_load(t->gain + s) * t->scale[last], own_loss, t->most_bits[last]);
        for (size_t k = 0; k < last; k++) {
            const vf loss =
                vf_load(g->loss[k] + lane) + vc_power(vc_load(&state->x[k], lane)) * own_loss;
            worst = vf_max(worst, loss);
            bits += t->weight[k] *
                    vf_bits(vf_load(g->gain[k] + lane) * t->scale[k], loss, t->most_bits[k]);
        }
        const vf width = vf_load(t->width + s) * vf_load(t->cover + s);
        excess += vf_if_less(worst, vf_set(MAX_ZF_LOSS), vf_set(0), width);
        sum += bits * width;
        prbs += width;
    }
    return vf_sum(excess) > 0 ? 0 : vf_sum(sum) / MAX(vf_sum(prbs), 1);
}

static float sum_bits(const float *gain, const float *width, size_t segments, float scale,
                      float most_bits)
{
    vf sum = vf_set(0);
    for (size_t s = 0; s < segments; s += LANES)
        sum += vf_load(width + s) * vf_bits(vf_load(gain + s) * scale, vf_set(1), most_bits);
    return vf_sum(sum);
}

/* Gauss-Jordan in place. The matrix is positive definite, so its diagonal serves as pivots. */
INLINE void invert(zf_system *s, size_t lane)
{
    const size_t n = s->layers;
    for (size_t p = 0; p < n; p++) {
        vc row[MAX_GROUP_LAYERS];
        const vf scale = 1 / vf_load(s->a[p][p].re + lane);
        vc_store(&s->a[p][p], lane, (vc){vf_set(1), vf_set(0)});
        for (size_t j = 0; j < n; j++)
            vc_store(&s->a[p][j], lane, row[j] = vc_scale(vc_load(&s->a[p][j], lane), scale));
        for (size_t i = 0; i < n; i++) {
            if (i == p)
                continue;
            const vc factor = vc_load(&s->a[i][p], lane);
            vc_store(&s->a[i][p], lane, vc_zero());
            for (size_t j = 0; j < n; j++)
                vc_store(&s->a[i][j], lane, vc_less(vc_load(&s->a[i][j], lane), factor, row[j]));
        }
    }
}

/* H^H H A = I - diag(lambda) A, which gives the signal and the leakage without the weights. */
INLINE void share_out_power(zf_system *s, size_t lane)
{
    const size_t n = s->layers;
    vf scale[MAX_GROUP_LAYERS]; /* of each column's power */
    for (size_t i = 0; i < n; i++) {
        vf own = vf_set(0), lost = vf_set(0);
        for (size_t j = 0; j < n; j++) {
            const vc g = vc_load(&s->gram[j][i], lane), a = vc_load(&s->a[j][i], lane);
            own += g.re * a.re + g.im * a.im;
            lost += vc_power(a) * (j == i ? 0 : s->lambda[j]);
        }
        scale[i] = s->power[i] / (own * vf_load(s->a[i][i].re + lane) - lost);
        vf_store(s->signal[i] + lane, scale[i] * own * own);
    }
    for (size_t i = 0; i < n; i++) {
        vf leakage = vf_set(0);
        for (size_t j = 0; j < n; j++)
            leakage += scale[j] * vc_power(vc_scale(vc_load(&s->a[i][j], lane),
                                                    vf_set(j == i ? 0 : s->lambda[i])));
        vf_store(s->leakage[i] + lane, leakage);
    }
}

static void zf_solve(zf_system *s)
{
    for (size_t lane = 0; lane < s->segments; lane += LANES) {
        for (size_t i = 0; i < s->layers; i++)
            for (size_t j = 0; j < s->layers; j++) {
                const vc g = vc_load(&s->gram[i][j], lane);
                vc_store(&s->a[i][j], lane, (vc){g.re + (i == j ? s->lambda[i] : 0), g.im});
            }
        invert(s, lane);
        share_out_power(s, lane);
    }
}

#endif
