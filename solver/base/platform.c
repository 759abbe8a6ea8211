#include "base/platform.h"

#include <fcntl.h>
#include <math.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>
#include <sys/prctl.h>
#include <unistd.h>

/* ---- Files ---- */

bool platform_program_file(char path[PATH_MAX])
{
    /* Started through the dynamic loader by name, the process's file is not this program. */
    const ssize_t length = getauxval(AT_BASE) ? readlink("/proc/self/exe", path, PATH_MAX) : -1;
    if (length <= 0 || length >= PATH_MAX)
        return false;
    path[length] = '\0';
    return access(path, F_OK) == 0;
}

/* dladdr would give the name that the file was loaded by, which may be relative, or argv[0]. */
bool platform_code_folder(char path[PATH_MAX])
{
    FILE *maps = fopen("/proc/self/maps", "re");
    if (!maps)
        return false;
    const uintptr_t code = (uintptr_t)platform_code_folder;
    bool found = false;
    char line[PATH_MAX];
    while (!found && fgets(line, sizeof line, maps)) { /* FROM-TO ... /folder/file */
        char *rest = NULL;
        const char *first = strchr(line, '/'), *last = strrchr(line, '/');
        found = first && strtoull(line, &rest, 16) <= code && *rest == '-' &&
                code < strtoull(rest + 1, NULL, 16);
        if (found)
            snprintf(path, PATH_MAX, "%.*s", last > first ? (int)(last - first) : 1, first);
    }
    fclose(maps);
    return found;
}

/* By the process's number, as some builds of netCDF 4.9.3 hand the name to another program. */
bool platform_descriptor_file(int descriptor, char path[PATH_MAX])
{
    char number[32] = "";
    const bool known = readlink("/proc/self", number, sizeof number - 1) > 0;
    snprintf(path, PATH_MAX, "/proc/%s/fd/%d", known ? number : "self", descriptor);
    return access(path, F_OK) == 0;
}

void platform_start_writeback(int descriptor, uint64_t offset, uint64_t bytes)
{
    (void)sync_file_range(descriptor, (off_t)offset, (off_t)bytes, SYNC_FILE_RANGE_WRITE);
}

/* ---- Memory ---- */

/* The number after `label` at the start of a line of a kernel's file, or `otherwise`. */
static double read_figure(const char *path, const char *label, double otherwise)
{
    FILE *file = fopen(path, "re");
    if (!file)
        return otherwise;
    char line[256];
    double figure = otherwise;
    while (fgets(line, sizeof line, file))
        if (strncmp(line, label, strlen(label)) == 0) {
            char *end = NULL;
            const double value = strtod(line + strlen(label), &end);
            figure = end > line + strlen(label) ? value : otherwise;
            break;
        }
    fclose(file);
    return figure;
}

/* The least limit in a control group and in those above it. */
static double limit_along(const char *root, const char *group, const char *name)
{
    double least = INFINITY;
    for (const char *end = group + strlen(group); end;
         end = memrchr(group, '/', (size_t)(end - group))) {
        char path[PATH_MAX];
        if (snprintf(path, sizeof path, "%s%.*s/%s", root, (int)(end - group), group, name) <
            PATH_MAX)
            least = fmin(least, read_figure(path, "", INFINITY));
    }
    return least;
}

/* Containers and batch jobs are limited through control groups, of version 1 or 2. */
static double group_limit(void)
{
    FILE *file = fopen("/proc/self/cgroup", "re");
    if (!file)
        return INFINITY;
    double least = INFINITY;
    char line[PATH_MAX];
    while (fgets(line, sizeof line, file)) {
        line[strcspn(line, "\n")] = '\0';
        const char *old = strstr(line, ":memory:");
        if (strncmp(line, "0::", 3) == 0)
            least = fmin(least, limit_along("/sys/fs/cgroup", line + 3, "memory.max"));
        else if (old)
            least = fmin(least, limit_along("/sys/fs/cgroup/memory", old + strlen(":memory:"),
                                            "memory.limit_in_bytes"));
    }
    fclose(file);
    return least;
}

platform_memory platform_memory_now(void)
{
    const char *machine = "/proc/meminfo", *process = "/proc/self/status";
    return (platform_memory){.available = 1024 * read_figure(machine, "MemAvailable:", INFINITY),
                             .free_swap = 1024 * read_figure(machine, "SwapFree:", 0),
                             .job_limit = group_limit(),
                             .mapped = 1024 * read_figure(process, "VmSize:", 0),
                             .data = 1024 * read_figure(process, "VmData:", 0)};
}

/* ---- Processes ---- */

bool platform_pipe(int ends[2])
{
    return pipe2(ends, O_CLOEXEC) == 0;
}

bool platform_end_with_parent(void)
{
    return prctl(PR_SET_PDEATHSIG, SIGKILL) == 0;
}

void platform_use_cores(const int *ids, size_t count)
{
    cpu_set_t cores;
    CPU_ZERO(&cores);
    for (size_t i = 0; i < count; i++)
        CPU_SET(ids[i], &cores);
    if (count > 0)
        (void)sched_setaffinity(0, sizeof cores, &cores);
}
