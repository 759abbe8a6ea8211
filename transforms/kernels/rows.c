/* Between the points of a pair of rings and two rows of a plain grid. Longitude q + count * i is
 * point i of subgrid q. With a constant count the compiler turns these loops into shuffles. */
#include "simd.h"

INLINE void unweave(size_t count, size_t length, const double *restrict points,
                    double *restrict north, double *restrict south)
{
    for (size_t i = 0; i < length; i++)
        UNROLLED
    for (size_t q = 0; q < count; q++) {
        north[i * count + q] = points[2 * (q * length + i)];
        south[i * count + q] = points[2 * (q * length + i) + 1];
    }
}

INLINE void weave(size_t count, size_t length, const double *restrict north,
                  const double *restrict south, double *restrict points)
{
    for (size_t i = 0; i < length; i++)
        UNROLLED
    for (size_t q = 0; q < count; q++) {
        points[2 * (q * length + i)] = north[i * count + q];
        points[2 * (q * length + i) + 1] = south[i * count + q];
    }
}

void KERNEL(points_to_rows)(const sphex_subgrids *grids, const double *points, double *north,
                            double *south)
{
    if (grids->count == 2)
        unweave(2, grids->length, points, north, south);
    else if (grids->count == 3)
        unweave(3, grids->length, points, north, south);
    else
        unweave(grids->count, grids->length, points, north, south);
}

void KERNEL(rows_to_points)(const sphex_subgrids *grids, const double *north, const double *south,
                            double *points)
{
    if (grids->count == 2)
        weave(2, grids->length, north, south, points);
    else if (grids->count == 3)
        weave(3, grids->length, north, south, points);
    else
        weave(grids->count, grids->length, north, south, points);
}
