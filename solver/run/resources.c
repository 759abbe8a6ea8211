#include "run/resources.h"

#include <math.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/statvfs.h>

#include "analysis/footprint.h"
#include "base/platform.h"
#include "base/text.h"
#include "io/files.h"
#include "io/snapshots.h"
#include "parallel/threads.h"
#include "run/particles.h"
#include "run/schedule.h"
#include "stepper/stepper.h"

/* At most this many pairs of components are connected by L. */
static size_t count_links(const experiment *setup)
{
    size_t coupled = 0;
    for (const system_field *field = setup->fields; field < setup->fields + setup->field_count;
         field++) {
        const formula_split *split = &field->split;
        if (split->linear_count > 1 ||
            (split->linear_count == 1 && split->linear[0].core != field->leaf))
            coupled += field->width;
    }
    return setup->component_count + coupled * (setup->component_count - 1);
}

double resources_memory_needed(const experiment *setup, size_t ranks)
{
    size_t field_bytes = 0;
    const size_t count = setup->component_count;
    const double formulas = footprint_bytes(setup, ranks, &field_bytes);
    const double steps =
        (double)stepper_bytes(setup->degree, count, field_bytes / sizeof(double),
                              setup->time.step <= 0 && setup->depends_on_time, count_links(setup));
    double output = 0;
    for (size_t s = 0; s < setup->stream_count; s++)
        output += snapshots_buffer_bytes(&setup->streams[s], ranks) +
                  footprint_of_stream(setup, &setup->streams[s], ranks).memory;
    const double increments =
        experiment_has_white_noise(setup) ? (double)(3 * count * field_bytes) : 0;
    /* The initial state is gone before the output's buffers come. */
    return formulas + steps + increments + particles_bytes(setup, ranks) +
           fmax((double)(count * field_bytes), output);
}

double resources_memory_room(void)
{
    const platform_memory memory = platform_memory_now();
    return fmin(memory.job_limit, memory.available);
}

double resources_limit(int resource, double otherwise)
{
    struct rlimit limit;
    const bool set = getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
    return set ? (double)limit.rlim_cur : otherwise;
}

/* What `ulimit -v` and `ulimit -d` leave once the threads have their stacks and, where they plan
 * butterflies, their buffers in OpenBLAS and their heaps in the C library. */
static double process_room(const experiment *setup, size_t threads, const platform_memory *used)
{
    const sphex_plan_kind plan = setup->transform.plan;
    const bool uses_blas = plan == SPHEX_PLAN_AUTO || plan == SPHEX_PLAN_BUTTERFLY;
    const double heap = threads > 1 ? 64 << 20 : 0;
    const double planning = uses_blas ? (double)threads * (RESOURCES_BLAS_BUFFER_BYTES + heap) : 0;
    const double room = fmin(resources_limit(RLIMIT_AS, INFINITY) - used->mapped,
                             resources_limit(RLIMIT_DATA, INFINITY) - used->data);
    return fmax(0,
                room - planning - (double)(threads - 1) * resources_limit(RLIMIT_STACK, 2 << 20));
}

static bool fits(const experiment *setup, double needed, const char *where, double room,
                 const char *limit, fault *error)
{
    return needed <= room ||
           fault_set(error, FAULT_SYSTEM,
                     "degree %zu with a grid of %zu x %zu needs %s of memory%s, and %s %s; lower "
                     "resolution.degree, or use more memory or more machines",
                     setup->degree, setup->nlat, setup->nlon, size_text(needed).text, where, limit,
                     size_text(room).text);
}

bool resources_check_memory(const experiment *setup, size_t threads, const communicator *comm,
                            fault *error)
{
    const bool alone = comm_size(comm) == 1;
    const double own = resources_memory_needed(setup, comm_size(comm));
    const double node = own * (double)comm_ranks_on_node(comm);
    const platform_memory memory = platform_memory_now();
    const double free_memory = memory.available + memory.free_swap;
    const char *each = alone ? "" : " on each rank";
    return fits(setup, own, each,
                process_room(setup, threads_range(threads, setup->degree, comm).most, &memory),
                "the limit on this process leaves", error) &&
           fits(setup, own, each, memory.job_limit, "this container or job is limited to", error) &&
           fits(setup, node, alone ? "" : " on this machine", free_memory, "the free memory is",
                error);
}

double resources_stream_bytes(const experiment *setup, const system_stream *stream, double from)
{
    const double places = stream->shape == SHAPE_PARTICLES ? 2 * (double)stream->point_count : 0;
    return schedule_stream_records(setup, stream, from) *
           ((double)stream->count * snapshots_field_bytes(stream) + (places + 1) * sizeof(double));
}

double resources_disk_needed(const experiment *setup, double from)
{
    const double n = (double)setup->degree, fields = (double)setup->component_count;
    double files = (schedule_records_left(setup, from) + 1) * fields * (n + 8) * sizeof(double);
    double checkpoint_bytes =
        (fields + (double)setup->data_count) * (n + 1) * (n + 2) * sizeof(double) +
        particles_bytes(setup, 1) / 2;
    for (size_t s = 0; s < setup->stream_count; s++) {
        files += resources_stream_bytes(setup, &setup->streams[s], from);
        checkpoint_bytes += footprint_of_stream(setup, &setup->streams[s], 1).stored;
    }
    /* Three checkpoints are kept, and a fourth exists while it is written. */
    return files + 4 * checkpoint_bytes;
}

void resources_check_disk(const experiment *setup, double from, const char *folder,
                          const reporter *report)
{
    file_path place = path_join(folder, ".");
    while (!path_exists(place.text) && strlen(place.text) > 1)
        place = path_parent(place.text);
    struct statvfs disk;
    if (statvfs(place.text, &disk) != 0 || disk.f_blocks == 0)
        return;
    const double room = (double)disk.f_bavail * (double)disk.f_frsize;
    const double needed = resources_disk_needed(setup, from);
    if (needed > room)
        report_warning(report,
                       "the run will write %s, and the disk of %s has %s free; write less with "
                       "output.every, output.fields, output.grid or the streams",
                       size_text(needed).text, folder, size_text(room).text);
}
