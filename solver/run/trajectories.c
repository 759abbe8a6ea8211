/* The classical Runge-Kutta scheme for dx/dt = v(x, t) in space, where the poles are no special
 * places. Off the sphere v is |x| v(x / |x|), and each step ends by going back onto it.
 *
 * With k5 the velocity at the new position, which the next step begins with, h/6 |k4 - k5| is the
 * error of a third-order step. Adaptive steps also sample v at the probe, on the cubic through both
 * ends, and compare it with that cubic's slope. */
#include "run/trajectories.h"

#include "base/vectorize.h"

#ifdef __clang__
#pragma STDC FP_CONTRACT OFF
#endif

#define EACH_PARTICLE(i) _Pragma("omp simd") for (size_t i = 0; (i) < count; (i)++)

typedef struct {
    const particle_flow *flow;
    size_t thread, count;
} batch_job;

/* ---- The velocity ---- */

/* atan2(b, a) for a, b >= 0, to 2e-16, in a form that vectorizes. The smaller angle to an axis is
 * pi/8 + atan(t) with |t| <= tan(pi/8), where atan(t) / t is interpolated at Chebyshev points. */
static inline double quadrant_angle(double b, double a)
{
    const double tangent = 0.41421356237309505, low = a < b ? a : b, high = a > b ? a : b;
    const double t = (low - tangent * high) / (high + tangent * low), q = t * t, q2 = q * q;
    const double tail = (-0.09090772961650327 + q * 0.07689951902451446) +
                        q2 * ((-0.0664022008540203 + q * 0.056882767804654844) +
                              q2 * (-0.0434784293457331 + q * 0.021132810313338496));
    const double series = (-0.3333333333332843 + q * 0.19999999998853618) +
                          q2 * ((-0.14285714180856576 + q * 0.11111106175584769) + q2 * tail);
    return SPHEX_PI / 4 - copysign(SPHEX_PI / 8 - (t + t * q * series), a - b);
}

/* Where the points are, and the components of v there. */
typedef struct {
    _Alignas(64) double lat[BATCH], lon[BATCH], x[BATCH], axial[BATCH], east[BATCH], north[BATCH];
} bearings;

/* In three loops, whose short chains of dependence the processor can overlap. */
VECTORIZED static void take_bearings(size_t count, const batch_vectors *at, bearings *out)
{
    const double *y = at->of[1], *z = at->of[2];
    double *x = out->x;
    EACH_PARTICLE(i)
    {
        x[i] = at->of[0][i] + copysign(1e-100, at->of[0][i]); /* so that a pole has a longitude */
        out->axial[i] = sqrt(x[i] * x[i] + y[i] * y[i]);
    }
    EACH_PARTICLE(i)
    {
        const double from_y = SPHEX_PI / 2 - quadrant_angle(fabs(y[i]), fabs(x[i]));
        out->lon[i] = copysign(SPHEX_PI / 2 - copysign(from_y, x[i]), y[i]);
    }
    EACH_PARTICLE(i) out->lat[i] = copysign(quadrant_angle(fabs(z[i]), out->axial[i]), z[i]);
}

VECTORIZED static void point_in_space(size_t count, const batch_vectors *at, const bearings *found,
                                      double factor, batch_vectors *v)
{
    EACH_PARTICLE(i)
    {
        const double x = found->x[i], y = at->of[1][i], z = at->of[2][i], axial = found->axial[i];
        const double scale = factor / axial, up = found->north[i] * z * scale;
        const double round = found->east[i] * sqrt(axial * axial + z * z) * scale;
        v->of[0][i] = -round * y - up * x;
        v->of[1][i] = round * x - up * y;
        v->of[2][i] = found->north[i] * axial * factor;
    }
}

static void velocity_at(const batch_job *job, size_t point, const batch_vectors *at,
                        batch_vectors *v)
{
    bearings found;
    take_bearings(job->count, at, &found);
    points_evaluate(job->flow->at[point], job->thread, job->count, found.lat, found.lon,
                    (double *[]){found.east, found.north});
    point_in_space(job->count, at, &found, job->flow->per_radius, v);
}

/* sum = a + factor b. The sum may be one of them. */
VECTORIZED static void add_vectors(size_t count, const batch_vectors *a, double factor,
                                   const batch_vectors *b, batch_vectors *sum)
{
    EACH_PARTICLE(i)
    {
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

/* ---- Steps ---- */

VECTORIZED static void normalize_vectors(size_t count, batch_vectors *v)
{
    EACH_PARTICLE(i)
    {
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
    EACH_PARTICLE(i)
    {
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

motion_verdict trajectories_step(const particle_flow *flow, size_t thread, size_t count,
                                 const particle_batch *from, particle_batch *to)
{
    batch_job job = {flow, thread, count};
    double errors[BATCH] = {0};
    runge_kutta(&job, 0, 1, from, to, errors);

    /* Those that erred too much start again, in twice as many parts. */
    size_t places[BATCH];
    for (size_t parts = 2;; parts *= 2) {
        particle_batch again;
        size_t left = 0;
        bool finite = true;
        for (size_t i = 0; i < job.count; i++) {
            if (errors[i] <= flow->allowed)
                continue;
            finite = finite && isfinite(errors[i]);
            places[left] = parts == 2 ? i : places[i];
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
