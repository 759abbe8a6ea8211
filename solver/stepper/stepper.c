/* One step of ETDRK4 (Cox and Matthews 2002) or of Krogstad's scheme (2005); tables.h has the
 * formulas. Each stage is one sweep through memory. Both schemes weigh N1 and N2 alike in the end,
 * so only their sum is kept, and five vectors do. */
#include "stepper/stepper.h"

#include <math.h>
#include <stdlib.h>
#include <time.h>

#include "stepper/gauge.h"
#include "stepper/stages.h"

enum { MOST_VECTORS_COMBINED = 4 };

size_t stepper_bytes(size_t degree, size_t field_count, size_t field_size, bool adaptive_in_time)
{
    const size_t vectors = adaptive_in_time ? 6 : 5;
    return vectors * field_count * field_size * sizeof(double) + tables_bytes(degree, field_count);
}

static bool allocate(stepper *self)
{
    const bool adaptive = self->settings.tolerance > 0;
    const bool probe = adaptive && self->problem.depends_on_time;
    double **const vectors[] = {&self->state, &self->stage, &self->n0,
                                &self->n12,   &self->n3,    &self->probe};
    for (size_t v = 0; v < (probe ? 6U : 5U); v++) {
        *vectors[v] = sphex_doubles(self->problem.field_count * self->layout->size);
        if (!*vectors[v])
            return false;
    }
    self->tables = tables_create(&self->problem, self->settings.scheme, probe);
    if (!self->tables)
        return false;
    self->terms =
        calloc(MOST_VECTORS_COMBINED * tables_link_count(self->tables), sizeof *self->terms);
    if (adaptive)
        self->gauge = gauge_create(&self->problem, self->tables, self->settings.ranks);
    return self->terms && (self->gauge || !adaptive);
}

bool stepper_create(const stepper_problem *problem, const stepper_settings *settings, stepper **out,
                    fault *error)
{
    *out = NULL;
    if (problem->field_count == 0 || problem->field_count > STEPPER_MAX_FIELDS)
        return fault_set(error, FAULT_INPUT, "a state has 1 to %d fields, not %zu",
                         STEPPER_MAX_FIELDS, problem->field_count);
    stepper *self = calloc(1, sizeof *self);
    if (!self)
        return fault_no_memory(error);
    self->problem = *problem;
    self->settings = *settings;
    self->layout = sphex_basis_layout(problem->basis);
    self->table_step = NAN;
    if (!allocate(self)) {
        stepper_destroy(self);
        return fault_no_memory(error);
    }
    *out = self;
    return true;
}

void stepper_destroy(stepper *self)
{
    if (!self)
        return;
    gauge_destroy(self->gauge);
    tables_destroy(self->tables);
    free(self->terms);
    free(self->state);
    free(self->stage);
    free(self->n0);
    free(self->n12);
    free(self->n3);
    free(self->probe);
    free(self);
}

const double *stepper_state(const stepper *self)
{
    return self->state;
}

static void forget_state(stepper *self)
{
    self->has_n0 = self->has_sizes = false;
}

double *stepper_edit_state(stepper *self)
{
    forget_state(self);
    return self->state;
}

double *stepper_scratch(stepper *self)
{
    return self->n3;
}

size_t stepper_worst_field(const stepper *self)
{
    return self->worst_field;
}

stepper_statistics stepper_get_statistics(const stepper *self)
{
    return self->statistics;
}

static double thread_seconds(void)
{
    struct timespec now;
    if (clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now) != 0)
        return 0;
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static void use_step(stepper *self, double step)
{
    if (step == self->table_step)
        return;
    const double start = thread_seconds();
    tables_fill(self->tables, step);
    self->table_step = step;
    self->statistics.tables++;
    self->statistics.table_seconds += thread_seconds() - start;
}

typedef struct {
    weight_name weight;
    const double *vector;
} weighted_vector;

