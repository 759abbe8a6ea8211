#include "sweep/child.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <omp.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/platform.h"
#include "io/folder.h"

typedef struct {
    const char **arguments, **environment;
    int *cores;
    size_t core_count; /* 0 to keep the parent's */
    arena pool;
} launch;

/* ---- Starting ---- */

static bool list_arguments(launch *self, const sweep_members *members, size_t member,
                           const child_options *options)
{
    const sweep_request *request = members->request;
    arena *pool = &self->pool;
    size_t count = 0;
    const char *folder = arena_format(pool, "%s", member_folder(members, member).text);
    const char **changes = member_settings(members, member, pool, &count);
    const char **next = self->arguments = arena_array(pool, count + 10, sizeof *next);
    if (!folder || !changes || !next)
        return false;
    const bool begun = folder_holds_run(folder, NULL);
    *next++ = request->program;
    *next++ = begun || members->branches ? "resume" : "run";
    for (size_t i = 0; !begun && i < count; i++)
        *next++ = arena_format(pool, "--set=%s", changes[i]);
    if (!begun)
        *next++ = arena_format(pool, "--output=%s", folder);
    if (request->threads)
        *next++ = arena_format(pool, "--threads=%zu", request->threads);
    if (isfinite(options->wall_time))
        *next++ = arena_format(pool, "--wall-time=%.3f", fmax(0, options->wall_time));
    *next++ = "--";
    *next++ = begun ? folder : members->source;
    while (next-- > self->arguments)
        if (!*next)
            return false;
    return true;
}

/* Bound by OpenMP, all members would take the first core. */
static bool is_inherited(const char *assignment)
{
    static const char *const dropped[] = {
        "OMP_NUM_THREADS=", "SPHEX_SAVED_THREADS=", "OMP_PROC_BIND=",
        "OMP_PLACES=",      "KMP_AFFINITY=",        "GOMP_CPU_AFFINITY="};
    for (size_t i = 0; i < sizeof dropped / sizeof *dropped; i++)
        if (strncmp(assignment, dropped[i], strlen(dropped[i])) == 0)
            return false;
    return true;
}

static bool list_environment(launch *self, size_t threads)
{
    size_t count = 0;
    while (environ[count])
        count++;
    const char **next = self->environment = arena_array(&self->pool, count + 3, sizeof *next);
    if (!next)
        return false;
    for (size_t i = 0; i < count; i++)
        if (is_inherited(environ[i]))
            *next++ = environ[i];
    *next++ = COMM_MEMBER_VARIABLE "=1";
    *next = arena_format(&self->pool, "OMP_NUM_THREADS=%zu", threads);
    return *next;
}

/* OpenMP may have bound this thread to the first of its places. A member gets them all. */
static bool list_cores(launch *self)
{
    size_t count = 0;
    for (int place = 0; place < omp_get_num_places(); place++)
        count += (size_t)omp_get_place_num_procs(place);
    self->cores = arena_array(&self->pool, count + 1, sizeof *self->cores);
    for (int place = 0; self->cores && place < omp_get_num_places(); place++) {
        omp_get_place_proc_ids(place, self->cores + self->core_count);
        self->core_count += (size_t)omp_get_place_num_procs(place);
    }
    return self->cores;
}

/* In the new process, where only system calls are safe. */
static void become_member(const launch *self, const char *executable, pid_t parent, int messages,
                          const int *locks)
{
    static const char failure[] = {CHILD_MARK, CHILD_FAILURE};
    static const char cause[] = "the program could not be started again";
    if (platform_end_with_parent() && getppid() == parent && dup2(messages, STDERR_FILENO) >= 0) {
        for (size_t i = 0; i < LEDGER_LOCKS; i++)
            (void)fcntl(locks[i], F_SETFD, 0);
        platform_use_cores(self->cores, self->core_count);
        execve(executable, (char *const *)self->arguments, (char *const *)self->environment);
    }
    const bool told =
        write(messages, failure, sizeof failure) > 0 && write(messages, cause, sizeof cause) > 0;
    (void)told;
    _exit(FAULT_SYSTEM);
}

