/* A report in pairing's terms: its bands, the gain of each layer, and its beams' coefficients. */
#include "mu/cache.h"

#include <math.h>

/* In place, from the end: each layer gains zeros for the resources that the UE did not select. */
static void spread_over_set(const nrcsi_report *r, size_t layers, nrcsi_complex *h)
{
    const size_t each = r->plan->config.ports, resources = r->plan->config.resources;
    const nrcsi_complex *from = h + layers * nrcsi_report_ports(r);
    for (size_t n = layers * resources; n-- > 0;)
        if (r->selection >> n % resources & 1)
            memmove(h + n * each, from -= each, each * sizeof *h);
        else
            memset(h + n * each, 0, each * sizeof *h);
}

void nrcsi_unit_layers(const nrcsi_report *r, unsigned interval, nrcsi_complex *h)
{
    const size_t layers = precoders_per_interval(r) * rank_of(r);
    nrcsi_precoders_in(r, interval, h, layer_weights(r), NULL);
    if (r->selection)
        spread_over_set(r, layers, h);
    for (size_t n = 0; n < layers; n++) {
        /* Nested reports have equal shares of the power, whatever their ranks. */
        const float to_unit = sqrtf(
            r->plan->nested_count ? (float)r->plan->nested_count /
                                        r->plan->family->layer_power(r, (unsigned)n % rank_of(r))
                                  : (float)r->rank);
        for (const nrcsi_complex *end = h + r->plan->ports; h < end; h++)
            *h = (nrcsi_complex){to_unit * h->re, to_unit * h->im};
    }
}

/* A wideband precoder is cut at the subbands of its CQIs. The PRBs between those are bands too. */
static size_t cut_at_cqi_subbands(const nrcsi_plan *plan, nrcsi_band bands[MAX_PMI_SUBBANDS])
{
    size_t count = 0;
    uint32_t next = 0;
    for (const nrcsi_band *s = plan->subband; s < plan->subband + plan->subbands; s++) {
        if (s->prb_start > next)
            bands[count++] = (nrcsi_band){next, s->prb_start - next};
        bands[count++] = *s;
        next = s->prb_start + s->prb_count;
    }
    if (next < plan->config.bwp_size)
        bands[count++] = (nrcsi_band){next, plan->config.bwp_size - next};
    return count;
}

/* Returns how many. They count from the BWP's start. */
static size_t list_bands(const nrcsi_report *r, nrcsi_band bands[MAX_PMI_SUBBANDS])
{
    if (r->plan->subband_cqi && !r->plan->subband_pmi)
        return cut_at_cqi_subbands(r->plan, bands);
    for (size_t t = 0; t < precoders_per_interval(r); t++)
        bands[t] = nrcsi_precoder_band(r, t);
    return precoders_per_interval(r);
}

/* The subband CQI of a band if there is one, else the wideband CQI. */
static int cqi_on(const nrcsi_report *r, size_t codeword, nrcsi_band band)
{
    const nrcsi_plan *plan = r->plan;
    int cqi = NRCSI_ABSENT;
    for (size_t s = 0; plan->subband_cqi && s < plan->subbands; s++)
        if (band.prb_start - plan->subband[s].prb_start < plan->subband[s].prb_count)
            cqi = nrcsi_report_subband_cqi(r, codeword, s);
    return cqi < 0 ? nrcsi_report_cqi(r, codeword) : cqi;
}

/* A second CQI is for the later layers (TS 38.211 7.3.1.3), or for the later intervals. */
static size_t codeword_of(const nrcsi_report *r, unsigned interval, unsigned layer)
{
    if (r->rank > 4)
        return layer >= rank_of(r) / 2;
    return r->count[NRCSI_FIELD_CQI] > 1 && 2 * interval >= r->plan->intervals;
}

