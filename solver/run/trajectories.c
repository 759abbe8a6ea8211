/* The classical Runge-Kutta scheme for dx/dt = v(x, t) in space, where the poles are no special
 * places. Off the sphere v is |x| v(x / |x|), and each step ends by going back onto it.
 *
 * With k5 the velocity at the new position, which the next step begins with, h/6 |k4 - k5| is the
 * error of a third-order step. Adaptive steps also sample v at the probe, on the cubic through both
 * ends, and compare it with that cubic's slope. Equal fixed steps may use a two-step scheme, and
 * fall back on this one where that errs too much. */
#include "run/trajectories.h"

#include "base/vectorize.h"

/* Every operation is rounded by itself, so a particle's bits do not depend on its lane. */
#ifdef __clang__
#pragma STDC FP_CONTRACT OFF
#endif

typedef struct {
    const particle_flow *flow;
    size_t thread, count;
} batch_job;

/* ---- The velocity ---- */

static void velocity_at(const batch_job *job, size_t point, const batch_vectors *at,
                        batch_vectors *v)
{
    velocity_in_space(job->flow->at[point], job->thread, job->flow->per_radius, job->count, at, v);
}

/* sum = a + factor b. The sum may be one of them. */
VECTORIZED static void add_vectors(size_t count, const batch_vectors *a, double factor,
                                   const batch_vectors *b, batch_vectors *sum)
{
#pragma omp simd
    for (size_t i = 0; i < count; i++) {
        sum->of[0][i] = a->of[0][i] + factor * b->of[0][i];
        sum->of[1][i] = a->of[1][i] + factor * b->of[1][i];
        sum->of[2][i] = a->of[2][i] + factor * b->of[2][i];
    }
}

/* At the fraction s of the step. In between the points of the path v follows a parabola in time,
 * whose leading error has no mean, so the order stays four. */
static void velocity(const batch_job *job, double s, const batch_vectors *at, batch_vectors *v)
{
    if (2 * s == floor(2 * s)) {
        velocity_at(job, (size_t)(2 * s), at, v);
        return;
    }
    const double weights[] = {(1 - s) * (1 - 2 * s), 4 * s * (1 - s), s * (2 * s - 1)};
    *v = (batch_vectors){0};
    for (size_t point = PATH_START; point <= PATH_END; point++) {
        batch_vectors part;
        velocity_at(job, point, at, &part);
        add_vectors(job->count, v, weights[point], &part, v);
    }
}

void trajectories_begin(const particle_flow *flow, size_t thread, size_t count,
                        particle_batch *batch)
{
    velocity_at(&(batch_job){flow, thread, count}, PATH_START, &batch->position, &batch->velocity);
}

/* ---- Runge-Kutta ---- */

VECTORIZED static void normalize_vectors(size_t count, batch_vectors *v)
{
#pragma omp simd
    for (size_t i = 0; i < count; i++) {
        const double x = v->of[0][i], y = v->of[1][i], z = v->of[2][i];
        const double scale = 1 / sqrt(x * x + y * y + z * z);
        v->of[0][i] = x * scale;
        v->of[1][i] = y * scale;
        v->of[2][i] = z * scale;
    }
}

/* errors += factor |a - b| */
VECTORIZED static void add_distances(size_t count, double factor, const batch_vectors *a,
                                     const batch_vectors *b, double *errors)
{
#pragma omp simd
    for (size_t i = 0; i < count; i++) {
        const double x = a->of[0][i] - b->of[0][i], y = a->of[1][i] - b->of[1][i],
                     z = a->of[2][i] - b->of[2][i];
        errors[i] += factor * sqrt(x * x + y * y + z * z);
    }
}

/* From the fraction s of the step to s + part; `to` may be `from`. Adds to the errors. */
static void runge_kutta(const batch_job *job, double s, double part, const particle_batch *from,
                        particle_batch *to, double *errors)
{
    const size_t count = job->count;
    const double h = part * job->flow->step;
    batch_vectors stage, k, sum;
    add_vectors(count, &from->position, h / 2, &from->velocity, &stage);
    velocity(job, s + part / 2, &stage, &k);
    add_vectors(count, &from->velocity, 2, &k, &sum);
    add_vectors(count, &from->position, h / 2, &k, &stage);
    velocity(job, s + part / 2, &stage, &k);
    add_vectors(count, &sum, 2, &k, &sum);
    add_vectors(count, &from->position, h, &k, &stage);
    velocity(job, s + part, &stage, &k);
    add_vectors(count, &sum, 1, &k, &sum);
    add_vectors(count, &from->position, h / 6, &sum, &to->position);
    normalize_vectors(count, &to->position);
    velocity(job, s + part, &to->position, &to->velocity);
    add_distances(count, h / 6, &k, &to->velocity, errors);
}

/* ---- The two-step scheme ----
 *
 * Simpson's rule, with two new velocities. The last step's ends give the velocity k(-1/2) in its
 * middle, and Adams' and Nystrom's rules on half steps then predict where to evaluate:
 *
 *     x(1/2) = x + h/24 (23 k(0) - 16 k(-1/2) + 5 k(-1))
 *     x(1)   = x + h/6 (7 k(1/2) - 2 k(0) + k(-1/2))
 *
 * The error is the distance from x(1) to the result, which takes the place of the past. */
