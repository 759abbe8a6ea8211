#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "io/checkpoint_format.h"
#include "io/classic.h"
#include "io/netcdf_calls.h"

static void record_damage(const checkpoint *self, const char *cause, fault *error)
{
    fault_record(error, FAULT_INPUT, "the checkpoint %s is damaged: %s", self->path.text, cause);
}

#define damaged(self, cause, error) (record_damage(self, cause, error), fault_false())

/* ---- The file as bytes ---- */

/* The format's number is the first attribute in every format. It is looked up before the checksum,
 * which a later format may compute in another way. Returns 0 if it is not there. */
static uint64_t peek_format(int descriptor, uint64_t size)
{
    unsigned char head[1024];
    const size_t length = size < sizeof head ? size : sizeof head;
    const size_t name_length = strlen(CHECKPOINT_FORMAT_ATTRIBUTE);
    if (length < 4 || !file_read_at(descriptor, head, length, 0))
        return 0;
    const unsigned char *name = memmem(head, length, CHECKPOINT_FORMAT_ATTRIBUTE, name_length);
    if (!name)
        return 0;
    const size_t type_at = (size_t)(name - head) + (name_length + 3) / 4 * 4;
    const size_t value_at = type_at + 4 + (head[3] == 5 ? 8 : 4);
    if (value_at + 4 > length || classic_decode(head + type_at, 4) != NC_INT ||
        classic_decode(head + value_at - 4, 4) != 1)
        return 0;
    return classic_decode(head + value_at, 4);
}

static bool check_sum(const checkpoint *self, int descriptor, uint64_t size, fault *error)
{
    unsigned char stored[CHECKSUM_BYTES];
    uint32_t sum = 0;
    if (!checkpoint_checksum(descriptor, size - sizeof stored, &sum) ||
        !file_read_at(descriptor, stored, sizeof stored, size - sizeof stored))
        return damaged(self, strerror(errno), error);
    return sum == classic_decode(stored, sizeof stored) ||
           damaged(self, "its checksum does not match", error);
}

static bool check_layout(const checkpoint *self, int descriptor, fault *error)
{
    classic_layout layout;
    bool ok = classic_read_layout(descriptor, &layout, error);
    if (!ok && error->kind == FAULT_INPUT)
        record_damage(self, error->message, error);
    if (ok && layout.fixed_end > layout.file_bytes)
        ok = damaged(self, "it is cut short", error);
    if (ok && layout.record_bytes > 0)
        ok = damaged(self, "it has records, as no checkpoint does", error);
    classic_release(&layout);
    return ok;
}

static bool check_bytes(checkpoint *self, int descriptor, fault *error)
{
    const char *path = self->path.text;
    struct stat status;
    if (fstat(descriptor, &status) != 0)
        return file_fault(error, "read", path);
    if (!S_ISREG(status.st_mode))
        return fault_set(error, FAULT_INPUT, "%s is not a checkpoint file", path);
    const uint64_t size = (uint64_t)status.st_size, format = peek_format(descriptor, size);
    if (format == 0)
        return fault_set(error, FAULT_INPUT, "%s is damaged, or is not a sphex checkpoint", path);
    self->format = format;
    self->too_new = format > CHECKPOINT_FORMAT;
    if (self->too_new)
        return fault_set(error, FAULT_INPUT,
                         "%s has checkpoint format %llu, and sphex %s reads up to format %d; "
                         "resume it with a newer sphex",
                         path, (unsigned long long)format, SPHEX_VERSION, CHECKPOINT_FORMAT);
    return check_layout(self, descriptor, error) && check_sum(self, descriptor, size, error);
}

/* ---- The header ---- */

static bool read_text(const checkpoint *self, const char *name, char **text, fault *error)
{
    nc_type type = NC_NAT;
    size_t length = 0;
    if (nc_inq_att(self->id, NC_GLOBAL, name, &type, &length) != NC_NOERR || type != NC_CHAR)
        return damaged(self, "it lacks its config", error);
    *text = calloc(length + 1, 1);
    if (!*text)
        return fault_no_memory(error);
    const int status = nc_get_att_text(self->id, NC_GLOBAL, name, *text);
    return status == NC_NOERR || damaged(self, nc_strerror(status), error);
}

/* Whether the variable holds doubles in `rank` dimensions, at most two. Gives their lengths. */
static bool get_shape(const checkpoint *self, int variable, int rank, size_t *shape)
{
    nc_type type = NC_NAT;
    int found_rank = 0, dimensions[2] = {0};
    bool ok = nc_inq_var(self->id, variable, NULL, &type, &found_rank, NULL, NULL) == NC_NOERR &&
              type == NC_DOUBLE && found_rank == rank &&
              nc_inq_vardimid(self->id, variable, dimensions) == NC_NOERR;
    for (int d = 0; ok && d < rank; d++)
        ok = nc_inq_dimlen(self->id, dimensions[d], &shape[d]) == NC_NOERR;
    return ok;
}

