/* Which of a variable's coordinates are latitude and longitude: chapters 4 and 5 of the CF
 * conventions, and the names that files without attributes use. */
#include <math.h>
#include <string.h>
#include <strings.h>

#include "engine.h"
#include "io/import_source.h"

typedef struct {
    const char *standard_name, *axis, *short_name, *direction, *opposite;
} axis_kind;

static const axis_kind latitude = {"latitude", "Y", "lat", "north", "south"};
static const axis_kind longitude = {"longitude", "X", "lon", "east", "west"};

/* In rising order of trust. */
typedef enum {
    NO_SIGN,
    BY_PREFIX,
    BY_LETTER,
    BY_AXIS,
    BY_NAME,
    BY_STANDARD_NAME,
    BY_UNITS
} evidence;

static bool starts_with(const char *text, const char *prefix)
{
    return strncasecmp(text, prefix, strlen(prefix)) == 0;
}

static bool says(const import_neighbour *coordinate, const char *attribute, const char *text)
{
    return strcasecmp(import_attribute(coordinate->variable, attribute).text, text) == 0;
}

/* degrees_north, degree_N, degreesN, deg N and the like */
static bool points(const import_neighbour *coordinate, const char *direction)
{
    const import_text units = import_attribute(coordinate->variable, "units");
    if (!starts_with(units.text, "deg"))
        return false;
    const char *rest = units.text + strlen(starts_with(units.text, "degree") ? "degree" : "deg");
    if (starts_with(rest, "s")) /* a plural, so that "degrees" does not point south */
        rest++;
    rest += strspn(rest, "_ ");
    const char letter[] = {direction[0], '\0'};
    return strcasecmp(rest, direction) == 0 || strcasecmp(rest, letter) == 0;
}

static bool is_colatitude(const import_neighbour *coordinate)
{
    return starts_with(coordinate->name.text, "colat") ||
           says(coordinate, "standard_name", "colatitude") ||
           says(coordinate, "long_name", "colatitude");
}

static evidence evidence_for(const axis_kind *kind, const import_neighbour *coordinate)
{
    const char *name = coordinate->name.text;
    if (points(coordinate, kind->direction) || points(coordinate, kind->opposite))
        return BY_UNITS;
    if (says(coordinate, "standard_name", kind->standard_name))
        return BY_STANDARD_NAME;
    if (!strcasecmp(name, kind->short_name) || !strcasecmp(name, kind->standard_name) ||
        (kind == &latitude && is_colatitude(coordinate)))
        return BY_NAME;
    if (says(coordinate, "axis", kind->axis))
        return BY_AXIS;
    if (starts_with(name, kind->short_name))
        return coordinate->own || coordinate->listed ? BY_NAME : BY_PREFIX;
    return strcasecmp(name, kind->axis) == 0 ? BY_LETTER : NO_SIGN;
}

/* 0, 1, 2 or 1, 2, 3 */
static bool counts_up(const import_neighbour *coordinate)
{
    double first[2];
    return nc_get_vara_double(coordinate->variable.group, coordinate->variable.id, &(size_t){0},
                              &(size_t){2}, first) == NC_NOERR &&
           (first[0] == 0 || first[0] == 1) && first[1] == first[0] + 1;
}

/* A dimension's own coordinate goes first, and then one that the variable lists, but only if it
 * claims to be an angle: x(x) is often an index or a distance, beside the true lon(x). */
static int score_of(const import_neighbour *coordinate, evidence sign)
{
    if (sign < BY_NAME)
        return 2 * (int)sign + coordinate->own;
    if (sign == BY_NAME && counts_up(coordinate))
        return 2 * (int)sign;
    return 2 * (int)sign + 1 + (coordinate->own ? 200 : coordinate->listed ? 100 : 0);
}

typedef struct {
    const import_neighbour *coordinate;
    evidence sign;
    bool two_dimensional; /* the coordinate exists as a function of two dimensions */
} axis_match;

