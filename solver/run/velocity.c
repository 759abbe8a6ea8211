#include "run/velocity.h"

#include "base/vectorize.h"

/* Every operation is rounded by itself, so a particle's bits do not depend on its lane. */
#ifdef __clang__
#pragma STDC FP_CONTRACT OFF
#endif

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
#pragma omp simd
    for (size_t i = 0; i < count; i++) {
        x[i] = at->of[0][i] + copysign(1e-100, at->of[0][i]); /* so that a pole has a longitude */
        out->axial[i] = sqrt(x[i] * x[i] + y[i] * y[i]);
    }
#pragma omp simd
    for (size_t i = 0; i < count; i++) {
        const double from_y = SPHEX_PI / 2 - quadrant_angle(fabs(y[i]), fabs(x[i]));
        out->lon[i] = copysign(SPHEX_PI / 2 - copysign(from_y, x[i]), y[i]);
    }
#pragma omp simd
    for (size_t i = 0; i < count; i++)
        out->lat[i] = copysign(quadrant_angle(fabs(z[i]), out->axial[i]), z[i]);
}

VECTORIZED static void point_in_space(size_t count, const batch_vectors *at, const bearings *found,
                                      double factor, batch_vectors *v)
{
#pragma omp simd
    for (size_t i = 0; i < count; i++) {
        const double x = found->x[i], y = at->of[1][i], z = at->of[2][i], axial = found->axial[i];
        const double scale = factor / axial, up = found->north[i] * z * scale;
        const double round = found->east[i] * sqrt(axial * axial + z * z) * scale;
        v->of[0][i] = -round * y - up * x;
        v->of[1][i] = round * x - up * y;
        v->of[2][i] = found->north[i] * axial * factor;
    }
}

void velocity_in_space(const point_formulas *components, size_t thread, double factor, size_t count,
                       const batch_vectors *at, batch_vectors *v)
{
    bearings found;
    take_bearings(count, at, &found);
    points_evaluate(components, thread, count, found.lat, found.lon,
                    (double *[]){found.east, found.north});
    point_in_space(count, at, &found, factor, v);
}
