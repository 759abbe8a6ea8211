#include "plot/sheet.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "plot/projection.h"
#include "plot/quantity.h"
#include "plot/times.h"

/* A map is lost on a scale that reaches this many times as far from zero as its own values. */
static const double dwarfing = 20;

typedef struct {
    bool drawn;
    double least, most;
    size_t record;
    short_text moment;
} panel_survey;

typedef struct {
    const plot_sheet *sheet;
    plot_page page; /* its data are those of the first panel that has any */
    const plot_variable *field;
    panel_survey *surveys;
    bool shared;
    colour_scale scale;
    double left, top, map_width, step_across, step_down;
    canvas_box bar;
    arena pool;
} sheet_view;

typedef struct {
    plot_data data;
    field_raster raster; /* without a field if the file lacks it */
} open_panel;

/* ---- The values ---- */

static bool open_map(const sheet_view *view, size_t index, open_panel *out, fault *error)
{
    const sheet_panel *panel = &view->sheet->panels[index];
    *out = (open_panel){0};
    if (panel->instead || !view->field)
        return true;
    if (!plot_data_open_at(panel->folder, view->sheet->file, panel->point, &out->data, error))
        return false;
    const plot_variable *field = plot_data_find(&out->data, PLOT_DATA_FIELD, view->field->name, "");
    return !field ||
           raster_create(&out->raster, &out->data, field, (size_t)view->map_width / 2, error);
}

/* The last record that has any values. */
static bool survey_map(const sheet_view *view, open_panel *map, panel_survey *out, fault *error)
{
    field_raster *raster = &map->raster;
    for (size_t record = raster->field ? map->data.record_count : 0; record-- > 0;) {
        if (!raster_load(raster, record, error))
            return false;
        if (raster->least > raster->most)
            continue;
        plot_page own = view->page;
        own.data = map->data;
        if (!times_choose(&own, error))
            return false;
        *out = (panel_survey){true, raster->least, raster->most, record,
                              times_moment(&own, map->data.time[record])};
        break;
    }
    return true;
}

static void fit_scale(const sheet_view *view, colour_scale *scale, double least, double most)
{
    if (view->field->north)
        colour_scale_fix(scale, 0, most > 1e-290 ? most : 1);
    else
        colour_scale_fit(scale, least, most);
}

static bool survey(sheet_view *view, fault *error)
{
    const size_t count = view->sheet->count;
    const short_text moment = times_heading(&view->page, view->page.first_record);
    double least = INFINITY, most = -INFINITY;
    for (size_t i = 0; i < count; i++) {
        open_panel map;
        panel_survey *found = &view->surveys[i];
        const bool ok = open_map(view, i, &map, error) && survey_map(view, &map, found, error);
        plot_data_close(&map.data);
        if (!ok)
            return false;
        least = found->drawn ? fmin(least, found->least) : least;
        most = found->drawn ? fmax(most, found->most) : most;
        view->page.timeless |= found->drawn && strcmp(found->moment.text, moment.text) != 0;
    }
    /* What has died away altogether is rightly blank. */
    size_t lost = 0, visible = 0;
    for (size_t i = 0; i < count; i++) {
        const double part =
            fmax(-view->surveys[i].least, view->surveys[i].most) / fmax(-least, most);
        lost += part * dwarfing < 1 && part > 1e-6;
        visible += part * dwarfing >= 1;
    }
    view->shared = visible > 0 ? lost < visible : least <= most;
    if (view->shared)
        fit_scale(view, &view->scale, least, most);
    return true;
}

/* ---- The layout ---- */

static font_style style_of(const sheet_view *view, double size, font_alignment alignment,
                           double room)
{
    return (font_style){.size = round(size * view->page.em), .alignment = alignment, .room = room};
}

/* Draws the lines about a point, unless that is NaN, and returns the width of the longest. */
static double write_lines(sheet_view *view, font_style style, canvas_point at, const char *text)
{
    const double spacing = 1.7 * style.size;
    double widest = 0;
    for (const char *next = text; next && *next; next++)
        at.y -= *next == '\n' ? spacing / 2 : 0;
    for (const char *next = text; next; next = strchr(next, '\n') ? strchr(next, '\n') + 1 : NULL) {
        const short_text line = short_format("%.*s", (int)strcspn(next, "\n"), next);
        font_style fitted = style;
        while (fitted.size > 0.7 * style.size &&
               font_width(view->page.font, fitted, line.text) > style.room)
            fitted.size--;
        widest = fmax(widest, font_width(view->page.font, fitted, line.text));
        if (!isnan(at.x))
            font_draw(view->page.font, &view->page.image, fitted, at, line.text);
        at.y += spacing;
    }
    return fmin(widest, style.room);
}

/* Returns the height of the page. */
static double lay_out(sheet_view *view)
{
    const plot_sheet *sheet = view->sheet;
    const double em = view->page.em;
    double labels = 0;
    bool all_headed = false;
    for (size_t i = 0; i < sheet->count; i++) {
        labels = fmax(labels, write_lines(view, style_of(view, 1, ALIGN_RIGHT, 20 * em),
                                          (canvas_point){NAN, 0}, sheet->panels[i].left));
        all_headed |= i >= sheet->columns && sheet->panels[i].above;
    }
    view->left = round(1.5 * em + (labels > 0 ? labels + em : 0));
    view->top = round((page_heading_height + (sheet->panels->above ? 1.8 : 0)) * em);
    view->step_across = view->map_width + round(0.8 * em);
    view->step_down = view->map_width / 2 + round((all_headed ? 4.2 : 2) * em);
    view->page.width = view->left + (double)sheet->columns * view->step_across + round(0.7 * em);
    const canvas_box maps = {view->left, view->top, view->page.width - 1.5 * em,
                             view->top + (double)(sheet->rows - 1) * view->step_down +
                                 view->map_width / 2};
    view->bar = page_bar_below(&view->page, maps, 3);
    return view->shared ? view->bar.bottom + page_bar_labels * em : view->bar.bottom + em;
}

