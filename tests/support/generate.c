#include "support/generate.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void must(nrcsi_status status, const nrcsi_error *error)
{
    if (status == NRCSI_OK)
        return;
    fprintf(stderr, "%s\n", error->message);
    abort();
}

const nrcsi_plan *plan_of(nrcsi_config config)
{
    const nrcsi_plan *plan;
    nrcsi_error error;
    config.size = sizeof config;
    must(nrcsi_plan_new(&config, &plan, &error), &error);
    return plan;
}

nrcsi_config type1_config(unsigned n1, unsigned n2)
{
    return (nrcsi_config){.size = sizeof(nrcsi_config),
                          .type = NRCSI_PERIODIC,
                          .quantity = NRCSI_CRI_RI_PMI_CQI,
                          .codebook = NRCSI_TYPE1_SINGLE_PANEL,
                          .n1 = n1,
                          .n2 = n2};
}

static nrcsi_config subband_config(nrcsi_codebook codebook)
{
    nrcsi_config c = type1_config(4, 4);
    c.type = NRCSI_APERIODIC;
    c.codebook = codebook;
    c.cqi_format = c.pmi_format = NRCSI_SUBBAND;
    c.bwp_size = 273;
    c.subband_size = 16;
    return c;
}

nrcsi_config type2_config(void)
{
    nrcsi_config c = subband_config(NRCSI_TYPE2);
    c.beams = 4;
    c.psk = 8;
    c.subband_amplitude = 1;
    return c;
}

nrcsi_config etype2_config(void)
{
    nrcsi_config c = subband_config(NRCSI_TYPE2_R16);
    c.param_combination = 6;
    return c;
}

static unsigned between(rng *random, unsigned low, unsigned high)
{
    return low + rng_below(random, high - low + 1);
}

static void draw_codebook(rng *random, nrcsi_config *c)
{
    static const unsigned sizes[] = {2, 3, 4, 6, 8, 12, 16}, ports[] = {1, 2, 4, 8, 12, 16, 24, 32};
    const nrcsi_codebook book = c->codebook;
    const bool selects =
        book == NRCSI_TYPE2_PORT_SELECTION || book >= NRCSI_TYPE2_PORT_SELECTION_R16;
    if (!book || selects || (book == NRCSI_TYPE1_SINGLE_PANEL && !rng_below(random, 40))) {
        c->ports = book == NRCSI_TYPE1_SINGLE_PANEL ? 2 : ports[rng_below(random, COUNT(ports))];
    } else {
        c->n1 = sizes[rng_below(random, COUNT(sizes))];
        c->n2 = between(random, 1, 4);
    }
    c->ng = book == NRCSI_TYPE1_MULTI_PANEL ? 2 * between(random, 1, 2) : 1;
    c->mode = book && book < NRCSI_TYPE2 ? between(random, 1, 2) : 1;
    c->sampling_size =
        selects && book != NRCSI_TYPE2_PORT_SELECTION_R17 ? between(random, 1, 4) : 0;
    c->n = book == NRCSI_TYPE2_PORT_SELECTION_R17 ? 2 * between(random, 1, 2) : 0;
    if (book >= NRCSI_TYPE2_R16) {
        c->param_combination = between(random, 1, 8);
        c->r = between(random, 1, 2);
    } else if (book >= NRCSI_TYPE2) {
        c->beams = between(random, 2, 4);
        c->psk = 4 * between(random, 1, 2);
        c->subband_amplitude = rng_below(random, 2);
    }
}

/* Where K0 is 1, no report of rank 3 or 4 is legal. */
static unsigned usable_ranks(const nrcsi_plan *plan)
{
    return nrcsi_plan_config(plan)->ranks &
           (nrcsi_plan_get(plan, NRCSI_PLAN_K0, 0) == 1 ? 0x03 : 0xff);
}

