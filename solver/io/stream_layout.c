#include "io/stream_layout.h"

#include <math.h>

#include "discrete/sampler.h"
#include "io/dataset.h"

static const variable_info latitude = {"lat", "latitude", "latitude", "degrees_north"},
                           longitude = {"lon", "longitude", "longitude", "degrees_east"};

typedef struct {
    dataset file;
    const system_stream *stream;
    int dimensions[3], rank, bounds; /* of a field, and the dimension of an interval's two ends */
    int ids[4];                      /* of the coordinates */
    const char *coordinates;         /* that are no dimensions, or NULL */
} layout;

static int add_dimension(layout *self, const char *name, size_t length)
{
    return self->dimensions[self->rank++] = dataset_dimension(&self->file, name, length);
}

static void put_number(layout *self, int variable, size_t index, double value)
{
    dataset_put(&self->file, variable, &index, &(size_t){1}, &value);
}

/* ---- Rings ---- */

static size_t axis_count(const system_stream *stream)
{
    return stream->shape == SHAPE_GRID ? 2 : stream->shape == SHAPE_ZONAL;
}

static void define_axes(layout *self)
{
    static const char *const letters[] = {"Y", "X"}, *const bounds[] = {"lat_bnds", "lon_bnds"};
    for (size_t k = 0; k < axis_count(self->stream); k++) {
        const int dimensions[] = {self->dimensions[k + 1], self->bounds};
        self->ids[2 * k] =
            dataset_described(&self->file, k ? &longitude : &latitude, NC_DOUBLE, 1, dimensions);
        dataset_text(&self->file, self->ids[2 * k], "axis", letters[k]);
        dataset_text(&self->file, self->ids[2 * k], "bounds", bounds[k]);
        self->ids[2 * k + 1] = dataset_variable(&self->file, bounds[k], NC_DOUBLE, 2, dimensions);
    }
}

/* The southern edge of a row's cells. */
static double edge_of(const system_stream *stream, size_t row)
{
    if (stream->latitudes == LATITUDES_CENTRED || row == 0 || row == stream->nlat)
        return -90 + (double)row * 180 / (double)stream->nlat;
    return (sample_latitude(stream, row - 1) + sample_latitude(stream, row)) / 2;
}

static void put_axes(layout *self)
{
    const system_stream *stream = self->stream;
    const size_t pair[] = {1, 2};
    for (size_t j = 0; axis_count(stream) > 0 && j < stream->nlat; j++) {
        put_number(self, self->ids[0], j, sample_latitude(stream, j));
        dataset_put(&self->file, self->ids[1], (size_t[]){j, 0}, pair,
                    (double[]){edge_of(stream, j), edge_of(stream, j + 1)});
    }
    const double count = (double)stream->nlon;
    for (size_t i = 0; axis_count(stream) > 1 && i < stream->nlon; i++) {
        put_number(self, self->ids[2], i, (double)i * 360 / count);
        dataset_put(&self->file, self->ids[3], (size_t[]){i, 0}, pair,
                    (double[]){((double)i - 0.5) * 360 / count, ((double)i + 0.5) * 360 / count});
    }
}

/* ---- Stations, particles and harmonics ---- */

static void define_points(layout *self)
{
    const bool moves = self->stream->shape == SHAPE_PARTICLES;
    const variable_info number = {moves ? "particle" : "point",
                                  .long_name =
                                      moves ? "number of the particle" : "number of the station"};
    const int along = add_dimension(self, number.name, self->stream->point_count);
    dataset_text(&self->file, NC_GLOBAL, "featureType", moves ? "trajectory" : "timeSeries");
    self->ids[0] = dataset_described(&self->file, &number, NC_INT, 1, &along);
    dataset_text(&self->file, self->ids[0], "cf_role", moves ? "trajectory_id" : "timeseries_id");
    for (size_t k = 0; k < 2; k++)
        self->ids[k + 1] = dataset_described(&self->file, k ? &longitude : &latitude, NC_DOUBLE,
                                             1 + moves, moves ? self->dimensions : &along);
    self->coordinates = moves ? "time lat lon" : "lat lon";
}