/* -1, which is of no shape, if there is none. */
static int find_variable(const checkpoint *self, const char *name)
{
    int variable = 0;
    return nc_inq_varid(self->id, name, &variable) == NC_NOERR ? variable : -1;
}

/* A scalar, or with room for more than one a vector, as far as it fits. Returns the length in the
 * file, or 0 if it cannot be read. */
static size_t read_values(const checkpoint *self, const char *name, size_t room, double *values)
{
    const int variable = find_variable(self, name);
    size_t length = 1;
    if (!get_shape(self, variable, room > 1, &length))
        return 0;
    const size_t start = 0, count = length < room ? length : room;
    return nc_get_vara_double(self->id, variable, &start, &count, values) == NC_NOERR ? length : 0;
}

/* A vector that the file may lack. */
static bool read_optional(const checkpoint *self, const char *name, size_t count, double *values,
                          fault *error)
{
    if (find_variable(self, name) < 0)
        return true;
    bool ok = read_values(self, name, count, values) == count;
    for (size_t i = 0; i < count; i++)
        ok = ok && isfinite(values[i]);
    return ok ||
           damaged(self, short_format("its variable '%s' is cut short or not finite", name).text,
                   error);
}

static bool read_numbers(checkpoint *self, fault *error)
{
    checkpoint_header *header = &self->header;
    run_position *position = &header->position;
    bool whole = true;
    for (const checkpoint_number *number = checkpoint_numbers;
         number < checkpoint_numbers + NUMBER_COUNT; number++) {
        double value = 0;
        if (!read_values(self, number->name, 1, &value) || !isfinite(value))
            return damaged(self, "one of its numbers is missing or not finite", error);
        void *member = (char *)header + number->offset;
        if (!number->is_count)
            *(double *)member = value;
        else if (value >= 0 && value <= 0x1p53 && value == floor(value))
            *(size_t *)member = (size_t)value;
        else
            whole = false;
    }
    if (!read_optional(self, "constants", CHECKPOINT_MAX_CONSTANTS, header->constants, error) ||
        !read_optional(self, "stabilizer", STABILIZER_MEMORY_SIZE, position->stabilizer.values,
                       error) ||
        !read_optional(self, "followed", FOLLOWED_SIZE, header->followed.values, error))
        return false;
    const size_t length =
        read_values(self, "controller", STEPPER_MEMORY_SIZE, position->controller.values);
    if (length % STEPPER_MEMORY_BLOCK != STEPPER_MEMORY_HEAD)
        return damaged(self, "it lacks the state of the step control", error);
    if (!whole || header->degree < 1 || header->degree > SPHEX_MAX_DEGREE || header->records < 1 ||
        position->stretch.done > position->stretch.count ||
        position->stretch.start > position->time)
        return damaged(self, "its numbers contradict each other", error);
    return true;
}

static bool open_file(checkpoint *self, fault *error)
{
    const char *path = self->path.text;
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (descriptor < 0 && (errno == ENOENT || errno == ENOTDIR))
        return fault_set(error, FAULT_INPUT, "%s does not exist", path);
    if (descriptor < 0)
        return file_fault(error, "read", path);
    bool ok = check_bytes(self, descriptor, error);
    if (ok) {
        size_t buffer_bytes = 64 << 10;
        const int status =
            nc__open(path_for_netcdf(descriptor, path).text, NC_NOWRITE, &buffer_bytes, &self->id);
        self->open = status == NC_NOERR;
        ok = self->open || damaged(self, nc_strerror(status), error);
    }
    close(descriptor);
    return ok && read_text(self, "config", &self->config, error) &&
           read_text(self, "history", &self->history, error) && read_numbers(self, error);
}

static bool broadcast_text(const communicator *comm, char **text, fault *error)
{
    size_t size = *text ? strlen(*text) + 1 : 1;
    comm_broadcast(comm, &size, sizeof size);
    if (!*text)
        *text = calloc(size, 1);
    if (!comm_agree(comm, *text || fault_no_memory(error), error))
        return false;
    comm_broadcast(comm, *text, size);
    return true;
}

bool checkpoint_open(const char *path, const communicator *comm, checkpoint **out, bool *too_new,
                     fault *error)
{
    *out = NULL;
    checkpoint *self = calloc(1, sizeof *self);
    bool ok = self || fault_no_memory(error);
    if (self) {
        self->comm = comm;
        snprintf(self->path.text, sizeof self->path.text, "%s", path);
        ok = comm_rank(comm) != 0 || open_file(self, error);
    }
    const bool newer = comm_any(comm, self && self->too_new);
    if (too_new)
        *too_new = newer;
    if (!comm_agree(comm, ok, error) || !broadcast_text(comm, &self->config, error) ||
        !broadcast_text(comm, &self->history, error)) {
        checkpoint_close(self);
        return false;
    }
    comm_broadcast(comm, &self->header, sizeof self->header);
    comm_broadcast(comm, &self->format, sizeof self->format);
    self->header.config = self->config;
    self->header.history = self->history;
    *out = self;
    return true;
}

