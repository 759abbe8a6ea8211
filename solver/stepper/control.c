/* Adaptive steps. The fourth-order result is kept, and the error of a third-order one is held to
 * the tolerance. That error is O(h^4) a step, like the kept result's over a whole run, so the final
 * error falls in proportion to the tolerance. */
#include <float.h>
#include <math.h>

#include "stepper/stages.h"

/* Positions in stepper_memory, which checkpoints store: never move one. */
enum {
    MEMORY_PROPOSAL, /* the step that the errors so far suggest; 0 at a fresh start */
    MEMORY_STEP,     /* the last one taken */
    MEMORY_ERROR,    /* its error, as a fraction of the allowed one */
    BLOCK_GROUPS = STEPPER_MEMORY_BLOCK / 2
};

/* The position of a group's largest size so far. */
static size_t peak_at(size_t group)
{
    return STEPPER_MEMORY_HEAD + group / BLOCK_GROUPS * STEPPER_MEMORY_BLOCK + group % BLOCK_GROUPS;
}

/* That of a 1 if the group started at zero. */
static size_t from_zero_at(size_t group)
{
    return peak_at(group) + BLOCK_GROUPS;
}

#define SAFETY 0.9 /* of the step that would just meet the tolerance */
#define MOST_GROWTH 5.0
#define MOST_SHRINKAGE 0.2
#define ROUNDING (16 * DBL_EPSILON)
enum { MOST_ATTEMPTS = 60 };

/* ---- The error of a step ---- */

/* One more sample of N, on the step's own solution, against the parabola that the step assumed. */
static void probe_quadrature(stepper *self, double time, double step, double *errors)
{
    const double s = PROBE_FRACTION;
    stages_finish(self, true);
    stages_evaluate(self, time + s * step, self->stage, self->probe, NULL);
    gauge_reading defect = {
        .weight = WEIGHT_DEFECT,
        .count = 4,
        .vectors = {self->probe, self->n0, self->n12, self->n3},
        .factors = {-1, (1 - s) * (1 - 2 * s), 2 * s * (1 - s), s * (2 * s - 1)},
    };
    defect.sizes = errors;
    gauge_read(self->gauge, 1, &defect);
}

/* Without t, N can still be driven by fields that L alone advances, and that the stages therefore
 * get right. Simpson's rule then errs by h/180 of N's fourth difference. Guess that from the first
 * two, as if they fell geometrically, which for an exponential or a wave they do. */
static void extrapolate_quadrature(stepper *self, double *errors)
{
    double first[STEPPER_MAX_FIELDS], second[STEPPER_MAX_FIELDS];
    const gauge_reading differences[] = {
        {WEIGHT_NEW_N12, 2, {self->n3, self->n0}, {0.5, -0.5}, first},
        {WEIGHT_NEW_N12, 3, {self->n0, self->n12, self->n3}, {1, -1, 1}, second},
    };
    gauge_read(self->gauge, 2, differences);
    for (size_t group = 0; group < self->problem.field_count; group++) {
        const double fall = second[group] < first[group] ? second[group] / first[group] : 1;
        errors[group] = second[group] * fall * fall / 60; /* the weight is about h/3 */
    }
}

typedef struct {
    stepper_limits limits;             /* of the new state */
    double sizes[STEPPER_MAX_FIELDS];  /* of the new state */
    double errors[STEPPER_MAX_FIELDS]; /* absolute */
    double forced[STEPPER_MAX_FIELDS]; /* about the part of the new state that N has made */
} attempt;

/* A group that started at zero may never hold anything but rounding errors: those of the others,
 * and those of terms of N that L cancels. */
static bool borrows_scale(const stepper *self, const double *memory, size_t group)
{
    return memory[from_zero_at(group)] != 0 && gauge_least(self->gauge, group) == 0;
}

/* Leaves the new state in `stage` and its N in n12. */
static void try_step(stepper *self, const double *memory, double time, double step, double arrival,
                     attempt *out)
{
    double quadrature[STEPPER_MAX_FIELDS] = {0};
    stages_run(self, time, step, time + step, NULL);
    if (self->probe)
        probe_quadrature(self, time, step, quadrature);
    else
        extrapolate_quadrature(self, quadrature);
    stages_finish(self, false);
    stages_evaluate(self, arrival, self->stage, self->n12, &out->limits);

    /* N at the new state in place of N3 makes the step one of third order. */
    const gauge_reading readings[] = {
        {WEIGHT_NEW_N3, 2, {self->n12, self->n3}, {1, -1}, out->errors},
        {WEIGHT_COUNT, 1, {self->stage}, {1}, out->sizes},
        {WEIGHT_NEW_N12, 1, {self->n0}, {3}, out->forced},
    };
    bool borrowing = false;
    for (size_t group = 0; group < self->problem.field_count; group++)
        borrowing = borrowing || borrows_scale(self, memory, group);
    gauge_read(self->gauge, borrowing ? 3 : 2, readings);
    for (size_t group = 0; group < self->problem.field_count; group++)
        out->errors[group] += quadrature[group];
}

