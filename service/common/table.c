#include "common/table.h"

#include <stdlib.h>

/* The high half of a Fibonacci hash: cheaper than hashing eight bytes, and as even. */
static unsigned hash_number(uint64_t key)
{
    return (unsigned)((key ^ key >> 29) * 0x9e3779b97f4a7c15 >> 32);
}

static inline table_entry *find(const table *t, const void *key, size_t length, unsigned hash)
{
    table_entry *found;
    HASH_FIND_BYHASHVALUE(hh, t->head, key, (unsigned)length, hash, found);
    return found;
}

static bool add(table *t, table_entry *entry, const void *key, size_t length, unsigned hash)
{
    HASH_ADD_KEYPTR_BYHASHVALUE(hh, t->head, key, (unsigned)length, hash, entry);
    return entry->hh.tbl != NULL;
}

/* FNV-1a. */
static unsigned hash_bytes(const uint8_t *key, size_t length)
{
    uint64_t hash = 0xcbf29ce484222325;
    for (size_t i = 0; i < length; i++)
        hash = (hash ^ key[i]) * 0x100000001b3;
    return hash_number(hash);
}

void *table_find_bytes(const table *t, const void *key, size_t length)
{
    return find(t, key, length, hash_bytes(key, length));
}

bool table_add_bytes(table *t, table_entry *entry, const void *key, size_t length)
{
    return add(t, entry, key, length, hash_bytes(key, length));
}

void *table_find(const table *t, uint64_t key)
{
    return find(t, &key, sizeof key, hash_number(key));
}

void *table_obtain(table *t, uint64_t key, size_t size)
{
    table_entry *entry = table_find(t, key);
    if (entry)
        return entry;
    entry = calloc(1, size);
    if (!entry)
        return NULL;
    entry->key = key;
    if (add(t, entry, &entry->key, sizeof key, hash_number(key)))
        return entry;
    free(entry);
    return NULL;
}

void table_delete(table *t, table_entry *entry)
{
    HASH_DELETE(hh, t->head, entry);
    free(entry);
}

void table_clear(table *t, void (*release)(void *entry))
{
    table_entry *entry = t->head;
    HASH_CLEAR(hh, t->head);
    while (entry) {
        table_entry *next = table_next(entry);
        if (release)
            release(entry);
        free(entry);
        entry = next;
    }
}

size_t table_count(const table *t)
{
    return HASH_CNT(hh, t->head);
}
