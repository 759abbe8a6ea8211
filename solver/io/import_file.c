/* Opening and reading a data file, and the true cause when netCDF cannot. */
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/platform.h"
#include "base/text.h"
#include "io/classic.h"
#include "io/import_source.h"

static fault_kind kind_of(int cause)
{
    return cause == EMFILE || cause == ENFILE || cause == ENOMEM || cause == EIO || cause == ESTALE
               ? FAULT_SYSTEM
               : FAULT_INPUT;
}

bool import_netcdf_ok(int status, fault *error)
{
    switch (status) {
    case NC_NOERR:
        return true;
    case NC_ENOMEM:
    case ENOMEM:
        return fault_no_memory(error);
    case NC_ENOTBUILT:
        return fault_set(error, FAULT_INPUT,
                         "this netCDF library was built without the file's format, which may be "
                         "HDF4; convert the file to netCDF");
    case NC_EHDFERR:
    case NC_ETRUNC:
    case NC_EFILEMETA:
    case NC_EDIMMETA:
    case NC_EATTMETA:
    case NC_EVARMETA:
    case EINVAL: /* what a classic header with impossible numbers gives */
        return fault_set(error, FAULT_INPUT, "the file is damaged or truncated (%s)",
                         nc_strerror(status));
    default:
        return fault_set(error, kind_of(status), "netCDF cannot read it: %s", nc_strerror(status));
    }
}

/* ---- Opening ---- */

static bool refuse_path(const char *path, fault *error)
{
    const int cause = errno;
    return fault_set(error, kind_of(cause), "%s%s", strerror(cause),
                     strstr(path, ":/") ? "; data must be a local file, not a URL" : "");
}

/* netCDF reads past the end of a classic file without complaint. */
static bool check_whole(int descriptor, fault *error)
{
    char magic[3];
    if (pread(descriptor, magic, sizeof magic, 0) != (ssize_t)sizeof magic)
        return fault_set(error, FAULT_INPUT, "the file is empty or truncated");
    if (memcmp(magic, "CDF", sizeof magic) != 0)
        return true;
    classic_layout layout;
    const bool readable = classic_read_layout(descriptor, &layout, error);
    const bool whole =
        layout.file_bytes >= layout.fixed_end &&
        (layout.record_bytes == 0 || classic_whole_records(&layout) == layout.records);
    const double held = (double)layout.file_bytes;
    const double promised =
        fmax((double)layout.fixed_end,
             (double)layout.record_begin + (double)layout.records * (double)layout.record_bytes);
    classic_release(&layout);
    if (!readable)
        return error->kind == FAULT_INPUT &&
               fault_prefix(error, "the file is damaged or truncated");
    return whole || fault_set(error, FAULT_INPUT,
                              "the file is truncated: it has %.0f of the %.0f bytes that its "
                              "header promises",
                              held, promised);
}

static bool refuse_format(const char *head, fault *error)
{
    static const char *const others[][2] = {
        {"GRIB", "GRIB; convert it, as with cdo -f nc copy"},
        {"\x1f\x8b", "a gzip archive; unpack it with gunzip"},
        {"BZh", "a bzip2 archive; unpack it with bunzip2"},
        {"\x28\xb5\x2f\xfd", "a zstd archive; unpack it with unzstd"},
        {"PK\x03\x04", "a zip archive; unpack it with unzip"},
    };
    for (size_t k = 0; k < sizeof others / sizeof *others; k++)
        if (strncmp(head, others[k][0], strlen(others[k][0])) == 0)
            return fault_set(error, FAULT_INPUT, "it is not a netCDF file but %s", others[k][1]);
    return fault_set(error, FAULT_INPUT, "it is not a netCDF file");
}

/* HDF5 has one status for damage and for a lock that it cannot take. */
static bool refuse_opening(int descriptor, int status, fault *error)
{
    enum { SUPERBLOCK_VERSION = 8, SUPERBLOCK_FLAGS = 11 };
    char head[SUPERBLOCK_FLAGS + 1] = "";
    if (pread(descriptor, head, sizeof head, 0) < 0)
        return fault_set(error, FAULT_SYSTEM, "%s", strerror(errno));
    if (status == NC_ENOTNC)
        return refuse_format(head, error);
    if (status != NC_EHDFERR)
        return import_netcdf_ok(status, error);
    if (flock(descriptor, LOCK_SH | LOCK_NB) != 0)
        return errno == EWOULDBLOCK
                   ? fault_set(error, FAULT_INPUT,
                               "it is locked by a program that has it open for writing; close it "
                               "there, or wait until that program ends")
                   : fault_set(error, FAULT_SYSTEM,
                               "its file system cannot lock it (%s); set "
                               "HDF5_USE_FILE_LOCKING=FALSE in the environment",
                               strerror(errno));
    if (memcmp(head, "\x89HDF", 4) == 0 && head[SUPERBLOCK_VERSION] == 3 && head[SUPERBLOCK_FLAGS])
        return fault_set(error, FAULT_INPUT,
                         "it is marked as open for writing; if its writer has ended, clear the "
                         "mark with h5clear -s");
    return import_netcdf_ok(status, error);
}

