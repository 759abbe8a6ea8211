/* Loading an experiment, and the keys too small for a file of their own. */
#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "config/reader.h"
#include "config/syntax.h"

enum { DEFAULT_RECORDS = 20, MOST_RECORDS = 1000000000 };

static bool read_names(reader *r)
{
    experiment *setup = r->setup;
    const char *slash = strrchr(r->root->at.file, '/');
    const char *base = slash ? slash + 1 : r->root->at.file, *dot = strrchr(base, '.');
    const bool has_extension = dot && (size_t)(dot - base) > strspn(base, ".");
    setup->name = arena_string(r->pool, base, has_extension ? (size_t)(dot - base) : strlen(base));
    const bool titled = setting_member(r->root, "title");
    setting *title = setting_ensure(r->pool, r->root, "title");
    if (!setup->name || !title || (!titled && !setting_set_string(r->pool, title, setup->name)))
        return fault_no_memory(r->error);
    setup->title = title->text;
    return true;
}

static bool read_seed(reader *r)
{
    const setting *item = setting_member(r->root, "seed");
    if (item && item->kind == SETTING_NUMBER && item->number > 0 && strchr(item->text, 'L')) {
        r->setup->seed = strtoull(item->text, NULL, 10); /* more digits than a double holds */
        return true;
    }
    size_t seed = 0;
    if (!read_whole(r, item, 0, ((size_t)1 << DBL_MANT_DIG) - 1, &seed))
        return false;
    r->setup->seed = seed;
    return true;
}

static bool read_dissipation(reader *r)
{
    experiment *setup = r->setup;
    const setting *hyper = setting_find(r->root, "dissipation.hyperdiffusion");
    setup->water.hyperdiffusion.degree = setup->degree;
    if (!read_number(r, setting_find(r->root, "dissipation.diffusion"), NOT_NEGATIVE,
                     &setup->water.diffusion))
        return false;
    return !hyper || (require_key(r, "dissipation.hyperdiffusion.order") &&
                      require_key(r, "dissipation.hyperdiffusion.timescale") &&
                      read_number(r, setting_member(hyper, "order"), POSITIVE,
                                  &setup->water.hyperdiffusion.order) &&
                      read_time(r, setting_member(hyper, "timescale"), POSITIVE,
                                &setup->water.hyperdiffusion.timescale) &&
                      read_whole(r, setting_member(hyper, "degree"), 1, SPHEX_MAX_DEGREE,
                                 &setup->water.hyperdiffusion.degree));
}

/* An interval must be long enough to move the clock. */
static bool check_interval(reader *r, const setting *item, double interval)
{
    const double latest = fmax(fabs(r->setup->time.start), fabs(r->setup->time.end));
    if (interval > 16 * DBL_EPSILON * latest && interval >= DBL_MIN)
        return true;
    return setting_fail(item, r->error,
                        "an interval of %g is too short to tell times near %g apart", interval,
                        latest);
}

static bool read_interval(reader *r, const char *key, double *interval)
{
    const setting *item = setting_find(r->root, key);
    return !item || (read_time(r, item, POSITIVE, interval) && check_interval(r, item, *interval));
}

static bool read_records(reader *r)
{
    experiment *setup = r->setup;
    const double span = setup->time.end - setup->time.start;
    const setting *item = setting_find(r->root, "output.every");
    if (!item) {
        setup->output.every = span / DEFAULT_RECORDS;
        setting *entry =
            setting_ensure(r->pool, setting_ensure(r->pool, r->root, "output"), "every");
        if (!setting_set_number(r->pool, entry, setup->output.every))
            return fault_no_memory(r->error);
        return check_interval(r, setting_find(r->root, "time.end"), setup->output.every);
    }
    if (!read_interval(r, "output.every", &setup->output.every))
        return false;
    return span / setup->output.every <= MOST_RECORDS ||
           setting_fail(item, r->error, "this makes %.3g records; the limit is %d",
                        span / setup->output.every, MOST_RECORDS);
}

static bool read_stepping(reader *r, const setting *group)
{
    static const char *const schemes[] = {"etdrk4", "krogstad", NULL};
    experiment *setup = r->setup;
    const setting *tolerance = setting_member(group, "tolerance");
    size_t scheme = EXPERIMENT_ETDRK4;
    setup->time.tolerance = 1e-6;
    if (!read_interval(r, "time.step", &setup->time.step) ||
        !read_number(r, tolerance, POSITIVE, &setup->time.tolerance) ||
        !read_choice(r, setting_member(group, "scheme"), schemes, &scheme))
        return false;
    setup->time.scheme = (experiment_scheme)scheme;
    if (setup->time.tolerance < 1e-15 || setup->time.tolerance >= 1)
        return setting_fail(tolerance, r->error,
                            "this relative error must be at least 1e-15 and below 1");
    if (tolerance && setup->time.step > 0)
        report_warning(r->notes, "time.tolerance has no effect while time.step is given; --set "
                                 "time.step= removes the step");
    return true;
}