void checkpoint_close(checkpoint *self)
{
    if (!self)
        return;
    if (self->open)
        (void)nc_close(self->id); /* it was only read */
    free(self->config);
    free(self->history);
    free(self);
}

/* ---- Fields ---- */

static bool check_field(const checkpoint *self, int variable, fault *error)
{
    const size_t n = self->header.degree;
    size_t shape[2];
    return (get_shape(self, variable, 2, shape) && shape[0] == checkpoint_first_pair(n, n + 1) &&
            shape[1] == 2) ||
           damaged(self, "a field has the wrong shape", error);
}

static bool read_order(const checkpoint *self, int variable, size_t m, size_t length, double *pairs,
                       fault *error)
{
    const size_t start[] = {checkpoint_first_pair(self->header.degree, m), 0};
    const size_t count[] = {length, 2};
    const int status = nc_get_vara_double(self->id, variable, start, count, pairs);
    if (status != NC_NOERR)
        return damaged(self, nc_strerror(status), error);
    for (size_t i = 0; i < 2 * length; i++)
        if (!isfinite(pairs[i]))
            return damaged(self, "a coefficient is not finite", error);
    return true;
}

/* After a failed read rank 0 still sends, so that nobody is left waiting. */
static bool scatter_field(const checkpoint *self, int variable, const sphex_layout *layout,
                          double *pairs, double *coef, fault *error)
{
    const size_t n = layout->degree < self->header.degree ? layout->degree : self->header.degree;
    bool ok = !self->open || check_field(self, variable, error);
    for (size_t m = 0; m <= n; m++) {
        const size_t length = n + 1 - m;
        if (self->open && ok)
            ok = read_order(self, variable, m, length, pairs, error);
        comm_broadcast(self->comm, pairs, 2 * length * sizeof *pairs);
        size_t offset = 0;
        const bool own = checkpoint_find_order(layout, m, &offset);
        for (size_t i = 0; own && i < length; i++) {
            coef[offset + i * SPHEX_LANES] = pairs[2 * i];
            coef[offset + i * SPHEX_LANES + 1] = m > 0 ? pairs[2 * i + 1] : 0;
        }
    }
    return comm_agree(self->comm, ok, error);
}

bool checkpoint_read(const checkpoint *self, checkpoint_role role, const char *name,
                     const sphex_layout *layout, double *coef, bool *found, fault *error)
{
    int variable = self->open ? find_variable(self, checkpoint_variable_name(role, name).text) : -1;
    comm_broadcast(self->comm, &variable, sizeof variable);
    if (found)
        *found = variable >= 0;
    if (variable < 0)
        return found || fault_set(error, FAULT_INPUT, "the checkpoint %s lacks the field '%s'",
                                  self->path.text, name);
    double *pairs = sphex_doubles(2 * (layout->degree + 1));
    const bool ok = comm_agree(self->comm, pairs || fault_no_memory(error), error) &&
                    scatter_field(self, variable, layout, pairs, coef, error);
    free(pairs);
    return ok;
}

bool checkpoint_read_array(const checkpoint *self, const checkpoint_array *array, bool *found,
                           fault *error)
{
    const int variable = self->open ? find_variable(self, array->name) : -1;
    size_t shape[2] = {0};
    const bool fits =
        comm_any(self->comm, self->open && get_shape(self, variable, 2, shape) &&
                                 shape[0] == array->row_count && shape[1] == array->row_length);
    if (found)
        *found = fits;
    if (!fits)
        return found || fault_set(error, FAULT_INPUT, "the checkpoint %s lacks '%s'",
                                  self->path.text, array->name);
    double *room = sphex_doubles(array->row_length);
    const bool allocated = comm_agree(self->comm, room || fault_no_memory(error), error);
    bool ok = allocated;
    for (size_t row = 0; allocated && row < array->row_count; row++) {
        const int status = self->open && ok
                               ? nc_get_vara_double(self->id, variable, (size_t[]){row, 0},
                                                    (size_t[]){1, array->row_length}, room)
                               : NC_NOERR;
        ok = ok && (status == NC_NOERR || damaged(self, nc_strerror(status), error));
        comm_broadcast(self->comm, room, array->row_length * sizeof *room);
        if (array->rows[row])
            memcpy(array->rows[row], room, array->row_length * sizeof *room);
    }
    free(room);
    return allocated && comm_agree(self->comm, ok, error);
}
