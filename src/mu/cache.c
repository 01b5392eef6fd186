/* Finds reports by their contents, and evicts those that have not come for the longest. */
#include "mu/cache.h"

#include <math.h>
#include <stdlib.h>

void nrcsi_cache_free(report_cache *cache)
{
    for (size_t i = 0; i < CACHED_REPORTS; i++)
        free(cache->item[i].arrays.memory);
    free(cache->layers.memory);
}

static cached_report **bucket_of(report_cache *cache, uint64_t hash)
{
    return &cache->bucket[(hash >> 32) % COUNT(cache->bucket)];
}

/* The clock algorithm: the first that has not been used since the hand last passed. */
static cached_report *evict(report_cache *cache)
{
    cached_report *c;
    for (bool spared = true; spared; cache->hand = (cache->hand + 1) % CACHED_REPORTS) {
        c = &cache->item[cache->hand];
        c->place = cache->hand;
        spared = c->used || c->last_call == cache->call;
        c->used = false;
    }
    cached_report **link = bucket_of(cache, c->hash);
    while (*link && *link != c)
        link = &(*link)->next;
    if (*link)
        *link = c->next;
    return c;
}

/* Bytes that are equal just when two reports, and the intervals taken of them, are. */
typedef struct report_key {
    size_t size;
    uint64_t hash, order;
    uint8_t bytes[MAX_REPORT_KEY + 1 + sizeof(uint64_t)];
} report_key;

static uint64_t mix(uint64_t hash, uint64_t word)
{
    return (hash ^ hash >> 29 ^ word) * 0x9e3779b97f4a7c15;
}

static void make_key(report_key *key, const nrcsi_report *report, unsigned interval)
{
    uint64_t word;
    key->size = nrcsi_report_key(report, key->bytes);
    key->bytes[key->size++] = (uint8_t)interval;
    memset(key->bytes + key->size, 0, sizeof word);
    const nrcsi_config *c = &report->plan->config;
    key->order = mix(mix(mix(mix(c->codebook, c->n1), c->bwp_start), c->bwp_size), c->subband_size);
    for (size_t at = 0; at < key->size; at += sizeof word) {
        memcpy(&word, key->bytes + at, sizeof word);
        key->order = mix(key->order, word);
    }
    memcpy(key->bytes + key->size, &report->plan->serial, sizeof word);
    key->size += sizeof word;
    key->hash = mix(key->order, report->plan->serial);
}

uint64_t nrcsi_report_hash(const nrcsi_report *report)
{
    report_key key;
    make_key(&key, report, 0);
    return key.hash;
}

static cached_report *add(report_cache *cache, const report_key *key, const nrcsi_report *report,
                          unsigned interval)
{
    cached_report *c = evict(cache);
    c->key_size = key->size;
    c->interval = interval;
    if (!nrcsi_describe_report(c, report, &cache->layers))
        return NULL;
    memcpy(c->key, key->bytes, key->size);
    c->change = NAN;
    c->hash = key->hash;
    c->order = key->order;
    c->born = ++cache->births;
    c->next = *bucket_of(cache, c->hash);
    return *bucket_of(cache, c->hash) = c;
}

static void reuse(cached_report *c)
{
    c->used = true;
    /* When cells take turns, its rows have left the processor's cache since the last call. */
    for (size_t i = 0; i < rows_size(c, c->band_count); i += TILE)
        __builtin_prefetch(c->rows.cover + i, 0, 2);
}

cached_report *nrcsi_cache_look_up(report_cache *cache, const nrcsi_report *report,
                                   unsigned interval)
{
    report_key key;
    interval = MIN(interval, MAX(report->plan->intervals, 1U) - 1);
    make_key(&key, report, interval);
    cached_report *c = *bucket_of(cache, key.hash);
    while (c && (c->hash != key.hash || c->key_size != key.size ||
                 memcmp(c->key, key.bytes, key.size) != 0))
        c = c->next;
    if (c)
        reuse(c);
    else if (!(c = add(cache, &key, report, interval)))
        return NULL;
    c->last_call = cache->call;
    return c;
}
