/* The correlation of each two UEs. */
#include "mu/pairing.h"

/*
 * Correlations are computed in square blocks of this many UEs, and the deadline is checked between
 * blocks.
 */
enum { BLOCK = 16 };

static layer_run all_layers(const nrcsi_pairing *p, size_t u)
{
    return (layer_run){(uint8_t)u, 0, (uint8_t)p->ue[u].cached->rank};
}

/* Neither the order of the two UEs nor the way that others cut the band changes a bit of it. */
static float compute(nrcsi_pairing *p, size_t u, size_t v)
{
    const bool swaps = p->ue[u].cached->order > p->ue[v].cached->order;
    const layer_run a = all_layers(p, swaps ? v : u), b = all_layers(p, swaps ? u : v);
    nrcsi_products(p, p->products, a, b);
    return kernels()->mean_peak(p->products, (size_t)a.count * b.count, p->grid.width,
                                p->ue[u].rows.cover, p->ue[v].rows.cover, p->grid.segments);
}

/* Where the call's matrix has it. */
static float *entry_of(const nrcsi_pairing *p, size_t u, size_t v)
{
    return &p->correlation[p->ue[u].candidate * p->candidates + p->ue[v].candidate];
}

/* The cache holds correlations over all PRBs, so one over an allocation is this call's alone. */
static float *store_of(const nrcsi_pairing *p, size_t u, size_t v)
{
    return has_allocation(p) ? entry_of(p, u, v)
                             : cached_correlation(p->ue[u].cached, p->ue[v].cached);
}

static bool is_known(float correlation)
{
    return correlation >= 0;
}

float nrcsi_correlation_of(nrcsi_pairing *p, size_t u, size_t v)
{
    float *stored = store_of(p, u, v);
    if (!is_known(*stored))
        *stored = compute(p, u, v);
    return *entry_of(p, u, v) = *entry_of(p, v, u) = *stored;
}

/* Of two UEs, the one with the newer report has the pair to compute. */
static bool owes(const nrcsi_pairing *p, size_t u, size_t v)
{
    return !is_known(*entry_of(p, u, v)) && p->ue[u].cached->born >= p->ue[v].cached->born;
}

static void correlate_with_block(nrcsi_pairing *p, size_t first, const bool *lacks)
{
    const size_t end = MIN(first + BLOCK, p->ues);
    for (size_t u = 0, owing = 0; u < p->ues; u++) {
        size_t v = lacks[u] ? first : end;
        while (v < end && !owes(p, u, v))
            v++;
        if (v < end && owing++ % BLOCK == 0 && !goes_on(p))
            return;
        for (; v < end; v++)
            if (owes(p, u, v))
                nrcsi_correlation_of(p, u, v);
    }
}

void nrcsi_correlate(nrcsi_pairing *p)
{
    bool lacks[MAX_CANDIDATES] = {false}; /* owes any */
    for (size_t u = 0; u < p->ues; u++) {
        *entry_of(p, u, u) = 1;
        for (size_t v = 0; v < u; v++) {
            const float stored = *store_of(p, u, v);
            if (is_known(stored))
                *entry_of(p, u, v) = *entry_of(p, v, u) = stored;
            else
                lacks[owes(p, u, v) ? u : v] = true;
        }
    }
    for (size_t first = 0; first < p->ues && !p->cut_short; first += BLOCK)
        correlate_with_block(p, first, lacks);
}
