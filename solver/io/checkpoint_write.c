#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "io/checkpoint_format.h"
#include "io/classic.h"
#include "io/dataset.h"

/* Variables are numbered as they are defined: the numbers, the vectors, the fields, the arrays, the
 * checksum.
 */
typedef struct {
    const char *name, *dimension;
    size_t length;
    const double *values;
} header_vector;

typedef struct {
    header_vector items[4];
    int count;
} header_vectors;

static bool all_zero(const double *values, size_t first, size_t end)
{
    while (first < end && values[first] == 0)
        first++;
    return first == end;
}

/* Up to the last block that is in use, and the first in any case. */
static size_t memory_length(const stepper_memory *memory)
{
    size_t length = STEPPER_MEMORY_HEAD + STEPPER_MEMORY_BLOCK;
    while (!all_zero(memory->values, length, STEPPER_MEMORY_SIZE))
        length += STEPPER_MEMORY_BLOCK;
    return length;
}

/* All but the first are left out while they say nothing. The first constant is among the numbers.
 */
static header_vectors list_vectors(const checkpoint_header *header)
{
    const run_position *position = &header->position;
    header_vectors list = {{{"controller", "memory", memory_length(&position->controller),
                             position->controller.values}},
                           1};
    if (!all_zero(header->constants, 1, CHECKPOINT_MAX_CONSTANTS))
        list.items[list.count++] =
            (header_vector){"constants", "constant", CHECKPOINT_MAX_CONSTANTS, header->constants};
    if (position->stabilizer.signature != 0)
        list.items[list.count++] = (header_vector){"stabilizer", "slot", STABILIZER_MEMORY_SIZE,
                                                   position->stabilizer.values};
    if (!all_zero(header->followed.sums, 0, SYSTEM_MAX_DATA))
        list.items[list.count++] =
            (header_vector){"followed", "entry", FOLLOWED_SIZE, header->followed.values};
    return list;
}

static void define(dataset *file, const checkpoint_header *header, size_t field_count,
                   const checkpoint_field *fields)
{
    const size_t n = header->degree;
    dataset_number(file, NC_GLOBAL, CHECKPOINT_FORMAT_ATTRIBUTE, NC_INT, CHECKPOINT_FORMAT);
    dataset_text(file, NC_GLOBAL, "source", "sphex " SPHEX_VERSION);
    dataset_text(file, NC_GLOBAL, "config", header->config);
    dataset_text(file, NC_GLOBAL, "history", header->history);

    const header_vectors vectors = list_vectors(header);
    const int memory = dataset_dimension(file, vectors.items->dimension, vectors.items->length);
    int dimensions[2] = {dataset_dimension(file, "harmonic", checkpoint_first_pair(n, n + 1))};
    dimensions[1] = dataset_dimension(file, "part", 2);
    for (size_t i = 0; i < NUMBER_COUNT; i++)
        dataset_variable(file, checkpoint_numbers[i].name, NC_DOUBLE, 0, NULL);
    for (int i = 0; i < vectors.count; i++) {
        const header_vector *vector = &vectors.items[i];
        const int along = i ? dataset_dimension(file, vector->dimension, vector->length) : memory;
        dataset_variable(file, vector->name, NC_DOUBLE, 1, &along);
    }
    for (size_t i = 0; i < field_count; i++)
        dataset_variable(file, checkpoint_variable_name(fields[i].role, fields[i].name).text,
                         NC_DOUBLE, 2, dimensions);
    for (size_t i = 0; i < header->array_count; i++) {
        const checkpoint_array *array = &header->arrays[i];
        int shape[2] = {
            dataset_dimension(file, short_format("rows_%zu", i).text, array->row_count)};
        shape[1] = dataset_dimension(file, short_format("columns_%zu", i).text, array->row_length);
        dataset_variable(file, array->name, NC_DOUBLE, 2, shape);
    }
    const int checksum = dataset_variable(file, "checksum", NC_INT, 0, NULL);
    dataset_text(file, checksum, "long_name", "CRC-32 of all bytes of the file before this value");
    dataset_end_definitions(file);
}

