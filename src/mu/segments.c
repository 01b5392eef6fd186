/* Puts UEs whose subbands differ onto one grid, and correlates them on it. */
#include "mu/pairing.h"

#include <math.h>

/* One more than the last common PRB that a BWP can reach. */
enum { GRID = 2473 + 275 };

/* Keeps the working memory near 200 MB. */
enum { MAX_CELLS = 1 << 18 };

/* In common PRBs. A precoder whose BWP was not configured has no PRBs, and applies everywhere. */
static nrcsi_band band_of(const nrcsi_report *r, size_t piece)
{
    const nrcsi_band band = nrcsi_precoder_band(r, piece);
    return (nrcsi_band){band.prb_start + r->plan->config.bwp_start, band.prb_count};
}

static nrcsi_status cut_segments(nrcsi_pairing *p, nrcsi_error *error)
{
    int16_t opened[GRID + 1] = {0};
    bool edge[GRID + 1] = {false};
    uint32_t end = 0;
    for (size_t u = 0; u < p->ues; u++)
        for (size_t t = 0; t < p->ue[u].report->precoders; t++) {
            const nrcsi_band band = band_of(p->ue[u].report, t);
            if (!band.prb_count)
                continue;
            edge[band.prb_start] = edge[band.prb_start + band.prb_count] = true;
            opened[band.prb_start]++;
            opened[band.prb_start + band.prb_count]--;
            end = MAX(end, band.prb_start + band.prb_count);
        }
    const size_t limit = MIN(MAX_SEGMENTS, MAX_CELLS / (p->layers * p->pitch));
    p->segments = 0;
    int open = 0;
    for (uint32_t prb = 0; prb < end; prb++) {
        open += opened[prb];
        if (open && edge[prb] && p->segments == limit)
            return FAIL(error, NRCSI_NO_SPACE, "rntis",
                        "the candidates' subbands cut the band into more than %zu runs of PRBs; "
                        "expected fewer candidates or BWPs",
                        limit);
        if (open && edge[prb])
            p->segment[p->segments++].band = (nrcsi_band){prb, 0};
        if (open)
            p->segment[p->segments - 1].band.prb_count++;
    }
    if (!p->segments)
        p->segment[p->segments++].band = (nrcsi_band){0, 0};
    return NRCSI_OK;
}

static nrcsi_status lay_out(nrcsi_pairing *p, nrcsi_error *error)
{
    const size_t columns = p->layers * p->pitch, tiles = columns / TILE;
    const size_t state = tiles * sizeof(zf_tile), layers = tiles * p->ports * sizeof(tile_row);
    const size_t numbers = (columns + 2 * p->pitch) * sizeof(float);
    char *memory = nrcsi_reserve(&p->band_memory, p->segments * (state + layers + numbers));
    if (!memory)
        return FAIL(error, NRCSI_NO_MEMORY, "", "out of memory for the candidates' precoders");
    for (segment *s = p->segment; s < p->segment + p->segments;
         s++, memory += state + layers + numbers) {
        s->tiles = (zf_tile *)memory;
        s->h = memset(memory + state, 0, layers + numbers);
        s->gain = (float *)(memory + state + layers);
        s->cover = s->gain + columns;
        s->piece = (uint8_t *)(s->cover + p->pitch);
    }
    return NRCSI_OK;
}

/* The CQI's SINR, times the rank that it was shared by. */
static float layer_gain(const nrcsi_pairing *p, const nrcsi_report *r, size_t piece, unsigned layer)
{
    const nrcsi_plan *plan = r->plan;
    const size_t codeword = r->rank > 4 && layer >= rank_of(r) / 2; /* TS 38.211 7.3.1.3 */
    int cqi = NRCSI_ABSENT;
    if (plan->subband_cqi && plan->subband_pmi && r->precoders == plan->pieces) {
        size_t s = MIN(piece, plan->subbands - 1U);
        while (plan->subband[s].prb_start > plan->piece[piece].prb_start)
            s--;
        cqi = nrcsi_report_subband_cqi(r, codeword, s);
    }
    cqi = cqi < 0 ? nrcsi_report_cqi(r, codeword) : cqi;
    return cqi < 0 ? 0 : p->sinr_of_cqi[plan->config.cqi_table - 1][cqi] * (float)r->rank;
}

static bool has_zero_layer(const nrcsi_complex *w, size_t rank, size_t ports)
{
    for (size_t l = 0; l < rank; l++, w += ports) {
        size_t k = 0;
        while (k < ports && w[k].re == 0 && w[k].im == 0)
            k++;
        if (k == ports)
            return true;
    }
    return false;
}

