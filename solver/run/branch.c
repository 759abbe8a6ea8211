#include "run/branch.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "formula/parse.h"
#include "models/load.h"

enum { SHOWN = 60 };

/* ---- The overrides ---- */

/* What follows the start of a setting, or NULL if it starts otherwise. */
static const char *after(const char *assignment, const char *start)
{
    assignment += strspn(assignment, " ");
    return strncmp(assignment, start, strlen(start)) == 0 ? assignment + strlen(start) : NULL;
}

static bool sets(const resume_request *request, const char *start)
{
    for (size_t i = 0; i < request->setting_count; i++)
        if (after(request->settings[i], start))
            return true;
    return false;
}

/* Whether the rest of a setting, NAME=VALUE, gives a value to a field that is not new. In shallow
 * water a field may go by several names, so any other is taken for one. */
static bool is_new_value(const experiment *origin, const resume_request *request, const char *rest)
{
    const size_t length = formula_name_length(rest);
    if (!rest[length + strspn(rest + length, " =")] || after(rest, "balanced_depth"))
        return false;
    for (size_t i = 0; i < origin->field_count; i++)
        if (strlen(origin->fields[i].name) == length && after(rest, origin->fields[i].name))
            return true;
    for (size_t i = 0; i < request->setting_count; i++) {
        const char *name = after(request->settings[i], "equations.");
        if (name && formula_name_length(name) == length && strncmp(name, rest, length) == 0)
            return false;
    }
    return !sets(request, "equations=");
}

bool branch_translate(const experiment *origin, const resume_request *request,
                      branch_overrides *out, fault *error)
{
    enum { MOST_OWN = 2 };
    const char **given =
        arena_array(&out->pool, MOST_OWN + request->setting_count, sizeof *out->items);
    if (!given)
        return fault_no_memory(error);
    out->items = given += MOST_OWN;
    out->perturbs = sets(request, "perturb.");
    bool ok = true;
    for (size_t i = 0; i < request->setting_count; i++) {
        const char *rest = after(request->settings[i], "initial.");
        const bool moved = rest && is_new_value(origin, request, rest);
        given[i] = moved ? arena_format(&out->pool, "perturb.%s", rest) : request->settings[i];
        out->perturbs = out->perturbs || moved;
        ok = ok && given[i];
    }
    if (out->perturbs && settings_find(origin->settings, "perturb"))
        *--out->items = "perturb=";
    if (origin->has_fixed_noise && sets(request, "seed")) {
        *--out->items = arena_format(&out->pool, "fixed_seed=%" PRIu64 "L", origin->fixed_seed);
        ok = ok && *out->items;
    }
    out->first_given = (size_t)(given - out->items);
    out->count = out->first_given + request->setting_count;
    return ok || fault_no_memory(error);
}

void branch_reword(const resume_request *request, char *message)
{
    static const char own[] = "--set perturb", users[] = "--set initial";
    for (char *at = strstr(message, own); at && !sets(request, "perturb"); at = strstr(at, own))
        memcpy(at, users, sizeof users - 1);
}

/* ---- Their effects ---- */

/* A file that the first run read, and that has gone since; or NULL. */
static const char *missing_file(const experiment *origin, const experiment *setup)
{
    for (size_t i = 0; i < setup->data_count && i < origin->data_count; i++)
        if (setup->data[i].fingerprint == origin->data[i].fingerprint &&
            access(setup->data[i].file, R_OK) != 0)
            return setup->data[i].file;
    return NULL;
}

static uint64_t data_fingerprint(const experiment *setup)
{
    uint64_t sum = 0;
    for (size_t i = 0; i < setup->data_count; i++)
        sum += setup->data[i].fingerprint;
    return sum;
}

/* A setting is idle if the experiment without it takes the same course. One that the others cannot
 * do without is not. */
