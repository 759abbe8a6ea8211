#include "offgrid.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "grid.h"

struct sphex_table {
    sphex_grid *grid;
    sphex_nodes nodes;
    double *memory, *deconvolution;
};

/* ---- Windows. Distances are in cells, and wavenumbers in radians a cell. ---- */

/* Its transform falls to the level of rounding where the first alias begins, at 3 pi / 2. */
static const long double KAISER_BETA = 0.75L * SPHEX_PI * EXACT_WIDTH;

/* I0(beta sqrt(1 - z^2)) / e^beta at z = 2 (centre + f) / width, as a Taylor series in f. It is the
 * sum over j of q^j / j!^2 with q = beta^2 (1 - z^2) / 4, a quadratic in f. */
static void kaiser_piece(long double centre, long double *series)
{
    enum { BESSEL_TERMS = 80 };
    const long double half = EXACT_WIDTH / 2.0L, size = powl(KAISER_BETA / EXACT_WIDTH, 2);
    const long double q[3] = {size * (half * half - centre * centre), -2 * size * centre, -size};
    for (size_t j = BESSEL_TERMS; j > 0; j--) {
        for (size_t d = EXACT_TERMS; d-- > 0;) {
            long double sum = 0;
            for (size_t i = 0; i <= min_size(d, 2); i++)
                sum += q[i] * series[d - i];
            series[d] = sum / (long double)(j * j);
        }
        series[0] += expl(-KAISER_BETA);
    }
}

static long double kaiser_transform(long double k)
{
    const long double root = sqrtl(powl(KAISER_BETA, 2) - powl(k * EXACT_WIDTH / 2, 2));
    return EXACT_WIDTH * sinhl(root) / root * expl(-KAISER_BETA);
}

/* The B-spline of order w is the sum over i of (-1)^i C(w, i) (x + w/2 - i)_+^(w-1) / (w - 1)!. */
static void spline_piece(long double centre, long double *series)
{
    long double binomial = 1;
    for (size_t i = 0; (long double)i < centre + NARROW_WIDTH / 2.0L; i++) {
        const long double x = centre + NARROW_WIDTH / 2.0L - (long double)i;
        for (size_t d = 0; d < NARROW_WIDTH; d++) {
            const long double power = (long double)(NARROW_WIDTH - 1 - d);
            series[d] +=
                binomial * powl(x, power) / (tgammal(power + 1) * tgammal((long double)d + 1));
        }
        binomial *= -(long double)(NARROW_WIDTH - i) / (long double)(i + 1);
    }
}

static long double spline_transform(long double k)
{
    return k > 0 ? powl(sinl(k / 2) / (k / 2), NARROW_WIDTH) : 1;
}

/* ---- Tables ---- */

static sphex_nodes shape_of(size_t degree, sphex_window window, size_t count)
{
    /* Low degrees can afford a finer grid, on which the narrow window is nearly exact. */
    const bool exact = window == SPHEX_WINDOW_EXACT;
    const size_t nlat = sphex_fast_size(max_size(2 * (degree + 1), exact ? 32 : 128));
    const size_t width = exact ? EXACT_WIDTH : NARROW_WIDTH, pitch = 2 * nlat + width;
    const long double cell = 3.141592653589793238462643383279503L / (long double)nlat;
    return (sphex_nodes){.count = count,
                         .width = width,
                         .nlat = nlat,
                         .pitch = pitch,
                         .plane = (nlat + width) * pitch,
                         .cell = {(float)cell, (double)(cell - (float)cell)}};
}

double sphex_table_bytes(size_t degree, sphex_window window, size_t count)
{
    const sphex_nodes shape = shape_of(degree, window, count);
    const size_t rings = 2 * shape.nlat * round_up(degree + 1, SPHEX_LANES);
    return (double)count * (double)(shape.plane + rings) * sizeof(double);
}

