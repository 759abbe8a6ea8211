#include "plot/plot.h"

#include <math.h>

#include "io/folder.h"
#include "plot/stream_file.h"
#include "plot/times.h"

const char *const plot_view_names[] = {"map", "globe", "spectrum", "series", NULL};
const char *const plot_vectors_names[] = {"arrows", "streamlines", NULL};
const char *const plot_given_names[] = {"time",    "animate", "center", "range",
                                        "vectors", "view",    NULL};

/* The kinds of picture begin with the views. */
enum { DIAGRAM = PLOT_SERIES + 1, PROFILE, STATIONS, HARMONICS };
enum {
    MOMENT = PLOT_GIVEN_TIME | PLOT_GIVEN_ANIMATE,
    SURFACE = MOMENT | PLOT_GIVEN_CENTER | PLOT_GIVEN_RANGE | PLOT_GIVEN_VECTORS | PLOT_GIVEN_VIEW
};

typedef struct {
    const char *name, *description;
    unsigned takes;
    double width, ems_across;
    bool (*draw)(plot_page *page, fault *error);
} picture_kind;

static const picture_kind kinds[] = {
    [PLOT_MAP] = {"map", "--view map", SURFACE, 1000, 84, surface_plot},
    [PLOT_GLOBE] = {"globe", "--view globe", SURFACE, 720, 60, surface_plot},
    [PLOT_SPECTRUM] = {"spectrum", "--view spectrum", MOMENT | PLOT_GIVEN_VIEW, 840, 70,
                       spectrum_plot},
    [PLOT_SERIES] = {"series", "--view series", PLOT_GIVEN_VIEW, 1000, 84, series_plot},
    [DIAGRAM] = {"diagram", "a stream of zonal means", PLOT_GIVEN_RANGE, 1000, 84,
                 zonal_diagram_plot},
    [PROFILE] = {"profile", "a stream of zonal means", MOMENT | PLOT_GIVEN_RANGE, 840, 70,
                 zonal_profile_plot},
    [STATIONS] = {"series", "a stream of series at points", 0, 1000, 84, stations_plot},
    [HARMONICS] = {"amplitudes", "a stream of coefficients", MOMENT | PLOT_GIVEN_RANGE, 720, 60,
                   harmonics_plot},
};

static const picture_kind *kind_for(const plot_request *request, const plot_data *data)
{
    const bool moment = request->time || request->animate || data->record_count == 1;
    switch (request->stream ? data->shape : PLOT_GRID) {
    case PLOT_ZONAL:
        return &kinds[moment ? PROFILE : DIAGRAM];
    case PLOT_POINTS:
        return &kinds[STATIONS];
    case PLOT_HARMONICS:
        return &kinds[HARMONICS];
    default:
        return &kinds[request->view];
    }
}

static bool check_options(const plot_request *request, const picture_kind *kind, fault *error)
{
    if (request->stream && (kind == &kinds[PLOT_SPECTRUM] || kind == &kinds[PLOT_SERIES]))
        return fault_set(error, FAULT_INPUT,
                         "the stream '%s' is drawn as a map or a globe; %s is for the diagnostics",
                         request->stream, kind->description);
    unsigned refused = request->given & ~kind->takes;
    if (kind == &kinds[STATIONS] && request->view == PLOT_SERIES)
        refused &= ~(unsigned)PLOT_GIVEN_VIEW;
    for (size_t i = 0; plot_given_names[i]; i++)
        if (refused & 1U << i)
            return fault_set(error, FAULT_INPUT, "--%s does not apply to %s", plot_given_names[i],
                             kind->description);
    return true;
}

static bool open_data(plot_page *page, fault *error)
{
    const plot_request *request = page->request;
    if (request->stream)
        return stream_file_open(request->folder, request->stream, &page->data, error);
    return plot_data_open(request->folder,
                          request->view <= PLOT_GLOBE ? FIELDS_FILE : DIAGNOSTICS_FILE, &page->data,
                          error);
}

static bool draw(plot_page *page, fault *error)
{
    const double smallest_readable = 9;
    const picture_kind *kind = kind_for(page->request, &page->data);
    page->name = kind->name;
    page->all_times = !(kind->takes & MOMENT);
    page->width = page->request->width ? (double)page->request->width : kind->width;
    page->em = fmax(smallest_readable, round(page->width / kind->ems_across));
    return check_options(page->request, kind, error) && times_choose(page, error) &&
           kind->draw(page, error);
}

bool plot_write(const plot_request *request, const reporter *report, fault *error)
{
    plot_page page = {.request = request, .report = report};
    fault no_text;
    page.font = font_open(NULL, &no_text);

    const bool ok = open_data(&page, error) && draw(&page, error);
    if (ok && !(page.font && font_check(page.font, &no_text)))
        report_warning(report, "the picture lacks %s text: %s", page.font ? "some of its" : "its",
                       no_text.message);
    font_close(page.font);
    plot_data_close(&page.data);
    return ok;
}
