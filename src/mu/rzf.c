/* A chosen group's weights, SINRs and rates, band by band. */
#include "mu/pairing.h"

/* A group that is being solved, and the arrays that its nrcsi_group points to. */
typedef struct solution {
    nrcsi_group *group;
    layer_run member[MAX_GROUP_LAYERS], layer[MAX_GROUP_LAYERS]; /* in the order of the weights */
    float width[MAX_SEGMENTS], prbs;
    zf_system *system;
    nrcsi_complex *w;
    nrcsi_band *bands;
    float *sinr_db;
    int32_t *mcs;
    member_link link[MAX_GROUP_LAYERS];                        /* by layer, as are the next two */
    float bits[MAX_GROUP_LAYERS], mean_bits[MAX_GROUP_LAYERS]; /* on the last band, and over all */
} solution;

static void list_members(const nrcsi_pairing *p, const layer_list *chosen, group_store *out,
                         solution *s)
{
    uint8_t layers[MAX_CANDIDATES] = {0};
    for (size_t k = 0; k < chosen->count; k++)
        layers[chosen->layer[k].ue]++;
    for (size_t u = 0, k = 0; u < p->ues; u++) {
        if (!layers[u])
            continue;
        const size_t m = out->group.members++;
        s->member[m] = (layer_run){(uint8_t)u, 0, layers[u]};
        out->candidates[m] = p->ue[u].candidate;
        out->layers[m] = layers[u];
        for (uint8_t l = 0; l < layers[u]; l++)
            s->layer[k++] = (layer_run){(uint8_t)u, l, 1};
    }
}

/* Leaves h_i^H h_j in p->products[j][i][tile], for i < j. */
static void multiply_layers(nrcsi_pairing *p, const solution *s)
{
    const size_t n = s->group->total_layers;
    /* A UE alone is sent its precoder as it is, which is what its CQI assumed. */
    if (asks_for_grants(p) && s->group->members == 1) {
        memset(p->products, 0, n * n * p->grid.tiles * sizeof *p->products);
        return;
    }
    for (size_t j = 1; j < n; j++)
        for (size_t m = 0, i = 0; i < j; i += s->member[m++].count) {
            const layer_run before = {s->member[m].ue, 0, (uint8_t)MIN(s->member[m].count, j - i)};
            nrcsi_products(p, p->products + (j * n + i) * p->grid.tiles, before, s->layer[j]);
        }
}

static void solve_tile(const nrcsi_pairing *p, zf_system *system, size_t tile)
{
    const size_t n = system->layers;
    system->segments = MIN(TILE, p->grid.segments - tile * TILE);
    for (size_t j = 0; j < n; j++) {
        for (size_t i = 0; i < j; i++) {
            system->gram[j][i] = system->gram[i][j] =
                p->products[(j * n + i) * p->grid.tiles + tile];
            for (size_t lane = 0; lane < TILE; lane++)
                system->gram[j][i].im[lane] *= -1;
        }
        for (size_t lane = 0; lane < TILE; lane++) {
            system->gram[j][j].re[lane] = 1;
            system->gram[j][j].im[lane] = 0;
        }
    }
    kernels()->zf_solve(system);
}

/* Whether only the subbands of UEs outside the group divide a segment from the one before. */
static bool continues(const nrcsi_pairing *p, const solution *s, size_t segment)
{
    const nrcsi_band *band = &p->grid.band[segment];
    if (!segment || band[-1].prb_start + band[-1].prb_count != band->prb_start)
        return false;
    for (size_t m = 0; m < s->group->members; m++) {
        const uint8_t *own = p->ue[s->member[m].ue].band;
        if (own[segment - 1] != own[segment])
            return false;
    }
    return true;
}

static void add_band(nrcsi_pairing *p, solution *s, size_t segment)
{
    const size_t n = s->group->total_layers, lane = segment % TILE, b = s->group->band_count++;
    const nrcsi_complex *h[MAX_GROUP_LAYERS];
    for (size_t k = 0; k < n; k++) {
        const layer_run own = s->layer[k];
        const float gain = gain_row(p, own.ue, own.first)[segment],
                    sinr = gain * s->link[k].offset * s->system->signal[k][lane] /
                           (1 + s->link[k].interference + gain * s->system->leakage[k][lane]);
        h[k] = nrcsi_layer_on(p, own.ue, own.first, segment);
        s->bits[k] = log2f(1 + sinr);
        s->sinr_db[b * n + k] = DB_PER_OCTAVE * log2f(MAX(sinr, 1e-10F));
        s->mcs[b * n + k] = mcs_within(p->ue[own.ue].report, s->bits[k]);
    }
    kernels()->zf_weights(s->w + b * n * p->ports, s->system, lane, h, p->ports);
    s->bands[b] = p->grid.band[segment];
}

