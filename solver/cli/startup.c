/* As it loads, OpenBLAS maps a large buffer for each thread that OpenMP would use, and tries for
 * ever if a limit refuses one. So under a limit the program starts itself again with one thread
 * before any library is initialized, and gives up if there is no room even for that. */
#include "cli/startup.h"

#include <omp.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include "run/resources.h"

#define THREADS "OMP_NUM_THREADS"
#define SAVED_THREADS "SPHEX_SAVED_THREADS"

static bool is_limited(int resource)
{
    struct rlimit limit;
    return getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
}

/* getenv and malloc may not work yet. */
static const char *value_in(const char *assignment, const char *prefix)
{
    return strncmp(assignment, prefix, strlen(prefix)) == 0 ? assignment + strlen(prefix) : NULL;
}

static void *map(size_t bytes)
{
    void *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    return memory == MAP_FAILED ? NULL : memory;
}

/* Returns if that has been done already, or cannot be. */
static void restart_with_one_thread(char **arguments, char **environment)
{
    size_t count = 0;
    for (; environment[count]; count++)
        if (value_in(environment[count], SAVED_THREADS "="))
            return;
    char one[] = THREADS "=1", saved[128] = SAVED_THREADS "=";
    char **changed = map((count + 3) * sizeof *changed), **next = changed;
    if (!changed)
        return;
    for (size_t i = 0; i < count; i++) {
        const char *threads = value_in(environment[i], THREADS "=");
        if (threads)
            snprintf(saved, sizeof saved, SAVED_THREADS "=%s", threads);
        else
            *next++ = environment[i];
    }
    next[0] = one;
    next[1] = saved;
    char program[4096] = {0};
    if (readlink("/proc/self/exe", program, sizeof program - 1) > 0)
        execve(program, arguments, changed);
}

static void before_libraries(int count, char **arguments, char **environment)
{
    (void)count;
    if (!is_limited(RLIMIT_AS) && !is_limited(RLIMIT_DATA))
        return;
    restart_with_one_thread(arguments, environment);
    const size_t needed = RESOURCES_BLAS_BUFFER_BYTES + (8 << 20);
    void *room = map(needed);
    if (!room) {
        static const char message[] = "sphex: the limit on this process's memory (ulimit -v or -d) "
                                      "is too low to start; allow 300 MiB or more\n";
        const ssize_t ignored = write(STDERR_FILENO, message, sizeof message - 1);
        (void)ignored;
        _exit(FAULT_SYSTEM);
    }
    munmap(room, needed);
}

__attribute__((section(".preinit_array"),
               used)) static void (*const first_call)(int, char **, char **) = before_libraries;

void startup_restore_threads(void)
{
    const char *saved = getenv(SAVED_THREADS);
    if (!saved)
        return;
    const long asked = strtol(saved, NULL, 10);
    const bool given = asked > 0 && asked < 1 << 16;
    omp_set_num_threads(given ? (int)asked : omp_get_num_procs());
    if (!given)
        unsetenv(THREADS);
}
