/* The one include of every test: cmocka, and helpers that fail the test when they cannot do their
 * job. Whatever they return belongs to them and lasts until scratch_teardown or the end of the
 * program, so tests free none of it. */
#ifndef SPHEX_TEST_SUPPORT_H
#define SPHEX_TEST_SUPPORT_H

#include <setjmp.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/types.h>

#include <cmocka.h>

/* cmocka leaves a failed test by longjmp, which static analysis cannot see. */
#ifdef __clang_analyzer__
#undef assert_true
#undef assert_false
#undef assert_non_null
#undef fail
#define assert_true(condition) ((condition) ? (void)0 : abort())
#define assert_false(condition) assert_true(!(condition))
#define assert_non_null(pointer) assert_true((pointer) != NULL)
#define fail() abort()
#endif

/* cmocka 2 deprecates this name, and cmocka 1 has no other. */
#ifdef assert_uint_in_range
#undef assert_in_range
#define assert_in_range(value, least, most) assert_uint_in_range(value, least, most)
#endif

#define LENGTH_OF(array) (sizeof(array) / sizeof((array)[0]))

/* ---- Assertions. A NaN fails each numerical one. ---- */

/* |actual - expected| <= tolerance */
#define assert_close(actual, expected, tolerance)                                                  \
    check_close(actual, expected, tolerance, #actual, __FILE__, __LINE__)
#define assert_at_most(value, limit) check_order(value, limit, #value, #limit, __FILE__, __LINE__)
#define assert_at_least(value, limit) check_order(limit, value, #limit, #value, __FILE__, __LINE__)
#define assert_contains(text, part) check_contains(text, part, true, __FILE__, __LINE__)
#define assert_lacks(text, part) check_contains(text, part, false, __FILE__, __LINE__)

void check_close(double actual, double expected, double tolerance, const char *name,
                 const char *file, int line);
void check_order(double low, double high, const char *low_name, const char *high_name,
                 const char *file, int line);
void check_contains(const char *text, const char *part, bool wanted, const char *file, int line);

double largest_difference(size_t count, const double *a, const double *b);
/* |actual - expected| / |expected| in the 2-norm */
double relative_error(size_t count, const double *actual, const double *expected);
size_t count_occurrences(const char *text, const char *part);

/* ---- Seeded random numbers: `test_random random = {42};` ---- */

typedef struct {
    uint64_t state;
} test_random;

uint64_t random_bits(test_random *random);
size_t random_below(test_random *random, size_t bound);
double random_uniform(test_random *random, double low, double high);
double random_normal(test_random *random);

/* ---- Memory, text and files ---- */

/* Zeroed, and aligned to 64 bytes. */
void *scratch_memory(size_t bytes);
char *text_of(const char *format, ...) __attribute__((format(printf, 1, 2)));

/* A scratch_test runs in an empty working directory of its own. The teardown ends the processes
 * that the test left and removes the directory, unless SPHEX_KEEP_SCRATCH is set. */
#define scratch_test(test) cmocka_unit_test_setup_teardown(test, scratch_setup, scratch_teardown)
int scratch_setup(void **state);
int scratch_teardown(void **state);

/* The absolute form of a path in the source tree, such as "configs/galewsky.cfg". */
const char *source_path(const char *relative);

/* Writing makes the folders above the file. What is read ends in a NUL; size may be NULL. */
void write_text(const char *path, const char *text);
void write_bytes(const char *path, const void *bytes, size_t size);
char *read_file(const char *path, size_t *size);
bool file_exists(const char *path);
void make_folder(const char *path);
void copy_file(const char *from, const char *to);
void copy_folder(const char *from, const char *to);
void remove_tree(const char *path);
void sleep_seconds(double seconds);

/* ---- What a machine may lack. Each of these says what is skipped. ---- */

#define NCARG "/usr/share/ncarg/data/"
#define FERRET "/usr/share/ferret-vis/data/"

void skip_for_lack_of(const char *what);
/* Whether a config or a path names one of those folders, and it is absent. `need` skips if so. */
bool lacks_data_for(const char *text);
void need_data_for(const char *text);

/* ---- Running programs, with no shell ---- */

#define ARGS(...) ((const char *const[]){__VA_ARGS__, NULL})

/* Zero selects the default of each member, and a NULL pointer to options selects them all. */
typedef struct {
    const char *program;            /* found on PATH; by default the built sphex */
    size_t ranks;                   /* run under mpiexec, on shared memory; skips the test if the
                                       build has no MPI */
    const char *directory;          /* the working directory */
    const char *const *environment; /* ARGS("NAME=value", ...). OMP_NUM_THREADS is 1 unless set. */
    size_t memory_limit;            /* bytes of address space; skips the test under sanitizers */
    size_t file_size_limit;         /* bytes */
    bool obey_permissions;          /* even as root */
} process_options;

typedef struct {
    int status;            /* the exit status, or 128 + the signal that ended it */
    const char *out, *err; /* standard output and standard error */
    size_t peak_memory;    /* bytes resident, in the largest process */
    double cpu_seconds;
} process_result;

typedef struct process process;

/* The arguments leave out the program's name. A process that hangs for ten minutes, or that prints
 * a sanitizer's report, fails the test. */
process_result process_run(const process_options *options, const char *const *arguments);
process *process_start(const process_options *options, const char *const *arguments);
process_result process_wait(process *child);
bool process_running(process *child);
pid_t process_id(const process *child);
/* Signals the process, which under MPI is the launcher, unless it has ended. */
void process_signal(process *child, int signal_number);
/* Standard error so far. */
const char *process_errors(const process *child);
/* These wait, and fail the test if the process ends first. */
void process_await_file(process *child, const char *path);
void process_await_text(process *child, const char *part);

/* `sphex("run", "a.cfg")` gives the result; `sphex_ok` also asserts status 0. */
#define sphex(...) process_run(NULL, ARGS(__VA_ARGS__))
#define sphex_ok(...) assert_status(sphex(__VA_ARGS__), 0)
/* Shows standard error if the status differs, and yields the result. */
#define assert_status(result, expected) check_status(result, expected, __FILE__, __LINE__)
process_result check_status(process_result result, int expected, const char *file, int line);

const char *sphex_program(void);

/* ---- netCDF files ---- */

typedef struct {
    size_t rank, shape[4];
    size_t count; /* of all values */
    double *values;
} variable_data;

variable_data read_variable(const char *path, const char *name);
/* One index of the first dimension, which is dropped. Record -1 is the last. */
variable_data read_record(const char *path, const char *name, ptrdiff_t record);
/* The last value of a variable, such as a diagnostic at the end of the run. */
double read_last(const char *path, const char *name);
bool has_variable(const char *path, const char *name);
size_t read_dimension(const char *path, const char *name);
/* A NULL variable means the file itself. The text is NULL if there is no such attribute. */
const char *read_text_attribute(const char *path, const char *variable, const char *name);
double read_number_attribute(const char *path, const char *variable, const char *name);

/* The same variables, of the same shapes and bits: in two files, or in the streams and
 * diagnostics.nc of two run folders. */
void assert_same_variables(const char *path_a, const char *path_b);
void assert_same_run(const char *folder_a, const char *folder_b);

#endif
