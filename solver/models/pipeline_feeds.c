/* What a pass synthesizes, and where the other inputs of its formulas come from. */
#include <math.h>
#include <stdlib.h>

#include "models/algebra.h"
#include "models/pipeline_plan.h"

/* Parts of formulas that are not evaluated afresh at every point. A zonal one has one value on each
 * ring, and a stored one never changes but takes a whole grid of memory. */
enum { MOST_ZONAL = 32, MOST_STORED = PIPELINE_MOST_STORED };

typedef struct {
    formula_id ids[MOST_ZONAL + 2 + MOST_STORED];
    bool zonal[MOST_ZONAL + 2 + MOST_STORED];
    size_t count, zonal_count;
} shortcuts;

enum { MARK_ZONAL = 1, MARK_NEEDED = 2 };

static bool is_zonal(const formula_node *node, const unsigned char *marks)
{
    if (!formula_is_pointwise(node->op))
        return node->op == FORMULA_LAT || node->op == FORMULA_Z || node->op == FORMULA_TIME ||
               node->op == FORMULA_CONSTANT;
    for (size_t k = 0; k < node->arg_count; k++)
        if (!(marks[node->arg[k]] & MARK_ZONAL))
            return false;
    return true;
}

static bool is_storable(const pipeline *self, const formula_node *node)
{
    return self->spec.repeated && !(node->uses & (FORMULA_USES_FIELDS | FORMULA_USES_TIME)) &&
           node->op != FORMULA_CONSTANT && node->op != FORMULA_LON && node->op != FORMULA_X &&
           node->op != FORMULA_Y;
}

/* Take the largest such parts, walking down from the roots. */
static void mark_shortcuts(const pipeline *self, const formula_id *ids, size_t count,
                           unsigned char *marks, shortcuts *found)
{
    const formula_node *nodes = self->scene->graph->nodes;
    for (size_t i = 0; i < count; i++)
        marks[ids[i]] |= is_zonal(&nodes[ids[i]], marks) ? MARK_ZONAL : 0;
    for (size_t i = count; i-- > 0;) {
        const formula_node *node = &nodes[ids[i]];
        if (!(marks[ids[i]] & MARK_NEEDED))
            continue;
        const bool zonal = marks[ids[i]] & MARK_ZONAL, leaf = !formula_is_pointwise(node->op);
        const bool taken =
            zonal ? (node->uses & FORMULA_USES_SPACE) && (leaf || found->zonal_count < MOST_ZONAL)
                  : is_storable(self, node) && found->count - found->zonal_count < MOST_STORED;
        if (taken) {
            found->zonal[found->count] = zonal;
            found->ids[found->count++] = ids[i];
            found->zonal_count += zonal;
        }
        for (size_t k = 0; !taken && !leaf && k < node->arg_count; k++)
            marks[node->arg[k]] |= MARK_NEEDED;
    }
}

static void find_shortcuts(pipeline *self, size_t root_count, const formula_id *roots,
                           shortcuts *found)
{
    formula_graph *graph = self->scene->graph;
    formula_id *ids = NULL;
    size_t count = 0;
    self->failed = !formula_reach(graph, root_count, roots, false, &ids, &count, self->error);
    unsigned char *marks = calloc(graph->count, 1);
    if (!marks)
        plan_no_memory(self);
    if (marks && !self->failed) {
        for (size_t i = 0; i < root_count; i++)
            marks[roots[i]] = MARK_NEEDED;
        mark_shortcuts(self, ids, count, marks, found);
    }
    free(marks);
    free(ids);
}

static bool same_scaled(const scaled *a, const scaled *b)
{
    return a->at.kind == b->at.kind && a->at.field == b->at.field && a->at.coef == b->at.coef &&
           a->symbol == b->symbol;
}

/* The position of a source of `width` parts in a list, to which it is added if it is new. */
static size_t intern(pipeline *self, scaled **list, size_t *count, size_t *capacity,
                     const scaled *parts, size_t width)
{
    for (size_t i = 0; i < *count; i++)
        if (same_scaled(&(*list)[width * i], &parts[0]) &&
            same_scaled(&(*list)[width * i + width - 1], &parts[width - 1]))
            return i;
    scaled *grown = array_reserve(*list, capacity, width * (*count + 1), sizeof *grown);
    if (!grown) {
        plan_no_memory(self);
        return 0;
    }
    *list = grown;
    for (size_t k = 0; k < width; k++)
        grown[width * *count + k] = parts[k];
    return (*count)++;
}

