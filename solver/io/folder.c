/* A new folder is staged beside its place and renamed. In a folder that exists, the run is staged
 * in a subfolder, whose renaming to READY_FOLDER is the moment at which it replaces the old run:
 * whoever holds the lock next finishes moving its files. */
#include "io/folder.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#define LOCK_FILE ".sphex-lock"
#define STAGING_FOLDER ".sphex-staging"
#define READY_FOLDER ".sphex-ready"
#define STREAMS_FILE ".sphex-streams" /* the names of the run's further files, a line each */
#define NEXT_PREVIOUS_FILE ".sphex-previous.nc"
#define NEXT_CONFIG_FILE ".sphex-config.cfg"

/* In the order in which they appear. The first STAGED_COUNT make up a new run. */
static const char *const own_files[] = {
    FIELDS_FILE,     DIAGNOSTICS_FILE,         CONFIG_FILE, INITIAL_CHECKPOINT_FILE,
    CHECKPOINT_FILE, PREVIOUS_CHECKPOINT_FILE, PREVIEW_FILE};
enum { STAGED_COUNT = 5, OWN_COUNT = sizeof own_files / sizeof *own_files };

typedef bool file_action(const char *folder, const char *name, const void *context, fault *error);

/* Act on the file of each stream of a folder, and last on their list. */
static bool each_stream(const char *path, file_action *act, const void *context, fault *error)
{
    const file_path list = path_join(path, STREAMS_FILE);
    FILE *lines = fopen(list.text, "re");
    if (!lines)
        return errno == ENOENT || errno == ENOTDIR || file_fault(error, "read", list.text);
    bool ok = true;
    for (char name[NAME_MAX + 2]; ok && fgets(name, sizeof name, lines);) {
        const size_t stem = strcspn(name, "./");
        if (stem == 0 || strcmp(name + stem, ".nc\n") != 0)
            continue;
        name[stem + strlen(".nc")] = '\0';
        ok = act(path, name, context, error);
    }
    ok = ok && (!ferror(lines) || file_fault(error, "read", list.text));
    (void)fclose(lines); /* it was only read */
    return ok && act(path, STREAMS_FILE, context, error);
}

static bool remove_file(const char *folder, const char *name, const void *unused, fault *error)
{
    (void)unused;
    return file_remove(path_join(folder, name).text, error);
}

static bool sync_file(const char *folder, const char *name, const void *unused, fault *error)
{
    (void)unused;
    return file_sync(path_join(folder, name).text, error);
}

/* One that is gone has been moved already. */
static bool move_file(const char *folder, const char *name, const void *target, fault *error)
{
    const file_path from = path_join(folder, name);
    return !path_exists(from.text) || file_move(from.text, path_join(target, name).text, error);
}

static bool differs_from(const char *folder, const char *name, const void *wanted, fault *error)
{
    (void)folder;
    (void)error;
    return strcmp(name, wanted) != 0;
}

short_text folder_point_name(size_t index)
{
    return short_format(POINTS_FOLDER "/%04zu.nc", index);
}

static bool remove_branch(const char *folder, fault *error)
{
    size_t count = 0;
    while (path_exists(path_join(folder, folder_point_name(count).text).text))
        count++;
    bool ok = count == 0 || (file_remove(path_join(folder, BRANCH_FILE).text, error) &&
                             file_remove(path_join(folder, BRANCH_PICTURE).text, error));
    while (ok && count-- > 0)
        ok = file_remove(path_join(folder, folder_point_name(count).text).text, error);
    (void)rmdir(path_join(folder, POINTS_FOLDER).text); /* it stays if it holds anything else */
    return ok;
}

static bool remove_own_files(const char *path, fault *error)
{
    if ((folder_holds_run(path, NULL) && !remove_branch(path, error)) ||
        !each_stream(path, remove_file, NULL, error))
        return false;
    for (size_t i = OWN_COUNT; i-- > 0;)
        if (!file_remove(path_join(path, own_files[i]).text, error))
            return false;
    return true;
}

/* What cannot be removed is only in the way, and is reported by the write that meets it. */
static void remove_temporaries(const char *path)
{
    (void)unlink(path_join(path, NEXT_CHECKPOINT_FILE).text);
    (void)unlink(path_join(path, NEXT_PREVIOUS_FILE).text);
    (void)unlink(path_join(path, NEXT_CONFIG_FILE).text);
    (void)unlink(path_join(path, PREVIEW_FILE ".tmp").text);
}

static void remove_staging(const char *path)
{
    fault ignored;
    (void)remove_own_files(path, &ignored);
    (void)unlink(path_join(path, LOCK_FILE).text);
    (void)rmdir(path);
}

bool folder_run_owns(const char *path, const char *name)
{
    bool owned = strcmp(name, NEXT_CHECKPOINT_FILE) == 0;
    for (size_t i = 0; i < OWN_COUNT; i++)
        owned = owned || strcmp(name, own_files[i]) == 0;
    return path_exists(path_join(path, FIELDS_FILE).text) &&
           (owned || !each_stream(path, differs_from, name, &(fault){0}));
}

