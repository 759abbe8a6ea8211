#include "plot/chart.h"

#include <math.h>

/* Okabe and Ito's colours, which stay distinct with every common colour blindness. */
static const rgb_colour curve_colours[CHART_MOST_CURVES] = {
    {0, 114, 178}, {213, 94, 0}, {0, 158, 115}, {204, 121, 167}, {230, 159, 0}, {86, 180, 233}};

bool chart_add(line_chart *chart, plot_page *page, const plot_variable *source, const char *name,
               fault *error)
{
    if (!source || source->columns != chart->point_count)
        return true;
    if (chart->curve_count == CHART_MOST_CURVES) {
        page->crowded = true;
        return true;
    }
    double *y = arena_array(&page->data.pool, chart->point_count, sizeof *y);
    if (!y)
        return fault_no_memory(error);
    chart->curves[chart->curve_count].name = label_format("%s", name);
    chart->curves[chart->curve_count].source = source;
    chart->curves[chart->curve_count++].y = y;
    return true;
}

bool chart_read(line_chart *chart, const plot_page *page, size_t record, fault *error)
{
    for (size_t c = 0; c < chart->curve_count; c++)
        if (!plot_data_read(&page->data, chart->curves[c].source, record, 0, chart->curves[c].y,
                            error))
            return false;
    return true;
}

void chart_extend_range(const line_chart *chart, size_t first, bool positive, double *least,
                        double *most)
{
    for (size_t c = 0; c < chart->curve_count; c++)
        for (size_t i = first; i < chart->point_count; i++) {
            const double y = chart->curves[c].y[i];
            if (isfinite(y) && (y > 0 || !positive)) {
                *least = fmin(*least, y);
                *most = fmax(*most, y);
            }
        }
}

static double legend_entry_width(const plot_page *page, const char *name)
{
    return 2.3 * page->em + font_width((font_style){.size = page->em}, name);
}

canvas_box chart_frame(const line_chart *chart, const plot_page *page, canvas_box cell)
{
    const double em = page->em;
    const double labels = fmax(page_label_width(page, &chart->y_axis), 3.5 * em);
    return (canvas_box){round(cell.left + 2.5 * em + labels), round(cell.top + 2.2 * em),
                        round(cell.right - 2.5 * em), round(cell.bottom - 5.4 * em)};
}

static canvas_point place(const line_chart *chart, canvas_box frame, double x, double y)
{
    return (canvas_point){
        frame.left + axis_fraction(&chart->x_axis, x) * (frame.right - frame.left),
        frame.bottom - axis_fraction(&chart->y_axis, y) * (frame.bottom - frame.top)};
}

static void draw_rules(const line_chart *chart, canvas *image, canvas_box frame)
{
    for (size_t i = 0; i < chart->x_axis.tick_count; i++) {
        const double x = page_tick_x(frame, &chart->x_axis, i);
        canvas_fill(image, (canvas_box){x, frame.top, x + 1, frame.bottom}, COLOUR_RULE);
    }
    for (size_t i = 0; i < chart->y_axis.tick_count; i++) {
        const double y = page_tick_y(frame, &chart->y_axis, i);
        canvas_fill(image, (canvas_box){frame.left, y, frame.right, y + 1}, COLOUR_RULE);
    }
}

/* Values below the axis, such as zeros on a logarithmic one, are left out. The line runs on through
 * a single one, as a symmetric field lacks every other degree. A point with no neighbour is a dot.
 */
static void draw_curve(const line_chart *chart, plot_page *page, canvas_box frame, size_t curve)
{
    const double width = page->em / 6.5;
    canvas_point before = {0, 0};
    size_t gap = 2;
    for (size_t i = 0; i < chart->point_count; i++) {
        const double x = chart->x[i], y = chart->curves[curve].y[i];
        if (!(x >= chart->x_axis.low && y >= chart->y_axis.low && y <= chart->y_axis.high)) {
            gap++;
            continue;
        }
        const canvas_point here = place(chart, frame, x, y);
        if (gap < 2)
            canvas_stroke(&page->image, before, here, width);
        else
            canvas_stroke(&page->image, here, here, 2.5 * width);
        before = here;
        gap = 0;
    }
    canvas_paint(&page->image, curve_colours[curve], 1);
}

/* The caption and the legend share the line above the frame; a legend with no room there goes
 * inside, at the lower left. */
static void draw_key(const line_chart *chart, plot_page *page, canvas_box frame)
{
    const double em = page->em, y = frame.top - 1.3 * em, room = frame.right - frame.left;
    const font_style style = {.size = em, .room = room + 2 * em};
    font_draw(&page->image, style, (canvas_point){frame.left, y}, chart->y_caption.text);
    if (chart->curve_count < 2)
        return;

    double width = 0;
    for (size_t c = 0; c < chart->curve_count; c++)
        width += legend_entry_width(page, chart->curves[c].name.text);
    const bool above = width + font_width(style, chart->y_caption.text) <= room + em;
    canvas_point at = {frame.right - width + 1.8 * em, y};
    if (!above)
        at = (canvas_point){frame.left + em, frame.bottom - 1.6 * em * (double)chart->curve_count};
    for (size_t c = 0; c < chart->curve_count; c++) {
        const char *name = chart->curves[c].name.text;
        canvas_stroke(&page->image, at, (canvas_point){at.x + 0.9 * em, at.y}, em / 4);
        canvas_paint(&page->image, curve_colours[c], 1);
        font_draw(&page->image, (font_style){.size = em, .halo = true, .room = room - 3 * em},
                  (canvas_point){at.x + 1.4 * em, at.y}, name);
        at.x += above ? legend_entry_width(page, name) : 0;
        at.y += above ? 0 : 1.6 * em;
    }
}

void chart_draw(const line_chart *chart, plot_page *page, canvas_box cell)
{
    const canvas_box frame = chart_frame(chart, page, cell);
    draw_rules(chart, &page->image, frame);
    canvas_outline(&page->image, frame, COLOUR_INK);
    page_bottom_ticks(page, frame, &chart->x_axis);
    page_left_ticks(page, frame, &chart->y_axis);
    page_text(page, ALIGN_CENTRE, (frame.left + frame.right) / 2, frame.bottom + 3.4 * page->em,
              chart->x_caption.text);
    for (size_t c = chart->curve_count; c-- > 0;)
        draw_curve(chart, page, frame, c);
    draw_key(chart, page, frame);
}
