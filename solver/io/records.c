#include "io/records.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "base/platform.h"

enum { RECORD_COUNT_OFFSET = 4, WRITEBACK_BYTES = 4 << 20 };

bool records_open(record_file *file, const char *folder, const char *name, fault *error)
{
    file->path = path_join(folder, name);
    const char *path = file->path.text;
    file->descriptor = open(path, O_RDWR | O_CLOEXEC);
    if (file->descriptor < 0 && errno == ENOENT)
        return fault_set(error, FAULT_INPUT, "%s is missing", path);
    if (file->descriptor < 0)
        return file_fault(error, "write", path);
    if (!classic_read_layout(file->descriptor, &file->layout, error))
        return fault_prefix(error, "cannot add records to %s", path);
    file->count = classic_whole_records(&file->layout);
    return records_find(file, "time", NC_DOUBLE, 1, &file->time, error);
}

void records_close(record_file *file)
{
    if (file->path.text[0] && file->descriptor >= 0)
        close(file->descriptor); /* records_sync has reported on all that a checkpoint relies on */
    classic_release(&file->layout);
}

bool records_find(const record_file *file, const char *name, nc_type type, size_t count,
                  const classic_variable **out, fault *error)
{
    const classic_variable *found = classic_find(&file->layout, name);
    if (!found || !found->in_records || found->type != type || found->count != count)
        return fault_set(error, FAULT_INPUT, "%s lacks the variable '%s' as this run writes it",
                         file->path.text, name);
    *out = found;
    return true;
}

static uint64_t position(const record_file *file, const classic_variable *variable, size_t record)
{
    return variable->begin + record * file->layout.record_bytes;
}

static bool write_at(const record_file *file, const unsigned char *bytes, size_t size,
                     uint64_t offset, fault *error)
{
    return file_write_at(file->descriptor, bytes, size, offset) ||
           file_fault(error, "write", file->path.text);
}

bool records_put(const record_file *file, const classic_variable *variable, size_t offset,
                 const unsigned char *bytes, size_t size, fault *error)
{
    return write_at(file, bytes, size, position(file, variable, file->count) + offset, error);
}

bool records_put_numbers(const record_file *file, const char *name, size_t count,
                         const double *values, double factor, fault *error)
{
    enum { PIECE = 2048 };
    unsigned char bytes[PIECE * sizeof *values];
    const classic_variable *variable = NULL;
    bool ok = records_find(file, name, NC_DOUBLE, count, &variable, error);
    for (size_t first = 0; ok && first < count; first += PIECE) {
        const size_t length = count - first < PIECE ? count - first : PIECE;
        for (size_t i = 0; i < length; i++)
            classic_encode_values(NC_DOUBLE, &(double){factor * values[first + i]}, 1,
                                  bytes + i * sizeof *values);
        ok = records_put(file, variable, first * sizeof *values, bytes, length * sizeof *values,
                         error);
    }
    return ok;
}

/* Make `count` the number of records, and `time` that of the last. */
static bool set_last(record_file *file, size_t count, double time, fault *error)
{
    unsigned char stamp[sizeof time], number[8];
    classic_encode_values(NC_DOUBLE, &time, 1, stamp);
    classic_encode(count, number, file->layout.count_bytes);
    if ((count > 0 &&
         !write_at(file, stamp, sizeof stamp, position(file, file->time, count - 1), error)) ||
        !write_at(file, number, file->layout.count_bytes, RECORD_COUNT_OFFSET, error))
        return false;
    file->count = count;
    return true;
}

/* Let the disk work while the run steps, so that a checkpoint has little to wait for. This is only
 * a hint, and records_sync reports any failure. */
static void start_writeback(const record_file *file)
{
    const uint64_t end = file->layout.record_begin + file->count * file->layout.record_bytes;
    const uint64_t from = (end - file->layout.record_bytes) / WRITEBACK_BYTES * WRITEBACK_BYTES;
    const uint64_t to = end / WRITEBACK_BYTES * WRITEBACK_BYTES;
    if (to > from)
        platform_start_writeback(file->descriptor, from, to - from);
}

bool records_commit(record_file *file, double time, fault *error)
{
    if (!set_last(file, file->count + 1, time, error))
        return false;
    start_writeback(file);
    return true;
}

bool records_get(const record_file *file, const classic_variable *variable, size_t record,
                 double *value, fault *error)
{
    unsigned char bytes[sizeof *value];
    if (!file_read_at(file->descriptor, bytes, sizeof bytes, position(file, variable, record)))
        return file_fault(error, "read", file->path.text);
    const uint64_t bits = classic_decode(bytes, sizeof bytes);
    memcpy(value, &bits, sizeof *value);
    return true;
}

bool records_keep(record_file *file, size_t count, double time, fault *error)
{
    const uint64_t size = file->layout.record_begin + count * file->layout.record_bytes;
    return set_last(file, count, time, error) && (ftruncate(file->descriptor, (off_t)size) == 0 ||
                                                  file_fault(error, "write", file->path.text));
}

bool records_sync(const record_file *file, fault *error)
{
    return fdatasync(file->descriptor) == 0 || errno == EINVAL ||
           file_fault(error, "write", file->path.text);
}
