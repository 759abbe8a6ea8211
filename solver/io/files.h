/* Small steps on files that the run folder's parts share. */
#ifndef SPHEX_FILES_H
#define SPHEX_FILES_H

#include <limits.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "base/fault.h"

typedef struct {
    char text[PATH_MAX];
} file_path;

/* folder/name. A path that is too long comes out empty, which no call on a file accepts. */
file_path path_join(const char *folder, const char *name);

/* The folder that holds the path's last part, which may be ".". */
file_path path_parent(const char *path);

/* A name under which the netCDF library finds an open file. It would take some paths for URLs, and
 * rewrite others. */
file_path path_for_netcdf(int descriptor, const char *path);

bool path_exists(const char *path);
bool path_is_folder(const char *path);
bool path_is_of_run(const char *path); /* a folder or a netCDF file, and so no config */
bool path_is_same(const char *a, const char *b);

/* All of the bytes or false, with errno set. */
bool file_read_at(int descriptor, void *data, size_t bytes, uint64_t offset);
bool file_write_at(int descriptor, const void *data, size_t bytes, uint64_t offset);

/* Record "cannot VERB PATH: " and the cause in errno, as a FAULT_SYSTEM. */
void file_record_fault(fault *error, const char *verb, const char *path);
#define file_fault(error, verb, path) (file_record_fault(error, verb, path), fault_false())

/* Wait until a file, or a folder's list of names, is on the disk. */
bool file_sync(const char *path, fault *error);

bool file_write_text(const char *path, const char *text, fault *error);
bool file_copy(const char *from, const char *to, fault *error);
bool file_move(const char *from, const char *to, fault *error);

/* Sync a draft that has been `written`, and move it into place. A draft that fails is removed. */
bool file_install(bool written, const char *draft, const char *path, fault *error);

/* Make a folder and those above it, and add to *made the number that are new. */
bool folders_make(const char *path, size_t *made, fault *error);

/* A file that does not exist counts as removed. */
bool file_remove(const char *path, fault *error);

#endif
