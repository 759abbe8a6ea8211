/* Fourth-order exponential Runge-Kutta steps for u_t = L u + N(u, t), fixed or adaptive.
 *
 * A state is field_count consecutive fields of layout->size doubles. L couples the fields within
 * each degree. All ranks step together, and get the same bits for any number of ranks and threads.
 * Only stepper_create and stepper_resplit allocate. */
#ifndef SPHEX_STEPPER_H
#define SPHEX_STEPPER_H

#include <stdbool.h>
#include <stddef.h>

#include "base/fault.h"
#include "engine.h"
#include "parallel/comm.h"

enum { STEPPER_MAX_FIELDS = 128 };

/* A step may stand in for one that differs by the clock's rounding, and so keep its phi tables. The
 * differences add up, so they are also held to this part of the step. */
#define STEPPER_SAME_STEP 1e-10

/* What N finds out about a state, besides its tendency. */
typedef struct {
    double step; /* longest stable step; INFINITY if any; 0 if the state is not admissible */
    double advective_step;
    size_t requirement; /* these two are the caller's own */
} stepper_limits;

/* The solution along one step, for what it carries. The inner states are good to O(h^4). Only
 * adaptive steps have the probe, which stands at this fraction of the step. */
enum { PATH_START, PATH_MIDDLE, PATH_END, PATH_PROBE, PATH_POINTS };
typedef struct {
    double step, probe_fraction;
    double times[PATH_POINTS];
    const double *states[PATH_POINTS];
    size_t revision; /* of the start. Each step and each edit of the state adds one. */
} stepper_path;

/* What a model supplies. */
typedef struct {
    const sphex_basis *basis;
    size_t field_count;

    /* L at degree l: block[i * field_count + j] is the factor of field j in the tendency of field
     * i. The block is zero on entry. */
    void (*linear_block)(void *context, size_t l, double *block);

    /* Overwrite all of result with N(state, time). The two never overlap. A trial state may be
     * unphysical or not finite, and that must leave no trace in later calls.
     *
     * `limits` is NULL at inner stages. At a step's own state, with fixed steps too, it is preset
     * to {INFINITY, INFINITY, 0}, and all ranks must leave the same values in it. An adaptive step
     * to a state that is not admissible is retried. */
    void (*nonlinear)(void *context, double time, const double *state, double *result,
                      stepper_limits *limits);
    void *context;

    /* The rest serves adaptive steps alone. */

    bool depends_on_time; /* N contains t */

    /* How a field's error is measured: degree l counts weights[l] times (1 on entry), and fields of
     * one group, the return value below field_count, are sized together. *least (0 on entry) is a
     * natural size below which the weighted root mean square is not taken. May be NULL. */
    size_t (*error_norm)(void *context, size_t field, double *weights, double *least);

    /* NULL if the solution carries nothing. It is given each adaptive step that the fields allow,
     * and sets *ratio to its own error over the allowed one. The step is taken if that is at most
     * 1. A failure ends stepper_advance. With fixed steps it only asks for stepper_latest_path. */
    bool (*carry)(void *context, const stepper_path *path, double *ratio, fault *error);
} stepper_problem;

typedef enum { STEPPER_ETDRK4, STEPPER_KROGSTAD } stepper_scheme;

typedef struct {
    stepper_scheme scheme;
    double tolerance; /* relative error of a step; 0 if only stepper_step is used */
    double interval;  /* the usual time between targets, which must not depend on the run's end */
    double max_step;  /* of adaptive steps; 0 for any */
    const communicator *ranks;
} stepper_settings;

/* All that adaptive steps remember. Stored with the state and the time, it makes a resumed run
 * repeat the plain one. All zeros is a fresh start, also from a run that had fixed steps.
 * A head is followed by one block for every 32 groups; those of absent groups stay zero. */
enum {
    STEPPER_MEMORY_HEAD = 8,
    STEPPER_MEMORY_BLOCK = 64,
    STEPPER_MEMORY_SIZE = STEPPER_MEMORY_HEAD + 2 * STEPPER_MAX_FIELDS
};
typedef struct {
    double values[STEPPER_MEMORY_SIZE];
} stepper_memory;

