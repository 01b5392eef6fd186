/* Seeded configurations and payloads for reports with several CSIs, and for Releases 18 and 19. */
#include "support/generate.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define PICK(...)                                                                                  \
    ((const unsigned[]){__VA_ARGS__})[rng_below(random, COUNT(((const unsigned[]){__VA_ARGS__})))]

static nrcsi_config draw_common(rng *random, nrcsi_codebook codebook, unsigned id)
{
    nrcsi_config c = {.size = sizeof c, .id = id, .codebook = codebook};
    c.type = (nrcsi_report_type)PICK(1, 2, 3, 4);
    c.quantity = (nrcsi_quantity)PICK(1, 1, 2);
    c.ranks = PICK(0, rng_below(random, 16), rng_below(random, 256));
    c.cqi_format = (nrcsi_granularity)PICK(0, 1);
    c.pmi_format = (nrcsi_granularity)PICK(0, 1);
    c.subband_cqi_bits = PICK(2, 4);
    c.bwp_start = rng_below(random, 40);
    c.bwp_size = PICK(52, 106, 273);
    c.subband_size = (c.bwp_size <= 72 ? 4U : c.bwp_size <= 144 ? 8U : 16U) << rng_below(random, 2);
    c.n1 = PICK(2, 3, 4, 6, 8, 16);
    c.n2 = PICK(1, 2, 3, 4, 8);
    return c;
}

static void draw_later(rng *random, nrcsi_config *c)
{
    const nrcsi_codebook book = c->codebook;
    const bool is_cjt = book == NRCSI_TYPE2_CJT_R18 || book == NRCSI_TYPE2_CJT_PORT_SELECTION_R18;
    if (book == NRCSI_TYPE2_CJT_PORT_SELECTION_R18 ||
        book == NRCSI_TYPE2_DOPPLER_PORT_SELECTION_R18 || book == NRCSI_TYPE2_PORT_SELECTION_R19) {
        c->n1 = c->n2 = 0;
        c->ports = PICK(4, 8, 12, 16, 24, 32, 48, 64);
        c->n = PICK(2, 4);
    }
    c->ng = book == NRCSI_TYPE1_MULTI_PANEL_R19 ? PICK(2, 4) : 1;
    c->mode = is_cjt || book == NRCSI_TYPE1_SINGLE_PANEL_R19 ? PICK(1, 2) : 1;
    if (book != NRCSI_TYPE1_SINGLE_PANEL_R19 && book != NRCSI_TYPE1_MULTI_PANEL_R19) {
        c->param_combination = 1 + rng_below(random, 9);
        c->r = PICK(1, 2);
    }
    if (book == NRCSI_TYPE2_DOPPLER_R18 || book == NRCSI_TYPE2_DOPPLER_R19) {
        c->n4 = PICK(1, 2, 4, 8);
        c->td_cqi = (nrcsi_td_cqi)PICK(1, 3);
    }
    if (is_cjt) {
        c->resources = PICK(1, 2, 3, 4);
        c->restricted_cmr = PICK(0, 0, 1);
        c->o3 = PICK(1, 4);
        for (size_t k = PICK(1, 2, 4); k-- > 0;)
            c->spatial_combinations[k] = PICK(1, 2, 3, 4, 5, 8);
    }
}

/* Its structs must last until it is compiled. */
typedef struct several {
    nrcsi_multi_trp trp;
    nrcsi_sub_config subs[3];
    nrcsi_config half;
} several;

static void draw_several(rng *random, nrcsi_config *c, several *s)
{
    const unsigned kind = PICK(0, 0, 1, 1, 2);
    c->codebook = NRCSI_TYPE1_SINGLE_PANEL;
    c->resources = 2 + rng_below(random, 7);
    if (kind == 0) {
        s->half = (nrcsi_config){
            .size = sizeof *c, .codebook = c->codebook, .n1 = c->n1 * c->n2, .n2 = 1};
        s->trp = (nrcsi_multi_trp){sizeof s->trp,
                                   PICK(1, 1, 2),
                                   PICK(0, 1, 2),
                                   PICK(1, 2),
                                   PICK(1, 2),
                                   {{0, c->resources - 1}, {PICK(0, 1), 2}},
                                   PICK(0, 1),
                                   rng_below(random, 16),
                                   PICK(0, 1) ? &s->half : NULL};
        c->multi_trp = &s->trp;
    } else if (kind == 1) {
        const bool by_ports = PICK(0, 1);
        s->half = type1_config(2, 1);
        s->subs[0] = (nrcsi_sub_config){sizeof *s->subs, .id = 5};
        s->subs[1] = by_ports ? (nrcsi_sub_config){sizeof *s->subs, .id = 1,
                                                   .port_subset = "10101010", .codebook = &s->half}
                              : (nrcsi_sub_config){sizeof *s->subs, .id = 1, .resource_count = 2,
                                                   .resource_list = {1, 0}};
        s->subs[2] = (nrcsi_sub_config){sizeof *s->subs, .id = 3, .power_offset = 3};
        for (size_t k = PICK(1, 2, 3); k-- > 0;)
            c->sub_configs[k] = &s->subs[k];
    } else {
        *c = (nrcsi_config){sizeof *c, c->id, .type = c->type,
                            .quantity = (nrcsi_quantity)PICK(6, 7, 10, 13), .resources = 8};
        c->beam_groups = c->quantity < NRCSI_CRI_SINR ? PICK(1, 2, 4) : 0;
        c->resources2 = c->beam_groups ? PICK(1, 5, 64) : 0;
        c->reported_rs = c->beam_groups ? 1 : PICK(1, 4);
    }
}

