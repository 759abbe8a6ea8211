#include "io/checkpoint_format.h"

#include <stdio.h>
#include <stdlib.h>
#include <zlib.h>

const char *const checkpoint_number_names[NUMBER_COUNT] = {
    [NUMBER_DEGREE] = "degree",
    [NUMBER_TIME] = "time",
    [NUMBER_STEPS] = "steps",
    [NUMBER_LAST_STEP] = "last_step",
    [NUMBER_STRETCH_START] = "stretch_start",
    [NUMBER_STRETCH_END] = "stretch_end",
    [NUMBER_STRETCH_STEP] = "stretch_step",
    [NUMBER_STRETCH_COUNT] = "stretch_count",
    [NUMBER_STRETCH_DONE] = "stretch_done",
    [NUMBER_RECORDS] = "records",
    [NUMBER_RECORD_TIME] = "record_time",
    [NUMBER_REFERENCE_DEPTH] = "reference_depth",
};

checkpoint_name checkpoint_variable_name(checkpoint_role role, const char *name)
{
    checkpoint_name result;
    snprintf(result.text, sizeof result.text, "%s_%s", role == CHECKPOINT_STATE ? "state" : "input",
             name);
    return result;
}

bool order_map_create(const sphex_layout *layout, const communicator *comm, order_map *map,
                      fault *error)
{
    const size_t orders = layout->degree + 1;
    map->owner = calloc(orders, sizeof *map->owner);
    map->offset = calloc(orders, sizeof *map->offset);
    map->pairs = calloc(2 * orders, sizeof *map->pairs);
    if (!comm_agree(comm, (map->owner && map->offset && map->pairs) || fault_no_memory(error),
                    error))
        return false;
    for (size_t s = 0; s < layout->strip_count; s++) {
        const sphex_strip *strip = &layout->strips[s];
        for (size_t j = 0; j < strip->order_count; j++) {
            map->owner[strip->order + 2 * j] = (double)comm_rank(comm);
            map->offset[strip->order + 2 * j] = strip->offset + 2 * j * SPHEX_LANES + 2 * j;
        }
    }
    comm_merge(comm, map->owner, orders);
    return true;
}

void order_map_release(order_map *map)
{
    free(map->owner);
    free(map->offset);
    free(map->pairs);
}

bool checkpoint_checksum(int descriptor, uint64_t bytes, uint32_t *sum)
{
    unsigned char buffer[64 << 10];
    uLong crc = crc32(0, NULL, 0);
    for (uint64_t done = 0; done < bytes; done += sizeof buffer) {
        const size_t size = bytes - done < sizeof buffer ? bytes - done : sizeof buffer;
        if (!file_read_at(descriptor, buffer, size, done))
            return false;
        crc = crc32(crc, buffer, (uInt)size);
    }
    *sum = (uint32_t)crc;
    return true;
}
