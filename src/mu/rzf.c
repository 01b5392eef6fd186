/* A chosen group's weights, SINRs and rates, band by band. */
#include "mu/pairing.h"

#include <math.h>

#define DB_PER_OCTAVE 3.01029996F

static void solve_segment(const nrcsi_pairing *p, const selection *members, size_t segment,
                          nrcsi_complex *w, float *sinr)
{
    zf_system system = {members->count, p->ports, .lambda = (float)p->options.regularization};
    for (size_t k = 0; k < members->count; k++) {
        const member m = members->member[k];
        system.h[k] = layer_of(p, m, segment);
        system.gain[k] = piece_of(p, m.ue, segment)->gain[m.layer];
    }
    kernels()->zf_solve(&system, w, sinr);
}

/* Lists the members, and returns their layers in the order that the weights take. */
static selection list_members(const nrcsi_pairing *p, const selection *chosen, group_store *out)
{
    uint8_t layers[MAX_CANDIDATES] = {0};
    for (size_t k = 0; k < chosen->count; k++)
        layers[chosen->member[k].ue]++;
    selection sorted = {0};
    for (size_t u = 0; u < p->ues; u++) {
        for (uint8_t l = 0; l < layers[u]; l++)
            sorted.member[sorted.count++] = (member){(uint8_t)u, l};
        if (layers[u]) {
            out->candidates[out->group.members] = p->ue[u].candidate;
            out->layers[out->group.members++] = layers[u];
        }
    }
    return sorted;
}

/* Whether only the subbands of UEs outside the group divide a segment from the one before. */
static bool continues(const nrcsi_pairing *p, const selection *members, size_t s)
{
    const nrcsi_band *band = &p->grid.band[s];
    if (!s || band[-1].prb_start + band[-1].prb_count != band->prb_start)
        return false;
    for (size_t k = 0; k < members->count; k++) {
        const uint8_t *piece = p->ue[members->member[k].ue].piece;
        if (piece[s - 1] != piece[s])
            return false;
    }
    return true;
}

static void solve_bands(const nrcsi_pairing *p, const selection *members, nrcsi_group *g,
                        nrcsi_complex *w, nrcsi_band *bands, float *sinr_db, int32_t *mcs)
{
    const size_t n = members->count;
    float sinr[TILE] = {0};
    double width = 0;
    for (size_t s = 0; s < p->grid.segments; s++) {
        if (!covers(p, members, s))
            continue;
        if (continues(p, members, s)) {
            bands[g->band_count - 1].prb_count += p->grid.band[s].prb_count;
        } else {
            solve_segment(p, members, s, w + g->band_count * n * p->ports, sinr);
            bands[g->band_count++] = p->grid.band[s];
        }
        width += width_of(p, s);
        for (size_t k = 0, at = (g->band_count - 1) * n; k < n; k++, at++) {
            const ue *u = &p->ue[members->member[k].ue];
            const float rate = log2f(1 + sinr[k]);
            sinr_db[at] = DB_PER_OCTAVE * log2f(MAX(sinr[k], 1e-10F));
            /* A SINR that came from a CQI unchanged must give that CQI's MCS back. */
            mcs[at] = nrcsi_mcs_for_efficiency(u->known->cqi_table, rate + 1e-4F);
            g->sum_rate += width_of(p, s) * rate;
            g->weighted_rate += width_of(p, s) * rate * u->weight;
        }
    }
    g->sum_rate /= width;
    g->weighted_rate *= p->weight_scale / width;
}

nrcsi_status nrcsi_solve_group(const nrcsi_pairing *p, const selection *chosen, group_store *out,
                               nrcsi_error *error)
{
    const size_t cells = p->grid.segments * chosen->count;
    nrcsi_complex *w = nrcsi_reserve(
        &out->arrays, cells * (p->ports * sizeof *w + sizeof(float) + sizeof(int32_t)) +
                          p->grid.segments * sizeof(nrcsi_band));
    if (!w)
        return FAIL(error, NRCSI_NO_MEMORY, "", "out of memory for a group's weights");
    nrcsi_band *bands = (nrcsi_band *)(w + cells * p->ports);
    float *sinr_db = (float *)(bands + p->grid.segments);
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