/* stage = the sum of the parts. With `gather`, the same sweep adds n3 to n12. */
static void combine(stepper *self, size_t count, const weighted_vector *parts, bool gather)
{
    const size_t fields = self->problem.field_count, size = self->layout->size;
    sphex_sum sums[2 * STEPPER_MAX_FIELDS];
    sphex_term pairs[STEPPER_MAX_FIELDS][2];
    size_t sum_count = 0;
    sphex_term *next = self->terms;
    for (size_t to = 0; to < fields; to++) {
        const sphex_term *first = next;
        for (size_t p = 0; p < count; p++) {
            for (size_t from = 0; from < fields; from++) {
                const double *symbol = tables_symbol(self->tables, parts[p].weight, to, from);
                if (symbol)
                    *next++ = (sphex_term){parts[p].vector + from * size, symbol};
            }
        }
        sums[sum_count++] = (sphex_sum){self->stage + to * size, (size_t)(next - first), first};
        if (gather) {
            pairs[to][0] = (sphex_term){self->n12 + to * size, NULL};
            pairs[to][1] = (sphex_term){self->n3 + to * size, NULL};
            sums[sum_count++] = (sphex_sum){self->n12 + to * size, 2, pairs[to]};
        }
    }
    sphex_basis_combine(self->problem.basis, sum_count, sums);
}

void stages_evaluate(stepper *self, double time, const double *state, double *result)
{
    self->problem.nonlinear(self->problem.context, time, state, result);
    self->statistics.evaluations++;
}

/* The state comes last in every sum, so that the small terms are rounded against it only once. */
void stages_run(stepper *self, double time, double step)
{
    use_step(self, step);
    const double *u = self->state, *n0 = self->n0;
    double *n1 = self->n12, *n2 = self->n3;

    const weighted_vector a[] = {{WEIGHT_A_N0, n0}, {WEIGHT_HALF_U, u}};
    combine(self, 2, a, false);
    stages_evaluate(self, time + step / 2, self->stage, n1);

    const weighted_vector b[] = {{WEIGHT_B_N0, n0}, {WEIGHT_B_N1, n1}, {WEIGHT_HALF_U, u}};
    combine(self, 3, b, false);
    stages_evaluate(self, time + step / 2, self->stage, n2);

    const weighted_vector c[] = {{WEIGHT_C_N0, n0}, {WEIGHT_C_N2, n2}, {WEIGHT_WHOLE_U, u}};
    combine(self, 3, c, true);
    stages_evaluate(self, time + step, self->stage, self->n3);
}

void stages_finish(stepper *self)
{
    const weighted_vector parts[] = {{WEIGHT_NEW_N0, self->n0},
                                     {WEIGHT_NEW_N12, self->n12},
                                     {WEIGHT_NEW_N3, self->n3},
                                     {WEIGHT_WHOLE_U, self->state}};
    combine(self, 4, parts, false);
}

void stages_interpolate(stepper *self)
{
    const weighted_vector parts[] = {{WEIGHT_PROBE_N0, self->n0},
                                     {WEIGHT_PROBE_N12, self->n12},
                                     {WEIGHT_PROBE_N3, self->n3},
                                     {WEIGHT_PROBE_U, self->state}};
    combine(self, 4, parts, false);
}

void stepper_prepare(stepper *self, double time)
{
    if (self->has_n0 && self->n0_time == time)
        return;
    stages_evaluate(self, time, self->state, self->n0);
    self->has_n0 = true;
    self->n0_time = time;
    if (self->gauge)
        self->limit = stages_step_limit(self);
}

double stages_step_limit(const stepper *self)
{
    return self->problem.step_limit ? self->problem.step_limit(self->problem.context) : INFINITY;
}

void stepper_step(stepper *self, double time, double step)
{
    stepper_prepare(self, time);
    stages_run(self, time, step);
    stages_finish(self);
    stages_swap(&self->state, &self->stage);
    forget_state(self);
    self->statistics.steps++;
    self->statistics.last_step = step;
}
