/* Which global grid the values of latitude and longitude describe. */
#include <math.h>
#include <stdlib.h>

#include "engine.h"
#include "io/import_source.h"

/* How far, in cells, a stored coordinate may lie from its place. Real files drift by 0.04, and
 * Gauss rings lie up to 0.25 from cell-centred ones. */
#define COORDINATE_SLACK 0.06
#define DEGREES (180 / SPHEX_PI)
enum { LONGEST_AXIS = 1 << 17 };

static bool check_sizes(size_t nlat, size_t nlon, fault *error)
{
    if (nlat < 2 || nlon < 2)
        return fault_set(error, FAULT_INPUT, "its grid of %zu x %zu points is not global", nlat,
                         nlon);
    if (nlat > LONGEST_AXIS || nlon > LONGEST_AXIS)
        return fault_set(error, FAULT_INPUT, "its grid of %zu x %zu has an axis longer than %d",
                         nlat, nlon, LONGEST_AXIS);
    return true;
}

/* Marks and valid ranges are often wrong on coordinates, and a grid is checked point by point. */
static bool read_degrees(const import_map_axis *axis, size_t count, double *degrees, fault *error)
{
    const import_neighbour *coordinate = axis->coordinate;
    if (!import_is_number(coordinate->type))
        return fault_set(error, FAULT_INPUT, "its coordinates are not numbers");
    import_decoding code;
    if (!import_find_decoding(coordinate->variable, &code, error) ||
        !import_get(coordinate->variable, &(size_t){0}, &count, degrees, error))
        return fault_prefix(error, "coordinate '%s'", coordinate->name.text);
    for (size_t i = 0; i < count; i++) {
        degrees[i] = axis->origin + axis->factor * import_unpack(&code, degrees[i]);
        if (!(fabs(degrees[i]) < 1e30))
            return fault_set(error, FAULT_INPUT, "its coordinates have missing values");
    }
    return true;
}

/* The largest distance of a ring from its place in such a grid, or one beyond `enough`. */
static double misfit(sphex_rings_kind rings, size_t count, const double *degrees, bool northward,
                     double enough)
{
    const sphex_samples grid = {.rings = rings, .nlat = count};
    double largest = 0;
    for (size_t ring = 0; ring < count && largest <= enough; ring++) {
        const double place = 90 - DEGREES * sphex_ring_colatitude(&grid, ring);
        largest = fmax(largest, fabs(degrees[northward ? count - 1 - ring : ring] - place));
    }
    return largest;
}

/* Thinning shifts an even grid off the poles, and some models move the outermost rings to the
 * centres of polar half-cells. Interpolation through such rings is still well conditioned. */
static bool is_nearly_even(size_t count, const double *theta)
{
    if (count < 4)
        return false;
    const double cell = (theta[count - 2] - theta[1]) / (double)(count - 3);
    for (size_t ring = 2; ring < count - 2; ring++)
        if (fabs(theta[ring] - theta[1] - (double)(ring - 1) * cell) > COORDINATE_SLACK * cell)
            return false;
    const double ends[2][2] = {{theta[0], theta[1]},
                               {SPHEX_PI - theta[count - 1], SPHEX_PI - theta[count - 2]}};
    for (size_t pole = 0; pole < 2; pole++) {
        const double outer = ends[pole][0] / cell, inner = ends[pole][1] / cell;
        if (!(cell > 0 && outer > COORDINATE_SLACK && inner < 2 && inner - outer >= 0.45 &&
              inner - outer <= 1 + COORDINATE_SLACK))
            return false;
    }
    return true;
}

static bool recognize_latitudes(size_t count, const double *degrees, import_grid *grid,
                                fault *error)
{
    const double first = degrees[0], last = degrees[count - 1], cell = 180 / (double)count;
    grid->northward = last > first;
    grid->samples.nlat = count;
    grid->samples.rings = SPHEX_RINGS_LISTED;
    double best = COORDINATE_SLACK * cell;
    for (sphex_rings_kind rings = 0; rings < SPHEX_RINGS_LISTED; rings++) {
        const double distance = misfit(rings, count, degrees, grid->northward, best);
        if (distance < best) {
            best = distance;
            grid->samples.rings = rings;
        }
    }
    if (grid->samples.rings != SPHEX_RINGS_LISTED)
        return true;

    grid->samples.colatitudes = grid->colatitudes = sphex_doubles(count);
    if (!grid->colatitudes)
        return fault_no_memory(error);
    for (size_t ring = 0; ring < count; ring++)
        grid->colatitudes[ring] =
            (90 - degrees[grid->northward ? count - 1 - ring : ring]) / DEGREES;
    if (is_nearly_even(count, grid->colatitudes))
        return true;
    if (fmin(first, last) > -90 + cell || fmax(first, last) < 90 - cell)
        return fault_set(error, FAULT_INPUT,
                         "its grid is regional, not global: latitudes run from %g to %g", first,
                         last);
    return fault_set(error, FAULT_INPUT,
                     "its %zu latitudes, from %g to %g, are neither evenly spaced over the globe "
                     "nor Gaussian; " IMPORT_REGRID,
                     count, first, last);
}

static bool recognize_longitudes(size_t count, const double *degrees, import_grid *grid,
                                 fault *error)
{
    double span = 0;
    for (size_t i = 1; i < count; i++)
        span += remainder(degrees[i] - degrees[i - 1], 360);
    const double spacing = span / (double)(count - 1), columns = round(360 / fabs(spacing));
    if (!(columns <= (double)count))
        return fault_set(error, FAULT_INPUT,
                         "its grid is regional, not global: longitudes run from %g to %g",
                         degrees[0], degrees[count - 1]);
    const double cell = copysign(360 / columns, spacing);
    for (size_t i = 1; i < count; i++)
        if (fabs(remainder(degrees[i] - degrees[0] - (double)i * cell, 360)) >
            COORDINATE_SLACK * fabs(cell))
            return fault_set(error, FAULT_INPUT,
                             "its %zu longitudes, from %g to %g, are not evenly spaced round the "
                             "globe; " IMPORT_REGRID,
                             count, degrees[0], degrees[count - 1]);
    grid->westward = spacing < 0;
    grid->samples.nlon = (size_t)columns;
    grid->samples.first_longitude = remainder(degrees[0], 360) / DEGREES;
    return true;
}

bool import_find_grid(const import_source *source, import_grid *grid, fault *error)
{
    import_map_axis lat, lon;
    if (!import_find_map_axes(source, &lat, &lon, error))
        return false;
    grid->lat_position = lat.coordinate->position;
    grid->lon_position = lon.coordinate->position;
    const size_t nlat = source->lengths[grid->lat_position];
    const size_t nlon = source->lengths[grid->lon_position];
    if (!check_sizes(nlat, nlon, error))
        return false;
    double *degrees = sphex_doubles(nlat > nlon ? nlat : nlon);
    if (!degrees)
        return fault_no_memory(error);
    const bool ok = read_degrees(&lat, nlat, degrees, error) &&
                    recognize_latitudes(nlat, degrees, grid, error) &&
                    read_degrees(&lon, nlon, degrees, error) &&
                    recognize_longitudes(nlon, degrees, grid, error);
    free(degrees);
    return ok;
}
