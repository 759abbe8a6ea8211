#include "discrete/points.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "discrete/pipeline.h"
#include "formula/evaluate.h"
#include "formula/walk.h"

enum { CHUNK = 256 };

/* What one thread needs. Each row has room for a chunk, or with zonal means for a pair of rings. */
typedef struct {
    double *memory, *lat, *lon, *work;
    double **rows;    /* for each leaf, and then each mean */
    double **sources; /* those of the rows that the table fills */
    const double **inputs;
    double **outputs;
    double *means, mean_lat; /* the latest, and their latitude or NaN */
} point_room;

struct point_formulas {
    domain *where;
    size_t count, nlon;
    /* Pointwise evaluation stops at the leaves: coordinates, and the sources in the table. */
    formula_list leaves, means, sources;
    formula_op *ops;                         /* of each leaf */
    bool *of_vector;                         /* of each source */
    bool unsteady, loaded;                   /* the table */
    formula_program *program, *ring_program; /* the second finds the zonal means */
    size_t *places; /* of each source among the formulas, if those are just the sources */
    sphex_table *table;
    pipeline *synthesis;
    point_room *rooms;
    double time;
    arena pool;
};

/* ---- Planning ---- */

static bool is_coordinate(formula_op op)
{
    return op >= FORMULA_LAT && op <= FORMULA_Z;
}

static bool sort_parts(point_formulas *self, formula_list parts)
{
    const domain *where = self->where;
    self->leaves.ids = arena_array(&self->pool, parts.count, sizeof(formula_id));
    self->means.ids = arena_array(&self->pool, parts.count, sizeof(formula_id));
    self->sources.ids = arena_array(&self->pool, parts.count, sizeof(formula_id));
    self->ops = arena_array(&self->pool, parts.count, sizeof *self->ops);
    self->of_vector = arena_array(&self->pool, parts.count, sizeof *self->of_vector);
    if (!self->leaves.ids || !self->means.ids || !self->sources.ids || !self->ops ||
        !self->of_vector)
        return false;
    for (size_t i = 0; i < parts.count; i++) {
        const formula_node *node = &where->graph->nodes[parts.ids[i]];
        const formula_op op = node->op;
        if (op == FORMULA_ZONAL)
            self->means.ids[self->means.count++] = parts.ids[i];
        if (formula_is_pointwise(op) || op == FORMULA_CONSTANT || op == FORMULA_REFERENCE ||
            op == FORMULA_TIME)
            continue;
        self->ops[self->leaves.count] = op;
        self->leaves.ids[self->leaves.count++] = parts.ids[i];
        if (is_coordinate(op))
            continue;
        self->unsteady |= (node->uses & FORMULA_UNSTEADY) != 0;
        self->of_vector[self->sources.count] =
            op == FORMULA_EAST || op == FORMULA_NORTH ||
            (op == FORMULA_DATA && where->setup->data[node->index].role != DATA_SCALAR);
        self->sources.ids[self->sources.count++] = parts.ids[i];
    }
    return !where->graph->failed;
}

static bool find_places(point_formulas *self, const formula_id *roots)
{
    size_t *places = arena_array(&self->pool, self->count, sizeof *places), found = 0;
    for (size_t s = 0; places && self->count == self->sources.count && s < self->count; s++) {
        while (places[s] < self->count && roots[places[s]] != self->sources.ids[s])
            places[s]++;
        found += places[s] < self->count;
    }
    self->places = found > 0 && found == self->count ? places : NULL;
    return places != NULL;
}

static bool compile(point_formulas *self, const formula_id *formulas, fault *error)
{
    formula_graph *graph = self->where->graph;
    formula_id *roots = arena_array(&self->pool, self->count, sizeof *roots);
    if (!roots)
        return fault_no_memory(error);
    for (size_t k = 0; k < self->count; k++)
        roots[k] = formulas[k];
    if (!formula_lower(graph, self->count, roots, error))
        return false;
    const formula_list parts = formula_reach(graph, self->count, roots, THROUGH_POINTWISE);
    const bool sorted = sort_parts(self, parts) && find_places(self, roots);
    free(parts.ids);
    return (sorted || fault_no_memory(error)) &&
           formula_compile(graph, self->count, roots, self->means, &self->program, error) &&
           formula_compile(graph, self->means.count, self->means.ids, (formula_list){0},
                           &self->ring_program, error);
}