static void solve_bands(nrcsi_pairing *p, solution *s)
{
    nrcsi_group *g = s->group;
    multiply_layers(p, s);
    for (size_t segment = 0; segment < p->grid.segments; segment++) {
        if (segment % TILE == 0)
            solve_tile(p, s->system, segment / TILE);
        if (s->width[segment] == 0)
            continue;
        if (continues(p, s, segment))
            s->bands[g->band_count - 1].prb_count += p->grid.band[segment].prb_count;
        else
            add_band(p, s, segment);
        for (size_t k = 0; k < g->total_layers; k++)
            s->mean_bits[k] += s->width[segment] / s->prbs * s->bits[k];
    }
}

static nrcsi_grant grant_for(const nrcsi_report *report, float bits)
{
    const int mcs = mcs_within(report, bits);
    return (nrcsi_grant){DB_PER_OCTAVE * log2f(fmaxf(exp2f(bits) - 1, 1e-10F)),
                         (uint32_t)MAX(mcs, 0)};
}

/* With grants, a member's rate is what its MCS carries. */
static void rate_members(const nrcsi_pairing *p, const solution *s, group_store *out)
{
    const float *bits = s->mean_bits;
    for (size_t m = 0; m < out->group.members; bits += s->member[m++].count) {
        const ue *own = &p->ue[s->member[m].ue];
        const size_t layers = s->member[m].count;
        double rate = 0;
        for (size_t l = 0; l < layers; l++)
            rate += bits[l];
        if (asks_for_grants(p)) {
            out->grants[m] = grant_for(own->report, effective_bits(bits, layers));
            rate = (double)layers * bits_granted(own->report, effective_bits(bits, layers));
        }
        out->group.sum_rate += rate;
        out->group.weighted_rate += rate * own->weight * p->weight_scale;
    }
}

static void share_power(const nrcsi_pairing *p, solution *s)
{
    member_link links[MAX_GROUP_LAYERS];
    nrcsi_share_power(p, s->member, s->group->members, links);
    for (size_t m = 0, k = 0; m < s->group->members; m++)
        for (size_t l = 0; l < s->member[m].count; l++, k++) {
            s->link[k] = links[m];
            s->system->lambda[k] = links[m].lambda;
            s->system->power[k] = links[m].power;
        }
}

static bool reserve_arrays(nrcsi_pairing *p, size_t layers, group_store *out, solution *s)
{
    const size_t cells = p->grid.segments * layers;
    s->system = nrcsi_scratch_reserve(&p->system_memory, sizeof *s->system);
    s->w = nrcsi_scratch_reserve(
        &out->arrays, cells * (p->ports * sizeof *s->w + sizeof *s->sinr_db + sizeof *s->mcs) +
                          p->grid.segments * sizeof *s->bands);
    if (!s->system || !s->w)
        return false;
    s->bands = (nrcsi_band *)(s->w + cells * p->ports);
    s->sinr_db = (float *)(s->bands + p->grid.segments);
    s->mcs = (int32_t *)(s->sinr_db + cells);
    return true;
}

nrcsi_status nrcsi_solve_group(nrcsi_pairing *p, const layer_list *chosen, group_store *out,
                               nrcsi_error *error)
{
    solution s = {.group = &out->group};
    if (!reserve_arrays(p, chosen->count, out, &s))
        return FAIL(error, NRCSI_NO_MEMORY, "", "out of memory for a group's weights");
    out->group = (nrcsi_group){
        .candidates = out->candidates,
        .layers = out->layers,
        .total_layers = chosen->count,
        .ports = p->ports,
        .bands = s.bands,
        .w = s.w,
        .sinr_db = s.sinr_db,
        .mcs = s.mcs,
        .single_user_rate = p->weight_scale * nrcsi_best_member_rate(p, chosen),
        .grants = asks_for_grants(p) ? out->grants : NULL,
    };
    list_members(p, chosen, out, &s);
    s.prbs = nrcsi_shared_widths(p, s.member, out->group.members, s.width);
    s.system->layers = chosen->count;
    share_power(p, &s);
    solve_bands(p, &s);
    rate_members(p, &s, out);
    return NRCSI_OK;
}
