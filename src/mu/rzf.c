/* Regularized zero forcing for a group: W = H (H^H H + lambda I)^-1, with equal layer powers. */
#include "mu/pairing.h"

#include <math.h>

enum { K = MAX_GROUP_LAYERS };

/* Rows are members. Each has slack, for a kernel that reads whole vectors. */
typedef struct channel {
    size_t layers, ports;
    alignas(64) nrcsi_complex h[K][MAX_PORTS + TILE];
    alignas(64) nrcsi_complex gram[K][K]; /* [i][j] = h_i^H h_j */
} channel;

/* A product of matrices is a combination of basis vectors, so the Type II kernel does it. */
static void fill_gram(channel *c)
{
    coef_row conjugate[MAX_PORTS];
    alignas(64) nrcsi_complex by_port[MAX_PORTS][K] = {{{0, 0}}};
    const nrcsi_complex *basis[MAX_PORTS];
    for (size_t k = 0; k < c->ports; k++) {
        basis[k] = by_port[k];
        for (size_t i = 0; i < c->layers; i++) {
            by_port[k][i] = c->h[i][k];
            conjugate[k].re[i] = c->h[i][k].re;
            conjugate[k].im[i] = -c->h[i][k].im;
        }
    }
    kernels()->combine(c->gram[0], K, conjugate, basis, c->ports, c->layers + c->layers % 2,
                       c->layers);
}

typedef struct square {
    double re[K][K], im[K][K];
} square;

/* Gauss-Jordan in place. The matrix is positive definite, so its diagonal serves as pivots. */
static void invert(square *a, size_t n)
{
    for (size_t p = 0; p < n; p++) {
        const double scale = 1 / a->re[p][p];
        double row_re[K], row_im[K];
        a->re[p][p] = 1;
        a->im[p][p] = 0;
        for (size_t j = 0; j < K; j++) {
            row_re[j] = a->re[p][j] *= scale;
            row_im[j] = a->im[p][j] *= scale;
        }
        for (size_t i = 0; i < n; i++) {
            if (i == p)
                continue;
            const double re = a->re[i][p], im = a->im[i][p];
            for (size_t j = 0; j < K; j++) {
                a->re[i][j] -= re * row_re[j] - im * row_im[j];
                a->im[i][j] -= re * row_im[j] + im * row_re[j];
            }
            a->re[i][p] = -re * scale;
            a->im[i][p] = -im * scale;
        }
    }
}

/* Scales each layer to power 1 / layers, and gives the square of each factor. */
static void share_power(nrcsi_complex *w, size_t layers, size_t ports, double *power)
{
    for (size_t l = 0; l < layers; l++, w += ports) {
        float norm = 0;
        for (size_t k = 0; k < ports; k++)
            norm += w[k].re * w[k].re + w[k].im * w[k].im;
        power[l] = 1 / ((double)layers * norm);
        const float scale = (float)sqrt(power[l]);
        for (size_t k = 0; k < ports; k++)
            w[k] = (nrcsi_complex){scale * w[k].re, scale * w[k].im};
    }
}

/* H^H W = I - lambda A, which gives the signal and the leakage without another product. */
static double expected_sinr(const square *a, size_t layers, size_t i, double lambda,
                            const double *power, double gain)
{
    double leakage = 0;
    for (size_t j = 0; j < layers; j++)
        leakage += j == i ? 0 : power[j] * (a->re[i][j] * a->re[i][j] + a->im[i][j] * a->im[i][j]);
    const double own = 1 - lambda * a->re[i][i];
    return gain * power[i] * own * own / (1 + gain * lambda * lambda * leakage);
}

static void solve_segment(const nrcsi_pairing *p, const selection *members, const segment *s,
                          nrcsi_complex *w, double *sinr)
{
    const size_t n = members->count;
    const double lambda = p->options.regularization;
    channel c = {.layers = n, .ports = p->ports};
    const nrcsi_complex *basis[K];
    for (size_t i = 0; i < n; i++) {
        load_column(p, s, members->column[i], c.h[i]);
        basis[i] = c.h[i];
    }
    fill_gram(&c);

    square a = {{{0}}, {{0}}};
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++) {
            a.re[i][j] = c.gram[i][j].re + (i == j ? lambda : 0);
            a.im[i][j] = c.gram[i][j].im;
        }
    invert(&a, n);

    coef_row mix[K];
    for (size_t i = 0; i < n; i++)
        for (size_t j = 0; j < n; j++) {
            mix[i].re[j] = (float)a.re[i][j];
            mix[i].im[j] = (float)a.im[i][j];
        }
    kernels()->combine(w, p->ports, mix, basis, n, p->ports, n);
    double power[K];
    share_power(w, n, p->ports, power);
    for (size_t i = 0; i < n; i++)
        sinr[i] = expected_sinr(&a, n, i, lambda, power, s->gain[members->column[i]]);
}