static void put_points(layout *self)
{
    const system_stream *stream = self->stream;
    for (size_t i = 0; i < stream->point_count; i++)
        put_number(self, self->ids[0], i, (double)i);
    for (size_t k = 0; stream->shape == SHAPE_POINTS && k < 2; k++)
        for (size_t i = 0; i < stream->point_count; i++)
            put_number(self, self->ids[k + 1], i, stream->points[2 * i + k]);
}

static void define_harmonics(layout *self)
{
    static const variable_info degree = {"degree", "spherical harmonic degree", NULL, "1"},
                               order = {"order", "spherical harmonic order", NULL, "1"},
                               part = {"part", "0 for the cosine, 1 for the sine", NULL, "1"};
    const int along = add_dimension(self, "harmonic", sample_size_of(self->stream).columns / 2),
              parts = add_dimension(self, "part", 2);
    self->ids[0] = dataset_described(&self->file, &degree, NC_INT, 1, &along);
    self->ids[1] = dataset_described(&self->file, &order, NC_INT, 1, &along);
    self->ids[2] = dataset_described(&self->file, &part, NC_INT, 1, &parts);
    self->coordinates = "degree order";
}

static void put_harmonics(layout *self)
{
    for (size_t k = 0; k < 2; k++) {
        size_t index = 0;
        for (size_t m = 0; m <= self->stream->degree; m++)
            for (size_t l = m; l <= self->stream->degree; l++)
                put_number(self, self->ids[k], index++, (double)(k ? m : l));
        put_number(self, self->ids[2], k, (double)k);
    }
}

/* ---- The file ---- */

static void define_fields(layout *self)
{
    static const char *const in_time[] = {"", "time: mean", "time: variance", "time: minimum",
                                          "time: maximum"};
    const system_stream *stream = self->stream;
    const bool zonal = stream->shape == SHAPE_ZONAL, timed = stream->statistic != STREAM_INSTANT;
    const short_text methods = short_format("%s%s%s", zonal ? "longitude: mean" : "",
                                            zonal && timed ? " " : "", in_time[stream->statistic]);
    for (size_t i = 0; i < stream->count; i++) {
        const int id = dataset_described(&self->file, &stream->fields[i].info,
                                         stream->double_precision ? NC_DOUBLE : NC_FLOAT,
                                         self->rank, self->dimensions);
        dataset_text(&self->file, id, "coordinates", self->coordinates);
        dataset_text(&self->file, id, "cell_methods", *methods.text ? methods.text : NULL);
    }
}

bool stream_layout_write(const experiment *setup, const system_stream *stream, const char *path,
                         fault *error)
{
    const sample_size size = sample_size_of(stream);
    const bool timed = stream->statistic != STREAM_INSTANT,
               wide = stream->double_precision || stream->shape == SHAPE_PARTICLES;
    layout self = {dataset_create(path, (double)size.rows * (double)size.columns * (wide ? 8 : 4)),
                   stream, .rank = 1};
    self.dimensions[0] = dataset_begin_output(&self.file, setup);
    dataset_text(&self.file, NC_GLOBAL, "stream", stream == setup->streams ? NULL : stream->name);
    for (size_t k = 0; k < axis_count(stream); k++)
        add_dimension(&self, k ? "lon" : "lat", k ? stream->nlon : stream->nlat);
    if (timed || axis_count(stream) > 0)
        self.bounds = dataset_dimension(&self.file, "bnds", 2);
    if (timed) {
        dataset_text(&self.file, DATASET_TIME, "bounds", "time_bnds");
        dataset_variable(&self.file, "time_bnds", NC_DOUBLE, 2,
                         (int[]){self.dimensions[0], self.bounds});
    }
    define_axes(&self);
    if (stream->point_count > 0)
        define_points(&self);
    if (stream->shape == SHAPE_HARMONICS)
        define_harmonics(&self);
    define_fields(&self);
    dataset_end_definitions(&self.file);
    put_axes(&self);
    put_points(&self);
    if (stream->shape == SHAPE_HARMONICS)
        put_harmonics(&self);
    return dataset_close(&self.file, error);
}
