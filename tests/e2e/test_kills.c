/* SIGKILL at seeded points. The test traces the program's system calls, so a point is not a time
 * but the k-th call that changes a file. To kill in the middle of a write, a file-size limit cuts
 * that call short first. */
#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <sys/ptrace.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "support/checkpoints.h"
#include "support/runs.h"

enum { CANNOT_TRACE = 126, MOST_UNSYNCED = 16 };

typedef struct __ptrace_syscall_info system_call; // NOLINT(bugprone-reserved-identifier)

typedef struct {
    size_t kill_at; /* the number of changes that are let through; SIZE_MAX for all */
    double tear;    /* the part of the next one that is made, if it is a write */

    size_t changes, commits;
    bool torn;
    ino_t unsynced[MOST_UNSYNCED]; /* files with writes that are not yet on the disk, or 0 */
} trace;

static bool is_rename(uint64_t call)
{
#ifdef SYS_rename
    if (call == SYS_rename)
        return true;
#endif
    return call == SYS_renameat || call == SYS_renameat2;
}

static bool changes_names(uint64_t call)
{
#ifdef SYS_rename
    if (call == SYS_link || call == SYS_unlink || call == SYS_mkdir || call == SYS_rmdir)
        return true;
#endif
    return is_rename(call) || call == SYS_linkat || call == SYS_unlinkat || call == SYS_mkdirat;
}

/* The inode of a descriptor of the program, or 0 unless it is a netCDF file or a config. */
static ino_t run_file(pid_t child, uint64_t descriptor)
{
    char link[64], path[4096] = {0};
    struct stat status;
    snprintf(link, sizeof link, "/proc/%d/fd/%d", child, (int)descriptor);
    if (readlink(link, path, sizeof path - 1) < 0 || stat(link, &status) != 0)
        return 0;
    const char *name = strrchr(path, '/');
    return name && (strstr(name, ".nc") || strstr(name, ".cfg")) ? status.st_ino : 0;
}

static void note_sync_state(trace *self, ino_t file, bool written)
{
    for (size_t i = 0; i < MOST_UNSYNCED; i++)
        if (self->unsynced[i] == file)
            self->unsynced[i] = 0;
    for (size_t i = 0; written && i < MOST_UNSYNCED; i++)
        if (self->unsynced[i] == 0) {
            self->unsynced[i] = file;
            return;
        }
}

/* A new run or a checkpoint takes its name only when all that was written is on the disk. */
static void check_commit(trace *self)
{
    if (!file_exists("out/checkpoint.nc.tmp") && !file_exists(".out.sphex-staging") &&
        !file_exists("out/.sphex-staging"))
        return;
    self->commits++;
    for (size_t i = 0; i < MOST_UNSYNCED; i++)
        assert_int_equal(self->unsynced[i], 0);
}

static uint64_t write_offset(pid_t child, const system_call *call)
{
    if (call->entry.nr == SYS_pwrite64)
        return call->entry.args[3];
    char line[64] = {0};
    FILE *info = fopen(text_of("/proc/%d/fdinfo/%d", child, (int)call->entry.args[0]), "r");
    assert_non_null(info);
    assert_non_null(fgets(line, sizeof line, info));
    fclose(info);
    return strtoull(line + strlen("pos:"), NULL, 10);
}

/* Returns whether the program is to die before this call. */
static bool see_call(trace *self, pid_t child, const system_call *call)
{
    const uint64_t number = call->entry.nr;
    const bool writes = number == SYS_write || number == SYS_pwrite64;
    const bool syncs = number == SYS_fsync || number == SYS_fdatasync;
    const ino_t file = writes || syncs ? run_file(child, call->entry.args[0]) : 0;
    if (file)
        note_sync_state(self, file, writes);
    if (is_rename(number))
        check_commit(self);
    /* LLVM's OpenMP sizes a file in /dev/shm that is named by the process id. Killed before that,
     * it would leave an empty one, on which the next process with that id crashes. */
    const bool truncates = number == SYS_ftruncate && run_file(child, call->entry.args[0]);
    if (!(writes && file) && !changes_names(number) && !truncates)
        return false;
    if (self->changes++ < self->kill_at)
        return false;
    /* The kernel does not split a write of a few bytes. */
    if (!writes || call->entry.args[2] <= 8)
        return true;
    const rlim_t limit =
        write_offset(child, call) + (rlim_t)(self->tear * (double)call->entry.args[2]);
    assert_int_equal(prlimit(child, RLIMIT_FSIZE, &(struct rlimit){limit, limit}, NULL), 0);
    self->torn = true;
    return false;
}

