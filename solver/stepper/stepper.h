/* Fourth-order exponential Runge-Kutta steps for u_t = L u + N(u, t), fixed or adaptive.
 *
 * A state is field_count consecutive fields of layout->size doubles. L couples the fields within
 * each degree. All ranks step together, and get the same bits for any number of ranks and threads.
 * Only stepper_create allocates. */
#ifndef SPHEX_STEPPER_H
#define SPHEX_STEPPER_H

#include <stdbool.h>
#include <stddef.h>

#include "base/fault.h"
#include "engine.h"
#include "parallel/comm.h"

enum { STEPPER_MAX_FIELDS = 32 };

/* What a model supplies. */
typedef struct {
    const sphex_basis *basis;
    size_t field_count;

    /* L at degree l: block[i * field_count + j] is the factor of field j in the tendency of field
     * i. The block is zero on entry. */
    void (*linear_block)(void *context, size_t l, double *block);

    /* Overwrite all of result with N(state, time). The two never overlap. A trial state may be
     * unphysical or not finite, and that must leave no trace in later calls. */
    void (*nonlinear)(void *context, double time, const double *state, double *result);
    void *context;

    /* The rest serves adaptive steps alone. */

    bool depends_on_time; /* N contains t */

    /* How a field's error is measured: degree l counts weights[l] times (1 on entry), and fields of
     * one group, the return value below field_count, are sized together. *least (0 on entry) is a
     * natural size below which the weighted root mean square is not taken. May be NULL. */
    size_t (*error_norm)(void *context, size_t field, double *weights, double *least);

    /* The longest stable step from the state that `nonlinear` has just been given: INFINITY if any
     * will do, and 0 if that state is not admissible, so that the step to it must be retried.
     * Called by all ranks together, and must give them one answer. May be NULL. */
    double (*step_limit)(void *context);
} stepper_problem;

typedef enum { STEPPER_ETDRK4, STEPPER_KROGSTAD } stepper_scheme;

typedef struct {
    stepper_scheme scheme;
    double tolerance; /* relative error of a step; 0 if only stepper_step is used */
    double interval;  /* the usual time between targets, which must not depend on the run's end */
    const communicator *ranks;
} stepper_settings;

/* All that adaptive steps remember. Stored with the state and the time, it makes a resumed run
 * repeat the plain one. All zeros is a fresh start, also from a run that had fixed steps. */
enum { STEPPER_MEMORY_SIZE = 8 + 2 * STEPPER_MAX_FIELDS };
typedef struct {
    double values[STEPPER_MEMORY_SIZE];
} stepper_memory;

/* Counted since stepper_create. */
typedef struct {
    size_t steps, rejected, evaluations, tables;
    double table_seconds; /* processor time spent on phi functions */
    double last_step;
} stepper_statistics;

typedef struct stepper stepper;

/* Bytes for fields of field_size doubles, the state included: five states, and a sixth for
 * adaptive steps when N contains t. */
size_t stepper_bytes(size_t degree, size_t field_count, size_t field_size, bool adaptive_in_time);

/* Does not communicate. The state starts as zero. stepper_destroy accepts NULL. */
bool stepper_create(const stepper_problem *problem, const stepper_settings *settings, stepper **out,
                    fault *error);
void stepper_destroy(stepper *self);

/* The stepper owns the state, and each step moves it: ask again after every step.
 * Use stepper_edit_state to write the initial or the restored state. */
const double *stepper_state(const stepper *self);
double *stepper_edit_state(stepper *self);

/* Room for one state, free until the next step. Entries that are no harmonic must be left zero. */
double *stepper_scratch(stepper *self);

/* Evaluate N at the state, unless that is known already, so that the model has seen it. A step from
 * the same time reuses the result. */
void stepper_prepare(stepper *self, double time);

/* One step of the given length from `time`, with four evaluations of N, the first of them at the
 * state itself. The result is not checked. Phi tables are rebuilt whenever `step` differs in any
 * bit from the last one, so compute it once for a stretch of equal steps. */
void stepper_step(stepper *self, double time, double step);

/* One accepted step from *time towards target > *time, after as many retries as that takes. The
 * step that arrives sets *time to target exactly. The last evaluation of N is at the new state.
 *
 * If no step is short enough, all ranks fail with FAULT_BLOWUP and a message that gives the cause
 * but neither time nor field; stepper_worst_field has the latter. The state and *time are kept. */
bool stepper_advance(stepper *self, stepper_memory *memory, double *time, double target,
                     fault *error);

/* The field with the largest error in the latest adaptive attempt. */
size_t stepper_worst_field(const stepper *self);

stepper_statistics stepper_get_statistics(const stepper *self);

#endif