/* Draws until the library accepts one. */
const nrcsi_plan *random_plan(rng *random, nrcsi_codebook codebook, unsigned id)
{
    for (const nrcsi_plan *plan;;) {
        nrcsi_config c = {.size = sizeof c, .id = id, .codebook = codebook};
        c.type = (nrcsi_report_type)between(random, 1, 4);
        c.quantity = (nrcsi_quantity)between(random, 1,
                                             codebook >= NRCSI_TYPE2 ? 2
                                             : codebook              ? 4
                                                                     : 9);
        c.resources = codebook >= NRCSI_TYPE2 ? 1 : between(random, 1, 8);
        c.reported_rs = c.quantity >= NRCSI_CRI_RSRP ? between(random, 1, 4) : 1;
        c.ranks = rng_below(random, 2) ? 0 : rng_below(random, codebook >= NRCSI_TYPE2 ? 16 : 256);
        c.cqi_format = (nrcsi_granularity)rng_below(random, 2);
        c.pmi_format = (nrcsi_granularity)rng_below(random, 2);
        c.subband_cqi_bits = 2 * between(random, 1, 2);
        c.bwp_start = rng_below(random, 40);
        c.bwp_size = between(random, 24, 275);
        c.subband_size = (c.bwp_size <= 72    ? 4U
                          : c.bwp_size <= 144 ? 8U
                                              : 16U)
                         << rng_below(random, 2);
        draw_codebook(random, &c);
        if (nrcsi_plan_new(&c, &plan, NULL) == NRCSI_OK && (!codebook || usable_ranks(plan)))
            return plan;
        nrcsi_plan_free(plan);
    }
}

/* One report on its way. */
typedef struct draw {
    rng *random;
    nrcsi_report *report;
    const nrcsi_plan *plan;
    unsigned rank;
    bool dense;
} draw;

static size_t get(const draw *d, nrcsi_property property)
{
    return nrcsi_plan_get(d->plan, property, d->rank);
}

static void set(const draw *d, nrcsi_field field, const int64_t *values, size_t count)
{
    nrcsi_error error;
    must(nrcsi_report_set(d->report, field, values, count, &error), &error);
}

static void fill(const draw *d, nrcsi_field field, size_t count, size_t low, size_t high)
{
    int64_t values[128];
    for (size_t i = 0; i < count; i++)
        values[i] = between(d->random, (unsigned)low, (unsigned)high);
    set(d, field, values, count);
}

static void draw_type2(const draw *d)
{
    const size_t n = 2 * get(d, NRCSI_PLAN_BEAMS);
    int64_t i14[16], m[2] = {0, 0}, i2[19] = {0};
    fill(d, NRCSI_FIELD_STRONGEST, d->rank, 0, n - 1);
    for (size_t k = 0; k < d->rank * n; k++) {
        const bool strongest =
            (int64_t)(k % n) == nrcsi_report_value(d->report, NRCSI_FIELD_STRONGEST, k / n);
        i14[k] = strongest ? 7 : d->dense || rng_below(d->random, 3) ? between(d->random, 1, 7) : 0;
        m[k / n] += i14[k] != 0;
    }
    set(d, NRCSI_FIELD_M, m, d->rank);
    set(d, NRCSI_FIELD_I14, i14, d->rank * n);
    unsigned bits = 0;
    for (unsigned k = 0; k < d->rank * n; k++) {
        const nrcsi_i2_slot slot =
            nrcsi_report_i2_slot(d->report, k / (unsigned)n, k % (unsigned)n);
        bits += (unsigned)slot.phase_bits + slot.amplitude_bits;
    }
    for (size_t t = 0; t < get(d, NRCSI_PLAN_PRECODERS); t++)
        i2[t] = (int64_t)(rng_next(d->random) & ((1ULL << bits) - 1));
    set(d, NRCSI_FIELD_I2, i2, get(d, NRCSI_PLAN_PRECODERS));
    /* On PUCCH there is only Part 1. */
    for (nrcsi_field f = NRCSI_FIELD_LI;
         !get(d, NRCSI_PLAN_HAS_PART2) && f <= NRCSI_FIELD_STRONGEST; f++)
        if (f == NRCSI_FIELD_LI || (f >= NRCSI_FIELD_I11 && f != NRCSI_FIELD_M))
            set(d, f, NULL, 0);
}

static size_t choose(size_t n, size_t k)
{
    return k ? choose(n - 1, k - 1) * n / k : 1;
}

