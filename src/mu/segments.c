/* Puts UEs whose subbands differ onto one grid. */
#include "mu/pairing.h"

/* One more than the last common PRB that a BWP can reach. */
enum { GRID = 2473 + 275 };

/* Layers times segments. It keeps the working memory near 100 MB at 32 ports, or more. */
enum { MAX_CELLS = 1 << 18 };

static nrcsi_status cut_grid(nrcsi_pairing *p, nrcsi_error *error)
{
    int16_t opened[GRID + 1] = {0};
    bool edge[GRID + 1] = {false};
    uint32_t end = 0;
    for (size_t u = 0; u < p->ues; u++)
        for (size_t t = 0; t < p->ue[u].known->pieces; t++) {
            const nrcsi_band band = p->ue[u].known->piece[t].band;
            if (!band.prb_count)
                continue;
            edge[band.prb_start] = edge[band.prb_start + band.prb_count] = true;
            opened[band.prb_start]++;
            opened[band.prb_start + band.prb_count]--;
            end = MAX(end, band.prb_start + band.prb_count);
        }
    const size_t columns = p->layers * CEIL_DIV(p->ues, TILE) * TILE;
    const size_t limit = MIN(MAX_SEGMENTS, MAX_CELLS / MAX(columns, 1) * 32 / MAX(p->ports, 32));
    grid *g = &p->grid;
    g->segments = 0;
    int open = 0;
    for (uint32_t prb = 0; prb < end; prb++) {
        open += opened[prb];
        if (open && edge[prb] && g->segments == limit)
            return FAIL(error, NRCSI_NO_SPACE, "rntis",
                        "the candidates' subbands cut the band into more than %zu runs of PRBs; "
                        "expected fewer candidates or BWPs",
                        limit);
        if (open && edge[prb])
            g->band[g->segments++] = (nrcsi_band){prb, 0};
        if (open)
            g->band[g->segments - 1].prb_count++;
    }
    if (!g->segments)
        g->band[g->segments++] = (nrcsi_band){0, 0};
    return NRCSI_OK;
}

static void assign_pieces(const grid *g, const known *k, uint8_t *piece)
{
    memset(piece, NO_PIECE, g->segments);
    for (size_t t = 0, s = 0; t < k->pieces; t++) {
        const nrcsi_band band = k->piece[t].band;
        const uint32_t start = band.prb_count ? band.prb_start : 0,
                       end = band.prb_count ? start + band.prb_count : UINT32_MAX;
        for (; s < g->segments && g->band[s].prb_start < end; s++)
            if (k->piece[t].usable && g->band[s].prb_start >= start)
                piece[s] = (uint8_t)t;
    }
}

nrcsi_status nrcsi_cut_segments(nrcsi_pairing *p, nrcsi_error *error)
{
    TRY(cut_grid(p, error));
    uint8_t *pieces = nrcsi_reserve(&p->piece_memory, p->ues * p->grid.segments);
    if (!pieces)
        return FAIL(error, NRCSI_NO_MEMORY, "", "out of memory for the candidates' subbands");
    for (size_t u = 0; u < p->ues; u++, pieces += p->grid.segments) {
        assign_pieces(&p->grid, p->ue[u].known, pieces);
        p->ue[u].piece = pieces;
    }
    return NRCSI_OK;
}