VECTORIZED static void predict_middle(size_t count, double h, const particle_batch *now,
                                      const particle_batch *past, batch_vectors *before,
                                      batch_vectors *middle)
{
    const double per_chord = 1.5 / h, share = h / 24;
    for (size_t c = 0; c < 3; c++) {
        const double *x = now->position.of[c], *k = now->velocity.of[c],
                     *old = past->velocity.of[c];
#pragma omp simd
        for (size_t i = 0; i < count; i++) {
            before->of[c][i] = per_chord * (x[i] - past->position.of[c][i]) - (old[i] + k[i]) / 4;
            middle->of[c][i] = x[i] + share * (23 * k[i] - 16 * before->of[c][i] + 5 * old[i]);
        }
    }
}

/* to = x + h/6 (first k + second middle + other) */
VECTORIZED static void integrate_three(size_t count, double h, const particle_batch *now,
                                       double first, double second, const batch_vectors *middle,
                                       const batch_vectors *other, batch_vectors *to)
{
    for (size_t c = 0; c < 3; c++) {
        const double *x = now->position.of[c], *k = now->velocity.of[c];
#pragma omp simd
        for (size_t i = 0; i < count; i++)
            to->of[c][i] =
                x[i] + h / 6 * (first * k[i] + second * middle->of[c][i] + other->of[c][i]);
    }
}

static void two_step(const batch_job *job, const particle_batch *from, particle_batch *to,
                     double *errors)
{
    const size_t count = job->count;
    const double h = job->flow->step;
    batch_vectors before, middle, stage;
    predict_middle(count, h, from, to, &before, &stage);
    velocity_at(job, PATH_MIDDLE, &stage, &middle);
    integrate_three(count, h, from, -2, 7, &middle, &before, &stage);
    velocity_at(job, PATH_END, &stage, &to->velocity);
    integrate_three(count, h, from, 1, 4, &middle, &to->velocity, &to->position);
    add_distances(count, 1, &stage, &to->position, errors);
    normalize_vectors(count, &to->position);
}

/* ---- Steps ---- */

static void add_defects(const batch_job *job, const particle_batch *from, const particle_batch *to,
                        double *errors)
{
    const size_t count = job->count;
    const double h = job->flow->step, s = job->flow->probe_fraction, r = 1 - s;
    batch_vectors chord, at, v;
    add_vectors(count, &to->position, -1, &from->position, &chord);
    add_vectors(count, &from->position, s * s * (3 - 2 * s), &chord, &at);
    add_vectors(count, &at, h * s * r * r, &from->velocity, &at);
    add_vectors(count, &at, -h * s * s * r, &to->velocity, &at);
    velocity_at(job, PATH_PROBE, &at, &v);
    add_vectors(count, &v, -r * (1 - 3 * s), &from->velocity, &v);
    add_vectors(count, &v, -s * (3 * s - 2), &to->velocity, &v);
    batch_vectors slope = {0};
    add_vectors(count, &slope, 6 * s * r / h, &chord, &slope);
    add_distances(count, h, &v, &slope, errors);
}

motion_verdict trajectories_try(const particle_flow *flow, size_t thread, size_t count,
                                const particle_batch *from, particle_batch *to, double *ratio)
{
    const batch_job job = {flow, thread, count};
    double errors[BATCH] = {0};
    runge_kutta(&job, 0, 1, from, to, errors);
    add_defects(&job, from, to, errors);
    for (size_t i = 0; i < count; i++) {
        const double own = isnan(errors[i]) ? INFINITY : errors[i] / flow->allowed;
        *ratio = own > *ratio ? own : *ratio;
        if (isfinite(own))
            continue;
        /* A long step may stray to where v has no value, but one this short has arrived there. */
        const batch_vectors *v = &from->velocity;
        if (!(flow->step * hypot(hypot(v->of[0][i], v->of[1][i]), v->of[2][i]) > flow->allowed))
            return MOTION_NOT_FINITE;
    }
    return MOTION_SOUND;
}

static void copy_particle(const particle_batch *from, size_t i, particle_batch *to, size_t j)
{
    for (size_t k = 0; k < 3; k++) {
        to->position.of[k][j] = from->position.of[k][i];
        to->velocity.of[k][j] = from->velocity.of[k][i];
    }
}

motion_verdict trajectories_step(const particle_flow *flow, size_t thread, size_t count,
                                 bool has_past, const particle_batch *from, particle_batch *to)
{
    batch_job job = {flow, thread, count};
    double errors[BATCH] = {0};
    if (has_past)
        two_step(&job, from, to, errors);
    else
        runge_kutta(&job, 0, 1, from, to, errors);

    /* Those that erred too much start again, in ever more parts. */
    size_t places[BATCH];
    for (size_t first = has_past ? 1 : 2, parts = first;; parts *= 2) {
        particle_batch again;
        size_t left = 0;
        bool finite = true;
        for (size_t i = 0; i < job.count; i++) {
            if (errors[i] <= flow->allowed)
                continue;
            finite = finite && isfinite(errors[i]);
            places[left] = parts == first ? i : places[i];
            copy_particle(from, places[left], &again, left);
            errors[left++] = 0;
        }
        if (left == 0)
            return MOTION_SOUND;
        if (parts > MOST_SUBSTEPS)
            return finite ? MOTION_TOO_FAST : MOTION_NOT_FINITE;
        job.count = left;
        for (size_t k = 0; k < parts; k++)
            runge_kutta(&job, (double)k / (double)parts, 1 / (double)parts, &again, &again, errors);
        for (size_t i = 0; i < left; i++)
            copy_particle(&again, i, to, places[i]);
    }
}
