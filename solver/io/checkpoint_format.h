/* What the writer and the reader of checkpoints share. docs/output.md describes the file. */
#ifndef SPHEX_CHECKPOINT_FORMAT_H
#define SPHEX_CHECKPOINT_FORMAT_H

#include <stdint.h>

#include "base/text.h"
#include "io/checkpoint.h"

#define CHECKPOINT_FORMAT_ATTRIBUTE "checkpoint_format"

enum { CHECKSUM_BYTES = 4 };

/* The header's numbers, each a scalar variable of doubles. */
typedef struct {
    const char *name;
    size_t offset; /* in a checkpoint_header */
    bool is_count; /* a size_t there */
} checkpoint_number;

enum { NUMBER_COUNT = 12 };
extern const checkpoint_number checkpoint_numbers[NUMBER_COUNT];

short_text checkpoint_variable_name(checkpoint_role role, const char *name);

/* A field is a (cosine, sine) pair for each order m = 0 ... n and, within it, degree l = m ... n.
 * This is the first pair of order m; with m = n + 1 it is the number of pairs. */
static inline size_t checkpoint_first_pair(size_t n, size_t m)
{
    return m * (2 * n + 3 - m) / 2;
}

/* Whether this rank holds order m, and if so where its cosine coefficient of degree m is. */
bool checkpoint_find_order(const sphex_layout *layout, size_t m, size_t *offset);

/* The CRC-32 of a file's first `bytes` bytes. False with errno set if they cannot be read. */
bool checkpoint_checksum(int descriptor, uint64_t bytes, uint32_t *sum);

#endif
