#include "io/files.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "base/platform.h"

static file_path path_of(const char *first, const char *second, const char *third)
{
    file_path path;
    const int length = snprintf(path.text, sizeof path.text, "%s%s%s", first, second, third);
    if (length < 0 || (size_t)length >= sizeof path.text)
        path.text[0] = '\0';
    return path;
}

file_path path_join(const char *folder, const char *name)
{
    const size_t length = strlen(folder);
    if (length == 0)
        return path_of("", "", "");
    return path_of(folder, folder[length - 1] == '/' ? "" : "/", name);
}

file_path path_parent(const char *path)
{
    file_path copy = path_of(path, "", "");
    return path_of(dirname(copy.text), "", "");
}

file_path path_for_netcdf(int descriptor, const char *path)
{
    file_path name;
    if (platform_descriptor_file(descriptor, name.text) || realpath(path, name.text))
        return name;
    return path_of("", "", "");
}

bool path_exists(const char *path)
{
    struct stat status;
    return lstat(path, &status) == 0;
}

bool path_is_folder(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 && S_ISDIR(status.st_mode);
}

bool path_is_same(const char *a, const char *b)
{
    struct stat first, second;
    return stat(a, &first) == 0 && stat(b, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

static bool transfer(int descriptor, bool writing, char *data, size_t bytes, off_t offset)
{
    for (size_t done = 0; done < bytes;) {
        const ssize_t count =
            writing ? pwrite(descriptor, data + done, bytes - done, offset + (off_t)done)
                    : pread(descriptor, data + done, bytes - done, offset + (off_t)done);
        if (count == 0)
            errno = writing ? ENOSPC : ENODATA;
        if (count > 0)
            done += (size_t)count;
        else if (errno != EINTR)
            return false;
    }
    return true;
}

bool file_read_at(int descriptor, void *data, size_t bytes, uint64_t offset)
{
    return transfer(descriptor, false, data, bytes, (off_t)offset);
}

bool file_write_at(int descriptor, const void *data, size_t bytes, uint64_t offset)
{
    return transfer(descriptor, true, (void *)data, bytes, (off_t)offset);
}

void file_record_fault(fault *error, const char *verb, const char *path)
{
    if (path[0] == '\0')
        fault_record(error, FAULT_SYSTEM, "cannot %s a file: its path is too long", verb);
    else
        fault_record(error, FAULT_SYSTEM, "cannot %s %s: %s", verb, path, strerror(errno));
}

bool file_sync(const char *path, fault *error)
{
    const int descriptor = open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) /* a folder may allow writing but not reading */
        return errno == EACCES || file_fault(error, "write", path);
    /* EINVAL comes from file systems that have nothing to sync. */
    const bool ok = fsync(descriptor) == 0 || errno == EINVAL || file_fault(error, "write", path);
    close(descriptor);
    return ok;
}

bool file_write_text(const char *path, const char *text, fault *error)
{
    const int descriptor = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
    if (descriptor < 0)
        return file_fault(error, "write", path);
    const bool ok =
        file_write_at(descriptor, text, strlen(text), 0) || file_fault(error, "write", path);
    return (close(descriptor) == 0 || !ok || file_fault(error, "write", path)) && ok;
}

static bool copy_bytes(int source, const char *from, int target, const char *to, fault *error)
{
    char bytes[1 << 16];
    for (uint64_t done = 0;;) {
        const ssize_t count = read(source, bytes, sizeof bytes);
        if (count <= 0)
            return count == 0 || file_fault(error, "read", from);
        if (!file_write_at(target, bytes, (size_t)count, done))
            return file_fault(error, "write", to);
        done += (size_t)count;
    }
}

bool file_copy(const char *from, const char *to, fault *error)
{
    const int source = open(from, O_RDONLY | O_CLOEXEC);
    if (source < 0)
        return file_fault(error, "read", from);
    const int target = open(to, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0666);
    const bool ok =
        target >= 0 ? copy_bytes(source, from, target, to, error) : file_fault(error, "write", to);
    close(source);
    return target >= 0 && (close(target) == 0 || !ok || file_fault(error, "write", to)) && ok;
}

bool file_install(bool written, const char *draft, const char *path, fault *error)
{
    if (written && file_sync(draft, error) && file_move(draft, path, error))
        return true;
    (void)unlink(draft); /* the first failure is the one to report */
    return false;
}

bool folders_make(const char *path, size_t *made, fault *error)
{
    file_path part = path_of(path, "", "");
    for (char *end = part.text + (*part.text != '\0');; end++) {
        const char found = *end;
        if (found != '/' && found != '\0')
            continue;
        *end = '\0';
        if (mkdir(part.text, 0777) == 0)
            ++*made;
        else if (errno != EEXIST && !path_is_folder(part.text))
            return file_fault(error, "make the folder", part.text);
        *end = found;
        if (found == '\0')
            return true;
    }
}

bool file_move(const char *from, const char *to, fault *error)
{
    return rename(from, to) == 0 || file_fault(error, "write", to);
}

bool file_remove(const char *path, fault *error)
{
    return !path_exists(path) || unlink(path) == 0 || file_fault(error, "remove", path);
}

/* A pipe must not be read here. */
bool path_is_of_run(const char *path)
{
    struct stat status;
    if (stat(path, &status) != 0 || !S_ISREG(status.st_mode))
        return path_is_folder(path);
    char magic[4] = "";
    FILE *file = fopen(path, "rb");
    const bool known = file && fread(magic, 1, sizeof magic, file) == sizeof magic;
    if (file)
        (void)fclose(file);
    return known &&
           ((memcmp(magic, "CDF", 3) == 0 && magic[3] < '\t') || memcmp(magic, "\211HDF", 4) == 0);
}
