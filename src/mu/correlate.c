/* The correlation of each two UEs. UE u is in lane u throughout. */
#include "mu/pairing.h"

#include <math.h>

/* Of two UEs, the one with the newer report is computed against the other's tile. */
static bool owes_tile(const nrcsi_pairing *p, size_t u, size_t first)
{
    const known *own = p->ue[u].known;
    for (size_t v = first; v < MIN(first + TILE, p->ues); v++) {
        const known *other = p->ue[v].known;
        if (v != u && own->born >= other->born && isnan(own->correlation[other->place]))
            return true;
    }
    return false;
}

static void correlate_block(nrcsi_pairing *p, const uint8_t *ues, size_t count, size_t first)
{
    gram_row rows[TILE];
    memset(rows, 0, count * sizeof *rows);
    for (size_t s = 0; s < p->grid.segments; s++) {
        gram_job job = {.layers = p->layers, .ports = p->ports, .width = width_of(p, s)};
        for (size_t l = 0; l < p->layers; l++)
            job.tile[l] = tile_of(p, l, first, s);
        for (size_t i = 0; i < count; i++) {
            const ue *u = &p->ue[ues[i]];
            rows[i].rank = u->piece[s] == NO_PIECE ? 0 : u->known->rank;
            rows[i].h = rows[i].rank ? layer_of(p, (member){ues[i], 0}, s) : NULL;
        }
        kernels()->correlate(&job, rows, count);
    }
    for (size_t i = 0; i < count; i++)
        for (size_t v = first; v < MIN(first + TILE, p->ues); v++) {
            const double sum = rows[i].sum[v - first], overlap = rows[i].overlap[v - first];
            *kept_correlation(p->ue[ues[i]].known, p->ue[v].known) =
                overlap > 0 ? (float)MIN(sum / overlap, 1) : 0;
        }
}

static void correlate_tile(nrcsi_pairing *p, size_t first)
{
    uint8_t owing[MAX_CANDIDATES];
    size_t count = 0;
    for (size_t u = 0; u < p->ues; u++)
        if (owes_tile(p, u, first))
            owing[count++] = (uint8_t)u;
    for (size_t i = 0; i < count && goes_on(p); i += TILE)
        correlate_block(p, owing + i, MIN(TILE, count - i), first);
}

void nrcsi_correlate(nrcsi_pairing *p)
{
    for (size_t first = 0; first < p->ues && !p->cut_short; first += TILE)
        correlate_tile(p, first);
    const size_t n = p->candidates;
    for (size_t u = 0; u < p->ues; u++)
        for (size_t v = 0; v <= u; v++) {
            const size_t i = p->ue[u].candidate, j = p->ue[v].candidate;
            const float value = u == v ? 1 : *kept_correlation(p->ue[u].known, p->ue[v].known);
            if (!isnan(value))
                p->correlation[i * n + j] = p->correlation[j * n + i] = value;
        }
}
