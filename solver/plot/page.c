#include "plot/page.h"

#include <math.h>
#include <string.h>

#include "base/suggest.h"
#include "base/text.h"
#include "io/files.h"
#include "plot/png_file.h"

static void begin_frame(plot_page *page, size_t record)
{
    const double em = page->em, margin = 1.5 * em, y = 2.3 * em;
    canvas_fill(&page->image, (canvas_box){0, 0, INFINITY, INFINITY}, COLOUR_PAPER);

    const short_text time = label_time(page->data.time[record], page->unit);
    const font_style time_style = {.size = round(1.15 * em), .alignment = ALIGN_RIGHT};
    font_draw(page->font, &page->image, time_style, (canvas_point){page->width - margin, y},
              time.text);

    const char *title = *page->data.title ? page->data.title : page->request->folder;
    font_style style = {.size = round(1.35 * em), .bold = true};
    style.room = fmax(em, page->width - 3 * margin - font_width(page->font, time_style, time.text));
    while (style.size > em && font_width(page->font, style, title) > style.room)
        style.size--;
    font_draw(page->font, &page->image, style, (canvas_point){margin, y}, title);
}

void page_text(plot_page *page, font_alignment alignment, double x, double y, const char *text)
{
    const font_style style = {.size = page->em, .alignment = alignment, .room = page->width};
    font_draw(page->font, &page->image, style, (canvas_point){x, y}, text);
}

double page_label_width(const plot_page *page, const plot_axis *axis)
{
    double widest = 0;
    for (size_t i = 0; i < axis->tick_count; i++)
        widest = fmax(widest,
                      font_width(page->font, (font_style){.size = page->em}, axis->labels[i].text));
    return widest;
}

void page_fit_axis(const plot_page *page, plot_axis *axis, double low, double high, double length)
{
    for (size_t ticks = 11; ticks >= 2; ticks--) {
        axis_linear(axis, low, high, ticks);
        const double step = (axis->ticks[1] - axis->ticks[0]) / (axis->high - axis->low) * length;
        if (axis->tick_count < 3 || step >= page_label_width(page, axis) + 1.5 * page->em)
            return;
    }
}

void page_frame(plot_page *page, canvas_box box, const plot_axis *x_axis, const plot_axis *y_axis,
                bool ruled)
{
    const double em = page->em, width = box.right - box.left + 1, height = box.bottom - box.top + 1;
    canvas *image = &page->image;
    for (size_t i = 0; i < x_axis->tick_count; i++) {
        const double x = round(box.left - 1 + axis_fraction(x_axis, x_axis->ticks[i]) * width);
        if (ruled)
            canvas_fill(image, (canvas_box){x, box.top, x + 1, box.bottom}, COLOUR_RULE);
        canvas_fill(image, (canvas_box){x, box.bottom, x + 1, box.bottom + em / 2}, COLOUR_INK);
        page_text(page, ALIGN_CENTRE, x, box.bottom + 1.5 * em, x_axis->labels[i].text);
    }
    for (size_t i = 0; y_axis && i < y_axis->tick_count; i++) {
        const double y = round(box.bottom - axis_fraction(y_axis, y_axis->ticks[i]) * height);
        if (ruled)
            canvas_fill(image, (canvas_box){box.left, y, box.right, y + 1}, COLOUR_RULE);
        canvas_fill(image, (canvas_box){box.left - em / 2, y, box.left, y + 1}, COLOUR_INK);
        page_text(page, ALIGN_RIGHT, box.left - em, y, y_axis->labels[i].text);
    }
    canvas_fill(image, (canvas_box){box.left - 1, box.top - 1, box.right + 1, box.top}, COLOUR_INK);
    canvas_fill(image, (canvas_box){box.left - 1, box.bottom, box.right + 1, box.bottom + 1},
                COLOUR_INK);
    canvas_fill(image, (canvas_box){box.left - 1, box.top, box.left, box.bottom}, COLOUR_INK);
    canvas_fill(image, (canvas_box){box.right, box.top, box.right + 1, box.bottom}, COLOUR_INK);
}

bool page_unknown_field(const plot_page *page, plot_data_kind kind, fault *error)
{
    const plot_data *data = &page->data;
    suggestion search = {.word = page->request->field};
    if (!search.word)
        return fault_set(error, FAULT_INPUT, "%s holds nothing to draw", data->path);

    text_buffer known = {0};
    for (size_t i = 0; i < data->variable_count; i++) {
        const plot_variable *variable = &data->variables[i], *first = data->variables;
        if (variable->kind != kind)
            continue;
        suggestion_offer(&search, variable->subject.text);
        if (kind == PLOT_DATA_SERIES)
            suggestion_offer(&search, variable->name);
        while (first->kind != kind || strcmp(first->subject.text, variable->subject.text) != 0)
            first++;
        if (first == variable)
            text_format(&known, "%s%s", known.length ? ", " : "", variable->subject.text);
    }
    fault_record(error, FAULT_INPUT, "%s has no %s of '%s', only of %s%s", data->path,
                 plot_view_names[page->request->view], search.word, text_string(&known),
                 suggestion_phrase(&search));
    text_release(&known);
    return false;
}

bool page_write(plot_page *page, const char *subject, double height, page_painter *draw, void *view,
                fault *error)
{
    const plot_request *request = page->request;
    arena *pool = &page->data.pool;
    const char *name =
        arena_format(pool, "%s%s%s%s.png", subject ? subject : "", subject ? "_" : "",
                     plot_view_names[request->view], request->animate ? "_animated" : "");
    if (!name || !canvas_create(&page->image, (size_t)page->width, (size_t)ceil(height), pool))
        return fault_no_memory(error);
    const file_path in_folder = path_join(request->folder, name);
    png_file file = {.path = request->output ? request->output : in_folder.text,
                     .image = &page->image,
                     .frame_count = page->frame_count,
                     .many_colours = request->view == PLOT_GLOBE};

    const size_t last = page->first_record + page->frame_count - 1;
    bool ok = png_file_open(&file, pool, error);
    for (size_t record = page->first_record; ok && record <= last; record++) {
        begin_frame(page, record);
        ok = draw(view, record, error) && png_file_add(&file, error);
    }
    if (!png_file_close(&file, ok, error))
        return false;
    if (!request->announce)
        return true;

    const short_text time = label_time(page->data.time[last], page->unit);
    if (page->frame_count > 1)
        report_note(page->report, "wrote %s (%zu frames to %s; a web browser plays it)", file.path,
                    page->frame_count, time.text);
    else
        report_note(page->report, "wrote %s (%s)", file.path, time.text);
    if (page->crowded)
        report_note(page->report, "not everything fits in it; --field draws any of the rest");
    return true;
}
