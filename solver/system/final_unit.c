/* A unit binds to the number before it. But in a time or a constant parameter, a unit at the end
 * applies to all before it, unless that has units already: "1/4 h" is 900. */
#include <math.h>
#include <string.h>

#include "base/number.h"
#include "system/scope.h"

static double value_of(const scope *self, formula_id id)
{
    return self->setup->graph->nodes[id].value;
}

/* The first `length` bytes end in a number, and not in a name or a bracket. */
static bool ends_in_number(const char *text, size_t length)
{
    bool number = false;
    for (size_t at = 0, size = 0; at < length; at += size) {
        size = formula_name_length(text + at);
        if (size > 0 || text[at] == ')')
            number = false;
        else if (number_scan(text + at, &(double){0}, &size) != NUMBER_ABSENT)
            number = true;
        size += size == 0;
    }
    return number;
}

static bool parse_whole(scope *self, const definition *item, formula_rule rule, scope_reading *out)
{
    *out = (scope_reading){.hides_fields = rule.units || rule.forbidden == ~0U};
    if (!scope_parse(self, item, item->text, rule, out))
        return false;
    if (out->hid_field && !formula_is_constant(self->setup->graph, out->id)) {
        *out = (scope_reading){0};
        return scope_parse(self, item, item->text, rule, out);
    }
    if (out->units.raised)
        report_warning(self->notes,
                       "%s: a power after a unit raises the number too, so 3 km^2 is 9e6; write "
                       "(3 km)^2 for that, or 3*(1 km)^2",
                       setting_where(item->origin));
    return true;
}

/* A parameter may be a rate, so the user may have meant the unit for the last number alone. */
static void warn_of_other_reading(scope *self, const definition *item, formula_rule rule,
                                  const char *bare, const unit *last, double value)
{
    scope_reading tight = {.units.any_ratio = true, .hides_fields = true};
    if (!scope_parse(self, item, item->text, rule, &tight)) {
        self->error->kind = FAULT_NONE;
        return;
    }
    const double other = value_of(self, tight.id);
    if (fabs(other - value) > 1e-12 * fabs(value))
        report_warning(self->notes,
                       "%s: the unit at the end applies to all before it, so this is %.6g, and not "
                       "%.6g as it would be with the unit on the last number. For that, put them "
                       "in brackets, as in 1/(10 days); to keep it, write (%.200s) %s",
                       setting_where(item->origin), value, other, bare, last->name);
}

static bool rebind(scope *self, const definition *item, formula_rule rule, const unit *last,
                   scope_reading *out)
{
    const scope_reading bare = *out;
    if (!parse_whole(self, item, rule, out))
        return false;
    const unit_powers powers = out->units.powers;
    if (rule.units != UNITS_OF_TIME && !bare.units.literal && bare.units.powers.time != 0 &&
        powers.time != bare.units.powers.time && formula_is_constant(self->setup->graph, out->id))
        report_warning(self->notes,
                       "%s: what has a unit is not scaled again, so the last unit binds to its "
                       "number, and this is %.6g and not %.6g; put them in brackets to say so",
                       setting_where(item->origin), value_of(self, out->id),
                       last->size * value_of(self, bare.id));
    return rule.units != UNITS_OF_TIME || powers.time == 1 ||
           setting_fail(item->origin, self->error,
                        "this is no time: what has a unit is not scaled again, so the last unit "
                        "binds to the number before it");
}

bool scope_parse_with_units(scope *self, const definition *item, formula_rule rule,
                            scope_reading *out)
{
    size_t length = 0;
    const unit *last = units_find(item->text, rule.units, &length);
    if (!last)
        return parse_whole(self, item, rule, out);
    while (item->text[length - 1] == ' ')
        length--;
    const char *bare = arena_string(&self->setup->pool, item->text, length);
    if (!bare)
        return fault_no_memory(self->error);
    *out = (scope_reading){.hides_fields = true};
    if (!scope_parse(self, item, bare, rule, out))
        return false;
    const bool after_number = ends_in_number(bare, length);
    const bool scaled = (last->kind == UNITS_OF_TIME ? out->units.powers.time
                                                     : out->units.powers.length) != 0,
               compares = out->units.seen && strpbrk(bare, "<>=");
    if (!formula_is_constant(self->setup->graph, out->id) ||
        (after_number && (out->units.literal || compares || (scaled && last->size != 1))))
        return rebind(self, item, rule, last, out);
    if (scaled && last->size != 1)
        return setting_fail(item->origin, self->error,
                            "%.200s has a unit already, and is in seconds or metres; leave out the "
                            "last unit",
                            bare);

    out->id = formula_scale(self->setup->graph, last->size, out->id);
    out->units.powers = scaled ? out->units.powers : powers_of_unit(last);
    out->units.seen |= last->kind;
    if (after_number && rule.units == (UNITS_OF_TIME | UNITS_OF_LENGTH))
        warn_of_other_reading(self, item, rule, bare, last, value_of(self, out->id));
    return true;
}