static size_t vector_source(pipeline *self, plan_pass *pass, const scaled *parts)
{
    return intern(self, &pass->vector_sources, &pass->engine.vector_source_count,
                  &pass->vector_source_capacity, parts, 2);
}

static size_t gradient_source(pipeline *self, plan_pass *pass, formula_id formula)
{
    size_t level = 0;
    const scaled field = plan_coefficients(self, formula, &level);
    const formula_id symbol =
        product(self->scene->graph, scene_per_radius(self->scene), field.symbol);
    const scaled parts[2] = {plan_scaled(self, field.at, symbol), {.symbol = FORMULA_ZERO}};
    return vector_source(self, pass, parts);
}

/* The wind is grad(invlap(divergence)) + r x grad(invlap(vorticity)). */
static size_t wind_source(pipeline *self, plan_pass *pass, const place *wind)
{
    formula_graph *graph = self->scene->graph;
    const formula_id symbol =
        product(graph, scene_per_radius(self->scene), formula_leaf(graph, FORMULA_INVLAP, 0));
    const scaled parts[2] = {plan_scaled(self, wind[0], symbol),
                             plan_scaled(self, wind[1], symbol)};
    return vector_source(self, pass, parts);
}

static void tabulate_longitudes(pipeline *self, plan_pass *pass)
{
    const size_t stride = padded_points(pass->geometry);
    if (pass->longitudes)
        return;
    pass->longitudes = plan_doubles(self, 3 * stride);
    for (size_t i = 0; pass->longitudes && i < 2 * pass->geometry->nlon; i++) {
        const double lon = point_longitude(pass->geometry, i);
        pass->longitudes[i] = lon;
        pass->longitudes[stride + i] = cos(lon);
        pass->longitudes[2 * stride + i] = sin(lon);
    }
}

static feed source_feed(pipeline *self, plan_pass *pass, formula_id id)
{
    const formula_node node = self->scene->graph->nodes[id];
    place wind[2];
    size_t component = 0, level = 0;
    if (node.op == FORMULA_LON || node.op == FORMULA_X || node.op == FORMULA_Y) {
        tabulate_longitudes(self, pass);
        return (feed){.kind = node.op == FORMULA_LON ? FEED_LON
                              : node.op == FORMULA_X ? FEED_X
                                                     : FEED_Y};
    }
    if (node.op == FORMULA_DATA && self->scene->data[node.index].samples)
        return (feed){.kind = FEED_SAMPLES, .values = self->scene->data[node.index].samples};
    if (plan_is_wind(self, id, wind, &component))
        return (feed){.kind = FEED_VECTOR, .a = wind_source(self, pass, wind), .b = component};
    if (node.op == FORMULA_SLOT)
        return (feed){.kind = FEED_VECTOR,
                      .a = gradient_source(self, pass, node.index / 2),
                      .b = node.index % 2};
    if (node.op == FORMULA_DOT_GRAD || node.op == FORMULA_JACOBIAN) {
        const size_t first = gradient_source(self, pass, node.arg[0]);
        return (feed){.kind = node.op == FORMULA_DOT_GRAD ? FEED_DOT : FEED_JACOBIAN,
                      .a = first,
                      .b = gradient_source(self, pass, node.arg[1])};
    }
    const scaled field = plan_coefficients(self, id, &level);
    return (feed){.kind = FEED_SCALAR,
                  .a = intern(self, &pass->scalar_sources, &pass->engine.scalar_source_count,
                              &pass->scalar_source_capacity, &field, 1)};
}

static size_t find_shortcut(const shortcuts *found, formula_id id)
{
    size_t i = 0;
    while (i < found->count && found->ids[i] != id)
        i++;
    return i;
}

/* The position of the node's feed, which is added if it is new. */
static size_t add_feed(pipeline *self, plan_pass *pass, const shortcuts *found, formula_id id)
{
    for (size_t i = 0; pass->feed_count >= pass->input_count && i < pass->feed_count; i++)
        if (pass->feeds[i].node == id)
            return i;
    const size_t shortcut = find_shortcut(found, id);
    feed made = {.kind = FEED_ZONAL};
    if (shortcut == found->count) {
        made = source_feed(self, pass, id);
    } else if (found->zonal[shortcut]) {
        for (size_t i = 0; i < shortcut; i++)
            made.a += found->zonal[i];
    } else {
        made.kind = FEED_STORED;
        made.values =
            plan_doubles(self, pass->geometry->pair_count * padded_points(pass->geometry));
    }
    made.node = id;
    pass->feeds[pass->feed_count] = made;
    return pass->feed_count++;
}