static pid_t start_traced(const char *const *arguments)
{
    char *line[16] = {text_of("%s", sphex_program())};
    for (size_t i = 0; arguments[i]; i++)
        line[i + 1] = text_of("%s", arguments[i]);
    const pid_t child = fork();
    assert_true(child >= 0);
    if (child == 0) {
        setenv("OMP_NUM_THREADS", "1", 1);
        setenv("ASAN_OPTIONS", "detect_leaks=0", 1); /* the leak check would trace it too */
        if (dup2(open("/dev/null", O_WRONLY), STDERR_FILENO) >= 0 &&
            ptrace(PTRACE_TRACEME, 0, NULL, NULL) == 0)
            execv(sphex_program(), line);
        _exit(CANNOT_TRACE);
    }
    int status = 0;
    assert_int_equal(waitpid(child, &status, 0), child);
    if (!WIFSTOPPED(status))
        skip();
    const long options = PTRACE_O_TRACESYSGOOD | PTRACE_O_EXITKILL;
    assert_int_equal(ptrace(PTRACE_SETOPTIONS, child, NULL, options), 0);
    return child;
}

static trace run_traced(trace self, const char *const *arguments)
{
    const pid_t child = start_traced(arguments);
    int status = 0;
    for (bool doomed = false; !doomed;) {
        assert_int_equal(ptrace(PTRACE_SYSCALL, child, NULL, NULL), 0);
        assert_int_equal(waitpid(child, &status, 0), child);
        if (!WIFSTOPPED(status)) {
            assert_true(status == 0 && self.kill_at == SIZE_MAX);
            return self;
        }
        if (WSTOPSIG(status) != (SIGTRAP | 0x80))
            continue;
        system_call call = {0};
        assert_true(ptrace(PTRACE_GET_SYSCALL_INFO, child, sizeof call, &call) > 0);
        doomed =
            self.torn || (call.op == PTRACE_SYSCALL_INFO_ENTRY && see_call(&self, child, &call));
    }
    assert_int_equal(kill(child, SIGKILL), 0);
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_true(WIFSIGNALED(status));
    return self;
}

/* ---- What a kill may leave ---- */

#define RUN_ARGUMENTS "run", "pattern.cfg", "--set", "checkpoint.every=0.2", "--output", "out"

static void assert_begins_as_plain(const char *file, const char *variable)
{
    const variable_data found = read_variable(text_of("out/%s", file), variable);
    const variable_data whole = read_variable(text_of("plain/%s", file), variable);
    assert_in_range(found.count, 1, whole.count);
    assert_memory_equal(found.values, whole.values, found.count * sizeof(double));
}

static void resume_whole_files(void)
{
    fault error;
    assert_true(checkpoint_verify("out/checkpoint.nc", &error));
    assert_true(checkpoint_verify("out/checkpoint.initial.nc", &error));
    assert_true(!file_exists("out/checkpoint.previous.nc") ||
                checkpoint_verify("out/checkpoint.previous.nc", &error));
    assert_contains(read_file("out/config.cfg", NULL), "precision");
    assert_begins_as_plain("fields.nc", "time");
    assert_begins_as_plain("fields.nc", "v");
    assert_begins_as_plain("diagnostics.nc", "time");
    assert_begins_as_plain("diagnostics.nc", "v_spectrum");
    assert_lacks(sphex_ok("resume", "out").err, "warning");
}

