#include "io/diagnostics.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "io/dataset.h"

/* The variables are `steps`, the model's numbers and its spectra, in this order. */
struct diagnostics {
    const experiment *setup;
    model *source;
    size_t number_count, variable_count, spectrum_length;
    double *values;
    unsigned char *encoded;
    const classic_variable **variables; /* NULL for one that the file lacks */
};

static const model_variable *describe(const diagnostics *self, size_t index)
{
    static const model_variable steps = {
        .name = "steps", .long_name = "time steps taken so far", .units = "1"};
    if (index == 0)
        return &steps;
    return index < self->number_count ? model_scalar_at(self->source, index - 1)
                                      : model_spectrum_at(self->source, index - self->number_count);
}

static size_t length_of(const diagnostics *self, size_t index)
{
    return index < self->number_count ? 1 : self->spectrum_length;
}

static size_t offset_of(const diagnostics *self, size_t index)
{
    return index < self->number_count
               ? index
               : self->number_count + (index - self->number_count) * self->spectrum_length;
}

bool diagnostics_create(const experiment *setup, model *source, diagnostics **out, fault *error)
{
    *out = NULL;
    diagnostics *self = calloc(1, sizeof *self);
    if (!self)
        return fault_no_memory(error);
    self->setup = setup;
    self->source = source;
    self->number_count = 1 + model_scalar_count(source);
    self->variable_count = self->number_count + model_spectrum_count(source);
    self->spectrum_length = setup->degree + 1;
    const size_t total = offset_of(self, self->variable_count);
    self->values = calloc(total + 1, sizeof(double));
    const size_t bytes = (total + 1) * sizeof(double);
    self->encoded = malloc(bytes);
    self->variables = calloc(self->variable_count + 1, sizeof(const classic_variable *));
    if (!self->values || !self->encoded || !self->variables) {
        diagnostics_destroy(self);
        return fault_no_memory(error);
    }
    *out = self;
    return true;
}

void diagnostics_destroy(diagnostics *self)
{
    if (!self)
        return;
    free(self->values);
    free(self->encoded);
    free(self->variables);
    free(self);
}

double diagnostics_value(const diagnostics *self, const char *name)
{
    for (size_t i = 0; i < self->number_count; i++)
        if (strcmp(describe(self, i)->name, name) == 0)
            return self->values[i];
    return NAN;
}

const double *diagnostics_spectra(const diagnostics *self)
{
    return self->values + self->number_count;
}

bool diagnostics_measure(diagnostics *self, const run_position *position, const double *state,
                         fault *error)
{
    self->values[0] = (double)position->steps;
    if (!model_diagnose(self->source, position->time, position->last_step, state, self->values + 1,
                        self->values + self->number_count, error))
        return false;
    const double least_depth = diagnostics_value(self, "h_min");
    if (self->setup->model == EXPERIMENT_SHALLOW_WATER && least_depth <= 0)
        return fault_set(error, FAULT_BLOWUP, "the depth 'h' is not positive: it falls to %.4g m",
                         least_depth);
    for (size_t i = 0; i < self->variable_count; i++) {
        const size_t at = offset_of(self, i);
        if (!classic_encode_values(NC_DOUBLE, self->values + at, length_of(self, i),
                                   self->encoded + at * sizeof(double)))
            return fault_set(error, FAULT_BLOWUP, "the diagnostic '%s' is not finite",
                             describe(self, i)->name);
    }
    return true;
}

bool diagnostics_define(const diagnostics *self, const char *path, fault *error)
{
    static const model_variable degree = {
        .name = "degree", .long_name = "spherical harmonic degree", .units = "1"};
    double *degrees = calloc(self->spectrum_length, sizeof *degrees);
    if (!degrees)
        return fault_no_memory(error);
    for (size_t l = 0; l < self->spectrum_length; l++)
        degrees[l] = (double)l;

    dataset file = dataset_create(path, 0);
    int dimensions[2] = {dataset_begin_output(&file, self->setup)};
    dimensions[1] = dataset_dimension(&file, "degree", self->spectrum_length);
    const int axis = dataset_described(&file, &degree, NC_INT, 1, dimensions + 1);
    for (size_t i = 0; i < self->variable_count; i++)
        dataset_described(&file, describe(self, i), NC_DOUBLE, i < self->number_count ? 1 : 2,
                          dimensions);
    dataset_end_definitions(&file);
    dataset_put(&file, axis, NULL, NULL, degrees);
    free(degrees);
    return dataset_close(&file, error);
}

bool diagnostics_match(diagnostics *self, const record_file *file, fault *error)
{
    for (size_t i = 0; i < self->variable_count; i++) {
        const char *name = describe(self, i)->name;
        self->variables[i] = NULL;
        /* A file from an earlier release goes on without the diagnostics that it never had. */
        if ((i == 0 || classic_find(&file->layout, name)) &&
            !records_find(file, name, NC_DOUBLE, length_of(self, i), &self->variables[i], error))
            return false;
    }
    return true;
}

static bool follows(const classic_variable *first, const classic_variable *second)
{
    return second && second->begin == first->begin + first->count * sizeof(double);
}

bool diagnostics_put(const diagnostics *self, const record_file *file, fault *error)
{
    /* Neighbours in the file, which as a rule are all of them, share one write. */
    for (size_t first = 0, end = 1; first < self->variable_count; first = end++) {
        if (!self->variables[first])
            continue;
        while (follows(self->variables[end - 1], self->variables[end]))
            end++;
        const size_t from = offset_of(self, first) * sizeof(double);
        if (!records_put(file, self->variables[first], 0, self->encoded + from,
                         offset_of(self, end) * sizeof(double) - from, error))
            return false;
    }
    return true;
}