static axis_match find_axis(const import_source *source, const axis_kind *kind)
{
    axis_match best = {.sign = NO_SIGN};
    int best_score = 0;
    for (size_t n = 0; n < source->neighbour_count; n++) {
        const import_neighbour *candidate = &source->neighbours[n];
        const evidence sign = evidence_for(kind, candidate);
        if (candidate->two_dimensional) {
            best.two_dimensional |= sign >= (candidate->listed ? BY_NAME : BY_STANDARD_NAME) ||
                                    !strcasecmp(candidate->name.text, kind->short_name);
        } else if (sign != NO_SIGN && score_of(candidate, sign) > best_score) {
            best_score = score_of(candidate, sign);
            best = (axis_match){candidate, sign, best.two_dimensional};
        }
    }
    return best;
}

static bool is_projected(const axis_match *axis)
{
    const import_neighbour *coordinate = axis->coordinate;
    const import_text name = import_attribute(coordinate->variable, "standard_name");
    return starts_with(name.text, "grid_l") || starts_with(name.text, "projection_") ||
           (axis->sign < BY_NAME &&
            (says(coordinate, "units", "m") || says(coordinate, "units", "km")));
}

/* Such a grid's axes may look like true ones in every other way. */
static bool has_rotated_pole(import_variable variable)
{
    import_text name = import_attribute(variable, "grid_mapping");
    name.text[strcspn(name.text, ": ")] = '\0';
    import_variable mapping;
    if (!import_locate(variable.group, name.text, &mapping) ||
        !starts_with(import_attribute(mapping, "grid_mapping_name").text, "rotated"))
        return false;
    const double turn = import_number(mapping, "grid_north_pole_longitude", 0) - 180 -
                        import_number(mapping, "north_pole_grid_longitude", 0);
    return import_number(mapping, "grid_north_pole_latitude", 0) != 90 || remainder(turn, 360) != 0;
}

static bool check_layout(const import_source *source, fault *error)
{
    for (size_t n = 0; n < source->neighbour_count; n++) {
        const import_neighbour *list = &source->neighbours[n];
        if (list->own && import_attribute(list->variable, "compress").text[0])
            return fault_set(error, FAULT_INPUT,
                             "it is compressed by gathering: '%s' lists the points that are "
                             "stored; expand it to the whole grid first",
                             list->name.text);
    }
    if (source->rank < 2)
        return fault_set(error, FAULT_INPUT,
                         "it has %d dimension%s, so it is not on a latitude-longitude grid",
                         source->rank, source->rank == 1 ? "" : "s");
    return true;
}

static import_map_axis oriented(const axis_kind *kind, const import_neighbour *coordinate)
{
    const bool radians = starts_with(import_attribute(coordinate->variable, "units").text, "rad");
    const double factor = radians ? 180 / SPHEX_PI : 1;
    if (kind == &latitude && is_colatitude(coordinate))
        return (import_map_axis){coordinate, 90, -factor};
    return (import_map_axis){coordinate, 0, points(coordinate, kind->opposite) ? -factor : factor};
}

bool import_find_map_axes(const import_source *source, import_map_axis *lat, import_map_axis *lon,
                          fault *error)
{
    if (!check_layout(source, error))
        return false;
    const axis_match y = find_axis(source, &latitude), x = find_axis(source, &longitude);
    const bool found = y.coordinate && x.coordinate;
    if (has_rotated_pole(source->variable) || (found && (is_projected(&y) || is_projected(&x))))
        return fault_set(error, FAULT_INPUT,
                         "its grid is curvilinear (rotated or projected); " IMPORT_REGRID);
    if ((y.two_dimensional && y.sign < BY_STANDARD_NAME) ||
        (x.two_dimensional && x.sign < BY_STANDARD_NAME))
        return fault_set(
            error, FAULT_INPUT,
            "its grid is curvilinear, with two-dimensional coordinates; " IMPORT_REGRID);
    if (!found) {
        const axis_kind *kind = y.coordinate ? &longitude : &latitude;
        return fault_set(error, FAULT_INPUT,
                         "it has no %s axis: no dimension has a coordinate with units degrees_%s, "
                         "standard_name %s, axis %s or a name like %s",
                         kind->standard_name, kind->direction, kind->standard_name, kind->axis,
                         kind->short_name);
    }
    if (y.coordinate->position == x.coordinate->position)
        return fault_set(error, FAULT_INPUT, "its grid is unstructured; " IMPORT_REGRID);
    *lat = oriented(&latitude, y.coordinate);
    *lon = oriented(&longitude, x.coordinate);
    return true;
}
