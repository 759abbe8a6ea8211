/* The fields that a run needs besides its state: the topography, and the projections of data that
 * its formulas name. A checkpoint keeps them, so their names must never change. */
#include <stdlib.h>
#include <string.h>

#include "models/model_parts.h"

enum { USED_EAST = 1, USED_NORTH = 2, USED_LATER = 4, USED_BY_BOTTOM = 8, USED_BY_SCALAR = 16 };

static bool mark_data(scene *where, formula_id root, bool through_operators, unsigned mark,
                      unsigned *marks, fault *error)
{
    formula_id *ids = NULL;
    size_t count = 0;
    if (!(where->graph->nodes[root].uses & FORMULA_USES_DATA))
        return true;
    if (!formula_reach(where->graph, 1, &root, through_operators, &ids, &count, error))
        return false;
    for (size_t i = 0; i < count; i++)
        if (where->graph->nodes[ids[i]].op == FORMULA_DATA)
            marks[where->graph->nodes[ids[i]].index] |= mark;
    free(ids);
    return true;
}

static bool mark_uses(scene *where, unsigned *marks, fault *error)
{
    const experiment *setup = where->setup;
    bool ok = mark_data(where, setup->water.coriolis.id, true, USED_LATER, marks, error) &&
              mark_data(where, setup->water.topography.id, true, USED_BY_BOTTOM, marks, error);
    for (size_t i = 0; ok && i < setup->output.count; i++)
        ok = mark_data(where, setup->output.fields[i].formula.id, true, USED_LATER, marks, error);
    for (size_t i = 0; ok && i < setup->field_count; i++) {
        const experiment_field *field = &setup->fields[i];
        ok = mark_data(where, field->equation.id, true, USED_LATER, marks, error) &&
             mark_data(where, field->exact.id, true, USED_LATER, marks, error);
        const bool scalar = scene_state_index(setup, i) != SIZE_MAX;
        const unsigned mark = scalar ? USED_BY_SCALAR : i == WATER_U ? USED_EAST : USED_NORTH;
        ok = ok && mark_data(where, field->initial.id, false, mark, marks, error) &&
             mark_data(where, field->equation.id, false, mark, marks, error) &&
             mark_data(where, field->exact.id, false, mark, marks, error);
    }
    return ok;
}

/* Data in the formulas of just one wind component is that component of a vector: as a scalar it
 * would jump at the poles. Data in both, such as a mask, is a scalar. Eastward and northward data
 * are paired in the order of their entries; one with no partner is a scalar if a scalar uses it. */
static void assign_roles(scene *where, const unsigned *marks)
{
    const size_t count = where->setup->data_count;
    for (size_t i = 0; i < count; i++) {
        const unsigned wind = marks[i] & (USED_EAST | USED_NORTH);
        const bool component = !(marks[i] & USED_BY_BOTTOM);
        where->data[i].role = component && wind == USED_EAST    ? DATA_EAST
                              : component && wind == USED_NORTH ? DATA_NORTH
                                                                : DATA_SCALAR;
        where->data[i].partner = SIZE_MAX;
    }
    for (size_t east = 0, north = 0; east < count && north < count;) {
        if (where->data[east].role != DATA_EAST) {
            east++;
        } else if (where->data[north].role != DATA_NORTH) {
            north++;
        } else {
            where->data[east].partner = north;
            where->data[north++].partner = east++;
        }
    }
    for (size_t i = 0; i < count; i++)
        if (where->data[i].partner == SIZE_MAX && (marks[i] & USED_BY_SCALAR))
            where->data[i].role = DATA_SCALAR;
}

static bool same_data(const experiment *a, const experiment *b, size_t index)
{
    if (index >= a->data_count || index >= b->data_count)
        return false;
    const experiment_data *x = &a->data[index], *y = &b->data[index];
    bool same = strcmp(x->file, y->file) == 0 && strcmp(x->variable, y->variable) == 0 &&
                x->has_fill == y->has_fill && (!x->has_fill || x->fill == y->fill) &&
                x->select_count == y->select_count;
    for (size_t i = 0; same && i < x->select_count; i++)
        same = strcmp(x->select[i].dimension, y->select[i].dimension) == 0 &&
               x->select[i].index == y->select[i].index;
    return same;
}

static bool same_topography(const experiment *a, const experiment *b, const unsigned *marks)
{
    const formula_node *x = &a->graph->nodes[a->water.topography.id];
    const formula_node *y = &b->graph->nodes[b->water.topography.id];
    bool same =
        x->hash == y->hash && (a->radius == b->radius || !(x->uses & FORMULA_USES_OPERATOR));
    for (size_t i = 0; same && i < a->data_count; i++)
        same = !(marks[i] & USED_BY_BOTTOM) || same_data(a, b, i);
    return same;
}

