#include "plot/raster.h"

#include <math.h>
#include <string.h>

enum { MARGIN = 2 };

/* Rows count from the first one of the southern margin. */
static double complex *row_of(const field_raster *raster, size_t row)
{
    return raster->values + row * raster->columns;
}

/* Cell i of a fine row of cells overlaps at most two of a coarse one: `cell` and the next. */
typedef struct {
    size_t cell;
    double fraction, next_fraction;
} overlap;

static overlap overlap_of(size_t i, size_t fine, size_t coarse)
{
    const size_t start = i * coarse, cell = start / fine, room = (cell + 1) * fine - start;
    const size_t inside = room < coarse ? room : coarse;
    return (overlap){cell, (double)inside / (double)fine, (double)(coarse - inside) / (double)fine};
}

/* The row that shows again as the k-th beyond a pole. A row on the pole is not repeated. */
static size_t mirrored_row(const field_raster *raster, bool north, size_t k)
{
    const size_t last = north ? MARGIN + raster->rows - 1 : MARGIN;
    const size_t inward = k + (fabs(raster->latitudes[last]) > 90 - 1e-6);
    return north ? last - inward : last + inward;
}

bool raster_latitudes(plot_data *data, size_t count, double **latitudes, fault *error)
{
    if (!data->has_latitudes) {
        *latitudes = arena_array(&data->pool, count, sizeof **latitudes);
        for (size_t j = 0; *latitudes && j < count; j++)
            (*latitudes)[j] = 180 * ((double)j + 0.5) / (double)count - 90;
        return *latitudes || fault_no_memory(error);
    }
    if (!plot_data_coordinate(data, "lat", count, latitudes, error))
        return false;
    const double *lat = *latitudes;
    for (size_t j = 0; j < count; j++)
        if (fabs(lat[j]) > (count > 1 ? 90 + 1e-9 : 89) || (j > 0 && lat[j] <= lat[j - 1]))
            return fault_set(error, FAULT_INPUT, "the latitudes of %s do not rise from -90 to 90",
                             data->path);
    return true;
}

static bool place_rows(field_raster *raster, plot_data *data, fault *error)
{
    double *of_file = NULL, *own = raster->latitudes;
    if (!raster_latitudes(data, raster->file_rows, &of_file, error))
        return false;
    for (size_t j = 0; j < raster->file_rows; j++) {
        const overlap part = overlap_of(j, raster->file_rows, raster->rows);
        own[MARGIN + part.cell] += part.fraction * of_file[j];
        own[MARGIN + part.cell + 1] += part.next_fraction * of_file[j];
    }
    for (size_t k = 0; k < MARGIN; k++) {
        own[MARGIN - 1 - k] = -180 - own[mirrored_row(raster, false, k)];
        own[MARGIN + raster->rows + k] = 180 - own[mirrored_row(raster, true, k)];
    }
    return true;
}

bool raster_create(field_raster *raster, plot_data *data, const plot_variable *field,
                   size_t most_rows, fault *error)
{
    const bool zonal = field->kind == PLOT_DATA_LINE;
    const size_t file_rows = zonal ? field->columns : field->rows,
                 file_columns = zonal ? 1 : field->columns;
    const size_t rows = file_rows < most_rows ? file_rows : most_rows;
    const size_t columns = file_columns < 2 * most_rows ? file_columns : 2 * most_rows;
    *raster = (field_raster){
        .data = data,
        .field = field,
        .file_rows = file_rows,
        .file_columns = file_columns,
        .rows = rows,
        .columns = columns,
        .least = INFINITY,
        .most = -INFINITY,
        .values = arena_array(&data->pool, (rows + 2 * MARGIN) * columns, sizeof *raster->values),
        .latitudes = arena_array(&data->pool, rows + 2 * MARGIN, sizeof *raster->latitudes),
        .east = arena_array(&data->pool, field->columns, sizeof *raster->east),
        .north = arena_array(&data->pool, field->columns, sizeof *raster->north)};
    if (!raster->values || !raster->latitudes || !raster->east || !raster->north)
        return fault_no_memory(error);
    return place_rows(raster, data, error);
}

static void add_line(field_raster *raster, const double *east, double weight, double complex *row)
{
    for (size_t i = 0; i < raster->file_columns; i++) {
        const double complex value = east[i] + I * raster->north[i];
        const overlap part = overlap_of(i, raster->file_columns, raster->columns);
        row[part.cell] += weight * part.fraction * value;
        if (part.next_fraction > 0)
            row[part.cell + 1] += weight * part.next_fraction * value;

        const double shown = raster->field->north ? cabs(value) : east[i];
        if (fabs(shown) < 1e300) {
            raster->least = shown < raster->least ? shown : raster->least;
            raster->most = shown > raster->most ? shown : raster->most;
        }
    }
}

