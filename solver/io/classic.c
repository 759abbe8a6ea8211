#include "io/classic.h"

#include <endian.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "base/vectorize.h"
#include "io/files.h"

enum { DIMENSION_TAG = 10, VARIABLE_TAG = 11, ATTRIBUTE_TAG = 12, LONGEST_LIST = 1 << 16 };

/* Far above any real size, and far enough below 2^64 that sums of sizes cannot wrap. */
static const uint64_t largest_size = UINT64_C(1) << 46;

/* Reads on through a header. After the first thing that is wrong it yields zeros. */
typedef struct {
    int descriptor;
    uint64_t at, end;
    size_t count_bytes, offset_bytes;
    bool bad;
} cursor;

uint64_t classic_decode(const unsigned char *from, size_t bytes)
{
    uint64_t value = 0;
    for (size_t i = 0; i < bytes; i++)
        value = value << 8 | from[i];
    return value;
}

void classic_encode(uint64_t value, unsigned char *to, size_t bytes)
{
    for (size_t i = 0; i < bytes; i++)
        to[i] = (unsigned char)(value >> 8 * (bytes - 1 - i));
}

VECTORIZED static bool encode_floats(const double *restrict values, size_t count,
                                     unsigned char *restrict to)
{
    const uint32_t exponent = UINT32_C(0xff) << 23;
    uint32_t not_finite = 0;
    for (size_t i = 0; i < count; i++) {
        const float value = (float)values[i];
        uint32_t bits;
        memcpy(&bits, &value, sizeof bits);
        not_finite |= (bits & exponent) == exponent;
        bits = htobe32(bits);
        memcpy(to + i * sizeof bits, &bits, sizeof bits);
    }
    return !not_finite;
}

VECTORIZED static bool encode_doubles(const double *restrict values, size_t count,
                                      unsigned char *restrict to)
{
    const uint64_t exponent = UINT64_C(0x7ff) << 52;
    uint64_t not_finite = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t bits;
        memcpy(&bits, values + i, sizeof bits);
        not_finite |= (bits & exponent) == exponent;
        bits = htobe64(bits);
        memcpy(to + i * sizeof bits, &bits, sizeof bits);
    }
    return !not_finite;
}

bool classic_encode_values(nc_type type, const double *values, size_t count, unsigned char *to)
{
    return type == NC_FLOAT ? encode_floats(values, count, to) : encode_doubles(values, count, to);
}

static uint64_t padded(uint64_t bytes)
{
    return (bytes + 3) / 4 * 4;
}

/* Pass `bytes` bytes and their padding, copying them unless `to` is NULL. */
static void take(cursor *in, void *to, uint64_t bytes)
{
    in->bad = in->bad || padded(bytes) > in->end - in->at ||
              (to && !file_read_at(in->descriptor, to, bytes, in->at));
    if (!in->bad)
        in->at += padded(bytes);
}

static uint64_t take_number(cursor *in, size_t bytes, uint64_t most)
{
    unsigned char raw[8] = {0};
    take(in, raw, bytes);
    const uint64_t value = classic_decode(raw, bytes);
    in->bad = in->bad || value > most;
    return in->bad ? 0 : value;
}

static void take_name(cursor *in, char name[NC_MAX_NAME + 1])
{
    const uint64_t length = take_number(in, in->count_bytes, NC_MAX_NAME);
    memset(name, 0, NC_MAX_NAME + 1);
    take(in, name, length);
    in->bad = in->bad || length == 0 || strlen(name) != length;
}

/* The length of a list. An empty one may have the tag 0. */
static size_t take_list(cursor *in, uint64_t tag)
{
    const uint64_t found = take_number(in, 4, tag);
    const uint64_t count = take_number(in, in->count_bytes, LONGEST_LIST);
    in->bad = in->bad || (found != tag && (found || count)) || count > (in->end - in->at) / 8;
    return in->bad ? 0 : count;
}

static nc_type take_type(cursor *in)
{
    const uint64_t type = take_number(in, 4, in->count_bytes == 8 ? NC_UINT64 : NC_DOUBLE);
    in->bad = in->bad || type == NC_NAT;
    return (nc_type)type;
}

static uint64_t type_bytes(nc_type type)
{
    static const unsigned char bytes[NC_UINT64 + 1] = {0, 1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8};
    return bytes[type];
}

static void skip_attributes(cursor *in)
{
    for (size_t left = take_list(in, ATTRIBUTE_TAG); left > 0 && !in->bad; left--) {
        char name[NC_MAX_NAME + 1];
        take_name(in, name);
        const uint64_t bytes = type_bytes(take_type(in));
        take(in, NULL, bytes * take_number(in, in->count_bytes, largest_size));
    }
}