bool import_file_open(const char *path, import_file *file, fault *error)
{
    /* Without O_NONBLOCK, opening a named pipe would wait for a writer. */
    *file = (import_file){open(path, O_RDONLY | O_NONBLOCK | O_CLOEXEC | O_NOCTTY), .root = -1};
    struct stat status;
    if (file->descriptor < 0 || fstat(file->descriptor, &status) != 0)
        return refuse_path(path, error);
    if (!S_ISREG(status.st_mode))
        return fault_set(error, FAULT_INPUT, "it is %s",
                         S_ISDIR(status.st_mode) ? "a directory" : "not a regular file");
    file->bytes = (double)status.st_size;
    if (!check_whole(file->descriptor, error))
        return false;
    /* netCDF would fetch a name that looks like a URL, and rewrites others. So it never sees the
     * user's: it gets the name of a descriptor that is open on a regular file. */
    int root = -1;
    char name[PATH_MAX];
    const int result =
        platform_descriptor_file(file->descriptor, name) ? nc_open(name, NC_NOWRITE, &root) : errno;
    if (result != NC_NOERR)
        return refuse_opening(file->descriptor, result, error);
    file->root = root;
    return true;
}

void import_file_close(import_file *file)
{
    if (file->root >= 0)
        (void)nc_close(file->root); /* nothing was written */
    if (file->descriptor >= 0)
        (void)close(file->descriptor);
    *file = (import_file){.descriptor = -1, .root = -1};
}

/* ---- Reading ---- */

bool import_file_intact(const import_file *file, fault *error)
{
    struct stat status;
    if (fstat(file->descriptor, &status) != 0)
        return fault_set(error, FAULT_SYSTEM, "%s", strerror(errno));
    return (double)status.st_size >= file->bytes ||
           fault_set(error, FAULT_INPUT, "the file was truncated or rewritten while it was in use");
}

/* The number of a filter that the variable needs and HDF5 lacks, or 0. */
static unsigned missing_filter(import_variable variable)
{
    enum { MOST_FILTERS = 32, LAST_BUILT_IN = 3 };
    unsigned filters[MOST_FILTERS];
    size_t count = 0;
    if (nc_inq_var_filter_ids(variable.group, variable.id, &count, NULL) != NC_NOERR ||
        count > MOST_FILTERS ||
        nc_inq_var_filter_ids(variable.group, variable.id, &count, filters) != NC_NOERR)
        return 0;
    for (size_t f = 0; f < count; f++) {
#if NC_VERSION_MAJOR > 4 || NC_VERSION_MINOR >= 9
        if (nc_inq_filter_avail(variable.group, filters[f]) == NC_NOERR)
            continue;
#endif
        if (filters[f] > LAST_BUILT_IN)
            return filters[f];
    }
    return 0;
}

static short_text filter_name(unsigned filter)
{
    static const struct {
        unsigned number;
        const char *name;
    } known[] = {{4, "szip"},    {307, "bzip2"}, {32000, "lzf"}, {32001, "blosc"},
                 {32004, "lz4"}, {32013, "zfp"}, {32015, "zstd"}};
    for (size_t k = 0; k < sizeof known / sizeof *known; k++)
        if (known[k].number == filter)
            return short_format("%s", known[k].name);
    return filter ? short_format("filter %u", filter) : short_format("a filter");
}

bool import_get(import_variable variable, const size_t *start, const size_t *count, double *stored,
                fault *error)
{
    const int status = nc_get_vara_double(variable.group, variable.id, start, count, stored);
    const unsigned filter = status == NC_NOERR ? 0 : missing_filter(variable);
    if (!filter && status != NC_ENOFILTER)
        return import_netcdf_ok(status, error);
    return fault_set(error, FAULT_INPUT,
                     "it is compressed with %s, for which this netCDF library has no plugin; set "
                     "HDF5_PLUGIN_PATH to a folder that has one, or rewrite the file where it can "
                     "be read, with nccopy -F none",
                     filter_name(filter).text);
}
