/* Lays the UEs' layers side by side. A lane's place changes no bit of what is computed in it. */
#include "mu/pairing.h"

static bool has_shape(const nrcsi_pairing *p, size_t tiles_per_layer)
{
    const lanes *l = &p->lanes;
    return l->tiles.memory && l->ports == p->ports && l->layers >= p->layers &&
           l->tiles_per_layer >= tiles_per_layer && l->grid.segments == p->grid.segments &&
           memcmp(l->grid.band, p->grid.band, p->grid.segments * sizeof(nrcsi_band)) == 0;
}

static bool reshape(nrcsi_pairing *p, size_t tiles_per_layer)
{
    lanes *l = &p->lanes;
    const size_t size = p->layers * tiles_per_layer * p->grid.segments * tile_size(p);
    if (!nrcsi_reserve(&l->tiles, size))
        return false;
    memset(l->tiles.memory, 0, size);
    memset(l->born, 0, sizeof l->born);
    l->ports = p->ports;
    l->layers = p->layers;
    l->tiles_per_layer = tiles_per_layer;
    l->grid = p->grid;
    return true;
}

static void write_layer(const nrcsi_pairing *p, member m, size_t segment)
{
    static const nrcsi_complex zeros[MAX_PORTS];
    const ue *u = &p->ue[m.ue];
    const bool present = m.layer < u->known->rank && u->piece[segment] != NO_PIECE;
    const nrcsi_complex *h = present ? layer_of(p, m, segment) : zeros;
    zf_tile *tile = tile_of(p, m.layer, u->lane, segment);
    const size_t lane = u->lane % TILE;
    tile->cover[lane] = present;
    tile->gain[lane] = present ? piece_of(p, m.ue, segment)->gain[m.layer] : 0;
    for (size_t k = 0, ports = p->ports; k < ports; k++) {
        tile->h[k].re[lane] = h[k].re;
        tile->h[k].im[lane] = h[k].im;
    }
}

/* A tile's UEs share cache lines, so they are written together, segment by segment. */
static void write_tile(nrcsi_pairing *p, size_t first)
{
    lanes *l = &p->lanes;
    uint8_t changed[TILE];
    size_t count = 0;
    for (size_t lane = first; lane < MIN(first + TILE, l->count); lane++) {
        const ue *u = &p->ue[l->ue[lane]];
        if (l->born[lane] != u->known->born)
            changed[count++] = l->ue[lane];
        l->born[lane] = u->known->born;
        l->weight[lane] = u->weight;
    }
    for (size_t s = 0; count && s < p->grid.segments; s++)
        for (size_t layer = 0; layer < l->layers; layer++)
            for (size_t i = 0; i < count; i++)
                write_layer(p, (member){changed[i], (uint8_t)layer}, s);
}

static void write_tiles(nrcsi_pairing *p)
{
    for (size_t first = 0; first < p->lanes.count && goes_on(p); first += TILE)
        write_tile(p, first);
}

nrcsi_status nrcsi_lanes_fill(nrcsi_pairing *p, nrcsi_error *error)
{
    const size_t tiles = CEIL_DIV(p->ues, TILE);
    if (!has_shape(p, tiles) && !reshape(p, tiles))
        return FAIL(error, NRCSI_NO_MEMORY, "", "out of memory for the candidates' precoders");
    p->lanes.count = p->ues;
    for (uint32_t u = 0; u < p->ues; u++) {
        p->ue[u].lane = u;
        p->lanes.ue[u] = (uint8_t)u;
    }
    write_tiles(p);
    return NRCSI_OK;
}

void nrcsi_lanes_drop_taken(nrcsi_pairing *p)
{
    lanes *l = &p->lanes;
    size_t free = 0;
    for (size_t lane = 0; lane < l->count; lane++)
        free += p->ue[l->ue[lane]].free;
    const size_t needed = MIN(CEIL_DIV(free, TILE) * TILE, l->count);
    for (uint32_t gap = 0; l->count > needed; l->count--) {
        const uint8_t last = l->ue[l->count - 1];
        if (!p->ue[last].free)
            continue;
        while (p->ue[l->ue[gap]].free)
            gap++;
        l->ue[gap] = last;
        p->ue[last].lane = gap;
    }
    write_tiles(p);
}