bool folder_holds_run(const char *path, const char *except)
{
    for (size_t i = 0; i < OWN_COUNT; i++)
        if ((!except || strcmp(own_files[i], except) != 0) &&
            path_exists(path_join(path, own_files[i]).text))
            return true;
    return false;
}

/* A config or a picture of sphex's names, with no netCDF file of a run beside it, is the user's. */
static const char *namesake_in(const char *path)
{
    const char *namesake = NULL;
    for (size_t i = 0; i < OWN_COUNT; i++) {
        if (!path_exists(path_join(path, own_files[i]).text))
            continue;
        if (strstr(own_files[i], ".nc"))
            return NULL;
        namesake = own_files[i];
    }
    return namesake;
}

/* ---- The lock ---- */

static bool is_file_at(int descriptor, const char *path)
{
    struct stat held, named;
    return fstat(descriptor, &held) == 0 && stat(path, &named) == 0 && held.st_ino == named.st_ino;
}

/* The kernel drops the lock when its holder dies, so a leftover file means nothing. A holder
 * removes the file as it leaves, so the one that was locked must still be the one with the name. */
static bool take_lock(run_folder *folder, const char *where, fault *error)
{
    const file_path path = path_join(where, LOCK_FILE);
    for (int attempt = 0; attempt < 8; attempt++) {
        const int descriptor = open(path.text, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
        if (descriptor < 0) {
            folder->unwritable = path.text[0] ? errno : ENAMETOOLONG;
            return true;
        }
        /* Some cluster file systems have no locks, and a run there goes unguarded. */
        const bool busy = flock(descriptor, LOCK_EX | LOCK_NB) != 0 && errno == EWOULDBLOCK;
        if (!busy && is_file_at(descriptor, path.text)) {
            folder->locked = true;
            folder->lock = descriptor;
            return true;
        }
        close(descriptor);
        if (busy)
            break;
    }
    return fault_set(error, FAULT_SYSTEM, "%s is in use by another sphex", folder->path.text);
}

bool folder_check_writable(const run_folder *folder, fault *error)
{
    errno = folder->unwritable;
    return !folder->unwritable || file_fault(error, "write in", folder->path.text);
}

/* ---- Claiming ---- */

static bool move_ready_files(const char *path, fault *error)
{
    const file_path ready = path_join(path, READY_FOLDER);
    if (path_exists(path_join(ready.text, own_files[0]).text) && !remove_own_files(path, error))
        return false;
    for (size_t i = 0; i < STAGED_COUNT; i++)
        if (!move_file(ready.text, own_files[i], path, error) ||
            (i == 0 && !each_stream(ready.text, move_file, path, error)))
            return false;
    return (rmdir(ready.text) == 0 || file_fault(error, "remove", ready.text)) &&
           file_sync(path, error);
}

static bool set_path(run_folder *folder, const char *path, fault *error)
{
    if (path[0] == '\0' || strlen(path) + 64 > sizeof folder->path.text)
        return fault_set(error, FAULT_INPUT, "the folder's path is %s",
                         path[0] ? "too long" : "empty");
    snprintf(folder->path.text, sizeof folder->path.text, "%s", path);
    return true;
}

bool folder_claim_existing(run_folder *folder, const char *path, fault *error)
{
    if (!set_path(folder, path, error) || !take_lock(folder, path, error))
        return false;
    if (!folder->locked)
        return true;
    remove_temporaries(path);
    remove_staging(path_join(path, STAGING_FOLDER).text);
    return !path_exists(path_join(path, READY_FOLDER).text) || move_ready_files(path, error);
}

bool folder_claim_new(run_folder *folder, const char *path, bool overwrite, fault *error)
{
    folder->is_new = !path_exists(path);
    if (folder->is_new)
        return set_path(folder, path, error);
    if (!path_is_folder(path))
        return fault_set(error, FAULT_INPUT, "%s exists and is not a folder", path);
    const bool never_began = path_exists(path_join(path, READY_FOLDER).text);
    if (!folder_claim_existing(folder, path, error))
        return false;
    const char *namesake = namesake_in(path);
    if (namesake)
        return fault_set(error, FAULT_INPUT,
                         "%s belongs to no run, and a run here would replace it: move it, or "
                         "choose another folder with --output",
                         path_join(path, namesake).text);
    if (!overwrite && !never_began && folder_holds_run(path, NULL))
        return fault_set(error, FAULT_INPUT,
                         "%s already holds a run: go on with `sphex resume`, replace it with "
                         "--overwrite, or choose another folder with --output",
                         path);
    return folder_check_writable(folder, error);
}

/* ---- A new run ---- */

static bool stage_beside(run_folder *folder, fault *error)
{
    char name[NAME_MAX + 1];
    file_path copy = folder->path;
    snprintf(name, sizeof name, ".%.200s" STAGING_FOLDER, basename(copy.text));
    const file_path staging = path_join(path_parent(folder->path.text).text, name);
    if (!folders_make(path_parent(folder->path.text).text, &folder->made_parents, error))
        return false;
    if (mkdir(staging.text, 0777) != 0 && errno != EEXIST)
        return file_fault(error, "make the folder", folder->path.text);
    if (!take_lock(folder, staging.text, error))
        return false;
    folder->staging = staging;
    return folder_check_writable(folder, error) && remove_own_files(staging.text, error);
}

bool folder_stage(run_folder *folder, fault *error)
{
    if (folder->is_new)
        return stage_beside(folder, error);
    folder->staging = path_join(folder->path.text, STAGING_FOLDER);
    return mkdir(folder->staging.text, 0777) == 0 ||
           file_fault(error, "write in", folder->path.text);
}

bool folder_list_streams(const run_folder *folder, size_t count, const char *const *names,
                         fault *error)
{
    text_buffer list = {0};
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++) {
        const file_path path = path_join(folder->path.text, names[i]);
        struct stat status;
        fault ignored;
        ok = lstat(path.text, &status) != 0 ||
             !each_stream(folder->path.text, differs_from, names[i], &ignored) ||
             fault_set(error, FAULT_INPUT,
                       "%s belongs to no run, and a stream would replace it: move it, or give the "
                       "stream another name",
                       path.text);
        text_format(&list, "%s\n", names[i]);
    }
    ok = ok && (!list.failed || fault_no_memory(error)) &&
         (count == 0 ||
          file_write_text(path_join(folder->staging.text, STREAMS_FILE).text, list.data, error));
    text_release(&list);
    return ok;
}