static bool spawn(sweep_child *self, const launch *plan, const char *executable, const int *locks,
                  fault *error)
{
    int ends[2];
    if (!platform_pipe(ends))
        return fault_set(error, FAULT_SYSTEM, "cannot start its process: %s", strerror(errno));
    const pid_t parent = getpid(), id = fork();
    if (id == 0)
        become_member(plan, executable, parent, ends[1], locks);
    if (id < 0) {
        fault_record(error, FAULT_SYSTEM, "cannot start its process: %s", strerror(errno));
        close(ends[0]);
    } else {
        self->id = id;
        self->messages = ends[0];
    }
    close(ends[1]);
    return id > 0;
}

bool child_start(sweep_child *self, const sweep_members *members, size_t member,
                 const child_options *options, fault *error)
{
    launch plan = {0};
    *self = (sweep_child){.member = member};
    const bool listed = list_arguments(&plan, members, member, options) &&
                        list_environment(&plan, options->threads) && list_cores(&plan);
    const bool ok = listed ? spawn(self, &plan, members->request->executable, options->locks, error)
                           : fault_no_memory(error);
    arena_release(&plan.pool);
    return ok;
}

/* ---- Listening ---- */

static void pass_on(const sweep_child *self, int status, const char *text, size_t length,
                    event_taker *take, void *context)
{
    member_event event = {self->member, status, ""};
    while (length > 0 && text[length - 1] == '\n')
        length--;
    snprintf(event.text, sizeof event.text, "%.*s",
             (int)(length < sizeof event.text ? length : sizeof event.text), text);
    if (length > 0 || status != MEMBER_PENDING)
        take(context, &event);
}

/* What comes before the mark was printed by a library. */
static void read_message(sweep_child *self, event_taker *take, void *context)
{
    const char *text = text_string(&self->unread), *mark = strchr(text, CHILD_MARK);
    pass_on(self, MEMBER_PENDING, text, mark ? (size_t)(mark - text) : strlen(text), take, context);
    if (mark && mark[1] == CHILD_PROGRESS)
        self->fraction = fmin(fmax(strtod(mark + 2, NULL), 0), 1);
    else if (mark && mark[1] == CHILD_WARNING)
        pass_on(self, MEMBER_PENDING, mark + 2, strlen(mark + 2), take, context);
    else if (mark && mark[1] == CHILD_FAILURE)
        text_append(&self->failure, mark + 2);
    text_release(&self->unread);
}

/* A request to stop ends the process outright if it comes before the program listens for one. */
static int wait_for_status(sweep_child *self)
{
    int how = 0;
    while (waitpid(self->id, &how, 0) < 0)
        if (errno != EINTR) {
            text_format(&self->failure, "cannot learn how it ended: %s", strerror(errno));
            return FAULT_SYSTEM;
        }
    if (WIFEXITED(how)) {
        const int status = WEXITSTATUS(how);
        if (status <= FAULT_BLOWUP || status == FAULT_STOPPED)
            return status;
        text_format(&self->failure, "it ended with the status %d", status);
        return FAULT_SYSTEM;
    }
    const int number = WTERMSIG(how);
    if (number == SIGINT || number == SIGTERM || number == SIGUSR1 || number == SIGHUP)
        return FAULT_STOPPED;
    text_format(&self->failure, "it was ended by signal %d (%s)%s", number, strsignal(number),
                number == SIGKILL ? "; if memory ran out, lower --jobs" : "");
    return FAULT_SYSTEM;
}

void child_listen(sweep_child *self, event_taker *take, void *context)
{
    char bytes[4096];
    const ssize_t count = read(self->messages, bytes, sizeof bytes);
    for (ssize_t i = 0; i < count; i++) {
        if (bytes[i])
            text_append_bytes(&self->unread, &bytes[i], 1);
        else
            read_message(self, take, context);
    }
    if (count > 0 || (count < 0 && errno == EINTR))
        return;
    read_message(self, take, context);
    close(self->messages);
    const int status = wait_for_status(self);
    pass_on(self, status, text_string(&self->failure), self->failure.length, take, context);
    text_release(&self->failure);
    *self = (sweep_child){0};
}
