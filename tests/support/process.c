/* Starting programs and collecting what they print. */
#include "support.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/capability.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "internal.h"

enum { PATIENCE_SECONDS = 600, CANNOT_START = 127 };
static const double poll_seconds = 0.001;

struct process {
    pid_t id;
    int out, err; /* files in memory, so that the child never blocks on a full pipe */
    time_t deadline;
    bool ended;
    process_result result;
    process *older;
};

static process *newest_process;

const char *sphex_program(void)
{
    return SPHEX_PROGRAM;
}

static void set_variables(const char *const *assignments)
{
    for (; assignments && *assignments; assignments++)
        putenv(text_of("%s", *assignments));
}

/* Open MPI 4 and 5 read these in place of options, and other launchers ignore them. They keep the
 * ranks on shared memory and loopback, and allow more ranks than cores. */
static void prepare_launcher(void)
{
    set_variables(ARGS("OMPI_MCA_pml=ob1", "OMPI_MCA_btl=self,vader", "OMPI_MCA_osc=sm",
                       "OMPI_MCA_oob_tcp_if_include=lo", "PRTE_MCA_oob_tcp_if_include=lo",
                       "OMPI_MCA_btl_vader_single_copy_mechanism=none",
                       "OMPI_MCA_rmaps_base_oversubscribe=1",
                       "PRTE_MCA_rmaps_default_mapping_policy=:oversubscribe",
                       "OMPI_MCA_hwloc_base_binding_policy=none", "OMPI_MCA_mpi_yield_when_idle=1",
                       "ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1"));
    if (geteuid() == 0)
        set_variables(ARGS("OMPI_ALLOW_RUN_AS_ROOT=1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1"));
}

static bool set_limit(int resource, size_t bytes)
{
    return bytes == 0 || setrlimit(resource, &(struct rlimit){bytes, bytes}) == 0;
}

static bool enter_child(const process *child, const process_options *options)
{
    const int input = open("/dev/null", O_RDONLY | O_CLOEXEC);
    if (input < 0 || dup2(input, STDIN_FILENO) < 0 || dup2(child->out, STDOUT_FILENO) < 0 ||
        dup2(child->err, STDERR_FILENO) < 0)
        return false;
    /* A background job of a shell inherits an ignored SIGINT. */
    signal(SIGINT, SIG_DFL);
    prctl(PR_SET_PDEATHSIG, SIGKILL);

    set_variables(ARGS("OMP_NUM_THREADS=1"));
    if (options->ranks > 0)
        prepare_launcher();
    set_variables(options->environment);

    if (options->obey_permissions && geteuid() == 0 &&
        (prctl(PR_CAPBSET_DROP, CAP_DAC_OVERRIDE) != 0 ||
         prctl(PR_CAPBSET_DROP, CAP_DAC_READ_SEARCH) != 0))
        return false;
    return (!options->directory || chdir(options->directory) == 0) &&
           set_limit(RLIMIT_FSIZE, options->file_size_limit) &&
           set_limit(RLIMIT_AS, options->memory_limit);
}

#ifdef SPHEX_MPIEXEC
/* Open MPI 5's launcher may refuse the loopback interface on a machine that has another. */
static bool launcher_refuses_loopback(void)
{
    static bool asked, refuses;
    if (!asked) {
        asked = true;
        const process_options one = {.program = "true", .ranks = 1};
        refuses = strstr(process_run(&one, ARGS(NULL)).err, "No network interfaces were found");
    }
    return refuses;
}
#endif

static char **command_line(const process_options *options, const char *const *arguments)
{
    size_t count = 0;
    while (arguments[count])
        count++;
    char **line = scratch_memory((count + 5) * sizeof *line);
    char **word = line;
    if (options->ranks > 0) {
#ifdef SPHEX_MPIEXEC
        if (launcher_refuses_loopback())
            skip_for_lack_of("an MPI launcher that will keep to the loopback interface");
        *word++ = text_of("%s", SPHEX_MPIEXEC);
        *word++ = text_of("-n");
        *word++ = text_of("%zu", options->ranks);
#else
        skip_for_lack_of("MPI");
#endif
    }
    *word++ = text_of("%s", options->program ? options->program : sphex_program());
    for (size_t i = 0; i < count; i++)
        *word++ = text_of("%s", arguments[i]);
    return line;
}

static int create_capture(void)
{
    const int file = memfd_create("output", MFD_CLOEXEC);
    assert_true(file >= 0);
    return file;
}