const nrcsi_plan *random_later_plan(rng *random, unsigned kind, unsigned id)
{
    for (const nrcsi_plan *plan;;) {
        several s;
        nrcsi_config c = draw_common(random, (nrcsi_codebook)kind, id);
        if (kind >= SEVERAL_CSIS)
            draw_several(random, &c, &s);
        else
            draw_later(random, &c);
        /* With few coefficients allowed, some selection or rank may have no legal report. */
        if (nrcsi_plan_new(&c, &plan, NULL) == NRCSI_OK &&
            nrcsi_plan_get(plan, NRCSI_PLAN_K0, 0) != 1)
            return plan;
        nrcsi_plan_free(plan);
    }
}

/* A payload is drawn at random, and whatever field the decoder refuses is drawn again. */
typedef struct search {
    rng *random;
    stored_payload *to;
    size_t count;
    nrcsi_trace fields[2048];
    int k_nz;
} search;

static void note_field(const nrcsi_trace *t, void *context)
{
    search *s = context;
    if (t->field == NRCSI_FIELD_K_NZ)
        s->k_nz = (int)t->value;
    if (t->group >= 0)
        s->fields[s->count++] = *t;
}

static void put_bit(uint8_t *bytes, size_t at, unsigned bit)
{
    bytes[at / 8] = (uint8_t)((bytes[at / 8] & ~(0x80U >> at % 8)) | bit << (7 - at % 8));
}

static void redraw(const search *s, const nrcsi_trace *t)
{
    for (size_t i = 0; i < t->bits; i++)
        put_bit(s->to->part2, t->offset + i,
                t->field != NRCSI_FIELD_I17 && rng_below(s->random, 2));
}

static void draw_bitmap(const search *s, const nrcsi_trace *fields, size_t count)
{
    size_t left = 0, ones = (size_t)s->k_nz;
    for (const nrcsi_trace *t = fields; t < fields + count; t++)
        left += t->field == NRCSI_FIELD_I17 ? t->bits : 0;
    for (const nrcsi_trace *t = fields; t < fields + count; t++)
        for (size_t i = 0; t->field == NRCSI_FIELD_I17 && i < t->bits; i++) {
            const unsigned bit = rng_below(s->random, left--) < ones;
            put_bit(s->to->part2, t->offset + i, bit);
            ones -= bit;
        }
}

static bool has_shape(const nrcsi_uci *uci, report_shape shape)
{
    const nrcsi_report *r = nrcsi_uci_report(uci, 0);
    const size_t k0 = nrcsi_plan_get(nrcsi_report_plan(r), NRCSI_PLAN_K0, 0),
                 rank = nrcsi_report_rank(r);
    return (!shape.rank || rank == shape.rank) &&
           (!shape.dense || !k0 ||
            nrcsi_report_value(r, NRCSI_FIELD_K_NZ, 0) == (int64_t)(MIN(rank, 2) * k0));
}

static void draw_part1(const search *s, nrcsi_uci *uci, const nrcsi_plan *plan, report_shape shape)
{
    nrcsi_payload *p = &s->to->payload;
    *p = (nrcsi_payload){s->to->part1, nrcsi_plan_get(plan, NRCSI_PLAN_PART1_BITS, 0), s->to->part2,
                         0, 0};
    do {
        for (size_t i = 0; i < (p->part1_bits + 7) / 8; i++)
            s->to->part1[i] = (uint8_t)rng_next(s->random);
    } while (nrcsi_decode_part1(uci, &plan, 1, p, NULL) != NRCSI_OK || !has_shape(uci, shape));
    p->part2_bits = nrcsi_uci_part2_bits(uci, SIZE_MAX);
}

/* False if it finds none in time, as where no layer may take its share of K_NZ. */
static bool draw_part2(search *s, nrcsi_uci *uci, const nrcsi_plan *plan)
{
    nrcsi_error error;
    bool is_drawn = false;
    memset(s->to->part2, 0, sizeof s->to->part2);
    for (int tries = 0; tries < 4000; tries++) {
        s->count = 0;
        const bool legal =
            nrcsi_explain(uci, &plan, 1, &s->to->payload, note_field, s, &error) == NRCSI_OK;
        if (legal && is_drawn)
            return true;
        const nrcsi_trace *last = s->count ? &s->fields[s->count - 1] : NULL;
        const char *layer = legal ? NULL : strstr(error.message, "strongest[");
        const bool is_one = last && last->value == NRCSI_ABSENT && last->field != NRCSI_FIELD_I17;
        const bool is_all = !is_one && (!is_drawn || !layer || tries % 200 == 0);
        for (const nrcsi_trace *t = s->fields; t < s->fields + s->count; t++)
            if (is_all ||
                (is_one ? t == last
                        : t->field == NRCSI_FIELD_STRONGEST && (char)('0' + t->index) == layer[10]))
                redraw(s, t);
        if (is_all)
            draw_bitmap(s, s->fields, s->count);
        is_drawn |= is_all;
    }
    return false;
}

void search_payload(rng *random, nrcsi_uci *uci, const nrcsi_plan *plan, report_shape shape,
                    stored_payload *to)
{
    static search s;
    s.random = random;
    s.to = to;
    do
        draw_part1(&s, uci, plan, shape);
    while (!draw_part2(&s, uci, plan));
}
