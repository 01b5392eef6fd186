#include "mu/known.h"

#include <math.h>
#include <stdlib.h>

void nrcsi_known_init(known_set *set)
{
    for (size_t i = 0; i < KEPT_REPORTS; i++)
        set->item[i].place = i;
    for (unsigned table = 0; table < COUNT(set->sinr_of_cqi); table++)
        for (unsigned cqi = 1; cqi < COUNT(set->sinr_of_cqi[0]); cqi++)
            set->sinr_of_cqi[table][cqi] = exp2f(nrcsi_cqi_rate(table + 1, cqi)->efficiency) - 1;
}

void nrcsi_known_free(known_set *set)
{
    for (size_t i = 0; i < KEPT_REPORTS; i++)
        free(set->item[i].arrays.memory);
}

/* The CQI's SINR, over the share of the power that it assumed. */
static float layer_gain(const known_set *set, const nrcsi_report *r, unsigned interval,
                        size_t piece, unsigned layer)
{
    const nrcsi_plan *plan = r->plan;
    /* A second CQI is for the later layers (TS 38.211 7.3.1.3), or for the later intervals. */
    const size_t codeword = r->rank > 4
                                ? layer >= rank_of(r) / 2
                                : r->count[NRCSI_FIELD_CQI] > 1 && 2 * interval >= plan->intervals;
    int cqi = NRCSI_ABSENT;
    if (plan->subband_cqi && plan->subband_pmi && !r->x1_alone) {
        size_t s = MIN(piece, plan->subbands - 1U);
        while (plan->subband[s].prb_start > plan->piece[piece].prb_start)
            s--;
        cqi = nrcsi_report_subband_cqi(r, codeword, s);
    }
    cqi = cqi < 0 ? nrcsi_report_cqi(r, codeword) : cqi;
    const float boost =
        plan->family->layer_power ? 1 / plan->family->layer_power(r, layer) : (float)r->rank;
    return cqi < 0 ? 0 : set->sinr_of_cqi[plan->config.cqi_table - 1][cqi] * boost;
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

static void describe_piece(const known_set *set, const nrcsi_report *r, size_t t, known *k)
{
    const size_t ports = r->plan->ports;
    known_piece *piece = &k->piece[t];
    piece->band = nrcsi_precoder_band(r, t);
    piece->band.prb_start += r->plan->config.bwp_start;
    piece->usable = !has_zero_layer(k->h + t * k->rank * ports, k->rank, ports);
    for (unsigned v = 1; v <= k->rank; v++) {
        piece->gain[v - 1] = layer_gain(set, r, k->interval, t, v - 1);
        float product = 1;
        for (size_t l = 0; l < v; l++)
            product *= 1 + piece->gain[l] / (float)v;
        piece->alone[v - 1] = log2f(product);
    }
}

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

/* A joint CSI's TRPs have half the power each, whatever their ranks. */
static void scale_to_unit(const nrcsi_report *r, known *k)
{
    nrcsi_complex *w = k->h;
    for (size_t n = 0; n < k->pieces * k->rank; n++) {
        const float to_unit =
            sqrtf(r->plan->trp[0] ? 2 / r->plan->family->layer_power(r, (unsigned)(n % k->rank))
                                  : (float)r->rank);
        for (const nrcsi_complex *end = w + r->plan->ports; w < end; w++)
            *w = (nrcsi_complex){to_unit * w->re, to_unit * w->im};
    }
}

static bool learn(const known_set *set, const nrcsi_report *r, known *k)
{
    k->rank = rank_of(r);
    k->pieces = r->precoders / MAX(r->plan->intervals, 1U);
    k->cqi_table = r->plan->config.cqi_table;
    const size_t weights = k->pieces * k->rank * r->plan->ports;
    k->correlation =
        nrcsi_reserve(&k->arrays, KEPT_REPORTS * sizeof(float) + (weights + TILE) * sizeof *k->h +
                                      k->pieces * sizeof *k->piece + k->key_size);
    if (!k->correlation)
        return false;
    k->h = (nrcsi_complex *)(k->correlation + KEPT_REPORTS);
    k->piece = (known_piece *)(k->h + weights + TILE);
    k->key = (uint8_t *)(k->piece + k->pieces);

    memset(k->correlation, 0xff, KEPT_REPORTS * sizeof(float));
    memset(k->h + weights, 0, TILE * sizeof *k->h);
    nrcsi_precoders_in(r, k->interval, k->h, weights, NULL);
    if (r->selection)
        spread_over_set(r, k->pieces * k->rank, k->h);
    scale_to_unit(r, k);
    for (size_t t = 0; t < k->pieces; t++)
        describe_piece(set, r, t, k);
    return true;
}

static known **bucket_of(known_set *set, uint64_t hash)
{
    return &set->bucket[(hash >> 32) % COUNT(set->bucket)];
}

/* The clock algorithm: the first that has not been recalled since the hand last passed. */
static known *evict(known_set *set)
{
    known *k;
    for (bool spared = true; spared; set->hand = (set->hand + 1) % KEPT_REPORTS) {
        k = &set->item[set->hand];
        spared = k->recalled || k->last_call == set->call;
        k->recalled = false;
    }
    known **link = bucket_of(set, k->hash);
    while (*link && *link != k)
        link = &(*link)->next;
    if (*link)
        *link = k->next;
    return k;
}

/* Reads on to the end of a word, which must be zeros. */
static uint64_t hash_of(const uint8_t *key, size_t size)
{
    uint64_t hash = 0, word;
    for (size_t at = 0; at < size; at += sizeof word) {
        memcpy(&word, key + at, sizeof word);
        hash = (hash ^ hash >> 29 ^ word) * 0x9e3779b97f4a7c15;
    }
    return hash;
}

known *nrcsi_known_recall(known_set *set, const nrcsi_report *report, unsigned interval)
{
    uint8_t key[MAX_REPORT_KEY + sizeof(uint64_t)];
    size_t size = nrcsi_report_key(report, key);
    interval = MIN(interval, MAX(report->plan->intervals, 1U) - 1);
    key[size++] = (uint8_t)interval;
    memset(key + size, 0, sizeof(uint64_t));
    const uint64_t hash = hash_of(key, size);
    known *k = *bucket_of(set, hash);
    while (k && (k->hash != hash || k->key_size != size || memcmp(k->key, key, size) != 0))
        k = k->next;
    if (k) {
        k->recalled = true;
    } else {
        k = evict(set);
        k->key_size = size;
        k->interval = interval;
        if (!learn(set, report, k))
            return NULL;
        memcpy(k->key, key, size);
        k->hash = hash;
        k->born = ++set->births;
        k->next = *bucket_of(set, hash);
        *bucket_of(set, hash) = k;
    }
    k->last_call = set->call;
    return k;
}
