#include "common/arena.h"

#include <stdalign.h>
#include <stdlib.h>
#include <string.h>

static size_t block_size(const arena *a)
{
    return a->block ? a->block : 256 * KIB;
}

typedef struct arena_block {
    struct arena_block *older;
    size_t size;
    alignas(8) char bytes[];
} arena_block;

static bool add_block(arena *a, size_t size)
{
    const bool allowed = size < SIZE_MAX / 2 && (!a->limit || a->total + size <= a->limit);
    arena_block *block = allowed ? malloc(sizeof *block + size) : NULL;
    if (!block) {
        a->failed = true;
        return false;
    }
    block->older = a->blocks;
    block->size = size;
    a->blocks = block;
    a->next = block->bytes;
    a->left = size;
    a->total += size;
    return true;
}

void *arena_alloc(arena *a, size_t size)
{
    size = size < SIZE_MAX / 2 ? (MAX(size, 1) + 7) / 8 * 8 : size;
    if (size > a->left && !add_block(a, MAX(size, block_size(a))))
        return NULL;
    a->left -= size;
    a->next += size;
    return a->next - size;
}

void *arena_zeroed(arena *a, size_t count, size_t size)
{
    size_t bytes;
    void *memory = arena_alloc(a, __builtin_mul_overflow(count, size, &bytes) ? SIZE_MAX : bytes);
    return memory ? memset(memory, 0, bytes) : NULL;
}

char *arena_string(arena *a, const char *text, size_t length)
{
    char *copy = arena_alloc(a, length + 1);
    if (!copy)
        return NULL;
    memcpy(copy, text, length);
    copy[length] = '\0';
    return copy;
}

void arena_reset(arena *a)
{
    while (a->blocks && (a->blocks->older || a->blocks->size > block_size(a))) {
        arena_block *block = a->blocks;
        a->blocks = block->older;
        free(block);
    }
    a->next = a->blocks ? a->blocks->bytes : NULL;
    a->left = a->total = a->blocks ? block_size(a) : 0;
    a->failed = false;
}

void arena_free(arena *a)
{
    arena_reset(a);
    free(a->blocks);
    *a = (arena){.limit = a->limit, .block = a->block};
}
