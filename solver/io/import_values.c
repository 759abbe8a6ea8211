/* One map of a variable, in sphex's order and with its missing points found. */
#include <math.h>
#include <stdlib.h>
#include <unistd.h>

#include "engine.h"
#include "io/import_source.h"

/* Resampling holds about four copies. Refuse at once what the system would end the process for. */
static bool check_memory(const sphex_samples *samples, fault *error)
{
    const double needed = 4.0 * sizeof(double) * (double)samples->nlat * (double)samples->nlon;
    const long pages = sysconf(_SC_PHYS_PAGES), page_size = sysconf(_SC_PAGESIZE);
    if (pages <= 0 || page_size <= 0 || needed <= (double)pages * (double)page_size)
        return true;
    return fault_set(error, FAULT_SYSTEM,
                     "its %zu x %zu points need %.1f GiB, more memory than this machine has; "
                     "coarsen it first",
                     samples->nlat, samples->nlon, needed / 0x1p30);
}

bool import_allocate_values(import_grid *grid, fault *error)
{
    if (!check_memory(&grid->samples, error))
        return false;
    grid->samples.values = grid->values = sphex_doubles(grid->samples.nlat * grid->samples.nlon);
    return grid->values || fault_no_memory(error);
}

static void arrange(const import_grid *grid, const import_decoding *code, const double *stored)
{
    const size_t nlat = grid->samples.nlat, nlon = grid->samples.nlon;
    const bool by_rows = grid->lat_position < grid->lon_position;
    for (size_t j = 0; j < nlat; j++) {
        const size_t row = grid->northward ? nlat - 1 - j : j;
        for (size_t i = 0; i < nlon; i++) {
            const size_t column = grid->westward && i > 0 ? nlon - i : i;
            grid->values[j * nlon + i] =
                import_decode(code, stored[by_rows ? row * nlon + column : column * nlat + row]);
        }
    }
}

/* Packing may use netCDF's default fill for the least value, and in an unsigned variable it lies
 * in the middle of the range. It is data if it fits in: it fills no whole row or column, save at a
 * pole, and the steps to it are at most twice the largest of the others. */
static bool fits_in(const import_grid *grid, double doubtful)
{
    const size_t nlat = grid->samples.nlat, nlon = grid->samples.nlon;
    const double *values = grid->values;
    double steps[2] = {0, 0};
    for (size_t j = 0; j < nlat; j++) {
        size_t count = 0;
        for (size_t i = 0; i < nlon; i++) {
            const double here = values[j * nlon + i];
            const double beside[] = {values[j * nlon + (i + 1 < nlon ? i + 1 : 0)],
                                     values[(j + 1 < nlat ? j + 1 : j) * nlon + i]};
            count += here == doubtful;
            for (size_t k = 0; k < 2; k++) {
                double *step = &steps[here == doubtful || beside[k] == doubtful];
                *step = fmax(*step, fabs(here - beside[k]));
            }
        }
        if (count == nlon && sin(sphex_ring_colatitude(&grid->samples, j)) > 1e-9)
            return false;
    }
    for (size_t i = 0; i < nlon; i++) {
        size_t j = 0;
        while (j < nlat && values[j * nlon + i] == doubtful)
            j++;
        if (j == nlat)
            return false;
    }
    return steps[1] <= 2 * steps[0];
}

bool import_read_values(const import_source *source, const size_t *indices, import_grid *grid,
                        size_t *missing, fault *error)
{
    import_decoding code;
    if (!import_find_decoding(source->variable, &code, error))
        return false;
    size_t counts[IMPORT_MAX_RANK];
    for (int d = 0; d < source->rank; d++)
        counts[d] = 1;
    counts[grid->lat_position] = grid->samples.nlat;
    counts[grid->lon_position] = grid->samples.nlon;
    const size_t count = grid->samples.nlat * grid->samples.nlon;
    double *stored = sphex_doubles(count);
    if (!stored)
        return fault_no_memory(error);
    if (!import_get(source->variable, indices, counts, stored, error)) {
        free(stored);
        return false;
    }
    double doubtful = NAN;
    if (code.unwritten_may_be_data) {
        doubtful = import_unpack(&code, code.unwritten);
        code.unwritten = NAN;
    }
    arrange(grid, &code, stored);
    free(stored);

    size_t first = 0;
    while (first < count && grid->values[first] != doubtful)
        first++;
    if (first < count && fits_in(grid, doubtful))
        doubtful = NAN;
    *missing = 0;
    for (size_t p = 0; p < count; p++) {
        if (grid->values[p] == doubtful)
            grid->values[p] = NAN;
        *missing += isnan(grid->values[p]) != 0;
    }
    return true;
}
