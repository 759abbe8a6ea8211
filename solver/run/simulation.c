#include "run/simulation.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "discrete/start.h"
#include "run/blowup.h"
#include "run/landing.h"
#include "run/resources.h"
#include "run/schedule.h"
#include "run/stabilize.h"

/* ---- What the start is given ---- */

typedef struct {
    const checkpoint *from;
    const sphex_layout *layout;
} stored_inputs;

static bool load_input(void *context, const char *name, double *coef, bool *found, fault *error)
{
    const stored_inputs *inputs = context;
    return checkpoint_read(inputs->from, CHECKPOINT_INPUT, name, inputs->layout, coef, found,
                           error);
}

static bool start_domain(simulation *self, const simulation_options *options, double *state,
                         fault *error)
{
    const stored_start stored = {options->origin ? options->origin : self->setup,
                                 options->from ? options->from->header.constants : NULL, load_input,
                                 &(stored_inputs){options->from, self->layout}};
    const bool ok =
        comm_agree(self->comm,
                   sources_init(&self->sources, self->setup, self->position.time, options->from,
                                options->origin, options->report, error),
                   error) &&
        domain_start(&self->where, options->data ? options->data : &self->sources.reader,
                     options->from ? &stored : NULL, options->report, state, error);
    sources_drop_fields(&self->sources);
    return ok && comm_agree(self->comm, landing_init(self, error), error);
}

/* ---- What the stepper is given ---- */

_Static_assert((int)SYSTEM_MAX_COMPONENTS <= (int)STEPPER_MAX_FIELDS,
               "the stepper takes every state");
_Static_assert((int)FORMULA_MAX_REFERENCES == (int)CHECKPOINT_MAX_CONSTANTS,
               "a checkpoint keeps the references");

static void linear_block(void *context, size_t l, double *block)
{
    tendency_linear_block(&((const simulation *)context)->equations, l, block);
}

static void nonlinear(void *context, double time, const double *state, double *result,
                      stepper_limits *limits)
{
    simulation *self = context;
    tendency_limits found;
    tendency_nonlinear(&self->equations, simulation_time_seen(self, time), state, result,
                       limits ? &found : NULL);
    threads_end_piece(&self->threads);
    if (limits)
        *limits = (stepper_limits){found.step, found.advective_step, found.requirement};
}

/* The curl and the divergence of a vector are weighed as the vector, and sized together. */
static size_t error_norm(void *context, size_t component, double *weights, double *least)
{
    const simulation *self = context;
    const system_field *field = self->setup->components[component].field;
    for (size_t l = 0; field->width == 2 && l <= self->setup->degree; l++)
        weights[l] = l > 0 ? self->setup->graph->radius / sqrt((double)(l * (l + 1))) : 0;
    *least = tendency_scale(&self->equations, field);
    return field->first;
}

static bool carry(void *context, const stepper_path *path, double *ratio, fault *error)
{
    simulation *self = context;
    stepper_path seen = *path;
    for (size_t k = 0; k < PATH_POINTS; k++)
        seen.times[k] = simulation_time_seen(self, path->times[k]);
    return particles_move(&self->particles, &seen,
                          self->position.stretch.done > 1 && !self->swapped, ratio, error);
}

stepper_scheme simulation_scheme(const simulation *self)
{
    return tendency_scheme(&self->equations) == EXPERIMENT_KROGSTAD ? STEPPER_KROGSTAD
                                                                    : STEPPER_ETDRK4;
}

static bool create_stepper(simulation *self, fault *error)
{
    const experiment *setup = self->setup;
    const stepper_problem problem = {.basis = self->where.basis,
                                     .field_count = setup->component_count,
                                     .linear_block = linear_block,
                                     .nonlinear = nonlinear,
                                     .context = self,
                                     .depends_on_time = setup->depends_on_time,
                                     .error_norm = error_norm,
                                     .carry = particles_count_sets(setup) > 0 ? carry : NULL};
    const stepper_settings choices = {.scheme = simulation_scheme(self),
                                      .tolerance = setup->time.step > 0 ? 0 : setup->time.tolerance,
                                      .interval = setup->output.every,
                                      .max_step = setup->time.max_step,
                                      .ranks = self->comm};
    return comm_agree(self->comm, stepper_create(&problem, &choices, &self->stepper, error), error);
}

/* ---- Creation ---- */

/* A stretch that was under way goes on with its own steps, unless the settings no longer lead to
 * it. Then a new one begins where the run stands. */
static bool review_stretch(simulation *self, fault *error)
{
    run_position *position = &self->position;
    const time_stretch old = position->stretch;
    const bool under_way = old.end > position->time;
    time_stretch now = landing_stretch(self, under_way ? old.start : position->time);
    if (under_way && (now.end != old.end || now.step != old.step || now.count != old.count))
        position->stretch = now = landing_stretch(self, position->time);
    if (position->steps == 0)
        position->last_step = now.step;
    return landing_enter(self, now.start, now.end, error);
}

