#include "run/exchange.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

bool exchange_init(field_exchange *self, simulation *sim, fault *error)
{
    const system_stream *written = sim->setup->streams;
    const size_t n = sim->setup->degree;
    const bool holds = sample_is_on_grid(written) && written->nlat > n && written->nlon > 2 * n;
    *self = (field_exchange){sim, .incoming = sphex_doubles(2 * sim->layout->size)};
    self->streams[ON_GRID] = (system_stream){.where = "reading a field",
                                             .nlat = holds ? written->nlat : n + 1,
                                             .nlon = holds ? written->nlon : 2 * (n + 1)};
    self->streams[AS_COEFFICIENTS] =
        (system_stream){.where = "reading a field", .shape = SHAPE_HARMONICS, .degree = n};
    bool ok = self->incoming || fault_no_memory(error);
    for (size_t form = 0; ok && form < EXCHANGE_FORMS; form++)
        ok = sampler_init(&self->shapes[form], &sim->where, &self->streams[form], error);
    return ok;
}

void exchange_release(field_exchange *self)
{
    for (size_t i = 0; i < self->view_count; i++)
        sampling_release(&self->views[i].plan);
    for (size_t form = 0; form < EXCHANGE_FORMS; form++)
        sampler_release(&self->shapes[form]);
    free(self->views);
    free(self->incoming);
}

/* ---- Names ---- */

/* A whole quantity, or with a direction of 1 or 2 its eastward or northward component. */
typedef struct {
    formula_id formula;
    size_t width, direction;
} named;

static const system_output *find_among(size_t count, const system_output *items, const char *name,
                                       size_t length)
{
    for (size_t i = 0; i < count; i++)
        if (strncmp(items[i].info.name, name, length) == 0 && !items[i].info.name[length])
            return &items[i];
    return NULL;
}

static named look_up(const experiment *setup, const char *name)
{
    const size_t count = setup->output.quantity_count;
    const system_output *whole = find_among(count, setup->output.quantities, name, strlen(name));
    for (size_t s = 0; !whole && s < setup->stream_count; s++)
        whole = find_among(setup->streams[s].count, setup->streams[s].fields, name, strlen(name));
    if (whole)
        return (named){whole->formula, .width = setup->graph->nodes[whole->formula].vector ? 2 : 1};
    const char *suffix = strrchr(name, '_');
    whole = suffix && (strcmp(suffix, "_east") == 0 || strcmp(suffix, "_north") == 0)
                ? find_among(count, setup->output.quantities, name, (size_t)(suffix - name))
                : NULL;
    return whole && setup->graph->nodes[whole->formula].vector
               ? (named){whole->formula, 1, suffix[1] == 'e' ? 1 : 2}
               : (named){0};
}

size_t exchange_width(const field_exchange *self, const char *name)
{
    return look_up(self->sim->setup, name).width;
}

static size_t array_length(const field_exchange *self, exchange_form form)
{
    const size_t n = self->sim->setup->degree;
    return form == ON_GRID ? self->streams[form].nlat * self->streams[form].nlon
                           : (n + 1) * (2 * n + 1);
}

/* `lead` is followed by the names of the first `count` quantities. */
static bool refuse_name(const experiment *setup, const char *name, const char *lead, size_t count,
                        fault *error)
{
    text_buffer names = {0};
    for (size_t i = 0; i < count; i++)
        text_format(&names, "%s%s", i ? ", " : "", setup->output.quantities[i].info.name);
    fault_record(error, FAULT_INPUT, "'%.200s' %s %s", name, lead, text_string(&names));
    text_release(&names);
    return false;
}

static bool resolve(field_exchange *self, exchange_form form, const char *name, size_t count,
                    named *out, fault *error)
{
    const experiment *setup = self->sim->setup;
    *out = look_up(setup, name);
    if (out->width == 0)
        return refuse_name(setup, name, "is no field; add it to output.derived, or take one of",
                           setup->output.quantity_count, error);
    if (out->direction)
        out->formula = formula_half(self->sim->where.graph, out->formula, true, out->direction - 1);
    const size_t length = out->width * array_length(self, form);
    return count == length || fault_set(error, FAULT_INPUT, "'%s' takes %zu numbers, and not %zu",
                                        name, length, count);
}

/* ---- Getting ---- */

static bool find_view(field_exchange *self, exchange_form form, named what, const sampling **out,
                      fault *error)
{
    for (size_t i = 0; i < self->view_count; i++) {
        *out = &self->views[i].plan;
        if (self->views[i].formula == what.formula && self->views[i].form == form)
            return true;
    }
    exchange_view *views =
        array_reserve(self->views, &self->view_capacity, self->view_count + 1, sizeof *views);
    if (!views)
        return fault_no_memory(error);
    self->views = views;
    exchange_view *view = &views[self->view_count];
    *view = (exchange_view){what.formula, .form = form};
    formula_id halves[2]; /* of a scalar, both are the whole */
    for (size_t k = 0; k < 2; k++)
        halves[k] = formula_half(self->sim->where.graph, what.formula, form == ON_GRID, k);
    *out = &view->plan;
    const bool ok = sampling_init(&view->plan, &self->shapes[form], what.width, halves, error);
    if (!ok)
        sampling_release(&view->plan);
    self->view_count += ok;
    return ok;
}

typedef struct {
    const system_stream *shape;
    size_t length; /* of one array */
    double *values;
} destination;

