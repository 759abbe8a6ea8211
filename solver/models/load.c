#include "models/load.h"

#include <stdlib.h>
#include <string.h>

#include "models/front_end.h"

const front_end general = {.keys.model = "general"};
const front_end reaction_diffusion = {.keys.model = "reaction_diffusion"};

#define ADDRESS_OF(name) &(name),
static const front_end *const front_ends[] = {FRONT_ENDS(ADDRESS_OF)};

enum { MODEL_COUNT = sizeof front_ends / sizeof(const front_end *) };

static bool read_names(experiment *setup, const char *path, fault *error)
{
    const char *slash = strrchr(path, '/'), *base = slash ? slash + 1 : path,
               *dot = strrchr(base, '.');
    const bool has_extension = dot && (size_t)(dot - base) > strspn(base, ".");
    setup->path = arena_string(&setup->pool, path, strlen(path));
    setup->name =
        arena_string(&setup->pool, base, has_extension ? (size_t)(dot - base) : strlen(base));
    setup->graph = formula_graph_create(1);
    if (!setup->path || !setup->name || !setup->graph)
        return fault_no_memory(error);
    if (!settings_find(setup->settings, "title") &&
        !settings_put_text(setup->settings, "title", setup->name, false, error))
        return false;
    setup->title = setting_text(settings_find(setup->settings, "title"));
    return true;
}

static const char *keep_text(experiment *setup, text_buffer *text)
{
    const char *copy =
        text->failed ? NULL : arena_string(&setup->pool, text_string(text), text->length);
    text_release(text);
    return copy;
}

/* Only a front end knows that its time is in seconds, so the expansion has to say it. */
static bool write_texts(experiment *setup, const draft *text, fault *error)
{
    text_buffer out = {0};
    settings_write(setup->settings, &out);
    setup->text = keep_text(setup, &out);
    if (text->in_seconds &&
        !settings_put_text(setup->settings, "time.unit", "seconds", false, error))
        return false;
    draft_write(text, &out);
    setup->expansion = keep_text(setup, &out);
    return (setup->text && setup->expansion && !setup->graph->failed) || fault_no_memory(error);
}

static bool load_settings(const settings_source *source, size_t *model, settings **out,
                          fault *error)
{
    key_table tables[MODEL_COUNT];
    for (size_t i = 0; i < MODEL_COUNT; i++)
        tables[i] = front_ends[i]->keys;
    return settings_load(source, MODEL_COUNT, tables, model, out, error);
}

bool experiment_migrate(char **text, const char *origin, const reporter *notes, fault *error)
{
    settings *old = NULL;
    bool changed = false;
    text_buffer out = {0};
    const bool ok =
        load_settings(&(settings_source){origin, .text = *text}, &(size_t){0}, &old, error) &&
        settings_migrate(old, notes, &changed, error);
    if (ok && changed)
        settings_write(old, &out);
    settings_destroy(old);
    if (!out.data || out.failed) {
        const bool failed = out.failed;
        text_release(&out);
        return ok && (!failed || fault_no_memory(error));
    }
    free(*text);
    *text = out.data;
    return true;
}

static bool build(experiment *setup, const settings_source *source, fault *error)
{
    size_t index = 0;
    if (!load_settings(source, &index, &setup->settings, error) ||
        !read_names(setup, source->path, error))
        return false;
    const front_end *model = front_ends[index];
    setup->model = model->keys.model;
    draft text = {.given = setup->settings, .pool = &setup->pool};
    draft_read(&text);
    const bool done =
        (!model->write || model->write(&text, error)) && (!text.failed || fault_no_memory(error)) &&
        system_build(setup, &text, source->notes, error) &&
        (!model->finish || model->finish(setup, error)) && write_texts(setup, &text, error);
    draft_release(&text);
    return done;
}

bool experiment_parse(const char *text, const char *origin, size_t override_count,
                      const char *const *overrides, const reporter *notes, experiment **out,
                      fault *error)
{
    *out = calloc(1, sizeof **out);
    if (*out
            ? build(*out, &(settings_source){origin, text, override_count, overrides, notes}, error)
            : fault_no_memory(error))
        return true;
    experiment_destroy(*out);
    *out = NULL;
    return false;
}

bool experiment_load(const char *path, size_t override_count, const char *const *overrides,
                     const reporter *notes, experiment **out, fault *error)
{
    return experiment_parse(NULL, path, override_count, overrides, notes, out, error);
}