/* Marks the segments that a UE covers, and with which of its precoders `w`. */
static void cover_segments(nrcsi_pairing *p, size_t u, const nrcsi_complex *w)
{
    const nrcsi_report *r = p->ue[u].report;
    segment *s = p->segment, *end = s + p->segments;
    for (size_t t = 0; t < r->precoders; t++, w += rank_of(r) * p->ports) {
        const nrcsi_band band = band_of(r, t);
        const bool usable = !has_zero_layer(w, rank_of(r), p->ports);
        for (; s < end && (!band.prb_count || s->band.prb_start < band.prb_start + band.prb_count);
             s++) {
            if (usable && (!band.prb_count || s->band.prb_start >= band.prb_start)) {
                s->cover[u] = 1;
                s->piece[u] = (uint8_t)t;
            }
        }
    }
}

static void place_layers(const nrcsi_pairing *p, segment *s, size_t u, const nrcsi_complex *w)
{
    const nrcsi_report *r = p->ue[u].report;
    const float to_unit = sqrtf(r->rank);
    w += s->piece[u] * rank_of(r) * p->ports;
    for (unsigned l = 0; l < rank_of(r); l++, w += p->ports) {
        const size_t column = l * p->pitch + u;
        tile_row *rows = s->h + column / TILE * p->ports;
        for (size_t k = 0; k < p->ports; k++) {
            rows[k].re[u % TILE] = to_unit * w[k].re;
            rows[k].im[u % TILE] = to_unit * w[k].im;
        }
        s->gain[column] = layer_gain(p, r, s->piece[u], l);
    }
}

/* A tile's UEs share cache lines, so they are placed together, segment by segment. */
static void load_tile(nrcsi_pairing *p, size_t first, nrcsi_complex *room)
{
    const size_t count = MIN(TILE, p->ues - first);
    const nrcsi_complex *w[TILE];
    for (size_t i = 0; i < count; i++) {
        const nrcsi_report *r = p->ue[first + i].report;
        const size_t size = r->precoders * rank_of(r) * p->ports;
        nrcsi_precoders(r, room, size, NULL);
        cover_segments(p, first + i, room);
        w[i] = room;
        room += size;
    }
    for (segment *s = p->segment; s < p->segment + p->segments; s++)
        for (size_t i = 0; i < count; i++)
            if (s->cover[first + i] != 0)
                place_layers(p, s, first + i, w[i]);
}

nrcsi_status nrcsi_load_segments(nrcsi_pairing *p, nrcsi_error *error)
{
    p->segments = 0;
    if (!p->ues)
        return NRCSI_OK;
    TRY(cut_segments(p, error));
    TRY(lay_out(p, error));
    nrcsi_complex *room =
        nrcsi_reserve(&p->precoder_memory, TILE * MAX_PIECES * p->layers * p->ports * sizeof *room);
    if (!room)
        return FAIL(error, NRCSI_NO_MEMORY, "", "out of memory for the candidates' precoders");
    for (size_t first = 0; first < p->ues; first += TILE)
        load_tile(p, first, room);
    return NRCSI_OK;
}

nrcsi_status nrcsi_correlate(nrcsi_pairing *p, nrcsi_error *error)
{
    const size_t n = p->candidates, cells = p->pitch * p->pitch;
    float *sum = nrcsi_reserve(&p->sum_memory, 2 * cells * sizeof *sum);
    p->correlation = nrcsi_reserve(&p->correlation_memory, n * n * sizeof *p->correlation);
    if (!sum || !p->correlation)
        return FAIL(error, NRCSI_NO_MEMORY, "", "out of memory for the correlations");
    float *overlap = sum + cells;
    memset(sum, 0, 2 * cells * sizeof *sum);
    for (const segment *s = p->segment; s < p->segment + p->segments; s++)
        kernels()->correlate(&(gram_job){s->h, s->cover, p->ports, p->layers, p->pitch / TILE,
                                         p->ues, width_of(s), sum, overlap});

    for (size_t i = 0; i < n * n; i++)
        p->correlation[i] = NRCSI_ABSENT;
    for (size_t u = 0; u < p->ues; u++)
        for (size_t v = u; v < p->ues; v++) {
            const size_t at = u * p->pitch + v, i = p->ue[u].candidate, j = p->ue[v].candidate;
            const float mean = u == v ? 1 : overlap[at] > 0 ? sum[at] / overlap[at] : 0;
            p->correlation[i * n + j] = p->correlation[j * n + i] = MIN(mean, 1);
        }
    return NRCSI_OK;
}
