/* Sweeps of Givens rotations down or up the degrees of one parity; see rotations.h.
 *
 * Indexed by degree, a sweep works in place and hands one value on from row to row. So four sweeps,
 * which change the order by 8, run together on a row while it is in a register. A strip's `own`
 * sweeps lie among its four orders, and sweep j then passes over the lanes of the lowest j + 1. */
#include "simd.h"

enum { SWEEPS = SPHEX_LANES / 2 };

INLINE void sweep(bool upward, bool own, double *strip, const double *rotations, size_t rows)
{
    for (size_t lane = 0; lane < SPHEX_LANES; lane += WIDTH) {
        const vec order_in_strip = pair_numbers() + 0.5 * (double)lane;
        vec carry[SWEEPS] = {{0}};
        for (size_t step = 0; step < rows; step++) {
            const size_t at = (upward ? step : rows - 1 - step) * SPHEX_LANES;
            vec x = load(strip + at + lane);
            UNROLLED
            for (size_t turn = 0; turn < SWEEPS; turn++) {
                const size_t j = upward ? turn : SWEEPS - 1 - turn;
                if (own && j == SWEEPS - 1)
                    continue;
                const vec c = splat(rotations[at + 2 * j]), s = splat(rotations[at + 2 * j + 1]);
                const vec rotated = c * carry[j] - s * x;
                carry[j] = c * x + s * carry[j];
                x = own ? choose(order_in_strip > (double)j, rotated, x) : rotated;
            }
            store(strip + at + lane, x);
        }
    }
}

void KERNEL(lower_orders)(double *strip, const double *rotations, size_t rows, bool own)
{
    if (own)
        sweep(false, true, strip, rotations, rows);
    else
        sweep(false, false, strip, rotations, rows);
}

void KERNEL(raise_orders)(double *strip, const double *rotations, size_t rows, bool own)
{
    if (own)
        sweep(true, true, strip, rotations, rows);
    else
        sweep(true, false, strip, rotations, rows);
}
