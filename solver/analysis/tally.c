/* A variance is summed about the interval's first sample, so a large mean costs it no digits. */
#include "analysis/tally.h"

#include <stdlib.h>
#include <string.h>

#include "base/vectorize.h"
#include "formula/ops.h"

bool tally_is_linear(const formula_graph *graph, const system_stream *stream, size_t field)
{
    const formula_node *node = &graph->nodes[stream->fields[field].formula];
    return stream->statistic == STREAM_MEAN && !(node->uses & FORMULA_USES_TIME) &&
           node->uniform_power <= 1 && node->varying_power <= 1;
}

static size_t field_length(const tally *self)
{
    return self->shape->own_rows * self->shape->size.columns;
}

static double *row_of(const tally *self, size_t plane, size_t place, size_t row)
{
    return self->planes[plane] + place * field_length(self) +
           self->shape->slot[row] * self->shape->size.columns;
}

static bool allocate(tally *self, size_t stepwise)
{
    const system_stream *stream = self->shape->stream;
    const size_t kept = stream->statistic == STREAM_VARIANCE ? TALLY_LATEST : 1,
                 rows = self->shape->size.rows;
    bool ok = true;
    for (size_t plane = 0; plane < TALLY_PLANES; plane++)
        if (plane < kept || plane == TALLY_LATEST) {
            self->planes[plane] =
                sphex_doubles((plane ? stepwise : stream->count) * field_length(self) + 1);
            ok = ok && self->planes[plane];
        }
    self->kept_row_count = kept * stepwise * rows;
    self->kept_rows = calloc(self->kept_row_count + 1, sizeof *self->kept_rows);
    for (size_t i = 0; ok && self->kept_rows && i < self->kept_row_count; i++)
        if (self->shape->slot[i % rows] != SIZE_MAX)
            self->kept_rows[i] = row_of(self, i / rows / stepwise, i / rows % stepwise, i % rows);
    self->state_sum =
        stepwise < stream->count ? sphex_doubles(state_length(self->shape->where) + 1) : NULL;
    return ok && self->kept_rows && (self->state_sum || stepwise == stream->count);
}

bool tally_init(tally *self, const sampler *shape, fault *error)
{
    const system_stream *stream = shape->stream;
    *self = (tally){shape, .fields = calloc(stream->count, sizeof *self->fields)};
    formula_id *formulas = calloc(stream->count, sizeof *formulas);
    size_t stepwise = 0, last = stream->count;
    for (size_t i = 0; self->fields && formulas && i < stream->count; i++) {
        const size_t place = tally_is_linear(shape->where->graph, stream, i) ? --last : stepwise++;
        self->fields[place] = i;
        formulas[place] = stream->fields[i].formula;
    }
    const bool allocated = self->fields && formulas && allocate(self, stepwise);
    const bool ok =
        comm_agree(shape->where->comm, allocated || fault_no_memory(error), error) &&
        sampling_init(&self->stepwise, shape, stepwise, formulas, error) &&
        sampling_init(&self->once, shape, stream->count - stepwise, formulas + stepwise, error);
    free(formulas);
    return ok;
}

void tally_release(tally *self)
{
    sampling_release(&self->stepwise);
    sampling_release(&self->once);
    for (size_t plane = 0; plane < TALLY_PLANES; plane++)
        free(self->planes[plane]);
    free(self->fields);
    free(self->state_sum);
    free((void *)self->kept_rows);
}

/* ---- A step ---- */

typedef struct {
    const tally *owner;
    double half_step; /* 0 for a sample that only begins a step */
} addition;

VECTORIZED static void add_to_integral(size_t count, double half_step, const double *before,
                                       const double *after, double *total)
{
#pragma omp simd
    for (size_t i = 0; i < count; i++)
        total[i] += half_step * (before[i] + after[i]);
}

VECTORIZED static void add_to_variance(size_t count, double half_step, const double *before,
                                       const double *after, const double *shift, double *total,
                                       double *squares)
{
#pragma omp simd
    for (size_t i = 0; i < count; i++) {
        const double a = before[i] - shift[i], b = after[i] - shift[i];
        total[i] += half_step * (a + b);
        squares[i] += half_step * (a * a + b * b);
    }
}

