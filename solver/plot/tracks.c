/* A track joins its records by great circles, which are halved until they are straight on the page.
 * Where the map cuts one, at its edge or at a pole, the halves never meet and the gap stays open.
 */
#include "plot/tracks.h"

#include <math.h>

#include "base/hash.h"

enum { MOST_TRACKS = 200, MOST_HALVINGS = 16 };

/* In radians, of all the tracks together. More would hide the field and one another. */
static const double total_length = 200;

/* One of `total` from each of `count` equal shares, at random, lest a lattice's stride show. */
static size_t sampled(size_t k, size_t count, size_t total)
{
    const size_t first = k * total / count, end = (k + 1) * total / count;
    return first + hash_word(1, k) % (end - first);
}

static bool read_record(particle_tracks *tracks, size_t record, fault *error)
{
    return plot_data_read(tracks->data, tracks->latitude, record, 0, tracks->latitudes, error) &&
           plot_data_read(tracks->data, tracks->longitude, record, 0, tracks->longitudes, error);
}

bool tracks_read(particle_tracks *tracks, plot_page *page, fault *error)
{
    plot_data *data = &page->data;
    *tracks = (particle_tracks){.data = data,
                                .latitude = plot_data_find(data, PLOT_DATA_LINE, "lat", ""),
                                .longitude = plot_data_find(data, PLOT_DATA_LINE, "lon", "")};
    if (!tracks->latitude || !tracks->longitude ||
        tracks->latitude->columns != tracks->longitude->columns)
        return fault_set(error, FAULT_INPUT, "%s has no lat and lon of its particles", data->path);
    const size_t total = tracks->latitude->columns,
                 records = page->first_record + page->frame_count;
    tracks->count = total < MOST_TRACKS ? total : MOST_TRACKS;
    tracks->latitudes = arena_array(&data->pool, total, sizeof *tracks->latitudes);
    tracks->longitudes = arena_array(&data->pool, total, sizeof *tracks->longitudes);
    tracks->ways = arena_array(&data->pool, records * tracks->count, sizeof *tracks->ways);
    if (!tracks->latitudes || !tracks->longitudes || !tracks->ways)
        return fault_no_memory(error);
    for (size_t record = 0; record < records; record++) {
        if (!read_record(tracks, record, error))
            return false;
        for (size_t k = 0; k < tracks->count; k++) {
            const size_t i = sampled(k, tracks->count, total);
            tracks->ways[record * tracks->count + k][0] = (float)tracks->latitudes[i];
            tracks->ways[record * tracks->count + k][1] = (float)tracks->longitudes[i];
        }
    }
    return true;
}

/* Strokes from a toward b for as long as there is length *left. */
static void stroke_arc(const projection *sphere, const double a[3], const double b[3], double width,
                       size_t halvings, double *left)
{
    const double chord = hypot(hypot(a[0] - b[0], a[1] - b[1]), a[2] - b[2]);
    if (!(chord < 2 && *left > 0))
        return;
    const canvas_point from = projection_point(sphere, a), to = projection_point(sphere, b);
    const bool joined = hypot(to.x - from.x, to.y - from.y) < sphere->page->em / 2;
    if (halvings == MOST_HALVINGS || (chord < 0.04 && (joined || (isnan(from.x) && isnan(to.x))))) {
        if (joined)
            canvas_stroke(&sphere->page->image, from, to, width);
        *left -= chord;
        return;
    }
    const double size = sqrt(4 - chord * chord);
    const double middle[] = {(a[0] + b[0]) / size, (a[1] + b[1]) / size, (a[2] + b[2]) / size};
    stroke_arc(sphere, a, middle, width, halvings + 1, left);
    stroke_arc(sphere, middle, b, width, halvings + 1, left);
}

/* Each runs back in time from a dot. Returns whether all reach the first record. */
static bool stroke_tracks(const particle_tracks *tracks, const projection *sphere, size_t record,
                          double width, double dot)
{
    bool whole = true;
    for (size_t k = 0; k < tracks->count; k++) {
        double left = total_length / (double)tracks->count, positions[2][3];
        for (size_t r = record + 1; r-- > 0 && left > 0;) {
            const float *place = tracks->ways[r * tracks->count + k];
            double *here = positions[r % 2];
            projection_position(place[0], place[1], here);
            if (r < record) {
                stroke_arc(sphere, positions[(r + 1) % 2], here, width, 0, &left);
            } else {
                const canvas_point head = projection_point(sphere, here);
                canvas_stroke(&sphere->page->image, head, head, dot);
            }
        }
        whole = whole && left > 0;
    }
    return whole;
}

/* The more there are, the smaller and fainter, so that the field and their density both show. */
static size_t paint_crowd(const particle_tracks *tracks, const projection *sphere)
{
    const double area =
        (sphere->area.right - sphere->area.left) * (sphere->area.bottom - sphere->area.top);
    const size_t total = tracks->latitude->columns, count = (size_t)fmin((double)total, area / 3);
    const double size = fmin(fmax(sqrt(0.05 * area / (double)count), 1), sphere->page->em / 4);
    for (size_t k = 0; k < count; k++) {
        const size_t i = sampled(k, count, total);
        double position[3];
        projection_position(tracks->latitudes[i], tracks->longitudes[i], position);
        const canvas_point point = projection_point(sphere, position);
        canvas_stroke(&sphere->page->image, point, point, size);
    }
    canvas_paint(&sphere->page->image, NULL, size > 1 ? 0.75 : 0.5);
    return count;
}

bool tracks_draw(particle_tracks *tracks, const projection *sphere, size_t record, fault *error)
{
    plot_page *page = sphere->page;
    const size_t total = tracks->latitude->columns;
    size_t dots = total;
    if (tracks->count < total) {
        if (!read_record(tracks, record, error))
            return false;
        dots = paint_crowd(tracks, sphere);
    }
    /* A few tracks are set off by a pale rim. Many rims would hide the field. */
    const bool few = tracks->count <= 40;
    const double width = fmax(1, page->em / (few ? 7 : 10)), dot = page->em * (few ? 0.65 : 0.36);
    if (few) {
        stroke_tracks(tracks, sphere, record, width + page->em / 6, dot + page->em / 6);
        canvas_paint(&page->image, &COLOUR_PAPER, 0.75);
    }
    const bool whole = stroke_tracks(tracks, sphere, record, width, dot);
    canvas_paint(&page->image, few ? &COLOUR_INK : NULL, few ? 1 : 0.85);
    if (!whole || tracks->count < total)
        page->left_out = short_format(
            "it shows %zu of %zu particles, and the tracks of %zu%s", dots, total, tracks->count,
            whole ? ""
                  : short_format(" over their last %.0f degrees",
                                 total_length / (double)tracks->count * 180 / M_PI)
                        .text);
    return true;
}