/* Lists the members, and returns their layers in the order that the weights take. */
static selection list_members(const nrcsi_pairing *p, const selection *chosen, group_store *out)
{
    selection sorted = {0};
    for (uint32_t u = 0; u < p->ues; u++) {
        uint32_t layers = 0;
        for (size_t k = 0; k < chosen->count; k++)
            if (chosen->column[k] % p->pitch == u)
                sorted.column[sorted.count++] = layers++ * (uint32_t)p->pitch + u;
        if (layers) {
            out->candidates[out->group.members] = p->ue[u].candidate;
            out->layers[out->group.members++] = layers;
        }
    }
    return sorted;
}

/* Whether only the subbands of UEs outside the group divide a segment from the one before. */
static bool continues(const nrcsi_pairing *p, const selection *members, const segment *s)
{
    if (s == p->segment || !covers(p, members, s - 1) ||
        s[-1].band.prb_start + s[-1].band.prb_count != s->band.prb_start)
        return false;
    for (size_t k = 0; k < members->count; k++)
        if (s[-1].piece[members->column[k] % p->pitch] != s->piece[members->column[k] % p->pitch])
            return false;
    return true;
}

static void solve_bands(const nrcsi_pairing *p, const selection *members, nrcsi_group *g,
                        nrcsi_complex *w, nrcsi_band *bands, float *sinr_db, int32_t *mcs)
{
    const size_t n = members->count;
    double sinr[K] = {0}, width = 0;
    for (const segment *s = p->segment; s < p->segment + p->segments; s++) {
        if (!covers(p, members, s))
            continue;
        if (continues(p, members, s)) {
            bands[g->band_count - 1].prb_count += s->band.prb_count;
        } else {
            solve_segment(p, members, s, w + g->band_count * n * p->ports, sinr);
            bands[g->band_count++] = s->band;
        }
        width += width_of(s);
        for (size_t k = 0; k < n; k++) {
            const size_t u = members->column[k] % p->pitch, at = (g->band_count - 1) * n + k;
            const float rate = log2f(1 + (float)sinr[k]);
            sinr_db[at] = 10 * log10f((float)MAX(sinr[k], 1e-10));
            /* A SINR that came from a CQI unchanged must give that CQI's MCS back. */
            mcs[at] =
                nrcsi_mcs_for_efficiency(p->ue[u].report->plan->config.cqi_table, rate + 1e-4F);
            g->sum_rate += width_of(s) * rate;
            g->weighted_rate += width_of(s) * rate * p->weight[u];
        }
    }
    g->sum_rate /= width;
    g->weighted_rate *= p->weight_scale / width;
}

nrcsi_status nrcsi_solve_group(const nrcsi_pairing *p, const selection *chosen, group_store *out,
                               nrcsi_error *error)
{
    const size_t cells = p->segments * chosen->count;
    nrcsi_complex *w = nrcsi_reserve(
        &out->arrays, cells * (p->ports * sizeof *w + sizeof(float) + sizeof(int32_t)) +
                          p->segments * sizeof(nrcsi_band));
    if (!w)
        return FAIL(error, NRCSI_NO_MEMORY, "", "out of memory for a group's weights");
    nrcsi_band *bands = (nrcsi_band *)(w + cells * p->ports);
    float *sinr_db = (float *)(bands + p->segments);
    int32_t *mcs = (int32_t *)(sinr_db + cells);
    out->group = (nrcsi_group){
        .candidates = out->candidates,
        .layers = out->layers,
        .total_layers = chosen->count,
        .ports = p->ports,
        .bands = bands,
        .w = w,
        .sinr_db = sinr_db,
        .mcs = mcs,
        .single_user_rate = p->weight_scale * nrcsi_best_member_rate(p, chosen),
    };
    const selection members = list_members(p, chosen, out);
    solve_bands(p, &members, &out->group, w, bands, sinr_db, mcs);
    return NRCSI_OK;
}
