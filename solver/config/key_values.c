/* Values by key: their defaults, their limits, and whether two configs differ in them. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "config/store.h"

static const key_row *row_of(const settings *self, const char *key)
{
    static const key_row none = {0};
    const key_match match = settings_match(self, key);
    return match.rule && !match.foreign && !*match.rest ? &match.rule->row : &none;
}

static const char *text_or_default(const settings *self, const char *key)
{
    const setting *item = settings_find(self, key);
    return item ? setting_text(item) : row_of(self, key)->fallback;
}

double settings_number(const settings *self, const char *key)
{
    const setting *item = settings_find(self, key);
    const char *fallback = row_of(self, key)->fallback;
    return item ? setting_value(item) : fallback ? strtod(fallback, NULL) : 0;
}

size_t settings_choice(const settings *self, const char *key)
{
    const char *text = text_or_default(self, key), *const *choices = row_of(self, key)->choices;
    for (size_t i = 0; text && choices && choices[i]; i++)
        if (strcmp(text, choices[i]) == 0)
            return i;
    return 0;
}

uint64_t settings_integer(const settings *self, const char *key)
{
    const setting *item = settings_find(self, key);
    const bool wide = item && config_setting_type(item) == CONFIG_TYPE_INT64;
    return (uint64_t)(wide ? config_setting_get_int64(item) : llround(settings_number(self, key)));
}

/* "1000-10" is a difference, and "2010-10" a month. */
bool setting_date(const setting *item, date *out)
{
    return item && !setting_is_number(item) && date_parse(setting_text(item), out) &&
           (out->precision != TO_THE_MONTH || out->month < 10 ||
            (out->month <= 12 && out->year > 1600 && out->year < 2400));
}

static bool check_limits(const setting *item, const key_row *row, double *value, fault *error)
{
    const bool limited = row->least != 0 || row->most != 0;
    const double least = limited ? row->least : -INFINITY, most = limited ? row->most : INFINITY;
    if (!isfinite(*value))
        return setting_fail(item, error, "the value is not finite");
    if (row->positive && *value <= 0)
        return setting_fail(item, error, "this must be positive, not %g", *value);
    if (row->type == KEY_WHOLE || row->type == KEY_GRID) {
        /* A formula such as "0.1*630" may miss its whole number by a rounding. A limit that only
         * keeps a double exact does not bind an integer of 64 bits. */
        const double whole = round(*value), slack = setting_is_number(item) ? 0 : 1e-12;
        const bool exact = config_setting_type(item) == CONFIG_TYPE_INT64 && most >= 0x1p53 - 1;
        if (fabs(*value - whole) > slack || whole < least || (whole > most && !exact))
            return setting_fail(item, error,
                                "this must be a whole number from %.0f to %.0f, not %.15g", least,
                                most, *value);
        *value = whole;
    } else if (*value < least || *value > most) {
        if (row->refusal)
            return setting_fail(item, error, "%s", row->refusal);
        if (least == 0 && *value < 0)
            return setting_fail(item, error, "this must not be negative, but is %g", *value);
        return setting_fail(item, error, "this must lie between %g and %g", least, most);
    }
    return true;
}

static bool evaluate_within(settings *self, const setting *item, settings_evaluator *evaluate,
                            void *context, fault *error)
{
    for (size_t i = 0; i < setting_count(item); i++)
        if (!evaluate_within(self, setting_at(item, i), evaluate, context, error))
            return false;
    const key_row *row = row_of(self, setting_key(item));
    double *value = &origin_of(item)->value;
    return !setting_text(item) || row->type < KEY_NUMBER ||
           (row->dated && setting_date(item, &(date){0})) ||
           ((setting_is_number(item) || evaluate(context, item, row->type, value, error)) &&
            check_limits(item, row, value, error));
}

bool settings_evaluate(settings *self, settings_evaluator *evaluate, void *context, fault *error)
{
    return evaluate_within(self, self->tree.root, evaluate, context, error);
}

static bool written_alike(const setting *a, const setting *b)
{
    if (!b || setting_is_number(a) != setting_is_number(b) ||
        setting_count(a) != setting_count(b) || setting_flag(a) != setting_flag(b))
        return false;
    for (size_t i = 0; i < setting_count(a); i++)
        if (!written_alike(setting_at(a, i), setting_at(b, i)))
            return false;
    return !setting_text(a) || (setting_text(b) && strcmp(setting_text(a), setting_text(b)) == 0);
}

static bool same_value(const settings *a, const settings *b, const key_row *row, const char *key)
{
    date first, second;
    const bool a_dated = row->dated && setting_date(settings_find(a, key), &first),
               b_dated = row->dated && setting_date(settings_find(b, key), &second);
    if (a_dated || b_dated)
        return a_dated && b_dated && date_difference(CALENDAR_ALL_LEAP, first, second) == 0;
    if (row->type == KEY_WHOLE)
        return settings_integer(a, key) == settings_integer(b, key);
    if (row->type >= KEY_NUMBER)
        return settings_number(a, key) == settings_number(b, key);
    const char *other = text_or_default(b, key);
    return other && strcmp(text_or_default(a, key), other) == 0;
}

/* Among the members of a's group. A key with a default counts by its value, and any other as it is
 * written. The order of a user's names is part of their meaning. */
static const char *first_forbidden(const settings *a, const settings *b, const setting *group,
                                   key_change change)
{
    const setting *other = settings_find(b, setting_key(group));
    const char *found = NULL;
    for (size_t i = 0; !found && i < setting_count(group); i++) {
        const setting *item = setting_at(group, i);
        const char *key = setting_key(item);
        const key_row *row = row_of(a, key);
        const setting *twin = settings_match(a, key).by_name
                                  ? setting_at(other, i)
                                  : setting_member(other, setting_name(item));
        if (config_setting_is_group(item))
            found = first_forbidden(a, b, item, change);
        else if (row->changes != ON_RESUME && row->changes != change &&
                 !(row->fallback
                       ? same_value(a, b, row, key)
                       : written_alike(item, twin) && strcmp(setting_key(twin), key) == 0))
            found = key;
    }
    return found;
}

const char *settings_forbidden_change(const settings *a, const settings *b, key_change change)
{
    if (change == ON_NEW_RUN)
        return NULL;
    const char *key = first_forbidden(b, a, b->tree.root, change);
    return key ? key : first_forbidden(a, b, a->tree.root, change);
}
