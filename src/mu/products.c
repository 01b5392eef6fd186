/*
 * The inner products of two UEs' layers, which are all that the search needs to know of them.
 * Layers that are sums of a panel's beams are multiplied beam by beam, however many ports there
 * are.
 */
#include "mu/pairing.h"

nrcsi_status nrcsi_prepare_products(nrcsi_pairing *p, nrcsi_error *error)
{
    size_t weights = 0;
    for (size_t u = 0; u < p->ues; u++)
        weights += layer_weights(p->ue[u].report);
    p->next_h = nrcsi_scratch_reserve(&p->layer_memory, weights * sizeof *p->next_h);
    p->products =
        nrcsi_scratch_reserve(&p->product_memory, p->grid.tiles * MAX_GROUP_LAYERS *
                                                      MAX_GROUP_LAYERS * sizeof *p->products);
    return p->next_h && p->products
               ? NRCSI_OK
               : FAIL(error, NRCSI_NO_MEMORY, "", "out of memory for the candidates' precoders");
}

const nrcsi_complex *nrcsi_layer_on(nrcsi_pairing *p, size_t u, size_t layer, size_t segment)
{
    ue *own = &p->ue[u];
    if (!own->h) {
        own->h = p->next_h;
        p->next_h += layer_weights(own->report);
        nrcsi_unit_layers(own->report, own->cached->interval, own->h);
    }
    return own->h + own->band[segment] * own->cached->band_stride + layer * p->ports;
}

static void by_port(nrcsi_pairing *p, tile_row *out, layer_run a, layer_run b)
{
    static const nrcsi_complex zeros[MAX_PORTS];
    const uint8_t *a_band = p->ue[a.ue].band, *b_band = p->ue[b.ue].band;
    for (size_t first = 0; first < p->grid.segments; first += TILE, out++) {
        const size_t count = MIN(TILE, p->grid.segments - first);
        const nrcsi_complex *x[TILE], *y[TILE];
        for (size_t i = 0, s = first; i < count; i++, s++) {
            const bool both = a_band[s] != NO_BAND && b_band[s] != NO_BAND;
            x[i] = both ? nrcsi_layer_on(p, a.ue, a.first, s) : zeros;
            y[i] = both ? nrcsi_layer_on(p, b.ue, b.first, s) : zeros;
        }
        *out = (tile_row){{0}, {0}};
        kernels()->port_products(out->re, out->im, x, y, count, p->ports);
    }
}

static beam_layers beam_layers_of(const nrcsi_pairing *p, layer_run run)
{
    const report_beams *beams = &p->ue[run.ue].cached->beams;
    const size_t stride = 2 * coefficient_row_length(p->grid.segments) * beams->total;
    return (beam_layers){p->ue[run.ue].rows.coefficients + run.first * stride, run.count, stride,
                         beams->count, beams->position};
}

void nrcsi_products(nrcsi_pairing *p, tile_row *out, layer_run a, layer_run b)
{
    const report_beams *x = &p->ue[a.ue].cached->beams, *y = &p->ue[b.ue].cached->beams;
    if (x->span_layers && y->span_layers && x->overlap == y->overlap) {
        const beam_job job = {beam_layers_of(p, a),
                              beam_layers_of(p, b),
                              p->grid.segments,
                              coefficient_row_length(p->grid.segments),
                              x->panels,
                              x->overlap};
        kernels()->beam_products(out, &job);
        return;
    }
    for (uint8_t j = b.first; j < b.first + b.count; j++)
        for (uint8_t i = a.first; i < a.first + a.count; i++, out += p->grid.tiles)
            by_port(p, out, (layer_run){a.ue, i, 1}, (layer_run){b.ue, j, 1});
}