/* The components that the checkpoint's own experiment has. */
static bool read_state(const simulation *self, const checkpoint *from, const experiment *setup,
                       double *state, fault *error)
{
    memset(state, 0, state_length(&self->where) * sizeof *state);
    for (size_t i = 0; i < setup->component_count; i++)
        if (!checkpoint_read(from, CHECKPOINT_STATE, setup->components[i].name, self->layout,
                             state + i * self->layout->size, NULL, error))
            return false;
    return true;
}

static void take_position(simulation *self, const checkpoint *from)
{
    self->position = from->header.position;
    if (from->header.degree != self->setup->degree || self->setup->time.step > 0)
        self->position.controller = (stepper_memory){0};
}

bool simulation_restore(simulation *self, const checkpoint *from, fault *error)
{
    take_position(self, from);
    return review_stretch(self, error) &&
           read_state(self, from, self->setup, stepper_edit_state(self->stepper), error) &&
           stabilize_as_remembered(self, error) &&
           particles_restore(&self->particles, from, NULL, error);
}

/* What would be a blow-up later is bad input at the start. */
static bool check_initial_state(simulation *self, fault *error)
{
    const double *state = stepper_state(self->stepper);
    if (!health_check_size(&self->where, state, error)) {
        error->kind = FAULT_INPUT;
        return experiment_blame(self->setup, "initial", error);
    }
    if (health_check_requirements(&self->where, self->where.working, self->position.time, state,
                                  &self->broken, error))
        return true;
    if (!self->broken)
        return false;
    error->kind = FAULT_INPUT;
    return fault_prefix(error, "%s: %s, but the initial state at degree %zu breaks that",
                        self->broken->margin.where, self->broken->demand, self->setup->degree);
}

bool simulation_init(simulation *self, const simulation_options *options, fault *error)
{
    const experiment *setup = options->setup;
    *self = (simulation){.setup = setup,
                         .comm = options->comm,
                         .window = ANY_NUMBER,
                         .halt = INFINITY,
                         .advective_step = INFINITY};
    if (!comm_agree(self->comm, resources_check_memory(setup, options->threads, self->comm, error),
                    error))
        return false;
    threads_init(&self->threads, options->threads, setup->degree, self->comm);
    if (!comm_agree(self->comm, domain_init(&self->where, setup, &self->threads, error), error))
        return false;
    self->layout = self->where.layout;
    const double start = setup->time.start;
    if (options->from)
        take_position(self, options->from);
    if (!options->from || (options->origin && setup->time.reset))
        self->position = (run_position){start, self->position.steps, self->position.last_step,
                                        .stretch = {.start = start, .end = start}};
    self->where.start_time = self->position.time;

    /* What the steps remember of the old state says nothing of a new one. */
    const experiment *origin = options->origin ? options->origin : setup;
    const bool renewed =
        !options->from || (options->origin && experiment_renews_state(origin, setup));
    if (renewed) {
        self->position.controller = (stepper_memory){0};
        self->position.stabilizer = (stabilizer_memory){0};
    }

    const size_t size = state_length(&self->where);
    double *state = sphex_doubles(size);
    const bool ok = comm_agree(self->comm, state || fault_no_memory(error), error) &&
                    (!options->from || read_state(self, options->from, origin, state, error)) &&
                    start_domain(self, options, state, error) && review_stretch(self, error) &&
                    tendency_init(&self->equations, &self->where, error) &&
                    stabilizer_init(&self->stabilizer, &self->where, &self->equations, error) &&
                    white_create(&self->where, &self->equations, &self->stabilizer.varying,
                                 &self->white, error) &&
                    create_stepper(self, error) && stabilize_as_remembered(self, error) &&
                    particles_init(&self->particles, &self->where, error) &&
                    (!options->from ||
                     particles_restore(&self->particles, options->from, options->origin, error));
    if (ok)
        memcpy(stepper_edit_state(self->stepper), state, size * sizeof *state);
    free(state);
    return ok && (!renewed || check_initial_state(self, error));
}

void simulation_release(simulation *self)
{
    particles_release(&self->particles);
    stepper_destroy(self->stepper);
    white_destroy(self->white);
    stabilizer_release(&self->stabilizer);
    tendency_release(&self->equations);
    switches_release(&self->switches);
    sources_release(&self->sources);
    domain_release(&self->where);
}

void simulation_particles(simulation *self, size_t stream, double *lat, double *lon)
{
    particles_locate(&self->particles, &self->setup->streams[stream], lat, lon);
}

/* ---- Stepping ---- */

bool simulation_has_landed(const simulation *self)
{
    return self->position.time >= self->position.stretch.end;
}

bool simulation_at_halt(const simulation *self)
{
    return self->position.time >= self->halt ||
           schedule_same_time(self->setup, self->position.time, self->halt);
}