static bool warn_if_idle(const branch_point *at, const experiment *setup,
                         const experiment_fingerprints *with, size_t index, fault *error)
{
    const size_t count = at->overrides->count, left_out = at->overrides->first_given + index;
    const char **others = calloc(count, sizeof *others);
    if (!others)
        return fault_no_memory(error);
    for (size_t i = 0; i + 1 < count; i++)
        others[i] = at->overrides->items[i + (i >= left_out)];
    experiment *plain = NULL;
    experiment_fingerprints without = {0};
    const bool ok = experiment_parse(at->configured->header.config, at->configured->path.text,
                                     count - 1, others, NULL, &plain, error) &&
                    experiment_fingerprint(plain, &without, error);
    if (ok && without.course == with->course &&
        (!setup->perturbs_checkpoint || without.perturbations == with->perturbations) &&
        (without.start != with->start || without.perturbations != with->perturbations ||
         plain->seed != setup->seed || data_fingerprint(plain) != data_fingerprint(setup)))
        report_warning(
            at->notes,
            "--set %.200s has no effect, since the branch goes on from the checkpoint's "
            "state and nothing after the start uses it%s",
            at->request->settings[index],
            without.start != with->start && at->from->header.position.steps > 0
                ? "; to begin with it, branch from checkpoint.initial.nc (resume --from initial)"
                : "");
    experiment_destroy(plain);
    free((void *)others);
    return ok || error->kind == FAULT_INPUT;
}

static void warn_of_bottom(const branch_point *at, const experiment *setup)
{
    const experiment *owner = setup->bottom_count > 0 ? setup : at->origin;
    const char *depth = owner->bottoms->field->name;
    for (size_t i = 0; setup->perturbs_checkpoint && i < setup->perturbation_count; i++)
        if (strcmp(setup->perturbations[i].name, depth) == 0)
            return;
    text_buffer bottom = {0};
    formula_print(owner->graph, owner->bottoms->formula, SHOWN, &bottom);
    report_warning(at->notes,
                   "the branch changes %s and keeps the depth '%s', so the surface moves with the "
                   "bottom, as over a sea floor that rises. --from initial begins over the new "
                   "bottom. To keep the surface, add --set 'initial.%s=surface - %s'%s",
                   text_string(&bottom), depth, depth, text_string(&bottom),
                   at->origin->surface != FORMULA_ZERO
                       ? ""
                       : ", which needs a parameter `surface` in the first run");
    text_release(&bottom);
}

static bool moves_clock(const experiment *origin, const experiment *setup)
{
    return setup->time.start != origin->time.start ||
           date_difference(CALENDAR_ALL_LEAP, setup->time.epoch, origin->time.epoch) != 0;
}

bool branch_review(const branch_point *at, experiment *setup, bool *afresh, fault *error)
{
    const experiment *origin = at->origin;
    experiment_fingerprints now, before;
    if (!experiment_fingerprint(setup, &now, error) ||
        !experiment_fingerprint(origin, &before, error))
        return false;
    setup->time.reset = setup->time.reset || moves_clock(origin, setup);
    const bool perturbs = setup->perturbs_checkpoint = at->overrides->perturbs;
    /* A config holds only the latest perturbations, and applies them after all initial values. */
    const bool adds_fields = setup->field_count > origin->field_count;
    const bool repeatable =
        !strstr(at->from->header.history, BRANCH_SET_MARK) &&
        (origin->perturbation_count == 0 ||
         !(perturbs || adds_fields || strstr(at->from->header.history, "# Branched")));
    *afresh = at->from->header.position.steps == 0 && repeatable &&
              (now.start != before.start || setup->degree != origin->degree ||
               (!perturbs && now.perturbations != before.perturbations));
    const char *missing = *afresh ? missing_file(origin, setup) : NULL;
    if (missing) {
        report_warning(at->notes, "the initial values are kept as they were, since %s is missing",
                       missing);
        *afresh = false;
    }
    if (perturbs && setup->seed != origin->seed && experiment_is_random(setup) &&
        !settings_find(setup->settings, "forcing_seed"))
        report_warning(
            at->notes,
            "the new seed draws the random forcing anew, as well as the perturbation. To "
            "see what the perturbation alone does, add --set forcing_seed=%" PRIu64,
            origin->seed);
    if (*afresh)
        return true;

    if (now.bottoms != before.bottoms)
        warn_of_bottom(at, setup);
    if (setup->graph->radius != origin->graph->radius &&
        setup->component_count > setup->field_count)
        report_warning(at->notes,
                       "on another radius a vector keeps its curl and divergence, so its length "
                       "changes by the factor %.4g",
                       setup->graph->radius / origin->graph->radius);
    bool ok = true;
    /* The start of a new field may use any setting. */
    for (size_t i = 0; ok && !adds_fields && i < at->request->setting_count; i++)
        ok = warn_if_idle(at, setup, &now, i, error);
    return ok;
}
