/* From a text to libconfig's tree, with the place of each setting on its hook. */
#include <locale.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "config/store.h"

/* libconfig gives a line and "syntax error". The neighbours tell what was meant. */
static bool explain(mender *m, const origin *root, const config_t *tree)
{
    const origin *here = root, *before = root, *earlier = root, *twin = root;
    for (int line = 1; line < config_error_line(tree) && here->next; line++) {
        earlier = before;
        before = here;
        here = here->next;
    }
    if (here->kind == 'k' && strstr(config_error_text(tree), "duplicate")) {
        while (twin->kind != 'k' || twin->bracket != here->bracket ||
               strcmp(twin->name, here->name) != 0)
            twin = twin->next;
        return fault_set(m->error, FAULT_INPUT,
                         "%s:%zu: %s: duplicate key: it is given twice, first at %s:%zu",
                         here->at.file ? here->at.file : "--set", here->at.line, here->key,
                         twin->at.file ? twin->at.file : "--set", twin->at.line);
    }
    if (before->kind == 'k')
        return mend_fail(m, before->at, "expected '=' after '%s'%s", before->name,
                         earlier->kind == 'v' ? "; put a formula or a time with a unit in quotes"
                                              : "");
    if (before->kind == '=')
        return mend_fail(m, before->at, "a value is missing after '='");
    if (before->kind == 'v' && here->kind == 'v')
        return mend_fail(
            m, here->at,
            "two values in a row; a list needs commas, and a formula or a date quotes");
    if (here->kind == 'v')
        return mend_fail(m, here->at, "a value with no key; write key = value;");
    return mend_fail(m, here->at, "syntax error at '%s'",
                     here->name ? here->name : (char[]){here->kind, 0});
}

bool settings_parse(mender *m, origin *root, const char *text, config_t *tree)
{
    origin end = {.kind = ';'}; /* so that a setting which is cut short has a next line */
    bool done = mend(m, root, text);
    m->last->next = &end;
    text_append(&m->out, "\n");
    const locale_t locale =
        uselocale((locale_t)0); /* libconfig leaves the process's in its place */
    const bool parsed = done && config_read_string(tree, text_string(&m->out));
    uselocale(locale);
    done = done && (parsed || explain(m, root, tree));
    m->last->next = NULL;
    text_release(&m->out);
    return done;
}

static bool note_number(settings *self, const setting *item, origin *from)
{
    text_buffer digits = {0};
    if (config_setting_type(item) == CONFIG_TYPE_FLOAT) {
        from->value = config_setting_get_float(item);
        text_append_number(&digits, from->value);
        if (fabs(from->value) > INT32_MAX && !strpbrk(text_string(&digits), ".e"))
            text_append(&digits, ".0");
    } else {
        from->value = (double)config_setting_get_int64(item);
        text_format(&digits, "%lld", config_setting_get_int64(item));
    }
    from->digits = digits.failed ? NULL : arena_string(&self->pool, digits.data, digits.length);
    text_release(&digits);
    return from->digits;
}

bool settings_attach(settings *self, setting *item, origin **next, const place *at)
{
    origin *from = *next;
    do
        *next = (*next)->next;
    while (*next && !(*next)->starts_setting);
    config_setting_set_hook(item, from);
    if (item->name)
        item->name[strcspn(item->name, "*")] = '\0';
    if (at) {
        from->at = *at;
        from->last_piece = NULL;
    }
    from->where = place_and_key(&self->pool, from->at, from->key);
    bool done = from->where && (!setting_is_number(item) || note_number(self, item, from));
    for (unsigned i = 0; done && *next && i < setting_count(item); i++) {
        setting *child = config_setting_get_elem(item, i);
        child->parent = item; /* an override's value comes from another tree */
        child->config = item->config;
        done = settings_attach(self, child, next, at);
    }
    return done;
}

bool settings_load(const settings_source *source, size_t model_count, const key_table *models,
                   size_t *model, settings **out, fault *error)
{
    settings *self = *out = calloc(1, sizeof *self);
    if (!self)
        return fault_no_memory(error);
    config_init(&self->tree);
    self->root = (origin){.at.file = arena_format(&self->pool, "%s", source->path), .key = ""};
    origin *next = &self->root;
    mender m = {&self->pool, source->text ? MEND_STORED : MEND_FILE, source->notes, .error = error};
    bool done = (self->root.at.file || fault_no_memory(error)) &&
                settings_parse(&m, &self->root, source->text, &self->tree) &&
                (settings_attach(self, self->tree.root, &next, NULL) || fault_no_memory(error));
    for (size_t i = 0; done && i < source->override_count; i++)
        done = settings_override(self, source->overrides[i], error);
    if (done && settings_check(self, model_count, models, error)) {
        *model = settings_choice(self, "model");
        return true;
    }
    settings_destroy(self);
    *out = NULL;
    return false;
}

void settings_destroy(settings *self)
{
    if (!self)
        return;
    config_destroy(&self->tree);
    arena_release(&self->pool);
    free(self->rules);
    free(self);
}