static void put_header(dataset *file, const checkpoint_header *header)
{
    for (int i = 0; i < NUMBER_COUNT; i++) {
        const void *member = (const char *)header + checkpoint_numbers[i].offset;
        const double value = checkpoint_numbers[i].is_count ? (double)*(const size_t *)member
                                                            : *(const double *)member;
        dataset_put(file, i, NULL, NULL, &value);
    }
    const header_vectors vectors = list_vectors(header);
    for (int i = 0; i < vectors.count; i++)
        dataset_put(file, NUMBER_COUNT + i, NULL, NULL, vectors.items[i].values);
}

static void put_field(dataset *file, int variable, const double *coef, const sphex_layout *layout,
                      const communicator *comm, double *pairs)
{
    const size_t n = layout->degree;
    for (size_t m = 0; m <= n; m++) {
        const size_t start[] = {checkpoint_first_pair(n, m), 0}, count[] = {n + 1 - m, 2};
        size_t offset = 0;
        const bool own = checkpoint_find_order(layout, m, &offset);
        for (size_t i = 0; i < count[0]; i++) {
            pairs[2 * i] = own ? coef[offset + i * SPHEX_LANES] : 0;
            pairs[2 * i + 1] = own && m > 0 ? coef[offset + i * SPHEX_LANES + 1] : 0;
        }
        comm_merge(comm, pairs, 2 * count[0]);
        if (comm_rank(comm) == 0)
            dataset_put(file, variable, start, count, pairs);
    }
}

/* `room` holds a row. */
static void put_array(dataset *file, int variable, const checkpoint_array *array,
                      const communicator *comm, double *room)
{
    for (size_t row = 0; row < array->row_count; row++) {
        for (size_t i = 0; i < array->row_length; i++)
            room[i] = array->rows[row] ? array->rows[row][i] : 0;
        comm_merge(comm, room, array->row_length);
        if (comm_rank(comm) == 0)
            dataset_put(file, variable, (size_t[]){row, 0}, (size_t[]){1, array->row_length}, room);
    }
}

bool checkpoint_write(const char *path, const checkpoint_header *header, size_t field_count,
                      const checkpoint_field *fields, const sphex_layout *layout,
                      const communicator *comm, fault *error)
{
    const size_t n = layout->degree;
    size_t longest = 2 * (n + 1), largest = 2 * checkpoint_first_pair(n, n + 1);
    for (size_t i = 0; i < header->array_count; i++) {
        const checkpoint_array *array = &header->arrays[i];
        longest = larger(longest, array->row_length);
        largest = larger(largest, array->row_count * array->row_length);
    }
    double *pairs = sphex_doubles(longest);
    if (!comm_agree(comm, pairs || fault_no_memory(error), error)) {
        free(pairs);
        return false;
    }
    const int first_field = NUMBER_COUNT + list_vectors(header).count;
    dataset file = {0};
    if (comm_rank(comm) == 0) {
        file = dataset_create(path, sizeof(double) * (double)largest);
        define(&file, header, field_count, fields);
        put_header(&file, header);
    }
    for (size_t i = 0; i < field_count; i++)
        put_field(&file, first_field + (int)i, fields[i].coef, layout, comm, pairs);
    const int first_array = first_field + (int)field_count;
    for (size_t i = 0; i < header->array_count; i++)
        put_array(&file, first_array + (int)i, &header->arrays[i], comm, pairs);
    free(pairs);

    const double unsealed = 0;
    if (comm_rank(comm) == 0)
        dataset_put(&file, first_array + (int)header->array_count, NULL, NULL, &unsealed);
    return comm_on_first(comm, dataset_close(&file, error) && checkpoint_seal(path, error), error);
}

static bool seal(int descriptor)
{
    const off_t size = lseek(descriptor, -CHECKSUM_BYTES, SEEK_END);
    uint32_t sum = 0;
    if (size < 0 || !checkpoint_checksum(descriptor, (uint64_t)size, &sum))
        return false;
    unsigned char bytes[CHECKSUM_BYTES];
    classic_encode(sum, bytes, sizeof bytes);
    return file_write_at(descriptor, bytes, sizeof bytes, (uint64_t)size);
}

bool checkpoint_seal(const char *path, fault *error)
{
    const int descriptor = open(path, O_RDWR | O_CLOEXEC);
    if (descriptor < 0)
        return file_fault(error, "write", path);
    const bool ok = seal(descriptor) || file_fault(error, "write", path);
    return (close(descriptor) == 0 || !ok || file_fault(error, "write", path)) && ok;
}