/* One field, or the two of a wind. */
typedef struct {
    size_t count;
    experiment_formula formulas[2];
    const char *names[2];
    bool unchanged; /* since the stored model */
} input_request;

static bool obtain(model *self, data_shelf *shelf, const model_stored *stored,
                   const input_request *request, double **coef, fault *error)
{
    const scene *where = &self->scene;
    const size_t size = where->layout->size;
    *coef = sphex_doubles(request->count * size);
    const bool ready = *coef && request->names[0] && request->names[request->count - 1];
    if (!comm_agree(where->comm, ready || fault_no_memory(error), error))
        return false;

    bool found = stored && request->unchanged &&
                 (!stored->origin || stored->origin->degree >= where->setup->degree);
    for (size_t k = 0; k < request->count; k++) {
        double *field = *coef + k * size;
        self->inputs[self->input_count++] = (model_input){request->names[k], field};
        if (found && !stored->load(stored->context, request->names[k], field, &found, error))
            return false;
    }
    double loss = 0;
    return found ||
           project_whole(self, shelf, request->count, request->formulas, *coef, &loss, error);
}

static input_request data_request(scene *where, const experiment *origin, size_t index)
{
    const experiment *setup = where->setup;
    const scene_data *data = &where->data[index];
    const size_t parts[2] = {data->role == DATA_NORTH ? SIZE_MAX : index,
                             data->role == DATA_NORTH ? index : data->partner};
    input_request request = {.count = data->role == DATA_SCALAR ? 1 : 2};
    request.unchanged = request.count == 1 || origin->radius == setup->radius;
    for (size_t k = 0; k < request.count; k++) {
        request.formulas[k].where = setup->data[parts[k] == SIZE_MAX ? index : parts[k]].where;
        if (parts[k] == SIZE_MAX)
            continue;
        request.formulas[k].id = formula_leaf(where->graph, FORMULA_DATA, parts[k]);
        request.unchanged = request.unchanged && same_data(setup, origin, parts[k]);
    }
    /* Entries are numbered from 1 in the names, and an absent component is 0. */
    if (request.count == 1)
        request.names[0] = arena_format(&where->pool, "data_%zu", index + 1);
    for (size_t k = 0; request.count == 2 && k < 2; k++)
        request.names[k] = arena_format(&where->pool, "data_%zu_%zu_%s", parts[0] + 1, parts[1] + 1,
                                        k == STATE_VORTICITY ? "vorticity" : "divergence");
    return request;
}

bool inputs_prepare(model *self, data_shelf *shelf, const model_stored *stored, fault *error)
{
    scene *where = &self->scene;
    const experiment *setup = where->setup;
    const experiment *origin = stored && stored->origin ? stored->origin : setup;
    unsigned *marks = arena_array(&where->pool, setup->data_count, sizeof *marks);
    self->inputs = arena_array(&where->pool, 2 * setup->data_count + 1, sizeof *self->inputs);
    const bool ok = marks && self->inputs ? mark_uses(where, marks, error) : fault_no_memory(error);
    if (!comm_agree(where->comm, ok, error))
        return false;
    assign_roles(where, marks);

    if (setup->water.topography.id != FORMULA_ZERO) {
        const input_request request = {.count = 1,
                                       .formulas = {setup->water.topography},
                                       .names = {"topography"},
                                       .unchanged = same_topography(setup, origin, marks)};
        if (!obtain(self, shelf, stored, &request, &where->topography, error))
            return false;
    }
    for (size_t i = 0; i < setup->data_count; i++) {
        scene_data *data = &where->data[i];
        const bool paired = data->partner != SIZE_MAX;
        const unsigned used = marks[i] | (paired ? marks[data->partner] : 0);
        if (!(used & USED_LATER) || (paired && data->role == DATA_NORTH))
            continue;
        const input_request request = data_request(where, origin, i);
        if (!obtain(self, shelf, stored, &request, &data->coef, error))
            return false;
        if (paired)
            where->data[data->partner].coef = data->coef;
    }

    value_range coriolis = {0};
    if (is_shallow_water(setup) &&
        !find_range(self, &setup->water.coriolis, NULL, &coriolis, error))
        return false;
    self->flow.largest_coriolis =
        -coriolis.least > coriolis.greatest ? -coriolis.least : coriolis.greatest;
    return true;
}