static void take_row(void *context, size_t half, size_t row, const double *values)
{
    const destination *to = context;
    const size_t nlon = to->shape->nlon;
    memcpy(to->values + half * to->length + row * nlon, values, nlon * sizeof *values);
}

/* They come by order, then by degree, the cosine before the sine. */
static void take_harmonics(void *context, size_t half, size_t row, const double *values)
{
    (void)row;
    const destination *to = context;
    const size_t n = to->shape->degree;
    double *coef = memset(to->values + half * to->length, 0, to->length * sizeof *coef);
    for (size_t m = 0; m <= n; m++) {
        double *cosine = coef + sphex_index(n, m, (ptrdiff_t)m);
        double *sine = coef + sphex_index(n, m, -(ptrdiff_t)m);
        for (size_t row_of_order = 0; row_of_order <= n - m; row_of_order++, values += 2) {
            sine[row_of_order] = values[1];
            cosine[row_of_order] = values[0]; /* at order 0 the two are one place */
        }
    }
}

bool exchange_get(field_exchange *self, exchange_form form, const char *name, size_t count,
                  double *values, fault *error)
{
    const simulation *sim = self->sim;
    named what;
    const sampling *plan = NULL;
    if (!resolve(self, form, name, count, &what, error))
        return false;
    if (form == AS_COEFFICIENTS && sim->where.graph->nodes[what.formula].component)
        return fault_set(error, FAULT_INPUT,
                         "'%s' is a component of a vector, and has no coefficients; those of the "
                         "whole vector are its curl's and its divergence's",
                         name);
    if (!find_view(self, form, what, &plan, error))
        return false;
    destination to = {&self->streams[form], .length = array_length(self, form)};
    to.values = values;
    sampling_run(plan, sim->position.time, stepper_state(sim->stepper),
                 (sample_sink){form == ON_GRID ? take_row : take_harmonics, &to});
    return true;
}

/* ---- Setting ---- */

typedef struct {
    const system_stream *shape;
    size_t width;
    const double *values;
} given_grids;

static void give_rings(void *context, const sphex_rings *rings)
{
    const given_grids *from = context;
    const size_t nlat = from->shape->nlat, nlon = from->shape->nlon;
    for (size_t k = 0; k < from->width; k++) {
        const double *grid = from->values + k * nlat * nlon;
        double *north = rings->out[k];
        memcpy(north, grid + (nlat - 1 - rings->pair) * nlon, nlon * sizeof *north);
        memcpy(north + nlon, grid + rings->pair * nlon, nlon * sizeof *north);
    }
}

static bool project(field_exchange *self, size_t width, const double *values, fault *error)
{
    const size_t size = self->sim->layout->size;
    sphex_grid *grid = self->shapes[ON_GRID].grid;
    if (sphex_grid_reserve(grid, width) != SPHEX_OK)
        return fault_no_memory(error);
    given_grids from = {&self->streams[ON_GRID], width, values};
    const sphex_sink first = {.coef = self->incoming};
    const sphex_vector_sink both = {.curl = first, .divergence.coef = self->incoming + size};
    sphex_grid_run(grid, &(sphex_pass){.scalar_sink_count = width == 1,
                                       .vector_sink_count = width == 2,
                                       .scalar_sinks = &first,
                                       .vector_sinks = &both,
                                       .pointwise = give_rings,
                                       .context = &from});
    for (size_t i = 0; width == 2 && i < 2 * size; i++)
        self->incoming[i] /= self->sim->setup->graph->radius;
    return true;
}

/* The first component of the state that a formula is, or SIZE_MAX. */
static size_t component_of(const experiment *setup, formula_id formula)
{
    for (size_t i = 0; i < setup->component_count; i++)
        if (formula == setup->components[i].field->leaf || formula == setup->components[i].formula)
            return i;
    return SIZE_MAX;
}

bool exchange_set(field_exchange *self, exchange_form form, const char *name, size_t count,
                  const double *values, fault *error)
{
    const experiment *setup = self->sim->setup;
    const sphex_layout *layout = self->sim->layout;
    named what;
    if (exchange_width(self, name) == 0)
        return refuse_name(setup, name,
                           "cannot be set. To change a parameter, save and load with an override; "
                           "to feed in an array, add a field whose equation is 0. The fields are",
                           setup->field_count, error);
    if (!resolve(self, form, name, count, &what, error))
        return false;
    const size_t first = component_of(setup, what.formula);
    if (first == SIZE_MAX)
        return refuse_name(setup, name,
                           self->sim->where.graph->nodes[what.formula].component
                               ? "cannot be set alone, since a vector is projected as a whole; the "
                                 "fields of the state are"
                               : "is computed from the state, whose fields are",
                           setup->field_count, error);
    for (size_t i = 0; i < count; i++)
        if (!isfinite(values[i]))
            return fault_set(error, FAULT_INPUT, "number %zu of the new '%s' is not finite", i,
                             name);
    memset(self->incoming, 0, what.width * layout->size * sizeof *self->incoming);
    if (form == ON_GRID && !project(self, what.width, values, error))
        return false;
    for (size_t k = 0; k < what.width; k++) {
        double *coef = self->incoming + k * layout->size;
        if (form == AS_COEFFICIENTS)
            sphex_layout_import(layout, values + k * array_length(self, form), 1, coef);
        if (setup->components[first].field->width == 2)
            coef[0] = 0; /* a curl or a divergence has no mean */
    }
    return simulation_swap_in(self->sim, first, what.width, self->incoming, error) ||
           fault_prefix(error, "the new '%s' is refused", name);
}
