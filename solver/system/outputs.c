/* `output`: the names of formulas, and their diagnostics. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "formula/parse.h"
#include "system/build.h"

static const char *attribute(const scope *names, draft_section section, const char *name,
                             const char *otherwise)
{
    const definition *item = draft_find(names->text, section, name);
    return item ? item->text : otherwise;
}

static variable_info describe(const scope *names, const char *name)
{
    return (variable_info){name, attribute(names, DRAFT_LONG_NAMES, name, name),
                           attribute(names, DRAFT_STANDARD_NAMES, name, NULL),
                           attribute(names, DRAFT_UNITS, name, NULL)};
}

/* A derived field comes before the parameter whose name it shares. */
bool find_quantity(scope *names, const definition *item, quantity *out)
{
    scope_entry *entry = scope_find(names, item->name);
    if (!entry || entry->kind < NAME_FIELD)
        return scope_refuse_name(names, item, "field", NAME_FIELD, NAME_DERIVED) && fault_false();
    const definition *derived = draft_find(names->text, DRAFT_DERIVED, item->name);
    placed_formula formula = {.id = entry->id};
    entry->used = true;
    if (derived && entry->kind != NAME_DERIVED &&
        !scope_read(names, derived, (formula_rule){0}, &formula))
        return false;
    *out = (quantity){describe(names, entry->name), formula.id, entry->kind == NAME_FIELD};
    return scope_refuse_white(names, item, formula.id);
}

static bool is_taken(const experiment *setup, const char *name)
{
    bool taken =
        strcmp(name, "time") == 0 || strcmp(name, "degree") == 0 || strcmp(name, "steps") == 0;
    for (size_t i = 0; !taken && i < setup->output.statistic_count; i++)
        taken = strcmp(setup->output.statistics[i].info.name, name) == 0;
    return taken;
}

bool system_add_statistic(experiment *setup, system_statistic statistic, fault *error)
{
    system_statistic *items =
        array_reserve(setup->output.statistics, &setup->output.statistic_capacity,
                      setup->output.statistic_count + 1, sizeof *items);
    setup->output.statistics = items ? items : setup->output.statistics;
    if (!items || !statistic.info.name || !statistic.info.long_name)
        return fault_no_memory(error);
    if (!is_taken(setup, statistic.info.name))
        items[setup->output.statistic_count++] = statistic;
    return true;
}

const char *square_units(arena *pool, const char *units)
{
    const char *square = "";
    while (square && *units) {
        int length = 0;
        while (isalpha((unsigned char)units[length]))
            length++;
        char *end = (char *)units + length;
        const long power = *end == ' ' || !*end ? 1 : strtol(end, &end, 10);
        if (length == 0 || (*end && *end != ' ') || labs(power) > 99)
            return NULL;
        square =
            arena_format(pool, "%s%s%.*s%ld", square, *square ? " " : "", length, units, 2 * power);
        units = end + strspn(end, " ");
    }
    return square;
}

static bool add_statistics(experiment *setup, const quantity *of, const placed_formula *exact,
                           fault *error)
{
    static const struct {
        const char *suffix, *meaning;
        bool of_scalars, of_vectors;
    } kinds[] = {
        [STATISTIC_MEAN] = {"mean", "mean", true, false},
        [STATISTIC_RMS] = {"rms", "root mean square", true, true},
        [STATISTIC_MIN] = {"min", "minimum", true, false},
        [STATISTIC_MAX] = {"max", "maximum", true, true},
        [STATISTIC_ERROR_L1] = {"error_l1", "relative error in the 1-norm", true, true},
        [STATISTIC_ERROR_L2] = {"error_l2", "relative error in the 2-norm", true, true},
        [STATISTIC_ERROR_LINF] = {"error_linf", "relative error in the maximum norm", true, true},
        [STATISTIC_SPECTRUM] = {"spectrum", "each degree's part of the mean square", true, false},
        [STATISTIC_ROTATIONAL] = {"rotational_spectrum",
                                  "each degree's rotational part of the mean square", false, true},
        [STATISTIC_DIVERGENT] = {"divergent_spectrum",
                                 "each degree's divergent part of the mean square", false, true},
    };
    const formula_node node = setup->graph->nodes[of->id];
    for (statistic_kind kind = 0; kind <= STATISTIC_DIVERGENT; kind++) {
        const bool of_error = kind >= STATISTIC_ERROR_L1 && kind <= STATISTIC_ERROR_LINF;
        if (!(node.vector ? kinds[kind].of_vectors : kinds[kind].of_scalars) ||
            of_error != (exact != NULL) || (kind == STATISTIC_SPECTRUM && node.component))
            continue;
        const char *units = of->info.units;
        const variable_info info = {
            arena_format(&setup->pool, "%s_%s", of->info.name, kinds[kind].suffix),
            arena_format(&setup->pool, "%s of %s", kinds[kind].meaning, of->info.name), NULL,
            of_error                              ? "1"
            : units && kind >= STATISTIC_SPECTRUM ? square_units(&setup->pool, units)
                                                  : units};
        const system_statistic statistic = {info, kind, of->id, exact ? exact->id : FORMULA_ZERO,
                                            .optional = !of->is_field && !exact};
        if (!system_add_statistic(setup, statistic, error))
            return false;
    }
    return true;
}

