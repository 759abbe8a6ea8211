#include "parallel/threads.h"

#include <omp.h>
#include <stdlib.h>
#include <time.h>
#include <unistd.h>

/* From here on the start takes long enough to be worth a look for free cores. */
enum { PROBE_DEGREE = 400 };
static const double probe_seconds = 0.02;

/* Ranks that no launcher has bound to their own cores share those of the machine. */
static size_t within_share(size_t own, const communicator *comm)
{
    const long cores = sysconf(_SC_NPROCESSORS_ONLN);
    if (comm_ranks_on_node(comm) == 1 || cores < 1)
        return own;
    const size_t each = (size_t)cores / comm_ranks_on_node(comm);
    return each < 1 ? 1 : each < own ? each : own;
}

static size_t own_cores(const communicator *comm)
{
    const size_t own = (size_t)omp_get_max_threads();
    return getenv("OMP_NUM_THREADS") ? own : within_share(own, comm);
}

size_t threads_cores(const communicator *comm)
{
    return within_share((size_t)omp_get_num_procs(), comm);
}

size_t threads_each(size_t processes, const communicator *comm)
{
    const size_t each = threads_cores(comm) / processes, most = own_cores(comm);
    return each < 1 ? 1 : each < most ? each : most;
}

thread_range threads_range(size_t asked, size_t degree, const communicator *comm)
{
    sphex_options options = {.threads = asked ? asked : own_cores(comm)};
    if (!comm_allows_threads(comm) || omp_get_active_level() >= omp_get_max_active_levels() ||
        sphex_options_resolve(degree, &options) != SPHEX_OK)
        options.threads = 1;
    return (thread_range){options.threads, asked == 0 && options.threads > 1};
}

bool threads_may_vary(thread_range range)
{
    return range.adapts || (range.most > 1 && omp_get_dynamic());
}

static governor_timing read_clocks(void)
{
    struct timespec used = {0};
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
    return (governor_timing){omp_get_wtime(), (double)used.tv_sec + 1e-9 * (double)used.tv_nsec};
}

/* Only LLVM's runtime has these, and conda may put it in the place of GNU's after the link. */
#ifndef KMP_VERSION_MAJOR
int kmp_get_blocktime(void);
void kmp_set_blocktime(int milliseconds);
#endif
#pragma weak kmp_get_blocktime
#pragma weak kmp_set_blocktime

/* Idle workers spin on cores that others need: GNU's for milliseconds, LLVM's for 200 ms. LLVM's
 * would wake from a pause at the next parallel region, even one of a single thread. */
static void quiet_workers(void)
{
    if (!kmp_get_blocktime)
        (void)omp_pause_resource_all(omp_pause_soft); /* if it fails, they only spin a while */
    else if (kmp_get_blocktime() > 1)
        kmp_set_blocktime(1);
}

/* How many out of `most` busy threads get a core to themselves. */
static size_t count_free_cores(size_t most)
{
    size_t count = 0;
    double end = 0;
#pragma omp parallel num_threads((int)most) reduction(+ : count)
    {
#pragma omp single
        end = omp_get_wtime() + probe_seconds;
        const double before = read_clocks().processor;
        while (omp_get_wtime() < end)
            continue;
        count += read_clocks().processor - before > 0.75 * probe_seconds;
    }
    if (count < most)
        quiet_workers();
    return count;
}

static void follow_governor(thread_control *self)
{
    const size_t chosen = governor_threads(&self->choice), most = self->range.most;
    self->active = self->range.adapts && chosen < most ? chosen : most;
}

void threads_init(thread_control *self, size_t asked, size_t degree, const communicator *comm)
{
    const thread_range range = threads_range(asked, degree, comm);
    *self = (thread_control){
        .range = range, .team = comm ? *comm_team(comm) : (sphex_team){.size = 1}, .comm = comm};
    self->team.active_threads = &self->active;
    if (range.adapts && kmp_get_blocktime)
        quiet_workers(); /* a team keeps the setting that it was last started with */

    /* Ranks may differ in their cores and their environment, and still need equal governors. */
    double most = range.adapts ? (double)range.most : 1;
    comm_max(comm, &most, 1);
    const size_t free_cores =
        range.adapts && degree >= PROBE_DEGREE ? count_free_cores(range.most) : 1;
    double missing = range.adapts && free_cores < range.most ? most - (double)free_cores : 0;
    comm_max(comm, &missing, 1);
    self->choice = governor_start((size_t)most, (size_t)(most - missing));
    follow_governor(self);
}

size_t threads_in_use(const thread_control *self)
{
    size_t count = 0;
    if (!omp_get_dynamic())
        return self->active;
#pragma omp parallel num_threads((int)self->active) reduction(+ : count)
    count++;
    return count;
}

double threads_mean(const thread_control *self)
{
    return self->seconds > 0 ? self->thread_seconds / self->seconds : (double)threads_in_use(self);
}

static bool is_timed(const thread_control *self)
{
    return self->choice.level_count > 1 || threads_may_vary(self->range);
}

static void extend_piece(thread_control *self)
{
    const governor_timing now = read_clocks();
    self->piece.wall += now.wall - self->mark.wall;
    self->piece.processor += now.processor - self->mark.processor;
}

void threads_begin_step(thread_control *self)
{
    self->stepping = is_timed(self);
    if (self->stepping)
        self->mark = read_clocks();
}

void threads_end_step(thread_control *self)
{
    if (self->stepping)
        extend_piece(self);
    self->stepping = false;
}

void threads_end_piece(thread_control *self)
{
    if (!self->stepping)
        return;
    extend_piece(self);
    const governor_timing piece = self->piece;
    self->piece = (governor_timing){0};
    self->seconds += piece.wall;
    self->thread_seconds += piece.wall * (double)threads_in_use(self);
    if (self->choice.level_count > 1) {
        /* A rank spins while it waits for another, so the least processor time is the truest. */
        double worst[] = {piece.wall, -piece.processor};
        comm_max(self->comm, worst, 2);
        if (governor_record(&self->choice, (governor_timing){worst[0], -worst[1]}) &&
            self->range.adapts)
            quiet_workers();
        follow_governor(self);
    }
    self->mark = read_clocks();
}
