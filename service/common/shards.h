/*
 * A table keyed by number. It is split into many small tables, so that growing or walking any one
 * of them takes only microseconds. A zeroed struct is empty.
 */
#ifndef SERVICE_COMMON_SHARDS_H
#define SERVICE_COMMON_SHARDS_H

#include "common/table.h"

enum { SHARD_BITS = 10, SHARDS = 1 << SHARD_BITS };

typedef struct shards {
    size_t count;
    table part[SHARDS];
} shards;

/* The shard is chosen by bits of the hash that the small tables do not use. */
static inline size_t shard_of(uint64_t key)
{
    return (key ^ key >> 29) * 0x9e3779b97f4a7c15 >> (64 - SHARD_BITS);
}

static inline void *shards_find(const shards *s, uint64_t key)
{
    return table_find(&s->part[shard_of(key)], key);
}

static inline void *shards_obtain(shards *s, uint64_t key, size_t size)
{
    table *part = &s->part[shard_of(key)];
    const size_t before = table_count(part);
    void *entry = table_obtain(part, key, size);
    s->count += table_count(part) - before;
    return entry;
}

static inline void shards_delete(shards *s, table_entry *entry)
{
    s->count--;
    table_delete(&s->part[shard_of(entry->key)], entry);
}

#endif
