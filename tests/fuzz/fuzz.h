/* What the fuzz targets share. They run in a scratch folder, and abort on a broken promise. */
#ifndef SPHEX_FUZZ_H
#define SPHEX_FUZZ_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static inline void require(bool condition, const char *promise)
{
    if (condition)
        return;
    fprintf(stderr, "broken promise: %s\n", promise);
    abort();
}

static inline void save_input(const char *path, const uint8_t *data, size_t size)
{
    remove(path);
    FILE *file = fopen(path, "wb");
    require(file, "the scratch folder is writable");
    require(fwrite(data, 1, size, file) == size, "the input is written");
    require(fclose(file) == 0, "the input is closed");
}

#endif
