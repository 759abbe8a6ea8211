#include "base/arena.h"

#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* One block for each allocation, so that the sanitizers see every overrun. */
struct arena_block {
    struct arena_block *next;
    max_align_t payload[];
};

void *arena_array(arena *pool, size_t count, size_t size)
{
    if (size && count > (SIZE_MAX - sizeof(struct arena_block)) / size)
        return NULL;
    struct arena_block *block = calloc(1, sizeof *block + count * size);
    if (!block)
        return NULL;
    block->next = pool->blocks;
    pool->blocks = block;
    return block->payload;
}

char *arena_string(arena *pool, const char *bytes, size_t length)
{
    char *copy = arena_array(pool, length + 1, 1);
    if (copy)
        memcpy(copy, bytes, length);
    return copy;
}

char *arena_format(arena *pool, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const int length = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    char *string = length < 0 ? NULL : arena_array(pool, (size_t)length + 1, 1);
    if (!string)
        return NULL;
    va_start(arguments, format);
    vsnprintf(string, (size_t)length + 1, format, arguments);
    va_end(arguments);
    return string;
}

void arena_release(arena *pool)
{
    while (pool->blocks) {
        struct arena_block *next = pool->blocks->next;
        free(pool->blocks);
        pool->blocks = next;
    }
}

void *array_reserve(void *items, size_t *capacity, size_t count, size_t size)
{
    if (items && count <= *capacity)
        return items;
    if (count > SIZE_MAX / 4 / size)
        return NULL;
    const size_t larger = 2 * count + 8;
    void *moved = realloc(items, larger * size);
    if (moved)
        *capacity = larger;
    return moved;
}