VECTORIZED static void add_to_extreme(size_t count, bool greatest, const double *before,
                                      const double *after, double *total)
{
    const double sign = greatest ? 1 : -1;
#pragma omp simd
    for (size_t i = 0; i < count; i++)
        total[i] =
            sign * formula_max(sign * total[i], formula_max(sign * before[i], sign * after[i]));
}

static void take_sample(void *context, size_t place, size_t row, const double *values)
{
    const addition *add = context;
    const tally *self = add->owner;
    const stream_statistic statistic = self->shape->stream->statistic;
    const size_t count = self->shape->size.columns;
    double *total = row_of(self, TALLY_TOTAL, place, row),
           *latest = row_of(self, TALLY_LATEST, place, row);
    if (add->half_step > 0 && statistic == STREAM_MEAN) {
        add_to_integral(count, add->half_step, latest, values, total);
    } else if (add->half_step > 0 && statistic == STREAM_VARIANCE) {
        add_to_variance(count, add->half_step, latest, values,
                        row_of(self, TALLY_SHIFT, place, row), total,
                        row_of(self, TALLY_SQUARES, place, row));
    } else if (add->half_step > 0) {
        add_to_extreme(count, statistic == STREAM_MAX, latest, values, total);
    }
    memcpy(latest, values, count * sizeof *latest);
}

static void begin_interval(const tally *self)
{
    const stream_statistic statistic = self->shape->stream->statistic;
    const size_t bytes = self->stepwise.count * field_length(self) * sizeof(double);
    memset(self->planes[TALLY_TOTAL], 0, bytes);
    if (statistic != STREAM_MEAN)
        memcpy(self->planes[statistic == STREAM_VARIANCE ? TALLY_SHIFT : TALLY_TOTAL],
               self->planes[TALLY_LATEST], bytes);
    if (statistic == STREAM_VARIANCE)
        memset(self->planes[TALLY_SQUARES], 0, bytes);
    if (self->state_sum)
        memset(self->state_sum, 0, state_length(self->shape->where) * sizeof(double));
}

void tally_add(tally *self, const tally_step *step)
{
    if (!self->has_latest)
        sampling_run(&self->stepwise, step->times[0], step->states[0],
                     (sample_sink){take_sample, &(addition){self, 0}});
    if (self->duration == 0)
        begin_interval(self);
    sampling_run(&self->stepwise, step->times[1], step->states[1],
                 (sample_sink){take_sample, &(addition){self, step->length / 2}});
    if (self->state_sum)
        add_to_integral(state_length(self->shape->where), step->length / 2, step->states[0],
                        step->states[1], self->state_sum);
    self->has_latest = true;
    self->duration += step->length;
}

/* ---- The end of an interval ---- */

static void take_mean(void *context, size_t formula, size_t row, const double *values)
{
    const tally *self = context;
    memcpy(row_of(self, TALLY_TOTAL, self->stepwise.count + formula, row), values,
           self->shape->size.columns * sizeof *values);
}

void tally_finish(tally *self)
{
    const stream_statistic statistic = self->shape->stream->statistic;
    double *total = self->planes[TALLY_TOTAL];
    for (size_t i = 0;
         statistic <= STREAM_VARIANCE && i < self->stepwise.count * field_length(self); i++) {
        total[i] /= self->duration;
        if (statistic == STREAM_VARIANCE)
            total[i] = formula_max(
                self->planes[TALLY_SQUARES][i] / self->duration - total[i] * total[i], 0);
    }
    for (size_t i = 0; self->state_sum && i < state_length(self->shape->where); i++)
        self->state_sum[i] /= self->duration;
    sampling_run(&self->once, 0, self->state_sum, (sample_sink){take_mean, self});
    self->duration = 0;
}

void tally_results(const tally *self, size_t first, size_t count, sample_sink sink)
{
    for (size_t place = 0; place < self->shape->stream->count; place++) {
        const size_t field = self->fields[place];
        for (size_t row = 0;
             field >= first && field < first + count && row < self->shape->size.rows; row++)
            if (self->shape->slot[row] != SIZE_MAX)
                sink.take(sink.context, field - first, row, row_of(self, TALLY_TOTAL, place, row));
    }
}
