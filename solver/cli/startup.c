/* As it loads, OpenBLAS maps a large buffer for each thread that OpenMP would use, and tries for
 * ever if a limit refuses one. Under a limit the program therefore starts itself again before any
 * library is initialized, and loads OpenBLAS with one thread, if there is room even for that. */
#include "cli/startup.h"

#include <omp.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

#include "base/platform.h"
#include "interpolative.h"
#include "run/resources.h"

#define THREADS "OMP_NUM_THREADS"
#define SAVED_THREADS "SPHEX_SAVED_THREADS"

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

static const char *value_of(char **environment, const char *prefix)
{
    for (; *environment; environment++)
        if (value_in(*environment, prefix))
            return value_in(*environment, prefix);
    return NULL;
}

/* Returns only if it cannot be done. */
static void restart(char **arguments, char **environment)
{
    size_t count = 0;
    while (environment[count])
        count++;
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
    char program[PATH_MAX];
    if (platform_program_file(program))
        execve(program, arguments, changed);
}

static void before_libraries(int count, char **arguments, char **environment)
{
    (void)count;
    if (resources_limit(RLIMIT_AS, -1) < 0 && resources_limit(RLIMIT_DATA, -1) < 0)
        return;
    if (!value_of(environment, SAVED_THREADS "="))
        restart(arguments, environment);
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

/* Only a program may have this section: a shared library cannot. */
__attribute__((section(".preinit_array"),
               used)) static void (*const first_call)(int, char **, char **) = before_libraries;

void startup_restore_threads(void)
{
    /* An OpenBLAS with threads of its own would set them against OpenMP's, whatever --threads says.
     */
    if (!getenv("OPENBLAS_NUM_THREADS"))
        (void)sphex_blas_serialize();
    const char *saved = getenv(SAVED_THREADS);
    if (!saved)
        return;
    const long asked = strtol(saved, NULL, 10);
    const bool given = asked > 0 && asked < 1 << 16;
    omp_set_num_threads(given ? (int)asked : omp_get_num_procs());
    if (!given)
        unsetenv(THREADS);
}
