/* The correlation of each two UEs. */
#include "mu/pairing.h"

#include <math.h>

/* So many UEs against as many are correlated between two looks at the clock. */
enum { BLOCK = 16 };

static layer_run all_layers(const nrcsi_pairing *p, size_t u)
{
    return (layer_run){(uint8_t)u, 0, (uint8_t)p->ue[u].cached->rank};
}

/* Neither the order of the two UEs nor the way that others cut the band changes a bit of it. */
static float compute(nrcsi_pairing *p, size_t u, size_t v)
{
    const bool swaps = p->ue[u].cached->hash > p->ue[v].cached->hash;
    const layer_run a = all_layers(p, swaps ? v : u), b = all_layers(p, swaps ? u : v);
    nrcsi_products(p, p->products, a, b);
    return kernels()->mean_peak(p->products, (size_t)a.count * b.count, p->grid.width,
                                p->ue[u].rows.cover, p->ue[v].rows.cover, p->grid.segments);
}

/* Of two UEs, the one with the newer report has the pair to compute. */
static bool owes(const nrcsi_pairing *p, size_t u, size_t v)
{
    const cached_report *own = p->ue[u].cached, *other = p->ue[v].cached;
    return v != u && own->born >= other->born && isnan(own->correlation[other->place]);
}

static void correlate_with_block(nrcsi_pairing *p, size_t first)
{
    const size_t end = MIN(first + BLOCK, p->ues);
    for (size_t u = 0, owing = 0; u < p->ues; u++) {
        size_t v = first;
        while (v < end && !owes(p, u, v))
            v++;
        if (v < end && owing++ % BLOCK == 0 && !goes_on(p))
            return;
        for (; v < end; v++)
            if (owes(p, u, v))
                *cached_correlation(p->ue[u].cached, p->ue[v].cached) = compute(p, u, v);
    }
}

void nrcsi_correlate(nrcsi_pairing *p)
{
    for (size_t first = 0; first < p->ues && !p->cut_short; first += BLOCK)
        correlate_with_block(p, first);
    const size_t n = p->candidates;
    for (size_t u = 0; u < p->ues; u++)
        for (size_t v = 0; v <= u; v++) {
            const size_t i = p->ue[u].candidate, j = p->ue[v].candidate;
            const float value = u == v ? 1 : *cached_correlation(p->ue[u].cached, p->ue[v].cached);
            if (!isnan(value))
                p->correlation[i * n + j] = p->correlation[j * n + i] = value;
        }
}
