/* Which coefficient each set bit of the bitmap stands for, and whether they agree with the rest. */
#include "families/enhanced/enhanced.h"

/* The taps of all layers, in the bitmap's order. */
typedef struct tap_set {
    uint64_t present;                 /* a bit for each place in that order */
    uint8_t tap[MAX_PMI_SUBBANDS];    /* n_f */
    uint8_t layers[MAX_PMI_SUBBANDS]; /* a bit for each layer that has it */
} tap_set;

static void add_tap(tap_set *set, unsigned place, unsigned tap, unsigned layers)
{
    set->present |= 1ULL << place;
    set->tap[place] = (uint8_t)tap;
    set->layers[place] |= (uint8_t)layers;
}

/* n_f, for a layer that has taps of its own. */
INLINE void layer_taps(const nrcsi_report *r, unsigned layer, uint8_t taps[MAX_TAPS])
{
    const unsigned n3 = r->plan->pmi_subbands, m = at_rank(r)->taps;
    memset(taps, 0, MAX_TAPS);
    nrcsi_unrank(enhanced_of(r)->aperture.binomials, (uint32_t)r->i16[layer],
                 tap_choices(r->plan, m), m - 1, taps + 1);
    /* The top of a window that starts below 0 stands for the last taps. */
    for (unsigned f = 1; f < MIN(m, MAX_TAPS); f++)
        taps[f] = (uint8_t)(taps[f] + 1U + (r->i15 && taps[f] + 1 >= r->i15 ? n3 - 2 * m : 0));
}

/* By their priority pi (5.2.3). */
static tap_set taps_of(const nrcsi_report *r)
{
    const unsigned n3 = r->plan->pmi_subbands, m = at_rank(r)->taps, all = (1U << r->rank) - 1;
    const bool shared = enhanced_of(r)->shares_taps;
    tap_set set = {0};
    add_tap(&set, 0, 0, all);
    if (shared && m == 2)
        add_tap(&set, 1, (unsigned)r->i16[0] + 1, all);
    for (unsigned l = 0; !shared && l < rank_of(r); l++) {
        uint8_t taps[MAX_TAPS];
        layer_taps(r, l, taps);
        for (unsigned f = 1; f < m; f++)
            add_tap(&set, MIN(2U * taps[f], 2 * (n3 - taps[f]) - 1), taps[f], 1U << l);
    }
    return set;
}

/* Each pi has a block of S bits for each layer that has that tap, interleaved. */
typedef struct block {
    divider layers;
    uint16_t start;
    uint8_t tap;
    uint8_t members; /* two bits each */
} block;

static const divider by_count[] = {DIVIDER(1), DIVIDER(2), DIVIDER(3), DIVIDER(4)};

/* For the order pi, row, layer. Both return how many set bits each layer has, in 16 bits each. */
static uint64_t locate_by_priority(nrcsi_report *r)
{
    static const uint8_t members[16] = {0, 0,    1,    0x04, 2,    0x08, 0x09, 0x24,
                                        3, 0x0c, 0x0d, 0x34, 0x0e, 0x38, 0x39, 0xe4};
    static const uint8_t sizes[16] = {0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4};
    const divider by_run = divider_of(rows_of(r));
    const tap_set set = taps_of(r);
    /* By run of S bits, so that a position finds its block without a search. */
    block blocks[MAX_TYPE2_RANK * (MAX_TAPS + 1)];
    unsigned runs = 0;
    for (uint64_t rest = set.present; rest; rest &= rest - 1) {
        const int pi = __builtin_ctzll(rest);
        const unsigned layers = set.layers[pi];
        for (unsigned k = 0; k < MAX_TYPE2_RANK; k++)
            blocks[runs + k] = (block){by_count[sizes[layers] - 1], (uint16_t)(runs * by_run.d),
                                       set.tap[pi], members[layers]};
        runs += sizes[layers];
    }
    uint64_t counts = 0;
    for (term *t = r->terms, *end = t + r->count[NRCSI_FIELD_I17]; t < end; t++) {
        const block *b = &blocks[quotient((unsigned)t->i17, by_run)];
        const unsigned offset = (unsigned)t->i17 - b->start, i = quotient(offset, b->layers);
        const unsigned l = b->members >> 2 * (offset - i * b->layers.d) & 3;
        t->cell = (cell){.layer = (uint8_t)l, .row = (uint8_t)i, .tap = b->tap};
        counts += 1ULL << 16 * l;
    }
    return counts;
}