/* The largest size so far of the groups that have no natural one. */
static double common_peak(const stepper *self, const double *memory)
{
    double peak = 0;
    for (size_t group = 0; group < self->problem.field_count; group++)
        if (gauge_least(self->gauge, group) == 0)
            peak = fmax(peak, memory[peak_at(group)]);
    return peak;
}

/* The largest ratio of an error to the allowed one; infinite if the new state is unusable. */
static double judge(stepper *self, const double *memory, double step, double negligible,
                    const attempt *trial)
{
    const double tolerance = self->settings.tolerance, common = common_peak(self, memory);
    double worst = 0;
    for (size_t group = 0; group < self->problem.field_count; group++) {
        const double error = trial->errors[group];
        if (!isfinite(error + trial->sizes[group])) {
            self->worst_group = group;
            return INFINITY;
        }
        /* A field that leaves zero abruptly, or like t^5, has the same relative error for any step.
         * A negligible step lets it go. */
        const double before = fmax(self->sizes[group], gauge_least(self->gauge, group));
        if (error == 0 || (before == 0 && step <= negligible))
            continue;

        const double allowed =
            tolerance * fmax(before, trial->sizes[group]) +
            ROUNDING * (borrows_scale(self, memory, group) ? common + trial->forced[group]
                                                           : memory[peak_at(group)]);
        if (error > worst * allowed || allowed == 0) {
            worst = error / allowed;
            self->worst_group = group;
        }
    }
    return trial->limits.step > 0 ? worst : INFINITY;
}

/* Raise the ratio of a step that the fields allow to that of what they carry. */
static bool judge_carried(stepper *self, double time, double step, double arrival, double *ratio,
                          fault *error)
{
    const stepper_path path = {step,
                               PROBE_FRACTION,
                               {time, time + step / 2, arrival, time + PROBE_FRACTION * step},
                               {self->state, self->middle, self->stage, self->probe_state},
                               self->revision};
    double own = 0;
    const bool ok = !self->problem.carry || !(*ratio <= 1) ||
                    self->problem.carry(self->problem.context, &path, &own, error);
    self->carry_refused = !ok || own > 1;
    *ratio = own > *ratio ? own : *ratio;
    return ok;
}

/* ---- The length of a step ---- */

/* Cut what remains into equal steps. The last step's length is kept, and with it the phi tables,
 * while it still leads to the target, at most 2 % above the proposal and with at most 8 % more
 * steps. The proposal stays those 2 % below the model's limit. */
static double plan_step(const stepper *self, const double *memory, double time, double target,
                        bool *arrives)
{
    const double remaining = target - time, last = memory[MEMORY_STEP];
    const double proposal = fmin(memory[MEMORY_PROPOSAL], 0.98 * self->limits.step);
    const double longest =
        self->settings.max_step > 0 ? self->settings.max_step * (1 + 1e-12) : INFINITY;
    const double count = fmax(1, ceil(remaining / fmin(proposal, longest)));
    if (last > 0 && last <= fmin(1.02 * proposal, longest)) {
        const double kept = round(remaining / last);
        const double slack = kept > 1 ? 1e-6 * last
                                      : fmin(2 * DBL_EPSILON * fmax(fabs(time), fabs(target)),
                                             STEPPER_SAME_STEP * last);
        if (kept >= 1 && kept <= 1.08 * count && fabs(kept * last - remaining) <= slack) {
            *arrives = kept == 1;
            return last;
        }
    }
    *arrives = count == 1;
    return remaining / count;
}

double stepper_proposal(const stepper_memory *memory)
{
    return memory->values[MEMORY_PROPOSAL];
}

void stepper_bound_proposal(stepper_memory *memory, double step)
{
    memory->values[MEMORY_PROPOSAL] = fmin(memory->values[MEMORY_PROPOSAL], step);
}

