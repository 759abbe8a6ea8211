#include "plot/raster.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { MARGIN = 2 };

static size_t row_length(const field_raster *raster)
{
    return raster->columns + 2 * MARGIN;
}

/* Rows count from the first one of the southern margin, and columns from the first true one. */
static double *row_of(const field_raster *raster, size_t row)
{
    return raster->values + row * row_length(raster) + MARGIN;
}

bool raster_create(field_raster *raster, const plot_data *data, const plot_variable *field,
                   size_t most_rows, fault *error)
{
    *raster =
        (field_raster){.data = data,
                       .field = field,
                       .rows = field->rows < most_rows ? field->rows : most_rows,
                       .columns = field->columns < 2 * most_rows ? field->columns : 2 * most_rows,
                       .line = calloc(field->columns, sizeof *raster->line)};
    raster->values = calloc(raster->rows + 2 * MARGIN, row_length(raster) * sizeof(double));
    return (raster->values && raster->line) || fault_no_memory(error);
}

void raster_release(field_raster *raster)
{
    free(raster->values);
    free(raster->line);
    *raster = (field_raster){0};
}

/* Cell i of a fine row of cells overlaps at most two of a coarse one: `cell` and the next. */
typedef struct {
    size_t cell;
    double share, next_share;
} overlap;

static overlap overlap_of(size_t i, size_t fine, size_t coarse)
{
    const size_t start = i * coarse, cell = start / fine, room = (cell + 1) * fine - start;
    const size_t inside = room < coarse ? room : coarse;
    return (overlap){cell, (double)inside / (double)fine, (double)(coarse - inside) / (double)fine};
}

static void add_line(const field_raster *raster, double weight, double *row)
{
    for (size_t i = 0; i < raster->field->columns; i++) {
        const overlap part = overlap_of(i, raster->field->columns, raster->columns);
        row[part.cell] += weight * part.share * raster->line[i];
        if (part.next_share > 0)
            row[part.cell + 1] += weight * part.next_share * raster->line[i];
    }
}

static void note_extremes(field_raster *raster)
{
    for (size_t i = 0; i < raster->field->columns; i++) {
        const double value = raster->line[i];
        if (!(fabs(value) < 1e300))
            continue;
        raster->least = value < raster->least ? value : raster->least;
        raster->most = value > raster->most ? value : raster->most;
    }
}

/* Beyond a pole lies the same ring, half a turn on, where east and north point the other way. */
static void continue_over_pole(const field_raster *raster, size_t from, size_t to)
{
    const char *name = raster->field->standard_name;
    const bool wind = strcmp(name, "eastward_wind") == 0 || strcmp(name, "northward_wind") == 0;
    const size_t count = raster->columns;
    const double *source = row_of(raster, from);
    for (size_t i = 0; i < count; i++)
        row_of(raster, to)[i] = (wind ? -0.5 : 0.5) * (source[(i + count / 2) % count] +
                                                       source[(i + (count + 1) / 2) % count]);
}

static void fill_margins(const field_raster *raster)
{
    const size_t south = MARGIN, north = MARGIN + raster->rows - 1, count = raster->columns;
    for (size_t k = 0; k < MARGIN; k++) {
        continue_over_pole(raster, south + k, south - 1 - k);
        continue_over_pole(raster, north - k, north + 1 + k);
    }
    for (size_t j = 0; j <= north + MARGIN; j++) {
        double *row = row_of(raster, j);
        for (size_t k = 0; k < MARGIN; k++) {
            row[count + k] = row[k];
            *(row - 1 - k) = *(row + count - 1 - k);
        }
    }
}

bool raster_load(field_raster *raster, size_t record, fault *error)
{
    memset(raster->values, 0, (raster->rows + 2 * MARGIN) * row_length(raster) * sizeof(double));
    raster->least = INFINITY;
    raster->most = -INFINITY;
    for (size_t j = 0; j < raster->field->rows; j++) {
        if (!plot_data_read(raster->data, raster->field, record, j, raster->line, error))
            return false;
        note_extremes(raster);
        const overlap part = overlap_of(j, raster->field->rows, raster->rows);
        add_line(raster, part.share, row_of(raster, MARGIN + part.cell));
        if (part.next_share > 0)
            add_line(raster, part.next_share, row_of(raster, MARGIN + part.cell + 1));
    }
    fill_margins(raster);
    return true;
}

/* Catmull-Rom weights, for a position in [0, count] that counts cells from the first one's edge. */
static raster_stencil stencil_at(double position)
{
    const size_t first = (size_t)(position + 0.5);
    const double t = position + 0.5 - (double)first, s = 1 - t;
    return (raster_stencil){first,
                            {-0.5 * t * s * s, 1 + t * t * (1.5 * t - 2.5),
                             1 + s * s * (1.5 * s - 2.5), -0.5 * s * t * t}};
}

raster_stencil raster_latitude(const field_raster *raster, double latitude)
{
    return stencil_at((latitude + 90) / 180 * (double)raster->rows);
}

raster_stencil raster_longitude(const field_raster *raster, double longitude)
{
    /* The file's first cell is centred on longitude 0. */
    const double turns = longitude / 360 + 0.5 / (double)raster->field->columns;
    return stencil_at((turns - floor(turns)) * (double)raster->columns);
}

double raster_value(const field_raster *raster, const raster_stencil *latitude,
                    const raster_stencil *longitude)
{
    const double *cell = raster->values + latitude->first * row_length(raster) + longitude->first;
    const double *w = longitude->weight;
    double sum = 0;
    for (size_t j = 0; j < 4; j++) {
        const double *row = cell + j * row_length(raster);
        sum +=
            latitude->weight[j] * (w[0] * row[0] + w[1] * row[1] + w[2] * row[2] + w[3] * row[3]);
    }
    return sum;
}
