#include "plot/figure.h"

#include <math.h>

#include "plot/chart.h"
#include "plot/png_file.h"

typedef struct {
    plot_page *page;
    canvas_box frame;
    plot_axis x, y;
} panel;

/* With a margin, unless the range is given. */
static figure_axis range_of(const plot_figure *figure, bool vertical)
{
    figure_axis axis = vertical ? figure->y : figure->x;
    if (axis.low < axis.high)
        return axis;
    double least = INFINITY, most = -INFINITY;
    for (size_t k = 0; k < figure->trace_count; k++) {
        const figure_trace *trace = &figure->traces[k];
        for (size_t i = 0; i < trace->count; i++)
            if (isfinite(trace->x[i]) && isfinite(trace->y[i])) {
                least = fmin(least, vertical ? trace->y[i] : trace->x[i]);
                most = fmax(most, vertical ? trace->y[i] : trace->x[i]);
            }
    }
    const double margin = (vertical ? 0.06 : 0.03) * (most - least);
    axis.low = least > most ? -1 : least - margin;
    axis.high = least > most ? 1 : most + margin;
    return axis;
}

static canvas_point between(canvas_point from, canvas_point to, double part)
{
    return (canvas_point){from.x + part * (to.x - from.x), from.y + part * (to.y - from.y)};
}

/* Dashes go on from one segment to the next: *travelled is the line's length so far. */
static void stroke(plot_page *page, trace_style style, canvas_point from, canvas_point to,
                   double *travelled)
{
    const double em = page->em, width = em / 5.5, length = hypot(to.x - from.x, to.y - from.y);
    if (style == TRACE_LINE) {
        canvas_stroke(&page->image, from, to, width);
    } else if (style == TRACE_DOTS) {
        canvas_stroke(&page->image, to, to, 0.5 * em);
    } else if (style == TRACE_RINGS) {
        enum { SIDES = 24 };
        canvas_point corners[SIDES + 1];
        for (size_t k = 0; k <= SIDES; k++) {
            const double angle = 2 * M_PI * (double)k / SIDES;
            corners[k] = (canvas_point){to.x + em / 2 * cos(angle), to.y + em / 2 * sin(angle)};
            canvas_stroke(&page->image, corners[k ? k - 1 : 0], corners[k], width);
        }
    } else {
        const double phase = fmod(*travelled, em);
        for (size_t k = 0; length > 0 && (double)k * em - phase < length; k++) {
            const double start = (double)k * em - phase, end = start + em / 2;
            if (end > 0)
                canvas_stroke(&page->image, between(from, to, fmax(start, 0) / length),
                              between(from, to, fmin(end / length, 1)), width);
        }
    }
    *travelled += length;
}

static void draw_trace(const panel *on, const figure_trace *trace)
{
    const canvas_box frame = on->frame;
    canvas_point before = {NAN, NAN};
    double travelled = 0;
    for (size_t i = 0; i < trace->count; i++) {
        const double x = axis_fraction(&on->x, trace->x[i]), y = axis_fraction(&on->y, trace->y[i]);
        const bool inside = x >= 0 && x <= 1 && y >= 0 && y <= 1;
        const canvas_point here = {inside ? frame.left + x * (frame.right - frame.left) : NAN,
                                   frame.bottom - y * (frame.bottom - frame.top)};
        if (inside)
            stroke(on->page, trace->style, isnan(before.x) ? here : before, here, &travelled);
        before = here;
    }
    canvas_paint(&on->page->image, &chart_colours[trace->colour % CHART_MOST_CURVES], 1);
}

