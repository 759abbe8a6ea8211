/* A worker for one scalar synthesis plus analysis on the 3/2 grid, through the public header.
 * usage: bench_transform DEGREE KERNEL THREADS [STRIDE], with KERNEL a sphex_kernel_kind */
#include "worker.h"

typedef struct {
    sphex_plan *plan;
    double *coef, *grid, *back;
} round_trip;

static bool run_round_trip(void *context)
{
    const round_trip *job = context;
    return sphex_synthesize(job->plan, 1, job->coef, job->grid) == SPHEX_OK &&
           sphex_analyze(job->plan, 1, job->grid, job->back) == SPHEX_OK;
}

int main(int argc, char **argv)
{
    if (argc < 4)
        return 2;
    const size_t n = size_argument(argv[1]), nlat = 3 * (n + 1) / 2, size = (n + 1) * (2 * n + 1);
    const sphex_options options = {.kernel = (sphex_kernel_kind)size_argument(argv[2]),
                                   .threads = size_argument(argv[3]),
                                   .stride = argc > 4 ? size_argument(argv[4]) : 0};
    round_trip job = {NULL, sphex_doubles(size), sphex_doubles(2 * nlat * nlat),
                      sphex_doubles(size)};
    bool done = job.coef && job.grid && job.back &&
                sphex_plan_create(n, nlat, 2 * nlat, &options, &job.plan) == SPHEX_OK;
    if (done) {
        unsigned short seed[3] = {1, 2, 3};
        draw_coefficients(n, seed, job.coef);
        done = run_round_trip(&job) && largest_column_error(n, job.coef, job.back) < 1e-12 &&
               serve(run_round_trip, &job);
    }
    sphex_plan_destroy(job.plan);
    free(job.coef);
    free(job.grid);
    free(job.back);
    return done ? 0 : 1;
}