static void tabulate_window(sphex_table *table, size_t degree)
{
    sphex_nodes *nodes = &table->nodes;
    const bool exact = nodes->width == EXACT_WIDTH;
    for (size_t j = 0; j < nodes->width / 2; j++) {
        long double series[EXACT_TERMS] = {0};
        (exact ? kaiser_piece : spline_piece)((long double)(nodes->width - 1 - 2 * j) / 2, series);
        for (size_t d = 0; d < EXACT_TERMS; d++)
            nodes->pieces[j][d] = (double)series[d];
    }
    const long double cell = (long double)nodes->cell[0] + nodes->cell[1];
    for (size_t k = 0; k <= degree; k++)
        table->deconvolution[k] =
            (double)(1 / (exact ? kaiser_transform : spline_transform)((long double)k * cell));
}

sphex_status sphex_table_create(sphex_basis *basis, sphex_window window, size_t count,
                                sphex_table **out)
{
    *out = NULL;
    const size_t degree = basis->layout.degree;
    sphex_table *table = calloc(1, sizeof *table);
    if (!table)
        return SPHEX_NO_MEMORY;
    table->nodes = shape_of(degree, window, count);
    table->nodes.values = table->memory = sphex_doubles(count * table->nodes.plane);
    table->deconvolution = sphex_doubles(degree + 1 + SPHEX_LANES);
    const size_t nlat = table->nodes.nlat;
    const sphex_status status = table->memory && table->deconvolution
                                    ? sphex_grid_create(basis, nlat, 2 * nlat, false, &table->grid)
                                    : SPHEX_NO_MEMORY;
    if (status != SPHEX_OK) {
        sphex_table_destroy(table);
        return status;
    }
    tabulate_window(table, degree);
    table->grid->deconvolution = table->deconvolution;
    /* Deconvolution spreads each order to the rings on which it was negligible. */
    memset(table->grid->polar_blocks, 0, basis->group_count / 2 * sizeof(size_t));
    *out = table;
    return SPHEX_OK;
}

void sphex_table_destroy(sphex_table *table)
{
    if (!table)
        return;
    sphex_grid_destroy(table->grid);
    free(table->memory);
    free(table->deconvolution);
    free(table);
}

sphex_grid *sphex_table_grid(const sphex_table *table)
{
    return table->grid;
}

double *sphex_table_nodes(const sphex_table *table, size_t *size)
{
    *size = table->nodes.count * table->nodes.plane;
    return table->memory;
}

/* A ring, turned by `turn` nodes, with the margins that let a window cross longitude 0. */
static void fill_row(const sphex_nodes *nodes, const double *ring, size_t turn, double *row)
{
    const size_t nlon = 2 * nodes->nlat, first = (nlon + turn + 1 - nodes->width / 2) % nlon;
    memcpy(row, ring + first, (nlon - first) * sizeof *row);
    memcpy(row + nlon - first, ring, first * sizeof *row);
    memcpy(row + nlon, row, nodes->width * sizeof *row);
}

/* Past a pole lies the opposite meridian, on which east and north point the other way. */
void sphex_table_store(sphex_table *table, size_t field, bool of_vector, size_t pair,
                       const double *rings)
{
    const sphex_nodes *nodes = &table->nodes;
    const size_t margin = nodes->width / 2, last = nodes->nlat + nodes->width - 1;
    double *plane = table->memory + field * nodes->plane;
    for (size_t south = 0; south < 2; south++) {
        const double *ring = rings + south * 2 * nodes->nlat;
        const size_t within = margin + pair, beyond = margin - 1 - pair;
        fill_row(nodes, ring, 0, plane + (south ? within : last - within) * nodes->pitch);
        if (pair >= margin)
            continue;
        double *row = plane + (south ? beyond : last - beyond) * nodes->pitch;
        fill_row(nodes, ring, nodes->nlat, row);
        for (size_t i = 0; of_vector && i < nodes->pitch; i++)
            row[i] = -row[i];
    }
}

void sphex_table_evaluate(const sphex_table *table, size_t count, const double *lat,
                          const double *lon, double *const *values)
{
    table->grid->basis->kernels->sum_window(&table->nodes, count, lat, lon, values);
}
