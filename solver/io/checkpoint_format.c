#include "io/checkpoint_format.h"

#include <zlib.h>

const checkpoint_number checkpoint_numbers[NUMBER_COUNT] = {
    {"degree", offsetof(checkpoint_header, degree), true},
    {"time", offsetof(checkpoint_header, position.time), false},
    {"steps", offsetof(checkpoint_header, position.steps), true},
    {"last_step", offsetof(checkpoint_header, position.last_step), false},
    {"stretch_start", offsetof(checkpoint_header, position.stretch.start), false},
    {"stretch_end", offsetof(checkpoint_header, position.stretch.end), false},
    {"stretch_step", offsetof(checkpoint_header, position.stretch.step), false},
    {"stretch_count", offsetof(checkpoint_header, position.stretch.count), true},
    {"stretch_done", offsetof(checkpoint_header, position.stretch.done), true},
    {"records", offsetof(checkpoint_header, records), true},
    {"record_time", offsetof(checkpoint_header, record_time), false},
    {"reference_depth", offsetof(checkpoint_header, constants), false},
};

short_text checkpoint_variable_name(checkpoint_role role, const char *name)
{
    static const char *const prefixes[] = {"state", "input", "sum"};
    return short_format("%s_%s", prefixes[role], name);
}

bool checkpoint_find_order(const sphex_layout *layout, size_t m, size_t *offset)
{
    for (size_t s = 0; s < layout->strip_count; s++) {
        const sphex_strip *strip = &layout->strips[s];
        if (m >= strip->order && m < strip->order + 2 * strip->order_count &&
            m % 2 == strip->order % 2) {
            *offset = strip->offset + (m - strip->order) * (SPHEX_LANES + 1);
            return true;
        }
    }
    return false;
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
