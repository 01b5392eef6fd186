/* Puts UEs whose subbands differ onto one grid. */
#include "mu/pairing.h"

/* The most layers times segments. It keeps the working memory near 100 MB. */
enum { MAX_LAYER_SEGMENTS = 1 << 18 };

static bool has_bands(const cached_report *c, const nrcsi_band *bands, size_t count)
{
    return c->band_count == count && memcmp(c->bands, bands, count * sizeof *bands) == 0;
}

/* By common PRB: whether a band begins or ends there, and how many more cover it than the last. */
typedef struct edges {
    int16_t opened[COMMON_PRBS + 1];
    bool edge[COMMON_PRBS + 1];
    uint32_t end;
} edges;

/* A band of no PRBs applies everywhere: on the allocation, if that has an end. */
static void mark_band(edges *e, nrcsi_band band, nrcsi_band allocation)
{
    band = band.prb_count ? band : allocation;
    const uint32_t start = MAX(band.prb_start, allocation.prb_start),
                   end = MIN(band.prb_start + band.prb_count,
                             allocation.prb_count ? allocation.prb_start + allocation.prb_count
                                                  : COMMON_PRBS);
    if (start >= end)
        return;
    e->edge[start] = e->edge[end] = true;
    e->opened[start]++;
    e->opened[end]--;
    e->end = MAX(e->end, end);
}

static void mark_edges(const nrcsi_pairing *p, edges *e)
{
    for (size_t u = 0; u < p->ues; u++) {
        const cached_report *c = p->ue[u].cached;
        if (u && has_bands(p->ue[u - 1].cached, c->bands, c->band_count))
            continue;
        for (size_t b = 0; b < c->band_count; b++)
            mark_band(e, c->bands[b], p->options.allocation);
    }
}

static nrcsi_status cut_grid(nrcsi_pairing *p, nrcsi_error *error)
{
    const size_t limit =
        MIN(MAX_SEGMENTS, MAX_LAYER_SEGMENTS / (p->highest_rank * in_whole_tiles(p->ues)));
    edges e = {0};
    grid *g = &p->grid;
    mark_edges(p, &e);
    g->segments = 0;
    int open = 0;
    for (uint32_t prb = 0; prb < e.end; prb++) {
        open += e.opened[prb];
        if (open && e.edge[prb] && g->segments == limit)
            return FAIL(error, NRCSI_NO_SPACE, "rntis",
                        "the candidates' subbands cut the band into more than %zu runs of PRBs; "
                        "expected fewer candidates or BWPs",
                        limit);
        if (open && e.edge[prb])
            g->band[g->segments++] = (nrcsi_band){prb, 0};
        if (open)
            g->band[g->segments - 1].prb_count++;
    }
    if (!g->segments)
        g->band[g->segments++] = (nrcsi_band){p->options.allocation.prb_start, 0};
    g->tiles = CEIL_DIV(g->segments, TILE);
    for (size_t s = 0; s < g->tiles * TILE; s++)
        g->width[s] = s < g->segments ? (float)MAX(g->band[s].prb_count, 1) : 0;
    return NRCSI_OK;
}

static void assign_bands(const grid *g, const cached_report *c, uint8_t *own)
{
    memset(own, NO_BAND, g->segments);
    for (size_t b = 0, s = 0; b < c->band_count; b++) {
        const nrcsi_band band = c->bands[b];
        const uint32_t start = band.prb_count ? band.prb_start : 0,
                       end = band.prb_count ? start + band.prb_count : UINT32_MAX;
        for (; s < g->segments && g->band[s].prb_start < end; s++)
            if (c->rows.cover[b] > 0 && g->band[s].prb_start >= start)
                own[s] = (uint8_t)b;
    }
}

/* The row has `each` floats for a band. */
static void copy_row(float *to, const float *from, size_t each, const uint8_t *band,
                     size_t segments)
{
    for (size_t s = 0; s < segments; s++)
        if (band[s] != NO_BAND)
            memcpy(to + each * s, from + each * band[s], each * sizeof *to);
}

/* For a UE whose bands are not the grid's segments. */
static report_rows rows_on_grid(const grid *g, const ue *u, float *memory)
{
    const cached_report *c = u->cached;
    const size_t bands = c->band_count, segments = g->segments;
    const report_rows rows = rows_in(memory, c, segments);
    copy_row(rows.cover, c->rows.cover, 1, u->band, segments);
    for (size_t l = 0; l < c->rank; l++)
        copy_row(rows.gain + l * in_whole_tiles(segments), c->rows.gain + l * in_whole_tiles(bands),
                 1, u->band, segments);
    for (size_t row = 0; row < 2 * c->rank * c->beams.total; row++)
        copy_row(rows.coefficients + row * coefficient_row_length(segments),
                 c->rows.coefficients + row * coefficient_row_length(bands), 2, u->band, segments);
    return rows;
}

nrcsi_status nrcsi_cut_segments(nrcsi_pairing *p, nrcsi_error *error)
{
    const grid *g = &p->grid;
    size_t size[MAX_CANDIDATES] = {0}, floats = 0;
    TRY(cut_grid(p, error));
    for (size_t u = 0; u < p->ues; u++) {
        const cached_report *c = p->ue[u].cached;
        size[u] = has_bands(c, g->band, g->segments) ? 0 : rows_size(c, g->segments);
        floats += size[u];
    }
    float *rows =
        nrcsi_scratch_reserve(&p->grid_memory, floats * sizeof *rows + p->ues * g->segments);
    if (!rows)
        return FAIL(error, NRCSI_NO_MEMORY, "", "out of memory for the candidates' subbands");
    uint8_t *bands = (uint8_t *)(rows + floats);
    for (size_t u = 0; u < p->ues && (!size[u] || u % 16 || goes_on(p)); rows += size[u++]) {
        assign_bands(g, p->ue[u].cached, bands + u * g->segments);
        p->ue[u].band = bands + u * g->segments;
        p->ue[u].covers_grid = !memchr(p->ue[u].band, NO_BAND, g->segments);
        p->ue[u].rows = size[u] ? rows_on_grid(g, &p->ue[u], rows) : p->ue[u].cached->rows;
    }
    return NRCSI_OK;
}

float nrcsi_shared_widths(const nrcsi_pairing *p, const layer_run *layers, size_t count,
                          float width[MAX_SEGMENTS])
{
    const size_t length = p->grid.tiles * TILE;
    int prbs = 0; /* a whole number, which the compiler may add up in any order */
    memcpy(width, p->grid.width, length * sizeof *width);
    for (size_t k = 0; k < count; k++)
        for (size_t s = 0; s < length; s++)
            width[s] *= p->ue[layers[k].ue].rows.cover[s];
    for (size_t s = 0; s < length; s++)
        prbs += (int)width[s];
    return (float)prbs;
}
