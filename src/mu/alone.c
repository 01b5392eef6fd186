/* What a UE gets if it has the slot to itself. */
#include "mu/pairing.h"

/* In bits per RE. A grant delivers only what its MCS carries. */
static float rate_on(const nrcsi_pairing *p, size_t u, size_t layers, const float *width,
                     float prbs)
{
    const float scale = p->ue[u].link.alone[layers - 1] / (float)layers;
    float bits[MAX_RANK], sum = 0;
    for (size_t l = 0; l < layers; l++) {
        bits[l] =
            kernels()->sum_bits(gain_row(p, u, l), width, p->grid.segments, scale, INFINITY) / prbs;
        sum += bits[l];
    }
    return asks_for_grants(p)
               ? (float)layers * bits_granted(p->ue[u].report, effective_bits(bits, layers))
               : sum;
}

layer_list nrcsi_serve_alone(const nrcsi_pairing *p, size_t u, size_t most_layers,
                             const layer_list *others)
{
    const layer_run own = {(uint8_t)u, 0, 1};
    float width[MAX_SEGMENTS];
    const float prbs = others ? nrcsi_shared_widths(p, others->layer, others->count, width)
                              : nrcsi_shared_widths(p, &own, 1, width);
    layer_list best = {0};
    float most = 0;
    for (size_t layers = 1; prbs > 0 && layers <= MIN(most_layers, p->ue[u].cached->rank);
         layers++) {
        const float rate = rate_on(p, u, layers, width, prbs);
        best.layer[layers - 1] = (layer_run){own.ue, (uint8_t)(layers - 1), 1};
        best.count = rate > most ? layers : best.count;
        most = MAX(most, rate);
    }
    best.rate = p->ue[u].weight * most;
    return best;
}

float nrcsi_best_member_rate(const nrcsi_pairing *p, const layer_list *group)
{
    float best = 0;
    for (const layer_run *m = group->layer; m < group->layer + group->count; m++)
        if (!m->first)
            best = fmaxf(best, nrcsi_serve_alone(p, m->ue, p->options.max_layers, group).rate);
    return best;
}