/* Beyond a pole lies the same ring, half a turn on, where east and north point the other way.
 * That would make a component's maximum its minimum, so such statistics are merely mirrored. */
static void continue_over_pole(const field_raster *raster, size_t from, size_t to)
{
    const bool mirror = raster->field->is_component && !plot_data_is_linear(raster->data);
    const double half = raster->field->is_component ? -0.5 : 0.5;
    const size_t count = raster->columns;
    const double complex *source = row_of(raster, from);
    for (size_t i = 0; i < count; i++)
        row_of(raster, to)[i] =
            mirror
                ? source[i]
                : half * (source[(i + count / 2) % count] + source[(i + (count + 1) / 2) % count]);
}

bool raster_load(field_raster *raster, size_t record, fault *error)
{
    const plot_variable *field = raster->field;
    memset(row_of(raster, MARGIN), 0, raster->rows * raster->columns * sizeof *raster->values);
    for (size_t j = 0; j < raster->file_rows; j++) {
        if ((j < field->rows &&
             !plot_data_read(raster->data, field, record, j, raster->east, error)) ||
            (field->north &&
             !plot_data_read(raster->data, field->north, record, j, raster->north, error)))
            return false;
        const double *line = raster->east + (field->kind == PLOT_DATA_LINE ? j : 0);
        const overlap part = overlap_of(j, raster->file_rows, raster->rows);
        add_line(raster, line, part.fraction, row_of(raster, MARGIN + part.cell));
        if (part.next_fraction > 0)
            add_line(raster, line, part.next_fraction, row_of(raster, MARGIN + part.cell + 1));
    }
    for (size_t k = 0; k < MARGIN; k++) {
        continue_over_pole(raster, mirrored_row(raster, false, k), MARGIN - 1 - k);
        continue_over_pole(raster, mirrored_row(raster, true, k), MARGIN + raster->rows + k);
    }
    return true;
}

/* Catmull-Rom weights of four cells, for a position in [0, count] that counts cells from the first
 * one's edge. Returns the third of the four. */
static size_t weigh_cells(double position, double weight[4])
{
    const size_t third = (size_t)(position + 0.5);
    const double t = position + 0.5 - (double)third, s = 1 - t;
    weight[0] = -0.5 * t * s * s;
    weight[1] = 1 + t * t * (1.5 * t - 2.5);
    weight[2] = 1 + s * s * (1.5 * s - 2.5);
    weight[3] = -0.5 * s * t * t;
    return third;
}

/* The same cubic for uneven rows: a blend of the parabolas through the first three and the last
 * three. Returns the first of the four. */
static size_t weigh_rows(const field_raster *raster, double latitude, double weight[4])
{
    size_t first = (size_t)((latitude + 90) / 180 * (double)raster->rows + 0.5);
    while (first > 0 && latitude < raster->latitudes[first + 1])
        first--;
    while (first < raster->rows && latitude > raster->latitudes[first + 2])
        first++;
    const double *at = raster->latitudes + first;
    const double gap = at[2] - at[1], t = (latitude - at[1]) / gap, s = 1 - t;
    const double before = (at[1] - at[0]) / gap, after = (at[3] - at[2]) / gap;
    weight[0] = -t * s * s / (before * (1 + before));
    weight[3] = -s * t * t / (after * (1 + after));
    weight[1] = s - (1 + before) * weight[0] + after * weight[3];
    weight[2] = t - (1 + after) * weight[3] + before * weight[0];
    return first;
}

double complex raster_value(const field_raster *raster, double latitude, double longitude)
{
    /* The file's first cell is centred on longitude 0. */
    const double turns = longitude / 360 + 0.5 / (double)raster->file_columns;
    const size_t count = raster->columns;
    double up[4], along[4];
    const size_t row = weigh_rows(raster, latitude, up);
    size_t column = weigh_cells((turns - floor(turns)) * (double)count, along) + 2 * count - 2;
    double complex sum = 0;
    for (size_t i = 0; i < 4; i++, column++) {
        while (column >= count)
            column -= count;
        const double complex *cell = row_of(raster, row) + column;
        sum += along[i] * (up[0] * cell[0] + up[1] * cell[count] + up[2] * cell[2 * count] +
                           up[3] * cell[3 * count]);
    }
    return sum;
}