/* From the right, on the line above the frame. */
static void draw_legend(const panel *on, const plot_figure *figure)
{
    plot_page *page = on->page;
    const double em = page->em;
    canvas_point at = {on->frame.right + 2 * em, on->frame.top - 1.3 * em};
    for (size_t k = figure->trace_count; k-- > 0;) {
        const figure_trace *trace = &figure->traces[k];
        if (!trace->name)
            continue;
        at.x -= chart_legend_entry_width(page, trace->name);
        page_text(page, ALIGN_LEFT, at.x, at.y, trace->name);
        stroke(page, trace->style, (canvas_point){at.x - 2.4 * em, at.y},
               (canvas_point){at.x - 0.9 * em, at.y}, &(double){0});
        canvas_paint(&page->image, &chart_colours[trace->colour % CHART_MOST_CURVES], 1);
        at.x -= 2 * em;
    }
}

static bool draw_figure(const void *view, plot_page *page, fault *error)
{
    (void)error;
    const plot_figure *figure = view;
    const figure_axis x = range_of(figure, false), y = range_of(figure, true);
    const double em = page->em;
    panel on = {.page = page};
    axis_linear(&on.y, y.low, y.high, 9);
    on.frame = (canvas_box){round(2.5 * em + fmax(page_label_width(page, &on.y), 3.5 * em)),
                            round((page_heading_height + 2.2) * em), round(page->width - 2.5 * em),
                            round((double)page->image.height - 5.4 * em)};
    page_fit_axis(page, &on.x, x.low, x.high, on.frame.right - on.frame.left);
    page_frame(page, on.frame, &on.x, &on.y, true);
    page_text(page, ALIGN_CENTRE, (on.frame.left + on.frame.right) / 2, on.frame.bottom + 3.4 * em,
              axis_caption(&on.x, x.name, x.units ? x.units : "").text);
    page_text(page, ALIGN_LEFT, on.frame.left, on.frame.top - 1.3 * em,
              axis_caption(&on.y, y.name, y.units ? y.units : "").text);
    for (size_t k = 0; k < figure->trace_count; k++)
        draw_trace(&on, &figure->traces[k]);
    draw_legend(&on, figure);
    return true;
}

bool figure_write(const plot_figure *figure, const char *path, const reporter *report, fault *error)
{
    return figure_write_page(&(figure_page){figure->title, figure->remark, 47, draw_figure, figure},
                             path, report, error);
}

static void draw_heading(const figure_page *contents, plot_page *page)
{
    const double em = page->em, margin = 1.5 * em;
    const char *remark = contents->remark ? contents->remark : "";
    canvas_fill(&page->image, (canvas_box){0, 0, INFINITY, INFINITY}, COLOUR_PAPER);
    page_text(page, ALIGN_RIGHT, page->width - margin, 2.3 * em, remark);
    const double taken = font_width(page->font, (font_style){.size = em}, remark) + 3 * margin;
    font_style style = {.size = round(1.35 * em), .bold = true, .room = page->width - taken};
    while (style.size > em && font_width(page->font, style, contents->title) > style.room)
        style.size--;
    font_draw(page->font, &page->image, style, (canvas_point){margin, 2.3 * em}, contents->title);
}

bool figure_write_page(const figure_page *contents, const char *path, const reporter *report,
                       fault *error)
{
    enum { EM = 12, WIDTH = 76 * EM };
    plot_page page = {.request = &(plot_request){.view = PLOT_MAP}, .width = WIDTH, .em = EM};
    png_file file = {.path = path, .image = &page.image, .frame_count = 1};
    arena *pool = &page.data.pool;
    fault no_text;
    page.font = font_open(NULL, &no_text);
    bool ok = canvas_create(&page.image, WIDTH, (size_t)(contents->height * EM), pool) ||
              fault_no_memory(error);
    if (ok) {
        draw_heading(contents, &page);
        ok = contents->draw(contents->view, &page, error) && png_file_open(&file, pool, error) &&
             png_file_add(&file, error);
        ok = png_file_close(&file, ok, error);
    }
    if (ok && !page.font)
        report_warning(report, "%s lacks its text: %s", path, no_text.message);
    font_close(page.font);
    plot_data_close(&page.data);
    return ok;
}