static void list_quantity(experiment *setup, const quantity *of)
{
    for (size_t i = 0; i < setup->output.quantity_count; i++)
        if (strcmp(setup->output.quantities[i].info.name, of->info.name) == 0)
            return;
    setup->output.quantities[setup->output.quantity_count++] = (system_output){of->info, of->id};
}

static bool read_diagnostic(scope *names, draft_section section, const definition *item)
{
    experiment *setup = names->setup;
    placed_formula formula;
    quantity of = {0};
    if (section == DRAFT_SERIES) {
        if (item->name[formula_name_length(item->name)] || is_taken(setup, item->name) ||
            strcmp(item->name, "cfl") == 0)
            return setting_fail(
                item->origin, names->error,
                "diagnostics.nc cannot take another variable of this name; choose another");
        return scope_read(names, item, (formula_rule){"a series", .type = SCALAR_TYPE}, &formula) &&
               system_add_statistic(setup,
                                    (system_statistic){describe(names, item->name), STATISTIC_MEAN,
                                                       formula.id, .is_series = true},
                                    names->error);
    }
    if (!find_quantity(names, item, &of))
        return false;
    if (section != DRAFT_EXACT) {
        list_quantity(setup, &of);
        return add_statistics(setup, &of, NULL, names->error);
    }
    const formula_rule rule = {"this exact solution",
                               setup->graph->nodes[of.id].vector ? VECTOR_TYPE : SCALAR_TYPE,
                               FORMULA_USES_FIELDS, .units = 0};
    return scope_read(names, item, rule, &formula) &&
           add_statistics(setup, &of, &formula, names->error);
}

static bool read_diagnostics(scope *names)
{
    static const draft_section sections[] = {DRAFT_EQUATIONS, DRAFT_MONITOR, DRAFT_DERIVED,
                                             DRAFT_EXACT, DRAFT_SERIES};
    experiment *setup = names->setup;
    const definition_list *lists = names->text->sections;
    setup->output.quantities = arena_array(
        &setup->pool,
        lists[DRAFT_EQUATIONS].count + lists[DRAFT_MONITOR].count + lists[DRAFT_DERIVED].count,
        sizeof *setup->output.quantities);
    bool ok = setup->output.quantities || fault_no_memory(names->error);
    for (size_t s = 0; s < sizeof sections / sizeof *sections; s++) {
        const definition_list *list = &lists[sections[s]];
        for (size_t i = 0; ok && i < list->count; i++)
            ok = read_diagnostic(names, sections[s], &list->items[i]);
    }
    const system_statistic cfl = {{"cfl", "Courant number of the largest wind speed", NULL, "1"},
                                  STATISTIC_CFL,
                                  .formula = setup->speed_squared};
    return ok &&
           (setup->speed_squared == FORMULA_ZERO || system_add_statistic(setup, cfl, names->error));
}

bool read_outputs(scope *names)
{
    for (draft_section section = DRAFT_UNITS; section < DRAFT_SECTIONS; section++)
        for (size_t i = 0; i < names->text->sections[section].count; i++) {
            const definition *item = &names->text->sections[section].items[i];
            if (!scope_find(names, item->name) &&
                !draft_find(names->text, DRAFT_SERIES, item->name))
                return scope_refuse_name(names, item, "field or series", NAME_FIELD, NAME_DERIVED);
        }
    return read_streams(names) && read_diagnostics(names);
}