/* For the order shift, f, row, layer. The second shift's rows follow the first's. */
static uint64_t locate_by_shift(nrcsi_report *r)
{
    const divider by_rank = by_count[r->rank - 1], by_rows = divider_of(rows_of(r));
    const unsigned m = at_rank(r)->taps;
    uint8_t taps[MAX_TYPE2_RANK][MAX_TAPS] = {{0}};
    for (unsigned l = 0; l < rank_of(r); l++)
        layer_taps(r, l, taps[l]);
    uint64_t counts = 0;
    for (term *t = r->terms, *end = t + r->count[NRCSI_FIELD_I17]; t < end; t++) {
        const unsigned place = quotient((unsigned)t->i17, by_rank),
                       l = (unsigned)t->i17 - place * by_rank.d;
        const unsigned run = quotient(place, by_rows), shift = run >= m;
        t->cell = (cell){(uint8_t)l, (uint8_t)(place - (run - shift) * by_rows.d),
                         taps[l][run - shift * m]};
        counts += 1ULL << 16 * l;
    }
    return counts;
}

/* Where the bits of the first tap end; with two shifts, those of the second. */
static int first_tap_end(const nrcsi_report *r)
{
    return (int)(rows_of(r) * (1 + (enhanced_of(r)->shifts - 1U) * at_rank(r)->taps));
}

int nrcsi_strongest_position(const nrcsi_report *r, unsigned layer)
{
    const int rows = (int)rows_of(r), second = first_tap_end(r) - rows;
    int i18 = r->strongest[layer];
    if (!counts_set_bits(r))
        return (i18 + (second && i18 >= rows ? second - rows : 0)) * r->rank + (int)layer;
    for (const term *t = r->terms;
         t < r->terms + r->count[NRCSI_FIELD_I17] && t->i17 < second + rows; t++)
        if ((t->i17 < rows || t->i17 >= second) && !i18--)
            return t->i17;
    return NRCSI_ABSENT;
}

static bool is_set(const nrcsi_report *r, int position)
{
    for (const term *t = r->terms; t < r->terms + r->count[NRCSI_FIELD_I17] && t->i17 <= position;
         t++)
        if (t->i17 == position)
            return true;
    return false;
}

/* `known` positions of the bitmap arrived, and `ones` of them are this layer's set bits. */
static nrcsi_status check_layer(const nrcsi_report *r, unsigned l, int known, unsigned ones,
                                nrcsi_error *error)
{
    const int position = nrcsi_strongest_position(r, l);
    if (position < 0 && known >= first_tap_end(r))
        return INVALID(
            r, NRCSI_FIELD_STRONGEST, error,
            "strongest[0] (i18) is %d; expected less than the number of set bits on the first tap",
            r->strongest[0]);
    const bool arrived = position >= 0 && position < known;
    if (arrived && !is_set(r, position))
        return INVALID(
            r, NRCSI_FIELD_STRONGEST, error,
            "strongest[%u] (i18) is %d; expected a coefficient whose bit in the bitmap is set", l,
            r->strongest[l]);
    const unsigned k0 = k0_for(enhanced_of(r), rows_of(r));
    if (ones + !arrived > k0)
        return INVALID(r, NRCSI_FIELD_I17, error,
                       "the bitmap (i17) gives layer %u %u coefficients; expected at most K0, %u",
                       l, ones + !arrived, k0);
    return NRCSI_OK;
}

static nrcsi_status check_bitmap(nrcsi_report *r, nrcsi_error *error)
{
    const bool whole = has_group(r, 2);
    const int ones = r->count[NRCSI_FIELD_I17], missing = whole ? 0 : r->k_nz / 2;
    if (ones < r->k_nz - missing || ones > r->k_nz)
        return INVALID(r, NRCSI_FIELD_I17, error,
                       "the bitmap (i17) has %d set bits%s; expected k_nz, %d", ones,
                       whole ? "" : " before its omitted end", r->k_nz);
    const uint64_t counts = enhanced_of(r)->shifts > 1 ? locate_by_shift(r) : locate_by_priority(r);
    for (unsigned l = 0; l < rank_of(r); l++)
        TRY(check_layer(r, l, (int)positions_of(r) - missing, counts >> 16 * l & 0xffff, error));
    r->precoders = (uint16_t)(nrcsi_strongest_position(r, 0) < 0
                                  ? 0
                                  : r->plan->pmi_subbands * MAX(r->plan->intervals, 1));
    return NRCSI_OK;
}

nrcsi_status nrcsi_enhanced_finish(nrcsi_report *r, unsigned *warnings, nrcsi_error *error)
{
    if (has_group(r, 1))
        TRY(check_bitmap(r, error));
    if (r->plan->restricted && has_group(r, enhanced_of(r)->bars_beams ? 0 : 2) &&
        nrcsi_enhanced_breaks_restriction(r))
        *warnings |= NRCSI_WARN_RESTRICTED_PMI;
    return NRCSI_OK;
}