typedef struct {
    void (*prepare)(void);
    const char *const *arguments;
    void (*recover)(void);
    const char *user_files;
    bool streams;
} scenario;

/* Kills at `count` different points, and returns how many fell within a write. */
static double kill_and_recover(const scenario *story, size_t count, test_random random)
{
    const char *config = pattern_config();
    sphex_ok("run",
             story->streams ? with_streams(config, "perp(grad(u)) + grad(x)", "u", "v", 0.1)
                            : config,
             "--output", "plain");
    story->prepare();
    const trace whole = run_traced((trace){.kill_at = SIZE_MAX}, story->arguments);
    assert_true(whole.commits > 0 && whole.changes >= count);
    double torn = 0;
    for (size_t i = 0; i < count; i++) {
        const size_t first = i * whole.changes / count, end = (i + 1) * whole.changes / count;
        trace plan = {.kill_at = first + random_below(&random, end - first)};
        plan.tear = random_uniform(&random, 0.1, 0.9);
        remove_tree("out");
        story->prepare();
        torn += run_traced(plan, story->arguments).torn;
        story->recover();
        assert_same_run("out", "plain");
        assert_string_equal(folder_listing("out"),
                            text_of("%s%s", folder_listing("plain"), story->user_files));
        assert_lacks(folder_listing("."), "staging");
    }
    return torn;
}

static void leave_no_folder(void)
{
}

static void resume_or_run_again(void)
{
    if (file_exists("out"))
        resume_whole_files();
    else
        sphex_ok(RUN_ARGUMENTS);
}

static void a_new_run(void **state)
{
    (void)state;
    const scenario story = {leave_no_folder, ARGS(RUN_ARGUMENTS), resume_or_run_again, "", false};
    assert_at_least(kill_and_recover(&story, 55, (test_random){1}), 10);
}

static void make_users_folder(void)
{
    write_text("out/users.txt", "keep this");
}

static void recover_in_users_folder(void)
{
    if (file_exists("out/checkpoint.nc"))
        resume_whole_files();
    else if (file_exists("out/diagnostics.nc")) /* between two renames, either command works */
        sphex_ok("resume", "out");
    else
        sphex_ok(RUN_ARGUMENTS);
}

static void a_run_into_a_folder_that_exists(void **state)
{
    (void)state;
    const scenario story = {make_users_folder, ARGS(RUN_ARGUMENTS, "--set", "checkpoint.every=9"),
                            recover_in_users_folder, "users.txt ", false};
    assert_at_least(kill_and_recover(&story, 25, (test_random){2}), 3);
}

static void copy_finished_run(void)
{
    copy_folder("plain", "out");
}

static void a_run_that_goes_back_to_an_older_checkpoint(void **state)
{
    (void)state;
    const scenario story = {copy_finished_run, ARGS("resume", "out", "--from", "previous"),
                            resume_whole_files, "", false};
    assert_at_least(kill_and_recover(&story, 20, (test_random){3}), 3);
}

static void a_run_with_streams_and_particles(void **state)
{
    (void)state;
    const scenario story = {leave_no_folder, ARGS(RUN_ARGUMENTS), resume_or_run_again, "", true};
    assert_at_least(kill_and_recover(&story, 50, (test_random){4}), 10);
}

static void finish_overwriting(void)
{
    sphex_ok("resume", "out");
}

static void a_run_with_streams_that_replaces_another(void **state)
{
    (void)state;
    const scenario story = {copy_finished_run,
                            ARGS(RUN_ARGUMENTS, "--overwrite", "--set", "checkpoint.every=9"),
                            finish_overwriting, "", true};
    assert_at_least(kill_and_recover(&story, 40, (test_random){5}), 3);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        scratch_test(a_new_run),
        scratch_test(a_run_into_a_folder_that_exists),
        scratch_test(a_run_that_goes_back_to_an_older_checkpoint),
        scratch_test(a_run_with_streams_and_particles),
        scratch_test(a_run_with_streams_that_replaces_another),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