/* Counted since stepper_create. */
typedef struct {
    size_t steps, rejected, evaluations, tables;
    double table_seconds; /* wall time spent on phi functions */
    double last_step;
} stepper_statistics;

typedef struct stepper stepper;

/* The most states that `carry` adds to these bytes. */
enum { STEPPER_PATH_STATES = 3 };

/* Bytes for fields of field_size doubles, the state included: five states, and a sixth for
 * adaptive steps when N contains t. link_count is the number of ordered pairs of fields that L can
 * connect, directly or through others, each field with itself among them. */
size_t stepper_bytes(size_t degree, size_t field_count, size_t field_size, bool adaptive_in_time,
                     size_t link_count);

/* Does not communicate. The state starts as zero. stepper_destroy accepts NULL. */
bool stepper_create(const stepper_problem *problem, const stepper_settings *settings, stepper **out,
                    fault *error);
void stepper_destroy(stepper *self);

/* L and N have changed: read L again. After a failure no step may be taken. Does not communicate.
 */
bool stepper_resplit(stepper *self, stepper_scheme scheme, fault *error);

/* The stepper owns the state, and each step moves it: ask again after every step.
 * Use stepper_edit_state to write the initial or the restored state. */
const double *stepper_state(const stepper *self);
double *stepper_edit_state(stepper *self);

/* The state that the latest step began with. It lasts until the next step is tried. */
const double *stepper_previous_state(const stepper *self);

/* The limits of the state. N is evaluated there unless it is known, as it is after stepper_advance.
 * A step from the same time reuses the result. */
stepper_limits stepper_prepare(stepper *self, double time);

/* One step of the given length from `time`, with four evaluations of N, the first of them at the
 * state itself. The result is not checked. Phi tables are rebuilt whenever `step` differs in any
 * bit from the last one, so compute it once for a stretch of equal steps. */
void stepper_step(stepper *self, double time, double step);

/* White noise: what it adds over half a step, carried by L to the end of that half. */
typedef struct {
    /* L or the length of a step is new. */
    void (*prepare)(void *context, double length);
    /* For half 0 or 1, which begins at this time and state. The result lasts for the step. */
    const double *(*increment)(void *context, size_t half, double time, const double *state);
    void *context;
} stepper_noise;

/* The same step with white noise, which may be NULL and is otherwise always the same. The last
 * stage stands at `arrival`, which is time + step to rounding. */
void stepper_noisy_step(stepper *self, double time, double step, double arrival,
                        const stepper_noise *noise);

/* The path of the latest stepper_step, between the times that the caller counts for it. */
stepper_path stepper_latest_path(const stepper *self, double time, double arrival);

/* One accepted step from *time towards target > *time, after as many retries as that takes. The
 * step that arrives sets *time to target exactly. The last evaluation of N is at the new state.
 *
 * If no step is short enough, all ranks fail with FAULT_BLOWUP and a message that gives the cause
 * but neither time nor field; stepper_worst_field has the latter. The state and *time are kept. */
bool stepper_advance(stepper *self, stepper_memory *memory, double *time, double target,
                     fault *error);

/* The length at which the next adaptive step will aim; 0 at a fresh start. */
double stepper_proposal(const stepper_memory *memory);
void stepper_bound_proposal(stepper_memory *memory, double step);

/* A group of fields has been given new values, of which its earlier sizes say nothing. */
void stepper_renew_group(stepper *self, stepper_memory *memory, size_t group);

/* The field with the largest error in the latest adaptive attempt. */
size_t stepper_worst_field(const stepper *self);

/* Whether it was `carry` that refused that attempt. */
bool stepper_carry_refused(const stepper *self);

/* The limits of the trial state of the latest rejected attempt, also of one in an earlier call.
 * Their step is INFINITY if there was none. */
stepper_limits stepper_rejected_limits(const stepper *self);

stepper_statistics stepper_get_statistics(const stepper *self);

#endif
