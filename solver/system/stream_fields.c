/* The variables of a stream. */
#include <string.h>

#include "system/build.h"

/* The names of coordinates and dimensions that formulas do not reserve already. */
static bool is_taken(const system_stream *stream, const char *name)
{
    static const char *const taken[][3] = {[SHAPE_POINTS] = {"point"},
                                           [SHAPE_HARMONICS] = {"harmonic", "part", "order"},
                                           [SHAPE_PARTICLES] = {"particle"}};
    bool found = stream->statistic != STREAM_INSTANT && strcmp(name, "time_bnds") == 0;
    for (size_t i = 0; i < 3 && taken[stream->shape][i]; i++)
        found = found || strcmp(name, taken[stream->shape][i]) == 0;
    for (size_t i = 0; i < stream->count; i++)
        found = found || strcmp(stream->fields[i].info.name, name) == 0;
    return found;
}

static bool add_output(scope *names, const definition *item, system_stream *stream,
                       system_output output)
{
    if (!output.info.name || !output.info.long_name)
        return fault_no_memory(names->error);
    if (is_taken(stream, output.info.name))
        return setting_fail(item->origin, names->error, "'%s' would be written twice in %s.nc",
                            output.info.name, stream->name);
    if (stream->statistic == STREAM_VARIANCE && output.info.units)
        output.info.units = square_units(&names->setup->pool, output.info.units);
    if (stream->statistic == STREAM_VARIANCE || stream->shape == SHAPE_HARMONICS)
        output.info.standard_name = NULL;
    stream->fields[stream->count++] = output;
    return true;
}

/* East and north, or as coefficients the curl and the divergence. */
static system_output half_of(scope *names, const system_stream *stream, const quantity *whole,
                             size_t k)
{
    static const char *const directions[] = {"east", "north"}, *const parts[] = {"curl",
                                                                                 "divergence"};
    arena *pool = &names->setup->pool;
    const variable_info *of = &whole->info;
    const bool on_grid = stream->shape != SHAPE_HARMONICS;
    const formula_id formula = formula_half(names->setup->graph, whole->id, on_grid, k);
    if (!on_grid)
        return (system_output){
            {arena_format(pool, "%s_%s", of->name, parts[k]),
             .long_name = arena_format(pool, "%s of %s", parts[k], of->long_name)},
            formula};
    return (system_output){{arena_format(pool, "%s_%s", of->name, directions[k]),
                            arena_format(pool, "%sward %s", directions[k], of->long_name),
                            of->standard_name
                                ? arena_format(pool, "%sward_%s", directions[k], of->standard_name)
                                : NULL,
                            of->units},
                           formula};
}

/* A stream of coefficients passes over the components that it has not asked for itself. */
static bool write_quantity(scope *names, const definition *item, bool asked, system_stream *stream)
{
    const formula_graph *graph = names->setup->graph;
    /* V_east alone is a component of V, unless it is a name of the user's. */
    const char *suffix = strrchr(item->name, '_');
    definition stem = *item;
    stem.name = suffix && !scope_find(names, item->name)
                    ? arena_string(&names->setup->pool, item->name, (size_t)(suffix - item->name))
                    : NULL;
    const scope_entry *entry = stem.name ? scope_find(names, stem.name) : NULL;
    const bool part = entry && graph->nodes[entry->id].vector &&
                      (strcmp(suffix, "_east") == 0 || strcmp(suffix, "_north") == 0);
    quantity whole = {0};
    if (!find_quantity(names, part ? &stem : item, &whole))
        return false;
    if (stream->shape == SHAPE_HARMONICS && (part || graph->nodes[whole.id].component))
        return !asked || setting_fail(item->origin, names->error,
                                      "'%s' is a component of a vector, and has no coefficients; "
                                      "list the whole vector, for those of its curl and divergence",
                                      item->name);
    if (!graph->nodes[whole.id].vector)
        return add_output(names, item, stream, (system_output){whole.info, whole.id});
    for (size_t k = 0; k < 2; k++)
        if ((!part || (suffix[1] == 'n') == k) &&
            !add_output(names, item, stream, half_of(names, stream, &whole, k)))
            return false;
    return true;
}

bool read_stream_fields(scope *names, const setting *list, system_stream *stream)
{
    const definition_list *sections = names->text->sections, *derived = &sections[DRAFT_DERIVED];
    const definition_list *listed =
        &sections[sections[DRAFT_FIELDS].count ? DRAFT_FIELDS : DRAFT_EQUATIONS];
    const setting *usual = settings_find(names->setup->settings, "output.fields");
    const size_t count = list || (usual && setting_count(usual) == 0) ? 0 : listed->count;
    stream->fields =
        arena_array(&names->setup->pool, 2 * (count + derived->count + setting_count(list)),
                    sizeof *stream->fields);
    bool ok = stream->fields || fault_no_memory(names->error);
    for (size_t i = 0; ok && i < setting_count(list); i++) {
        const setting *item = setting_at(list, i);
        ok = write_quantity(names, &(definition){setting_text(item), .origin = item}, true, stream);
    }
    for (size_t i = 0; ok && i < count; i++)
        ok = write_quantity(names, &listed->items[i], false, stream);
    for (size_t i = 0; ok && !list && i < derived->count; i++)
        ok = draft_find(names->text, DRAFT_FIELDS, derived->items[i].name) ||
             write_quantity(names, &derived->items[i], false, stream);
    if (!ok || stream->count > 0 || stream->shape == SHAPE_PARTICLES)
        return ok;
    fault_record(names->error, FAULT_INPUT, "list at least one field");
    return fault_prefix(names->error, "%s",
                        list                              ? setting_where(list)
                        : stream == names->setup->streams ? setting_where(usual)
                                                          : stream->where);
}