static void draw_taps(const draw *d, bool r17)
{
    const size_t n3 = get(d, NRCSI_PLAN_PRECODERS), m = get(d, NRCSI_PLAN_TAPS);
    if (r17) {
        fill(d, NRCSI_FIELD_I16, 1, 0,
             m == 2 && nrcsi_plan_config(d->plan)->n == 4 ? MIN(MAX(n3, 2), 4) - 2 : 0);
        return;
    }
    fill(d, NRCSI_FIELD_I15, 1, 0, n3 > 19 ? 2 * m - 1 : 0);
    fill(d, NRCSI_FIELD_I16, d->rank, 0, choose((n3 > 19 ? 2 * m : n3) - 1, m - 1) - 1);
}

static void draw_etype2(const draw *d)
{
    const bool r17 = nrcsi_plan_config(d->plan)->codebook == NRCSI_TYPE2_PORT_SELECTION_R17;
    const size_t v = d->rank, n = 2 * get(d, NRCSI_PLAN_BEAMS),
                 positions = v * n * get(d, NRCSI_PLAN_TAPS);
    const size_t most = MIN(MIN(v, 2) * get(d, NRCSI_PLAN_K0), positions),
                 k_nz = d->dense ? most : between(d->random, (unsigned)v, (unsigned)most);
    bool bitmap[192] = {false};
    int64_t strongest[4], i17[192];
    draw_taps(d, r17);
    for (size_t l = 0; l < v; l++) {
        strongest[l] = rng_below(d->random, r17 ? positions / v : n);
        bitmap[(size_t)strongest[l] * v + l] = true;
    }
    for (size_t ones = v; ones < k_nz;) {
        bool *bit = &bitmap[rng_below(d->random, positions)];
        ones += !*bit;
        *bit = true;
    }
    const int64_t first = strongest[0];
    for (size_t p = 0, ones = 0; p < positions; p++) {
        if (v == 1 && !r17 && (int64_t)p == first)
            strongest[0] = (int64_t)ones;
        if (bitmap[p])
            i17[ones++] = (int64_t)p;
    }
    set(d, NRCSI_FIELD_STRONGEST, strongest, v);
    set(d, NRCSI_FIELD_I17, i17, k_nz);
    fill(d, NRCSI_FIELD_K_NZ, 1, k_nz, k_nz);
    fill(d, NRCSI_FIELD_I23, v, 1, 15);
    fill(d, NRCSI_FIELD_I24, k_nz - v, 0, 7);
    fill(d, NRCSI_FIELD_I25, k_nz - v, 0, 15);
}

static void draw_pmi(const draw *d, const nrcsi_config *c)
{
    if (c->ports > 2) {
        fill(d, NRCSI_FIELD_I11, 1, 0, get(d, NRCSI_PLAN_I11_VALUES) - 1);
        fill(d, NRCSI_FIELD_I12, 1, 0, get(d, NRCSI_PLAN_I12_VALUES) - 1);
        fill(d, NRCSI_FIELD_I13, 1, 0, get(d, NRCSI_PLAN_I13_VALUES) - 1);
        fill(d, NRCSI_FIELD_I14, get(d, NRCSI_PLAN_I14_COUNT), 0, 3);
    }
    if (c->codebook >= NRCSI_TYPE2_R16)
        draw_etype2(d);
    else if (c->codebook >= NRCSI_TYPE2)
        draw_type2(d);
    else if (c->quantity <= NRCSI_CRI_RI_LI_PMI_CQI)
        fill(d, NRCSI_FIELD_I2, get(d, NRCSI_PLAN_PRECODERS), 0, get(d, NRCSI_PLAN_I2_VALUES) - 1);
}