static bool make_room(point_formulas *self, point_room *room)
{
    /* The spare pointers keep the lists of different threads on different cache lines. */
    enum { SPARE = 16 };
    const size_t rows = self->leaves.count + self->means.count;
    const size_t length = larger(CHUNK, self->means.count ? 2 * self->nlon : 0) + SPHEX_LANES;
    const size_t work = larger(formula_program_work_size(self->program),
                               formula_program_work_size(self->ring_program));
    room->memory = sphex_doubles((rows + 2) * length + work + self->means.count);
    room->rows = arena_array(&self->pool, rows, sizeof *room->rows);
    room->sources = arena_array(&self->pool, rows, sizeof *room->sources);
    room->inputs = arena_array(&self->pool, rows + SPARE, sizeof *room->inputs);
    room->outputs = arena_array(&self->pool, self->count + SPARE, sizeof *room->outputs);
    if (!room->memory || !room->rows || !room->sources || !room->inputs || !room->outputs)
        return false;
    for (size_t k = 0, source = 0; k < rows; k++) {
        room->rows[k] = room->memory + k * length;
        if (k < self->leaves.count && !is_coordinate(self->ops[k]))
            room->sources[source++] = room->rows[k];
    }
    room->lat = room->memory + rows * length;
    room->lon = room->lat + length;
    room->work = room->lon + length;
    room->means = room->work + work;
    return true;
}

static bool allocate(point_formulas *self, sphex_window window)
{
    const size_t threads = self->where->layout->threads;
    self->rooms = arena_array(&self->pool, threads, sizeof *self->rooms);
    if (!self->rooms || sphex_table_create(self->where->basis, window, self->sources.count,
                                           &self->table) != SPHEX_OK)
        return false;
    self->nlon = sphex_grid_geometry(sphex_table_grid(self->table))->nlon;
    formula_program_fit_rings(self->ring_program, 2 * self->nlon);
    for (size_t i = 0; i < threads; i++)
        if (!make_room(self, &self->rooms[i]))
            return false;
    return true;
}

bool points_create_with(domain *where, sphex_window window, size_t count,
                        const formula_id *formulas, point_formulas **out, fault *error)
{
    *out = NULL;
    point_formulas *self = malloc(sizeof *self);
    if (self)
        *self = (point_formulas){.where = where, .count = count};
    const bool planned = (self || fault_no_memory(error)) && compile(self, formulas, error) &&
                         (allocate(self, window) || fault_no_memory(error));
    if (!comm_agree(where->comm, planned, error) ||
        !pipeline_create(where,
                         &(pipeline_spec){.grid = sphex_table_grid(self->table),
                                          .repeated = self->unsteady,
                                          .probe_count = self->sources.count,
                                          .probes = self->sources.ids},
                         &self->synthesis, error)) {
        points_destroy(self);
        return false;
    }
    *out = self;
    return true;
}

bool points_create(domain *where, size_t count, const formula_id *formulas, point_formulas **out,
                   fault *error)
{
    return points_create_with(where, SPHEX_WINDOW_EXACT, count, formulas, out, error);
}

void points_destroy(point_formulas *self)
{
    if (!self)
        return;
    for (size_t i = 0; self->rooms && i < self->where->layout->threads; i++)
        free(self->rooms[i].memory);
    pipeline_destroy(self->synthesis);
    sphex_table_destroy(self->table);
    formula_program_destroy(self->program);
    formula_program_destroy(self->ring_program);
    arena_release(&self->pool);
    free(self);
}

double points_bytes(size_t degree, size_t sources)
{
    return sphex_table_bytes(degree, SPHEX_WINDOW_EXACT, sources);
}

/* ---- Loading ---- */

static void store_rings(void *context, const pipeline_rings *rings)
{
    const point_formulas *self = context;
    for (size_t k = 0; k < self->sources.count; k++)
        sphex_table_store(self->table, k, self->of_vector[k], rings->pair, rings->probes[k]);
}

void points_load(point_formulas *self, double time, const double *state)
{
    self->time = time;
    for (size_t i = 0; i < self->where->layout->threads; i++)
        self->rooms[i].mean_lat = NAN;
    if (self->loaded && !self->unsteady)
        return;
    self->loaded = true;
    size_t size = 0;
    double *nodes = sphex_table_nodes(self->table, &size);
    if (comm_size(self->where->comm) > 1)
        memset(nodes, 0, size * sizeof *nodes);
    pipeline_run(self->synthesis, time, state, NULL, &(pipeline_observer){store_rings, self});
    comm_merge(self->where->comm, nodes, size);
}