bool folder_publish(run_folder *folder, fault *error)
{
    const char *path = folder->path.text, *staging = folder->staging.text;
    for (size_t i = 0; i < STAGED_COUNT; i++)
        if (!file_sync(path_join(staging, own_files[i]).text, error))
            return false;
    if (!each_stream(staging, sync_file, NULL, error) || !file_sync(staging, error))
        return false;
    const file_path target = folder->is_new ? folder->path : path_join(path, READY_FOLDER);
    if (rename(staging, target.text) != 0)
        return errno == ENOTEMPTY || errno == EEXIST
                   ? fault_set(error, FAULT_SYSTEM, "%s came into use while this run was starting",
                               path)
                   : file_fault(error, "make the folder", path);
    folder->staging.text[0] = '\0';
    folder->made_parents = 0;
    return folder->is_new ? file_sync(path_parent(path).text, error)
                          : move_ready_files(path, error);
}

/* ---- A run under way ---- */

/* With a second link, the checkpoint never lacks its name. Some file systems have no links. */
static bool keep_as_previous(const char *path, fault *error)
{
    const file_path current = path_join(path, CHECKPOINT_FILE);
    const file_path second = path_join(path, NEXT_PREVIOUS_FILE);
    if (!path_exists(current.text))
        return true;
    const char *from = link(current.text, second.text) == 0 ? second.text : current.text;
    /* Renaming does nothing where both names are links to one file already. */
    return file_move(from, path_join(path, PREVIOUS_CHECKPOINT_FILE).text, error) &&
           file_remove(second.text, error);
}

bool folder_install_checkpoint(const run_folder *folder, bool keep_replaced, fault *error)
{
    const char *path = folder->path.text;
    const file_path next = path_join(path, NEXT_CHECKPOINT_FILE);
    return file_sync(next.text, error) && (!keep_replaced || keep_as_previous(path, error)) &&
           file_move(next.text, path_join(path, CHECKPOINT_FILE).text, error) &&
           file_sync(path, error);
}

bool folder_write_config(const run_folder *folder, const char *text, fault *error)
{
    if (folder->staging.text[0])
        return file_write_text(path_join(folder->staging.text, CONFIG_FILE).text, text, error);
    const file_path next = path_join(folder->path.text, NEXT_CONFIG_FILE);
    return file_write_text(next.text, text, error) && file_sync(next.text, error) &&
           file_move(next.text, path_join(folder->path.text, CONFIG_FILE).text, error);
}

void folder_release(run_folder *folder)
{
    if (folder->staging.text[0])
        remove_staging(folder->staging.text);
    if (folder->locked && !(folder->is_new && folder->staging.text[0])) {
        remove_temporaries(folder->path.text);
        (void)unlink(path_join(folder->path.text, LOCK_FILE).text);
    }
    if (folder->locked)
        close(folder->lock);
    for (file_path made = folder->path; folder->made_parents > 0; folder->made_parents--) {
        made = path_parent(made.text);
        (void)rmdir(made.text); /* it stays if something else has come to be in it */
    }
    *folder = (run_folder){0};
}

bool folder_refuse_sweep(const char *path, fault *error)
{
    return !path_exists(path_join(path, LEDGER_FOLDER).text) ||
           fault_set(error, FAULT_INPUT,
                     "%s holds a sweep, which goes on with its own command. Its members, such as "
                     "%s, are runs, and sweep.png shows them all",
                     path, path_join(path, "0000").text);
}