static void tabulate_latitudes(const sphex_geometry *geometry, bool sine, double *values)
{
    for (size_t i = 0; i < geometry->pair_count; i++) {
        const size_t pair = geometry->first_pair + i;
        const double lat = pair_latitude(geometry, pair);
        values[2 * i] = sine && lat != 0 ? geometry->sin_lat[pair] : lat;
        values[2 * i + 1] = 0 - values[2 * i];
    }
}

static void compile_zonal(pipeline *self, plan_pass *pass, const shortcuts *found)
{
    formula_graph *graph = self->scene->graph;
    formula_id roots[MOST_ZONAL + 2];
    for (size_t i = 0; i < found->count; i++)
        if (found->zonal[i]) {
            roots[pass->zonal_count++] = found->ids[i];
            pass->zonal_in_time |= (graph->nodes[found->ids[i]].uses & FORMULA_USES_TIME) != 0;
        }
    if (pass->zonal_count == 0 || self->failed)
        return;
    self->failed = !formula_compile(graph, pass->zonal_count, roots, 0, NULL, &pass->zonal_program,
                                    self->error);
    pass->zonal_inputs = plan_array(self, 2, sizeof *pass->zonal_inputs);
    pass->zonal_values = plan_array(self, pass->zonal_count, sizeof *pass->zonal_values);
    if (self->failed)
        return;

    const size_t length = 2 * pass->geometry->pair_count + SPHEX_LANES;
    const formula_id *inputs = formula_program_inputs(pass->zonal_program);
    for (size_t k = 0; k < formula_program_input_count(pass->zonal_program); k++) {
        pass->zonal_inputs[k] = plan_doubles(self, length);
        if (pass->zonal_inputs[k])
            tabulate_latitudes(pass->geometry, graph->nodes[inputs[k]].op == FORMULA_Z,
                               pass->zonal_inputs[k]);
    }
    for (size_t i = 0; i < pass->zonal_count; i++)
        pass->zonal_values[i] = plan_doubles(self, length);
}

/* A probe that is an input anyway is handed to the kernel without a copy. */
static bool is_input(const pipeline *self, const shortcuts *found, formula_id id)
{
    const formula_op op = self->scene->graph->nodes[id].op;
    return find_shortcut(found, id) < found->count ||
           !(formula_is_pointwise(op) || op == FORMULA_CONSTANT || op == FORMULA_TIME);
}

void plan_feeds(pipeline *self, plan_pass *pass)
{
    const size_t probe_count = pass->last ? self->spec.probe_count : 0;
    const formula_id *probes = self->spec.probes;
    shortcuts found = {0};
    for (size_t i = 0; i < probe_count; i++)
        pass->roots[pass->root_count + i] = probes[i];
    find_shortcuts(self, pass->root_count + probe_count, pass->roots, &found);
    for (size_t i = 0; i < probe_count; i++)
        if (!is_input(self, &found, probes[i]))
            pass->roots[pass->root_count++] = probes[i];

    if (pass->root_count > 0 && !self->failed)
        self->failed = !formula_compile(self->scene->graph, pass->root_count, pass->roots,
                                        found.count, found.ids, &pass->program, self->error);
    pass->input_count = pass->program ? formula_program_input_count(pass->program) : 0;
    pass->feeds = plan_array(self, pass->input_count + probe_count, sizeof *pass->feeds);
    pass->probe_feeds = plan_array(self, probe_count, sizeof *pass->probe_feeds);
    for (size_t k = 0; k < pass->input_count && !self->failed; k++)
        add_feed(self, pass, &found, formula_program_inputs(pass->program)[k]);
    for (size_t i = 0; i < probe_count && !self->failed; i++)
        pass->probe_feeds[i] =
            is_input(self, &found, probes[i]) ? add_feed(self, pass, &found, probes[i]) : SIZE_MAX;
    compile_zonal(self, pass, &found);
}