/* ---- Evaluating ---- */

/* As on a grid, `lon` lies in [0, 2 pi). */
static double coordinate(formula_op op, double lat, double lon)
{
    switch (op) {
    case FORMULA_LAT:
        return lat;
    case FORMULA_LON:
        return principal_longitude(lon);
    case FORMULA_X:
        return cos(lat) * cos(lon);
    case FORMULA_Y:
        return cos(lat) * sin(lon);
    default:
        return sin(lat);
    }
}

/* At the room's points. */
static void find_leaves(const point_formulas *self, const point_room *room, size_t count)
{
    sphex_table_evaluate(self->table, count, room->lat, room->lon, room->sources);
    for (size_t k = 0; k < self->leaves.count; k++)
        for (size_t i = 0; is_coordinate(self->ops[k]) && i < count; i++)
            room->rows[k][i] = coordinate(self->ops[k], room->lat[i], room->lon[i]);
}

static void run(const point_formulas *self, const point_room *room, const formula_program *program,
                size_t roots, size_t count, double *const *outputs)
{
    const formula_list inputs = formula_program_inputs(program);
    for (size_t k = 0; k < inputs.count; k++) {
        const size_t leaf = walk_position(self->leaves, inputs.ids[k]);
        const size_t mean =
            leaf < self->leaves.count ? 0 : walk_position(self->means, inputs.ids[k]);
        room->inputs[k] = room->rows[leaf + mean];
    }
    formula_run(program, roots, self->time, count, room->inputs, outputs, room->work);
}

/* Programs take rings in pairs, so this one is given twice. */
static void find_means(const point_formulas *self, point_room *room, double lat)
{
    const size_t nlon = self->nlon;
    double *const *rows = room->rows + self->leaves.count;
    for (size_t i = 0; i < nlon; i++) {
        room->lat[i] = lat;
        room->lon[i] = 2 * SPHEX_PI * (double)i / (double)nlon;
    }
    find_leaves(self, room, nlon);
    for (size_t k = 0; k < self->leaves.count; k++)
        memcpy(room->rows[k] + nlon, room->rows[k], nlon * sizeof(double));
    run(self, room, self->ring_program, self->means.count, 2 * nlon, rows);
    for (size_t k = 0; k < self->means.count; k++)
        room->means[k] = rows[k][0];
    room->mean_lat = lat;
}

/* Fill the means' rows for the first points, as far as they share a latitude; returns how many. */
static size_t spread_means(const point_formulas *self, point_room *room, size_t count,
                           const double *lat)
{
    if (lat[0] != room->mean_lat)
        find_means(self, room, lat[0]);
    size_t same = 1;
    while (same < count && lat[same] == lat[0])
        same++;
    for (size_t k = 0; k < self->means.count; k++)
        for (size_t i = 0; i < same; i++)
            room->rows[self->leaves.count + k][i] = room->means[k];
    return same;
}

void points_evaluate(const point_formulas *self, size_t thread, size_t count, const double *lat,
                     const double *lon, double *const *values)
{
    point_room *room = &self->rooms[thread];
    /* Formulas that are just sources need no program, as far as the points fill whole vectors. */
    const size_t direct = self->places ? count / SPHEX_LANES * SPHEX_LANES : 0;
    for (size_t s = 0; direct > 0 && s < self->count; s++)
        room->outputs[s] = values[self->places[s]];
    if (direct > 0)
        sphex_table_evaluate(self->table, direct, lat, lon, room->outputs);
    for (size_t first = direct, some = 0; first < count; first += some) {
        some = count - first < CHUNK ? count - first : CHUNK;
        if (self->means.count > 0)
            some = spread_means(self, room, some, lat + first);
        memcpy(room->lat, lat + first, some * sizeof *lat);
        memcpy(room->lon, lon + first, some * sizeof *lon);
        find_leaves(self, room, some);
        for (size_t k = 0; k < self->count; k++)
            room->outputs[k] = values[k] + first;
        run(self, room, self->program, self->count, some, room->outputs);
    }
}
