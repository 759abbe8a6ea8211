/* Memory and files that last as long as one test. */
#include "support.h"

#include <dirent.h>
#include <errno.h>
#include <ftw.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

#include "internal.h"

enum { ALIGNMENT = 64 };

/* Each block starts with a link to the one before. */
static void *newest_block;
static const char *scratch_folder;
static void *block_before_test;

void *scratch_memory(size_t bytes)
{
    void *block = aligned_alloc(ALIGNMENT, (bytes / ALIGNMENT + 2) * ALIGNMENT);
    assert_non_null(block);
    *(void **)block = newest_block;
    newest_block = block;
    return memset((char *)block + ALIGNMENT, 0, bytes);
}

char *text_of(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    const int length = vsnprintf(NULL, 0, format, arguments);
    va_end(arguments);
    assert_true(length >= 0);

    char *text = scratch_memory((size_t)length + 1);
    va_start(arguments, format);
    vsnprintf(text, (size_t)length + 1, format, arguments);
    va_end(arguments);
    return text;
}

int scratch_setup(void **state)
{
    (void)state;
    block_before_test = newest_block;
    const char *parent = getenv("TMPDIR");
    scratch_folder = mkdtemp(text_of("%s/sphex-test-XXXXXX", parent && *parent ? parent : "/tmp"));
    return scratch_folder ? chdir(scratch_folder) : -1;
}

int scratch_teardown(void **state)
{
    (void)state;
    end_processes();
    const int status = chdir("/");
    if (getenv("SPHEX_KEEP_SCRATCH"))
        print_message("kept %s\n", scratch_folder);
    else
        remove_tree(scratch_folder);
    while (newest_block != block_before_test) {
        void *block = newest_block;
        newest_block = *(void **)block;
        free(block);
    }
    return status;
}

const char *source_path(const char *relative)
{
    return text_of("%s/%s", SPHEX_SOURCE_DIR, relative);
}

static void make_parents(const char *path)
{
    char *prefix = text_of("%s", path);
    for (char *slash = strchr(prefix + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        if (mkdir(prefix, 0777) != 0 && errno != EEXIST)
            fail_msg("cannot make %s: %s", prefix, strerror(errno));
        *slash = '/';
    }
}

void make_folder(const char *path)
{
    make_parents(text_of("%s/", path));
}

static FILE *open_file(const char *path, const char *mode)
{
    FILE *file = fopen(path, mode);
    if (!file)
        fail_msg("cannot open %s: %s", path, strerror(errno));
    return file;
}

void write_bytes(const char *path, const void *bytes, size_t size)
{
    make_parents(path);
    FILE *file = open_file(path, "wb");
    assert_int_equal(fwrite(bytes, 1, size, file), size);
    assert_int_equal(fclose(file), 0);
}

void write_text(const char *path, const char *text)
{
    write_bytes(path, text, strlen(text));
}

char *read_file(const char *path, size_t *size)
{
    FILE *file = open_file(path, "rb");
    struct stat status;
    assert_true(fstat(fileno(file), &status) == 0);
    /* Files in /proc claim to be empty. */
    const size_t room = status.st_size > 0 ? (size_t)status.st_size : 65536;
    char *bytes = scratch_memory(room + 1);
    const size_t length = fread(bytes, 1, room, file);
    assert_false(ferror(file));
    fclose(file);
    if (size)
        *size = length;
    return bytes;
}

bool file_exists(const char *path)
{
    return access(path, F_OK) == 0;
}

void copy_file(const char *from, const char *to)
{
    size_t size = 0;
    const char *bytes = read_file(from, &size);
    write_bytes(to, bytes, size);
}

void copy_folder(const char *from, const char *to)
{
    make_folder(to);
    DIR *folder = opendir(from);
    assert_non_null(folder);
    for (const struct dirent *entry = readdir(folder); entry; entry = readdir(folder)) {
        if (strcmp(entry->d_name, ".") == 0 || strcmp(entry->d_name, "..") == 0)
            continue;
        const char *source = text_of("%s/%s", from, entry->d_name);
        struct stat status;
        assert_true(stat(source, &status) == 0);
        if (S_ISDIR(status.st_mode))
            copy_folder(source, text_of("%s/%s", to, entry->d_name));
        else
            copy_file(source, text_of("%s/%s", to, entry->d_name));
    }
    closedir(folder);
}

static int remove_entry(const char *path, const struct stat *status, int kind, struct FTW *walk)
{
    (void)status, (void)kind, (void)walk;
    return remove(path);
}

static int make_writable(const char *path, const struct stat *status, int kind, struct FTW *walk)
{
    (void)status, (void)walk;
    return kind == FTW_D || kind == FTW_DNR ? chmod(path, 0700) : 0;
}

void remove_tree(const char *path)
{
    if (!file_exists(path))
        return;
    assert_int_equal(nftw(path, make_writable, 16, FTW_PHYS), 0);
    assert_int_equal(nftw(path, remove_entry, 16, FTW_DEPTH | FTW_PHYS), 0);
}

void sleep_seconds(double seconds)
{
    struct timespec span = {.tv_sec = (time_t)seconds};
    span.tv_nsec = (long)(1e9 * (seconds - (double)span.tv_sec));
    while (nanosleep(&span, &span) != 0 && errno == EINTR)
        continue;
}
