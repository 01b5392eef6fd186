/* A hash table that remembers the order of insertion: uthash, behind functions. */
#ifndef SERVICE_COMMON_TABLE_H
#define SERVICE_COMMON_TABLE_H

#include "common/util.h"

#define HASH_NONFATAL_OOM 1
#include <uthash.h>

/* The first member of anything that goes in a table. */
typedef struct table_entry {
    UT_hash_handle hh;
    uint64_t key; /* in a table keyed by number */
} table_entry;

/* Zeros are an empty table. */
typedef struct table {
    table_entry *head;
} table;

void *table_find_bytes(const table *t, const void *key, size_t length);
/* The key must last as long as the entry. Returns false if memory runs out. */
bool table_add_bytes(table *t, table_entry *entry, const void *key, size_t length);

void *table_find(const table *t, uint64_t key);
/*
 * The entry for `key`; if there is none, a new one of `size` zeros. Returns NULL if memory runs
 * out.
 */
void *table_obtain(table *t, uint64_t key, size_t size);

/* Removes and frees. */
void table_delete(table *t, table_entry *entry);
/* Deletes every entry, after calling `release` on it unless that is NULL. */
void table_clear(table *t, void (*release)(void *entry));
size_t table_count(const table *t);

static inline void *table_first(const table *t)
{
    return t->head;
}

static inline void *table_next(const table_entry *entry)
{
    return entry->hh.next;
}

static inline uint64_t ue_key(uint32_t cell, uint32_t rnti)
{
    return (uint64_t)cell << 32 | rnti;
}

#endif