static void take_variable(cursor *in, const uint64_t *lengths, size_t dimension_count,
                          classic_variable *variable)
{
    take_name(in, variable->name);
    variable->count = 1;
    const uint64_t rank = take_number(in, in->count_bytes, NC_MAX_VAR_DIMS);
    for (uint64_t d = 0; d < rank && !in->bad; d++) {
        const uint64_t id = take_number(in, in->count_bytes, LONGEST_LIST);
        const uint64_t length = id < dimension_count ? lengths[id] : 0;
        if (id < dimension_count && length == 0 && d == 0)
            variable->in_records = true;
        else if (length == 0 || variable->count > largest_size / 8 / length)
            in->bad = true;
        else
            variable->count *= length;
    }
    skip_attributes(in);
    variable->type = take_type(in);
    take(in, NULL, in->count_bytes); /* its size, which CDF-2 cannot always hold */
    variable->begin = take_number(in, in->offset_bytes, largest_size);
}

static void add_up(classic_layout *layout, uint64_t header_end)
{
    size_t in_records = 0;
    uint64_t last_bytes = 0;
    layout->fixed_end = header_end;
    for (size_t i = 0; i < layout->variable_count; i++) {
        const classic_variable *variable = &layout->variables[i];
        const uint64_t bytes = variable->count * type_bytes(variable->type);
        if (variable->in_records) {
            if (in_records++ == 0)
                layout->record_begin = variable->begin;
            layout->record_bytes += padded(bytes);
            last_bytes = bytes;
        } else if (variable->begin + bytes > layout->fixed_end) {
            layout->fixed_end = variable->begin + bytes;
        }
    }
    if (in_records == 1) /* a lone record variable is not padded */
        layout->record_bytes = last_bytes;
}

static bool take_header(cursor *in, classic_layout *layout, fault *error)
{
    layout->records = take_number(in, in->count_bytes, largest_size);
    const size_t dimension_count = take_list(in, DIMENSION_TAG);
    uint64_t *lengths = calloc(dimension_count + 1, sizeof *lengths);
    if (!lengths)
        return fault_no_memory(error);
    for (size_t d = 0; d < dimension_count; d++) {
        char name[NC_MAX_NAME + 1];
        take_name(in, name);
        lengths[d] = take_number(in, in->count_bytes, largest_size);
    }
    skip_attributes(in);
    const size_t count = take_list(in, VARIABLE_TAG);
    layout->variables = calloc(count + 1, sizeof *layout->variables);
    for (size_t i = 0; layout->variables && i < count; i++)
        take_variable(in, lengths, dimension_count, &layout->variables[layout->variable_count++]);
    free(lengths);
    if (!layout->variables)
        return fault_no_memory(error);
    if (in->bad)
        return fault_set(error, FAULT_INPUT, "its netCDF header is malformed or cut short");
    add_up(layout, in->at);
    return true;
}

bool classic_read_layout(int descriptor, classic_layout *layout, fault *error)
{
    *layout = (classic_layout){0};
    struct stat status;
    if (fstat(descriptor, &status) != 0)
        return fault_set(error, FAULT_SYSTEM, "%s", strerror(errno));
    layout->file_bytes = (uint64_t)status.st_size;

    cursor in = {.descriptor = descriptor, .end = layout->file_bytes};
    char magic[4] = {0};
    take(&in, magic, sizeof magic);
    const char version = magic[3];
    if (in.bad || memcmp(magic, "CDF", 3) != 0 || (version != 1 && version != 2 && version != 5))
        return fault_set(error, FAULT_INPUT, "it is not a classic netCDF file");
    in.count_bytes = layout->count_bytes = version == 5 ? 8 : 4;
    in.offset_bytes = version == 1 ? 4 : 8;
    return take_header(&in, layout, error);
}

void classic_release(classic_layout *layout)
{
    free(layout->variables);
    *layout = (classic_layout){0};
}

const classic_variable *classic_find(const classic_layout *layout, const char *name)
{
    for (size_t i = 0; i < layout->variable_count; i++)
        if (strcmp(layout->variables[i].name, name) == 0)
            return &layout->variables[i];
    return NULL;
}

uint64_t classic_whole_records(const classic_layout *layout)
{
    if (layout->record_bytes == 0 || layout->file_bytes < layout->record_begin)
        return 0;
    const uint64_t held = (layout->file_bytes - layout->record_begin) / layout->record_bytes;
    return held < layout->records ? held : layout->records;
}