/* ---- Drawing ---- */

static bool draw_panel(sheet_view *view, size_t index, canvas_box box, fault *error)
{
    const sheet_panel *panel = &view->sheet->panels[index];
    const panel_survey *found = &view->surveys[index];
    const double em = view->page.em, width = view->map_width;
    const canvas_point middle = {box.left + width / 2, box.top + width / 4};
    const font_style centred = style_of(view, 1, ALIGN_CENTRE, width);
    write_lines(view, centred, (canvas_point){middle.x, box.top - 1.1 * em}, panel->above);
    write_lines(view, style_of(view, 1, ALIGN_RIGHT, 20 * em),
                (canvas_point){box.left - em, middle.y}, panel->left);

    short_text note = short_format("%s", panel->note ? panel->note : "");
    if (found->drawn && view->page.timeless)
        note = short_format("%s   %s", note.text, found->moment.text);
    if (found->drawn && !view->shared)
        note = short_format("%s   %.3g to %.3g", note.text, found->least, found->most);
    write_lines(view, style_of(view, 0.75, ALIGN_CENTRE, width),
                (canvas_point){middle.x, box.bottom + 0.85 * em}, note.text);
    if (!found->drawn) {
        canvas_fill(&view->page.image, box, COLOUR_RULE);
        write_lines(view, centred, middle, panel->instead ? panel->instead : "no values");
        return true;
    }
    open_panel map;
    const bool ok = open_map(view, index, &map, error) &&
                    (!map.raster.field || raster_load(&map.raster, found->record, error));
    if (!view->shared)
        fit_scale(view, &view->scale, found->least, found->most);
    const projection sphere = projection_of(&view->page, box);
    canvas_fill(&view->page.image,
                (canvas_box){box.left - 1, box.top - 1, box.right + 1, box.bottom + 1}, COLOUR_INK);
    if (ok && map.raster.field)
        projection_fill(&sphere, &map.raster, &view->scale);
    plot_data_close(&map.data);
    return ok;
}

static bool draw_sheet(void *context, size_t record, fault *error)
{
    (void)record;
    sheet_view *view = context;
    plot_page *page = &view->page;
    for (size_t i = 0; i < view->sheet->count; i++) {
        const size_t row = i / view->sheet->columns, column = i % view->sheet->columns;
        const double left = view->left + (double)column * view->step_across;
        const double top = view->top + (double)row * view->step_down;
        if (!draw_panel(view, i,
                        (canvas_box){left, top, left + view->map_width, top + view->map_width / 2},
                        error))
            return false;
    }
    if (!view->field)
        return true;
    const short_text name = quantity_name(&page->data, view->field);
    if (view->shared)
        page_colour_bar(page, view->bar, &view->scale, NULL, name.text, view->field->units);
    else
        page_text(page, ALIGN_CENTRE, page->width / 2, view->bar.top + page->em / 2,
                  short_format("%s, each on a scale of its own", name.text).text);
    return true;
}

/* If no panel has a map, any file will do for the title. */
static bool open_first(sheet_view *view, fault *error)
{
    const plot_sheet *sheet = view->sheet;
    plot_page *page = &view->page;
    const sheet_panel *first = sheet->panels, *end = first + sheet->count;
    while (first < end && first->instead)
        first++;
    if (first < end) {
        if (!plot_data_open_at(first->folder, sheet->file, first->point, &page->data, error))
            return false;
        view->field = quantity_choose(page, &page->data, PLOT_DATA_FIELD, error);
        return view->field;
    }
    page->timeless = true;
    for (first = sheet->panels; first < end; first++) {
        plot_data_close(&page->data);
        if (plot_data_open_at(first->folder, sheet->file, first->point, &page->data, error))
            return true;
    }
    return false;
}

bool sheet_write(plot_sheet *sheet, const reporter *report, fault *error)
{
    const plot_request request = {
        .folder = sheet->panels->folder, .output = sheet->output, .field = sheet->field};
    const double columns = fmax((double)sheet->columns, (double)sheet->rows / 2); /* or as tall */
    sheet_view view = {sheet,
                       {&request, report, .name = "map", .em = columns > 3 ? 14 : 12},
                       .map_width = 2 * round(fmin(fmax(700 / columns, 96), 360 / sqrt(columns)))};
    fault no_text;
    view.page.font = font_open(NULL, &no_text);
    view.surveys = arena_array(&view.pool, sheet->count, sizeof *view.surveys);
    const bool ok = (view.surveys || fault_no_memory(error)) && open_first(&view, error) &&
                    times_choose(&view.page, error) && survey(&view, error) &&
                    page_write(&view.page, NULL, lay_out(&view), draw_sheet, &view, error);
    if (ok && view.field)
        snprintf(sheet->shown.text, sizeof sheet->shown.text, "%.200s%s", view.field->name,
                 view.field->north ? "_east" : "");
    font_close(view.page.font);
    plot_data_close(&view.page.data);
    arena_release(&view.pool);
    return ok;
}
