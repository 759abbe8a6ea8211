/* What particles add to a step: the same experiment with and without them, on one thread, in
 * alternating bursts of processor time, from its start to its end.
 * usage: bench_particles CONFIG VELOCITY COUNT [KEY=VALUE]... */
#include "models/load.h"
#include "worker.h"

#include "run/simulation.h"

enum { BURST = 16, MOST_SETTINGS = 32 };

static bool race(simulation runs[2], fault *error)
{
    double seconds[2] = {0};
    while (!simulation_finished(&runs[1]))
        for (size_t k = 0; k < 2; k++) {
            const double start = thread_seconds();
            for (size_t i = 0; i < BURST && !simulation_finished(&runs[k]); i++)
                if (!simulation_step(&runs[k], error))
                    return false;
            seconds[k] += thread_seconds() - start;
        }
    for (size_t k = 0; k < 2; k++)
        printf("%s particles: %zu steps of %.3f ms\n", k ? "with" : "without",
               runs[k].position.steps, 1e3 * seconds[k] / (double)runs[k].position.steps);
    printf("ratio: %.2f\n", seconds[1] / seconds[0]);
    return true;
}

int main(int argc, char **argv)
{
    if (argc < 4 || argc > MOST_SETTINGS)
        return 2;
    const short_text velocity = short_format("particles.floats.velocity=%s", argv[2]),
                     count = short_format("particles.floats.count=%s", argv[3]);
    const char *changes[MOST_SETTINGS];
    const size_t given = (size_t)argc - 4;
    for (size_t i = 0; i < given; i++)
        changes[i] = argv[4 + i];
    changes[given] = velocity.text;
    changes[given + 1] = count.text;

    experiment *setups[2] = {NULL};
    simulation runs[2] = {0};
    fault error;
    bool done = true;
    for (size_t k = 0; done && k < 2; k++)
        done = experiment_load(argv[1], given + 2 * k, changes, NULL, &setups[k], &error) &&
               simulation_init(&runs[k], &(simulation_options){.setup = setups[k], .threads = 1},
                               &error);
    done = done && race(runs, &error);
    if (!done)
        fprintf(stderr, "%s\n", error.message);
    for (size_t k = 0; k < 2; k++) {
        simulation_release(&runs[k]);
        experiment_destroy(setups[k]);
    }
    return done ? 0 : 1;
}