/* Gustafsson's proportional-integral rule. Where stability limits the step, the error alone would
 * make it swing, and every few steps would fail. Far below the aim, as at the start, it just grows.
 */
static double growth(double error, double last_error)
{
    const double aim = SAFETY * SAFETY * SAFETY * SAFETY;
    if (error < 0.1 * aim)
        return fmin(MOST_GROWTH, pow(0.5 * aim / fmax(error, DBL_MIN), 0.25));
    return pow(aim / error, 0.7 / 4) * pow(fmax(last_error, 0.1 * aim) / aim, 0.3 / 4);
}

static void know_sizes(stepper *self)
{
    if (!self->has_sizes)
        gauge_read(self->gauge, 1,
                   &(gauge_reading){WEIGHT_COUNT, 1, {self->state}, {1}, self->sizes});
    self->has_sizes = true;
}

static void start_group(const stepper *self, double *memory, size_t group)
{
    memory[peak_at(group)] = self->sizes[group];
    memory[from_zero_at(group)] = self->sizes[group] == 0;
}

void stepper_renew_group(stepper *self, stepper_memory *memory, size_t group)
{
    if (!(stepper_proposal(memory) > 0))
        return;
    know_sizes(self);
    start_group(self, memory->values, group);
}

static void start_afresh(const stepper *self, double *memory)
{
    memory[MEMORY_PROPOSAL] = 0.1 * pow(self->settings.tolerance, 0.25) * self->settings.interval;
    for (size_t group = 0; group < self->problem.field_count; group++)
        start_group(self, memory, group);
}

static void accept(stepper *self, double *memory, double step, double arrival, const attempt *trial)
{
    stages_swap(&self->state, &self->stage);
    stages_swap(&self->n0, &self->n12);
    self->revision++;
    self->n0_time = arrival;
    self->limits = trial->limits;
    for (size_t group = 0; group < self->problem.field_count; group++) {
        self->sizes[group] = trial->sizes[group];
        memory[peak_at(group)] = fmax(memory[peak_at(group)], trial->sizes[group]);
    }
    memory[MEMORY_STEP] = step;
    self->statistics.steps++;
    self->statistics.last_step = step;
}

bool stepper_advance(stepper *self, stepper_memory *memory, double *time, double target,
                     fault *error)
{
    stepper_prepare(self, *time);
    know_sizes(self);
    stepper_memory changed = *memory;
    double *values = changed.values;
    if (!(values[MEMORY_PROPOSAL] > 0))
        start_afresh(self, values);

    /* A part of the way to the target, but enough to move the clock. */
    const double tolerance = self->settings.tolerance;
    const double negligible = fmin(tolerance * self->settings.interval,
                                   fmax(tolerance * (target - *time), 64 * ROUNDING * fabs(*time)));
    double step = 0, ratio = self->limits.step > 0 ? 0 : INFINITY;
    for (int attempts = 0; attempts < MOST_ATTEMPTS && self->limits.step > 0; attempts++) {
        bool arrives;
        step = plan_step(self, values, *time, target, &arrives);
        if (!arrives && step <= ROUNDING * fabs(*time))
            break;
        const double arrival = arrives ? target : *time + step;
        attempt trial;
        try_step(self, values, *time, step, arrival, &trial);
        ratio = judge(self, values, step, negligible, &trial);
        if (!judge_carried(self, *time, step, arrival, &ratio, error))
            return false;
        if (ratio <= 1) {
            const double factor = growth(ratio, values[MEMORY_ERROR]);
            /* A step that the target cut very short says nothing against the longer proposal. */
            const double kept = factor == MOST_GROWTH ? values[MEMORY_PROPOSAL] : 0;
            values[MEMORY_PROPOSAL] = fmax(kept, step * (attempts > 0 ? fmin(factor, 1) : factor));
            values[MEMORY_ERROR] = ratio;
            accept(self, values, step, arrival, &trial);
            *memory = changed;
            *time = arrival;
            return true;
        }
        values[MEMORY_PROPOSAL] = step * fmax(MOST_SHRINKAGE, SAFETY * pow(ratio, -0.25));
        self->rejected_limits = trial.limits;
        self->statistics.rejected++;
    }
    if (isinf(ratio))
        return fault_set(error, FAULT_BLOWUP,
                         "no step, however short, leads to a finite and admissible state");
    return fault_set(error, FAULT_BLOWUP,
                     "the steps have shrunk to %.2g, too short to advance the time", step);
}
