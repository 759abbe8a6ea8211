#include "run/branch.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "models/load.h"

enum { SHOWN = 60 };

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
    const size_t count = at->request->setting_count;
    const char **others = calloc(count, sizeof *others);
    if (!others)
        return fault_no_memory(error);
    for (size_t i = 0; i + 1 < count; i++)
        others[i] = at->request->settings[i + (i >= index)];
    experiment *plain = NULL;
    experiment_fingerprints without = {0};
    const bool ok = experiment_parse(at->configured->header.config, at->configured->path.text,
                                     count - 1, others, NULL, &plain, error) &&
                    experiment_fingerprint(plain, &without, error);
    if (ok && without.course == with->course &&
        (without.start != with->start || data_fingerprint(plain) != data_fingerprint(setup)))
        report_warning(at->notes,
                       "--set %.200s has no effect, since the branch goes on from the checkpoint's "
                       "state and nothing after the start uses it%s",
                       at->request->settings[index],
                       without.start != with->start && at->from->header.position.steps > 0
                           ? "; add --from initial to begin with it"
                           : "");
    experiment_destroy(plain);
    free((void *)others);
    return ok || error->kind == FAULT_INPUT;
}

static void warn_of_bottom(const branch_point *at, const experiment *setup)
{
    const experiment *owner = setup->bottom_count > 0 ? setup : at->origin;
    const char *depth = owner->bottoms->field->name;
    text_buffer bottom = {0};
    formula_print(owner->graph, owner->bottoms->formula, SHOWN, &bottom);
    report_warning(at->notes,
                   "the branch changes %s and keeps the depth '%s', so the surface moves with the "
                   "bottom, as over a sea floor that rises. --from initial begins over the new "
                   "bottom. Keeping the surface takes --set 'initial.%s=surface - %s', which this "
                   "release cannot do yet",
                   text_string(&bottom), depth, depth, text_string(&bottom));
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
    *afresh = at->from->header.position.steps == 0 &&
              (now.start != before.start || setup->degree != origin->degree);
    const char *missing = *afresh ? missing_file(origin, setup) : NULL;
    if (missing) {
        report_warning(at->notes, "the initial values are kept as they were, since %s is missing",
                       missing);
        *afresh = false;
    }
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
    for (size_t i = 0; ok && i < at->request->setting_count; i++)
        ok = warn_if_idle(at, setup, &now, i, error);
    return ok;
}
