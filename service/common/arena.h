/* Memory for one request or one document, given back all at once. A zeroed arena is empty. */
#ifndef SERVICE_COMMON_ARENA_H
#define SERVICE_COMMON_ARENA_H

#include "common/util.h"

typedef struct arena {
    struct arena_block *blocks;
    char *next;
    size_t left, total;
    size_t limit; /* on `total`; 0 for none */
    size_t block; /* taken at a time; 0 for the usual */
    bool failed;  /* something was refused since the last reset */
} arena;

/* All return NULL if memory runs out, or past the limit. Only arena_zeroed() clears. */
void *arena_alloc(arena *a, size_t size);
void *arena_zeroed(arena *a, size_t count, size_t size);
char *arena_string(arena *a, const char *text, size_t length);

/* Keeps one block, so that a steady load allocates nothing. */
void arena_reset(arena *a);
void arena_free(arena *a);

#endif