static void draw_fields(const draw *d)
{
    const nrcsi_config *c = nrcsi_plan_config(d->plan);
    if (!d->rank) {
        fill(d, NRCSI_FIELD_BEAM_INDEX, c->reported_rs, 0, c->resources - 1);
        set(d, NRCSI_FIELD_BEAM_CODE,
            (const int64_t[]){between(d->random, 16, 113), 15, rng_below(d->random, 16), 0},
            c->reported_rs);
        return;
    }
    const size_t codewords = c->quantity == NRCSI_CRI_RI_I1 ? 0 : d->rank > 4 ? 2 : 1;
    fill(d, NRCSI_FIELD_CRI, 1, 0, c->resources - 1);
    fill(d, NRCSI_FIELD_RANK, 1, d->rank, d->rank);
    fill(d, NRCSI_FIELD_LI, 1, 0, c->quantity == NRCSI_CRI_RI_LI_PMI_CQI ? MIN(d->rank, 4) - 1 : 0);
    fill(d, NRCSI_FIELD_CQI, codewords, d->dense ? 7 : 0, 15);
    for (size_t k = 0; k < codewords; k++)
        fill(d, k ? NRCSI_FIELD_SUBBAND_CQI2 : NRCSI_FIELD_SUBBAND_CQI1,
             get(d, NRCSI_PLAN_CQI_SUBBANDS), 0, (1U << c->subband_cqi_bits) - 1);
    if (c->codebook)
        draw_pmi(d, c);
}

nrcsi_report *random_report(rng *random, nrcsi_uci *uci, const nrcsi_plan *plan, report_shape shape)
{
    const unsigned ranks = usable_ranks(plan);
    draw d = {random, nrcsi_uci_add(uci, plan), plan, shape.rank, shape.dense};
    while (ranks && !(ranks << 1 >> d.rank & 1))
        d.rank = between(random, 1, 8);
    /* A bitmap drawn at random may give one layer more than its K0, so the encoder has to agree. */
    nrcsi_error error;
    for (int tries = 0; tries < 1000; tries++) {
        draw_fields(&d);
        if (nrcsi_encode(uci, NULL, &(nrcsi_payload){0}, &error) == NRCSI_OK)
            return d.report;
        if (!strstr(error.message, "at most K0"))
            break;
    }
    must(error.status, &error);
    return NULL;
}

void store_payload(stored_payload *to, const nrcsi_payload *from)
{
    memcpy(to->part1, from->part1, (from->part1_bits + 7) / 8);
    memcpy(to->part2, from->part2, (from->part2_bits + 7) / 8);
    to->payload =
        (nrcsi_payload){to->part1, from->part1_bits, to->part2, from->part2_bits, from->flags};
}

void parse_payload(stored_payload *to, const char *part1, const char *part2)
{
    *to = (stored_payload){.payload = {to->part1, strlen(part1), to->part2, strlen(part2), 0}};
    for (size_t i = 0; part1[i]; i++)
        to->part1[i / 8] |= (uint8_t)((part1[i] - '0') << (7 - i % 8));
    for (size_t i = 0; part2[i]; i++)
        to->part2[i / 8] |= (uint8_t)((part2[i] - '0') << (7 - i % 8));
}

void random_payload(rng *random, nrcsi_uci *uci, const nrcsi_plan *plan, report_shape shape,
                    stored_payload *to)
{
    nrcsi_payload payload;
    nrcsi_error error;
    if (nrcsi_plan_config(plan)->codebook >= NRCSI_TYPE2_CJT_R18) {
        search_payload(random, uci, plan, shape, to);
        return;
    }
    nrcsi_uci_clear(uci);
    random_report(random, uci, plan, shape);
    must(nrcsi_encode(uci, NULL, &payload, &error), &error);
    store_payload(to, &payload);
}

bool same_bits(const uint8_t *a, size_t a_bits, const uint8_t *b, size_t b_bits)
{
    for (size_t i = 0; i < MIN(a_bits, b_bits); i++)
        if ((a[i / 8] ^ b[i / 8]) >> (7 - i % 8) & 1)
            return false;
    return a_bits == b_bits;
}

double overlap(const nrcsi_complex *a, const nrcsi_complex *b, size_t count)
{
    double re = 0, im = 0;
    for (size_t i = 0; i < count; i++) {
        re += (double)a[i].re * b[i].re + (double)a[i].im * b[i].im;
        im += (double)a[i].re * b[i].im - (double)a[i].im * b[i].re;
    }
    return hypot(re, im);
}

double power_in(const nrcsi_complex *w, size_t count)
{
    return overlap(w, w, count);
}