bool simulation_at_output(const simulation *self)
{
    return simulation_has_landed(self) && schedule_is_output(self->setup, self->position.time);
}

bool simulation_finished(const simulation *self)
{
    return simulation_has_landed(self) && schedule_finished(self->setup, self->position.time);
}

size_t simulation_arrays(simulation *self, checkpoint_array *arrays)
{
    return particles_arrays(&self->particles, simulation_has_landed(self) || self->swapped, arrays);
}

bool simulation_blame_step(const simulation *self, fault *error)
{
    return fault_prefix(error, "the solution blew up at t = %s (step %zu)",
                        schedule_time_text(self->setup, self->position.time).text,
                        self->position.steps);
}

static void take_fixed_step(simulation *self)
{
    run_position *position = &self->position;
    time_stretch *stretch = &position->stretch;
    const double start = position->time;
    stretch->done++;
    position->time = stretch->done < stretch->count
                         ? stretch->start + (double)stretch->done * stretch->step
                         : stretch->end;
    /* Red noise is found once if the last stage has the very time of the next step's first. Other
     * runs keep the rounding that stored ones have. */
    stepper_noisy_step(self->stepper, start, stretch->step,
                       experiment_is_random(self->setup) ? position->time : start + stretch->step,
                       white_for_step(self->white, position->steps));
}

bool simulation_check_requirements(simulation *self, sphex_grid *grid, fault *error)
{
    return health_check_requirements(&self->where, grid, self->position.time,
                                     stepper_state(self->stepper), &self->broken, error) ||
           (error->kind == FAULT_BLOWUP && fault_prefix(error, "%s", self->broken->failure));
}

/* A fixed step moves the particles once the fields are known to be sound, so that they are not
 * blamed for a blow-up of those. */
static bool carry_fixed(simulation *self, double start, fault *error)
{
    const stepper_path path = stepper_latest_path(self->stepper, start, self->position.time);
    double ratio = 0;
    return self->setup->time.step <= 0 || carry(self, &path, &ratio, error);
}

static void swap_components(simulation *self, size_t first, size_t count, double *coef)
{
    double *state = stepper_edit_state(self->stepper) + first * self->layout->size;
    for (size_t i = 0; i < count * self->layout->size; i++) {
        const double old = state[i];
        state[i] = coef[i];
        coef[i] = old;
    }
}

bool simulation_swap_in(simulation *self, size_t first, size_t count, double *coef, fault *error)
{
    swap_components(self, first, count, coef);
    if (health_check_size(&self->where, stepper_state(self->stepper), error) &&
        (self->setup->requirement_count == 0 ||
         stepper_prepare(self->stepper, self->position.time).step != 0 ||
         simulation_check_requirements(self, self->where.working, error))) {
        run_position *position = &self->position;
        stepper_renew_group(self->stepper, &position->controller,
                            self->setup->components[first].field->first);
        position->stabilizer.wait = position->stabilizer.cleared = 0; /* so it looks again */
        return self->swapped = true;
    }
    swap_components(self, first, count, coef);
    self->broken = NULL;
    error->kind = error->kind == FAULT_BLOWUP ? FAULT_INPUT : error->kind;
    return false;
}

static bool explain_stall(simulation *self, fault *error)
{
    return stepper_carry_refused(self->stepper) ? particles_blame(&self->particles, error)
                                                : blowup_explain_stall(self, error);
}

static bool take_step(simulation *self, fault *error)
{
    run_position *position = &self->position;
    const bool landed = simulation_has_landed(self);
    if (landed)
        position->stretch = landing_stretch(self, position->time);
    const bool cut = landing_cut_at_halt(self);
    if (((landed || cut) && !landing_enter(self, position->time, position->stretch.end, error)) ||
        !stabilize_next_step(self, error))
        return false;
    const double start = position->time;
    if (self->setup->time.step > 0)
        take_fixed_step(self);
    else if (!stepper_advance(self->stepper, &position->controller, &position->time,
                              position->stretch.end, error))
        return explain_stall(self, error) || simulation_blame_step(self, error);
    position->last_step = stepper_get_statistics(self->stepper).last_step;
    position->steps++;

    const stepper_limits limits = stepper_prepare(self->stepper, position->time);
    self->advective_step = limits.advective_step;
    return (health_check_size(&self->where, stepper_state(self->stepper), error) &&
            (limits.step != 0 || simulation_check_requirements(self, self->where.working, error)) &&
            (carry_fixed(self, start, error) || particles_blame(&self->particles, error))) ||
           simulation_blame_step(self, error);
}

bool simulation_step(simulation *self, fault *error)
{
    threads_begin_step(&self->threads);
    const bool ok = take_step(self, error);
    threads_end_step(&self->threads);
    self->swapped = false;
    return ok;
}
