/* Many small allocations with one owner, released together. Start from {0}. */
#ifndef SPHEX_ARENA_H
#define SPHEX_ARENA_H

#include <stdbool.h>
#include <stddef.h>

typedef struct {
    struct arena_block *blocks;
} arena;

/* All return NULL without memory. arena_array gives zeros, and accepts a count of 0. */
void *arena_array(arena *pool, size_t count, size_t size);
char *arena_string(arena *pool, const char *bytes, size_t length);
char *arena_format(arena *pool, const char *format, ...) __attribute__((format(printf, 2, 3)));

void arena_release(arena *pool);

/* For arrays that grow, outside any arena: returns `items`, moved if need be, with room for
 * `count` items. Without memory it returns NULL and leaves them as they were. */
void *array_reserve(void *items, size_t *capacity, size_t count, size_t size);

#endif
