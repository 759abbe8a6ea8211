/* `output.streams` and `particles`, with fields.nc as the first stream. */
#include <math.h>
#include <string.h>
#include <strings.h>

#include "formula/parse.h"
#include "system/build.h"

enum { LONGEST_NAME = 64 };

/* Letter case does not tell files apart everywhere. */
static bool check_name(const experiment *setup, const setting *group, fault *error)
{
    static const char plain[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-";
    const char *name = setting_name(group);
    if (!formula_name_length(name) || name[strspn(name, plain)] || strlen(name) > LONGEST_NAME)
        return setting_fail(group, error,
                            "this names a file, so it must be a letter and then up to %d letters, "
                            "digits, '_' and '-'",
                            LONGEST_NAME - 1);
    bool taken = strcasecmp(name, "diagnostics") == 0 || strcasecmp(name, "checkpoint") == 0;
    for (size_t i = 0; i < setup->stream_count; i++)
        taken = taken || strcasecmp(name, setup->streams[i].name) == 0;
    return !taken ||
           setting_fail(group, error, "the run writes another file as %s.nc; choose another name",
                        name);
}

/* The position among a key's choices, of the group's own value or else of that in `output`. */
static size_t choice_of(const experiment *setup, const setting *group, const char *name)
{
    const setting *own = setting_member(group, name);
    return settings_choice(setup->settings,
                           own ? setting_key(own) : short_format("output.%s", name).text);
}

static bool read_grid(const experiment *setup, const setting *group, system_stream *stream,
                      fault *error)
{
    const setting *grid = setting_member(group, "grid");
    grid = grid ? grid : settings_find(setup->settings, "output.grid");
    stream->latitudes = (stream_latitudes)choice_of(setup, group, "latitudes");
    const bool poles = stream->latitudes == LATITUDES_POLES;
    stream->nlat = grid ? (size_t)setting_value(setting_at(grid, 0)) : setup->degree + 1 + poles;
    stream->nlon = grid ? (size_t)setting_value(setting_at(grid, 1)) : 2 * (setup->degree + 1);
    return stream->nlat > 1 || !poles ||
           setting_fail(grid, error, "a grid with the poles needs at least two latitudes");
}

static bool read_points(experiment *setup, const setting *list, system_stream *stream, fault *error)
{
    const bool alone = setting_text(setting_at(list, 0));
    stream->point_count = alone ? 1 : setting_count(list);
    double *points = arena_array(&setup->pool, 2 * stream->point_count, sizeof *points);
    stream->points = points;
    for (size_t i = 0; points && i < stream->point_count; i++) {
        const setting *pair = alone ? list : setting_at(list, i);
        points[2 * i] = setting_value(setting_at(pair, 0));
        points[2 * i + 1] = setting_value(setting_at(pair, 1));
        if (fabs(points[2 * i]) > 90 || fabs(points[2 * i + 1]) > 720)
            return setting_fail(
                pair, error, "[%g, %g] is no place; give the latitude first, and both in degrees",
                points[2 * i], points[2 * i + 1]);
        for (size_t k = 0; k < 2; k++)
            if (strstr(setting_text(setting_at(pair, k)), "deg"))
                return setting_fail(pair, error, "places are in degrees already; leave out deg");
    }
    return points || fault_no_memory(error);
}

static bool read_shape(experiment *setup, const setting *group, system_stream *stream, fault *error)
{
    const setting *points = setting_member(group, "points"),
                  *harmonics = setting_member(group, "harmonics"),
                  *grid =
                      setting_member(group, setting_member(group, "grid") ? "grid" : "latitudes");
    const bool zonal = setting_flag(setting_member(group, "zonal"));
    if (zonal + (points != NULL) + (harmonics != NULL) > 1)
        return setting_fail(group, error, "give at most one of zonal, points and harmonics");
    if (grid && (points || harmonics))
        return setting_fail(grid, error, "a stream of %s has no grid",
                            points ? "points" : "harmonics");
    stream->shape = zonal       ? SHAPE_ZONAL
                    : points    ? SHAPE_POINTS
                    : harmonics ? SHAPE_HARMONICS
                                : SHAPE_GRID;
    if (points)
        return read_points(setup, points, stream, error);
    if (!harmonics)
        return read_grid(setup, group, stream, error);
    stream->degree = (size_t)setting_value(harmonics);
    return stream->degree <= setup->degree ||
           setting_fail(harmonics, error, "this lies above resolution.degree, %zu", setup->degree);
}

static bool read_particles(scope *names, const setting *group, system_stream *stream)
{
    const setting *points = setting_member(group, "points"),
                  *count = setting_member(group, "count"),
                  *velocity = setting_member(group, "velocity");
    if (!points == !count)
        return setting_fail(group, names->error, "give either `points` or `count`");
    stream->shape = SHAPE_PARTICLES;
    stream->point_count = count ? (size_t)setting_value(count) : 0;
    return (count || read_points(names->setup, points, stream, names->error)) &&
           scope_read(names, &(definition){"", setting_text(velocity), velocity, .verbatim = true},
                      (formula_rule){"a velocity", .type = VECTOR_TYPE}, &stream->velocity);
}

static bool read_cadence(const scope *names, const setting *group, system_stream *stream)
{
    const experiment *setup = names->setup;
    const setting *every = setting_member(group, "every"), *start = setting_member(group, "start");
    stream->every = every ? setting_value(every) : setup->output.every;
    stream->start = setup->time.start;
    if (!check_cadence(setup, every, names->error) ||
        (start && !read_moment(setup, start, &stream->start, names->error)))
        return false;
    if (start && fabs(stream->start - setup->time.start) > 1e9 * stream->every)
        return setting_fail(start, names->error, "this is too far from the run's start");
    /* Counted from far back, its times would carry the rounding of that. */
    const double past = (setup->time.start - stream->start) / stream->every;
    if (past > 0)
        stream->start = fabs(past - round(past)) < 1e-9
                            ? setup->time.start
                            : stream->start + floor(past) * stream->every;
    return true;
}

/* A ring has a zonal mean, but a moving point would need a whole ring of its own. */
static bool check_no_zonal(scope *names, const system_stream *stream, formula_id id)
{
    return !formula_holds(names->setup->graph, id, THROUGH_ALGEBRA, FORMULA_ZONAL, FORMULA_ZERO) ||
           fault_set(names->error, FAULT_INPUT,
                     "%s: zonal(a) has no value at a particle; write its projection, "
                     "spectral(m == 0, a)",
                     stream->where);
}

static bool read_stream(scope *names, const setting *group, bool moves)
{
    experiment *setup = names->setup;
    const setting *fields = setting_member(group, "fields");
    const setting *statistic = setting_member(group, "statistic");
    if (!check_name(setup, group, names->error))
        return false;
    system_stream *stream = &setup->streams[setup->stream_count++];
    *stream = (system_stream){setting_name(group), setting_where(group),
                              .statistic =
                                  statistic ? (stream_statistic)choice_of(setup, group, "statistic")
                                            : STREAM_INSTANT,
                              .double_precision = choice_of(setup, group, "precision") == 1};
    bool ok = read_cadence(names, group, stream) &&
              (moves ? read_particles(names, group, stream)
                     : read_shape(setup, group, stream, names->error)) &&
              ((moves && !fields) || read_stream_fields(names, fields, stream));
    for (size_t i = 0; ok && moves && i <= stream->count; i++)
        ok = check_no_zonal(names, stream, i ? stream->fields[i - 1].formula : stream->velocity.id);
    return ok;
}

bool read_streams(scope *names)
{
    experiment *setup = names->setup;
    const setting *streams = settings_find(setup->settings, "output.streams"),
                  *particles = settings_find(setup->settings, "particles");
    setup->streams =
        arena_array(&setup->pool, 1 + setting_count(streams) + setting_count(particles),
                    sizeof *setup->streams);
    if (!setup->streams)
        return fault_no_memory(names->error);
    setup->streams[setup->stream_count++] = (system_stream){
        "fields", setting_where(settings_find(setup->settings, "output")), setup->time.start,
        setup->output.every, .double_precision = choice_of(setup, NULL, "precision") == 1};
    bool ok = read_grid(setup, NULL, setup->streams, names->error) &&
              read_stream_fields(names, NULL, setup->streams);
    for (size_t i = 0; ok && i < setting_count(streams); i++)
        ok = read_stream(names, setting_at(streams, i), false);
    for (size_t i = 0; ok && i < setting_count(particles); i++)
        ok = read_stream(names, setting_at(particles, i), true);
    return ok;
}