process *process_start(const process_options *options, const char *const *arguments)
{
    static const process_options defaults;
    if (!options)
        options = &defaults;
#ifdef SPHEX_SANITIZED
    if (options->memory_limit > 0)
        skip();
#endif
    char **line = command_line(options, arguments);
    process *child = scratch_memory(sizeof *child);
    child->out = create_capture();
    child->err = create_capture();
    child->deadline = time(NULL) + PATIENCE_SECONDS;
    child->id = fork();
    assert_true(child->id >= 0);
    if (child->id == 0) {
        if (enter_child(child, options))
            execvp(line[0], line);
        dprintf(STDERR_FILENO, "cannot start %s: %s\n", line[0], strerror(errno));
        _exit(CANNOT_START);
    }
    child->older = newest_process;
    newest_process = child;
    return child;
}

static const char *captured_text(int file)
{
    struct stat status;
    assert_true(fstat(file, &status) == 0);
    char *text = scratch_memory((size_t)status.st_size + 1);
    assert_true(pread(file, text, (size_t)status.st_size, 0) >= 0);
    return text;
}

static double seconds_of(struct timeval span)
{
    return (double)span.tv_sec + 1e-6 * (double)span.tv_usec;
}

bool process_running(process *child)
{
    if (child->ended)
        return false;
    int status = 0;
    struct rusage usage;
    const pid_t found = wait4(child->id, &status, WNOHANG, &usage);
    assert_true(found >= 0);
    if (found == 0)
        return true;

    child->ended = true;
    child->result = (process_result){
        .status = WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status),
        .out = captured_text(child->out),
        .err = captured_text(child->err),
        .peak_memory = (size_t)usage.ru_maxrss * 1024,
        .cpu_seconds = seconds_of(usage.ru_utime) + seconds_of(usage.ru_stime),
    };
    close(child->out);
    close(child->err);
    return false;
}

const char *process_errors(const process *child)
{
    return child->ended ? child->result.err : captured_text(child->err);
}

/* cmocka's own printing cuts long text short. */
static void show_errors(const char *text)
{
    fprintf(stderr, "---- standard error ----\n%s------------------------\n", text);
}

static void pause_for(const process *child)
{
    if (time(NULL) > child->deadline) {
        show_errors(process_errors(child));
        fail_msg("%s", "the process hangs");
    }
    sleep_seconds(poll_seconds);
}

process_result process_wait(process *child)
{
    while (process_running(child))
        pause_for(child);
    if (strstr(child->result.err, "SUMMARY: ") && strstr(child->result.err, "Sanitizer")) {
        show_errors(child->result.err);
        fail_msg("%s", "a sanitizer found an error");
    }
    return child->result;
}

process_result process_run(const process_options *options, const char *const *arguments)
{
    return process_wait(process_start(options, arguments));
}

pid_t process_id(const process *child)
{
    return child->id;
}

void process_signal(process *child, int signal_number)
{
    if (process_running(child))
        assert_int_equal(kill(child->id, signal_number), 0);
}

static bool has_printed(const process *child, const char *part)
{
    return strstr(process_errors(child), part) != NULL;
}

static bool has_written(const process *child, const char *path)
{
    (void)child;
    return file_exists(path);
}

static void await(process *child, bool (*happened)(const process *, const char *), const char *what)
{
    for (;;) {
        const bool running = process_running(child);
        if (happened(child, what))
            return;
        if (!running) {
            show_errors(child->result.err);
            fail_msg("the process ended with status %d before \"%s\"", child->result.status, what);
        }
        pause_for(child);
    }
}

void process_await_file(process *child, const char *path)
{
    await(child, has_written, path);
}

void process_await_text(process *child, const char *part)
{
    await(child, has_printed, part);
}

process_result check_status(process_result result, int expected, const char *file, int line)
{
    if (result.status != expected) {
        show_errors(result.err);
        print_error("the exit status is %d, not %d\n", result.status, expected);
        _fail(file, line);
    }
    return result;
}

void end_processes(void)
{
    for (; newest_process; newest_process = newest_process->older) {
        /* SIGTERM comes first, so that a launcher takes its ranks with it. */
        process_signal(newest_process, SIGTERM);
        const time_t last_chance = time(NULL) + 5;
        while (process_running(newest_process)) {
            if (time(NULL) > last_chance)
                process_signal(newest_process, SIGKILL);
            sleep_seconds(poll_seconds);
        }
    }
}
