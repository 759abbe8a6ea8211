/* All that the solver asks of Linux beyond POSIX. A port starts with platform.c. */
#ifndef SPHEX_PLATFORM_H
#define SPHEX_PLATFORM_H

#include <limits.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* ---- Files. A path comes out absolute, or the result is false. ---- */

/* The running program. This works before any library is initialized. */
bool platform_program_file(char path[PATH_MAX]);

/* The folder of the program or shared library that holds the solver's code. */
bool platform_code_folder(char path[PATH_MAX]);

/* A plain name for an open file, whatever its own name is. */
bool platform_descriptor_file(int descriptor, char path[PATH_MAX]);

/* A hint to begin writing these bytes to the disk. */
void platform_start_writeback(int descriptor, uint64_t offset, uint64_t bytes);

/* ---- Memory ---- */

typedef struct {
    double available; /* on the machine, without swap; infinite if it is not known */
    double free_swap;
    double job_limit;    /* of this container or batch job; infinite if there is none */
    double mapped, data; /* what this process has used of RLIMIT_AS and of RLIMIT_DATA */
} platform_memory;

/* In bytes. */
platform_memory platform_memory_now(void);

/* ---- Processes. These may be called between fork and exec. ---- */

/* A pipe that no program inherits, even one that another thread starts meanwhile. */
bool platform_pipe(int ends[2]);

/* Have this process killed when the thread that made it ends. */
bool platform_end_with_parent(void);

/* Run on these processors, if that is allowed. With none, nothing changes. */
void platform_use_cores(const int *ids, size_t count);

#endif
