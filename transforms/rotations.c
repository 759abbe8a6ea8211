#include "rotations.h"

#include <math.h>

void sphex_rotations_fill(size_t order, size_t sweeps, size_t first, size_t rows, double *table)
{
    for (size_t row = 0; row < rows; row++)
        for (size_t j = 0; j < SPHEX_LANES / 2; j++, table += 2) {
            const size_t l = first + 2 * row, m = order + 2 * j;
            if (j >= sweeps) {
                table[0] = 0;
                table[1] = -1;
            } else if (l < m + 2) {
                table[0] = 1;
                table[1] = 0;
            } else {
                /* The products are exact. */
                const size_t k = l - m - 2;
                const double denominator = (double)((k + 2 * m + 3) * (k + 2 * m + 4));
                table[0] = sqrt((double)((2 * m + 2) * (2 * k + 2 * m + 5)) / denominator);
                table[1] = sqrt((double)((k + 1) * (k + 2)) / denominator);
            }
        }
}