static bool read_clock(reader *r)
{
    experiment *setup = r->setup;
    const setting *group = setting_member(r->root, "time"), *end = setting_member(group, "end");
    if (!require_key(r, "time.end") ||
        !read_time(r, setting_member(group, "start"), ANY_NUMBER, &setup->time.start) ||
        !read_time(r, end, ANY_NUMBER, &setup->time.end))
        return false;
    if (setup->time.end <= setup->time.start)
        return setting_fail(end, r->error, "the end, %g, must be later than the start, %g",
                            setup->time.end, setup->time.start);
    if (!isfinite(setup->time.end - setup->time.start))
        return setting_fail(end, r->error, "the span from the start is not finite");
    return read_stepping(r, group) && read_records(r) &&
           read_interval(r, "checkpoint.every", &setup->checkpoint_every);
}

static bool write_text(reader *r)
{
    text_buffer text = {0};
    setting_write_file(r->root, &text);
    r->setup->text = text.failed ? NULL : arena_string(r->pool, text_string(&text), text.length);
    text_release(&text);
    return (r->setup->text && !r->setup->graph->failed) || fault_no_memory(r->error);
}

static bool affects_resolution(const char *override)
{
    static const char *const harmless[] = {"time", "output", "checkpoint", "title"};
    override += strspn(override, " ");
    const size_t length = strcspn(override, ".= ");
    for (size_t i = 0; i < sizeof harmless / sizeof *harmless; i++)
        if (strlen(harmless[i]) == length && strncmp(override, harmless[i], length) == 0)
            return false;
    return true;
}

static void forget_choices(setting *root)
{
    static const char *const keys[] = {"resolution.grid", "resolution.transform",
                                       "resolution.stride"};
    for (size_t i = 0; i < sizeof keys / sizeof *keys; i++) {
        setting *item = setting_find(root, keys[i]);
        if (item && item->chosen)
            setting_remove(item);
    }
}

static bool read_experiment(reader *r, size_t override_count, const char *const *overrides)
{
    for (size_t i = 0; i < override_count; i++) {
        if (!syntax_override(r->pool, r->root, overrides[i], r->error))
            return false;
        if (affects_resolution(overrides[i]))
            forget_choices(r->root);
    }
    if (!r->root->first)
        return setting_fail(
            r->root, r->error,
            "the config is empty: the key 'model' is missing, and so are all others");
    return check_schema(r) && read_names(r) && read_scope(r) && read_seed(r) && read_data(r) &&
           read_fields(r) && read_resolution(r) && read_dissipation(r) && read_clock(r) &&
           read_output(r) && check_operators(r) && write_text(r);
}

static bool create(const char *file, const char *text, size_t override_count,
                   const char *const *overrides, const reporter *notes, experiment **out,
                   fault *error)
{
    *out = NULL;
    experiment *setup = calloc(1, sizeof *setup);
    if (!setup)
        return fault_no_memory(error);
    struct experiment_store *store = setup->store = calloc(1, sizeof *store);
    setup->graph = formula_graph_create(1);
    bool done = store && setup->graph
                    ? syntax_parse(&store->pool, file, text, notes, &store->root, error)
                    : fault_no_memory(error);
    if (done) {
        reader r = {.setup = setup,
                    .pool = &store->pool,
                    .root = store->root,
                    .notes = notes,
                    .error = error};
        done = read_experiment(&r, override_count, overrides);
        if (done)
            warn_of_idle_overrides(&r);
        free(r.origins);
    }
    if (done)
        *out = setup;
    else
        experiment_destroy(setup);
    return done;
}

bool experiment_load(const char *path, size_t override_count, const char *const *overrides,
                     const reporter *notes, experiment **out, fault *error)
{
    return create(path, NULL, override_count, overrides, notes, out, error);
}

bool experiment_parse(const char *text, const char *origin, size_t override_count,
                      const char *const *overrides, const reporter *notes, experiment **out,
                      fault *error)
{
    return create(origin, text, override_count, overrides, notes, out, error);
}

void experiment_destroy(experiment *setup)
{
    if (!setup)
        return;
    for (size_t i = 0; i < setup->field_count; i++)
        formula_split_release(&setup->fields[i].split);
    formula_graph_destroy(setup->graph);
    if (setup->store)
        arena_release(&setup->store->pool);
    free(setup->store);
    free(setup);
}