/* Where Shannon's capacity is the CQI's efficiency; 0 without a CQI. */
static float sinr_of_cqi(const nrcsi_report *r, int cqi)
{
    const nrcsi_rate *rate = nrcsi_cqi_rate(r->plan->config.cqi_table, (unsigned)MAX(cqi, 0));
    return rate ? exp2f(rate->efficiency) - 1 : 0;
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

/* A layer's gain is its CQI's SINR, over the share of the power that the CQI assumed. */
static float gain_of(const nrcsi_report *r, unsigned layer, float sinr)
{
    const family *kind = r->plan->family;
    return sinr * (kind->layer_power ? 1 / kind->layer_power(r, layer) : (float)r->rank);
}

float nrcsi_wideband_gain(const nrcsi_report *r, unsigned interval)
{
    return gain_of(r, 0, sinr_of_cqi(r, nrcsi_report_cqi(r, codeword_of(r, interval, 0))));
}

static void rate_band(cached_report *c, const nrcsi_report *r, size_t b, nrcsi_band band)
{
    float sinr = 0;
    c->rows.cover[b] = 1;
    for (unsigned l = 0; l < c->rank; l++) {
        const size_t codeword = codeword_of(r, c->interval, l);
        if (!l || codeword != codeword_of(r, c->interval, l - 1))
            sinr = sinr_of_cqi(r, cqi_on(r, codeword, band));
        c->rows.gain[l * in_whole_tiles(c->band_count) + b] = gain_of(r, l, sinr);
    }
}

/* Returns false if memory runs out. */
static bool take_beams(report_beams *beams, const nrcsi_report *r, const beam_list *list)
{
    const panel *p = list->panel;
    *beams = (report_beams){0};
    if (!p)
        return true;
    const unsigned n1 = p->by_n1.d, n2 = p->elements / n1;
    beams->panels = (uint8_t)(r->plan->ports / (2 * p->elements));
    for (size_t g = 0; g < beams->panels; g++) {
        beams->count[g] = list->count[g];
        for (const uint16_t *beam = list->beam[g]; beam < list->beam[g] + list->count[g]; beam++)
            beams->position[beams->total++] =
                (int16_t)beam_position(n2, *beam / p->b, *beam % p->b);
    }
    beams->overlap = nrcsi_overlap_table(n1, n2);
    beams->coupling = nrcsi_coupling_table(n1, n2);
    return beams->overlap && beams->coupling;
}

/* As nrcsi_overlap_table() takes it. */
static void centred_beam(const panel *p, size_t beam, nrcsi_complex *out)
{
    const nrcsi_complex centre = beam_vector(p, (size_t)p->a * p->b)[beam];
    const float scale = 1 / sqrtf((float)p->elements);
    for (size_t k = 0; k < p->elements; k++)
        out[k] =
            cmul(beam_vector(p, beam)[k], (nrcsi_complex){scale * centre.re, -scale * centre.im});
}

/* Writes the rows of the report's beam i. `h` begins at its panel. Returns the power in them. */
static float project(cached_report *c, size_t i, const nrcsi_complex *beam, size_t elements,
                     const nrcsi_complex *h, size_t ports)
{
    const size_t bands = c->band_count, length = coefficient_row_length(bands);
    const nrcsi_complex *a[2 * MAX_PMI_SUBBANDS], *b[2 * MAX_PMI_SUBBANDS];
    float power[2 * MAX_PMI_SUBBANDS] = {0}, sum = 0;
    for (size_t l = 0; l < c->rank; l++) {
        float *re = c->rows.coefficients + 2 * (l * c->beams.total + i) * length, *im = re + length;
        for (size_t t = 0; t < bands; t++) {
            a[2 * t] = a[2 * t + 1] = beam;
            b[2 * t] = h + t * c->band_stride + l * ports;
            b[2 * t + 1] = b[2 * t] + elements;
        }
        kernels()->port_products(re, im, a, b, 2 * bands, elements);
        for (size_t t = 0; t < 2 * bands; t++)
            power[t] += re[t] * re[t] + im[t] * im[t];
    }
    for (size_t t = 0; t < bands; t++)
        sum += c->rows.cover[t] * (power[2 * t] + power[2 * t + 1]);
    return sum;
}

static void find_coefficients(cached_report *c, const beam_list *list, const nrcsi_complex *h,
                              size_t ports)
{
    const size_t elements = list->panel->elements;
    float captured = 0, whole = 0;
    for (size_t g = 0, i = 0; g < c->beams.panels; g++)
        for (size_t k = 0; k < list->count[g]; k++, i++) {
            nrcsi_complex beam[MAX_PORTS / 2];
            centred_beam(list->panel, list->beam[g][k], beam);
            c->beams.share[i] = project(c, i, beam, elements, h + 2 * g * elements, ports);
            captured += c->beams.share[i];
        }
    for (size_t i = 0; captured > 0 && i < c->beams.total; i++)
        c->beams.share[i] /= captured;
    for (size_t b = 0; b < c->band_count; b++)
        whole += c->rows.cover[b] * (float)c->rank;
    /* A layer on another beam than those listed would miss them by a fifth of its power or more. */
    c->beams.span_layers = captured > whole - 0.01F;
}

static bool lay_out(cached_report *c)
{
    const size_t floats = CACHED_REPORTS + rows_size(c, c->band_count);
    float *memory = nrcsi_scratch_reserve(
        &c->arrays, floats * sizeof(float) + c->band_count * sizeof *c->bands + c->key_size);
    if (!memory)
        return false;
    c->correlation = memset(memory, 0xff, CACHED_REPORTS * sizeof(float));
    c->rows = rows_in(memory + CACHED_REPORTS, c, c->band_count);
    c->bands = (nrcsi_band *)(memory + floats);
    c->key = (uint8_t *)(c->bands + c->band_count);
    return true;
}

bool nrcsi_describe_report(cached_report *c, const nrcsi_report *r, scratch_memory *scratch)
{
    const size_t ports = r->plan->ports;
    nrcsi_band bands[MAX_PMI_SUBBANDS] = {{0}};
    beam_list list = {0};
    if (r->plan->family->list_beams)
        r->plan->family->list_beams(r, &list);
    c->rank = rank_of(r);
    c->band_count = list_bands(r, bands);
    c->band_stride = r->plan->subband_pmi ? c->rank * ports : 0;
    nrcsi_complex *h = nrcsi_scratch_reserve(scratch, layer_weights(r) * sizeof *h);
    if (!h || !take_beams(&c->beams, r, &list) || !lay_out(c))
        return false;
    nrcsi_unit_layers(r, c->interval, h);
    for (size_t b = 0; b < c->band_count; b++) {
        c->bands[b] =
            (nrcsi_band){r->plan->config.bwp_start + bands[b].prb_start, bands[b].prb_count};
        if (!has_zero_layer(h + b * c->band_stride, c->rank, ports))
            rate_band(c, r, b, bands[b]);
    }
    if (list.panel)
        find_coefficients(c, &list, h, ports);
    return true;
}
