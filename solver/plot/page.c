#include "plot/page.h"

#include <math.h>
#include <string.h>

#include "base/suggest.h"
#include "base/text.h"

bool page_create_canvas(plot_page *page, double height, fault *error)
{
    return canvas_create(&page->image, (size_t)page->width, (size_t)ceil(height)) ||
           fault_no_memory(error);
}

void page_begin(plot_page *page, size_t record)
{
    const double em = page->em, margin = 1.5 * em, y = 2.3 * em;
    canvas_fill(&page->image, (canvas_box){0, 0, INFINITY, INFINITY}, COLOUR_PAPER);

    const plot_label time = label_time(page->data.time[record], page->unit);
    const font_style time_style = {.size = round(1.15 * em), .alignment = ALIGN_RIGHT};
    font_draw(&page->image, time_style, (canvas_point){page->width - margin, y}, time.text);

    const char *title = *page->data.title ? page->data.title : page->request->folder;
    font_style style = {.size = round(1.35 * em), .bold = true};
    style.room = fmax(em, page->width - 3 * margin - font_width(time_style, time.text));
    while (style.size > em && font_width(style, title) > style.room)
        style.size--;
    font_draw(&page->image, style, (canvas_point){margin, y}, title);
}

void page_text(plot_page *page, font_alignment alignment, double x, double y, const char *text)
{
    const font_style style = {.size = page->em, .alignment = alignment, .room = page->width};
    font_draw(&page->image, style, (canvas_point){x, y}, text);
}

double page_label_width(const plot_page *page, const plot_axis *axis)
{
    double widest = 0;
    for (size_t i = 0; i < axis->tick_count; i++)
        widest = fmax(widest, font_width((font_style){.size = page->em}, axis->labels[i].text));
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

double page_tick_x(canvas_box box, const plot_axis *axis, size_t tick)
{
    return round(box.left - 1 +
                 axis_fraction(axis, axis->ticks[tick]) * (box.right - box.left + 1));
}

double page_tick_y(canvas_box box, const plot_axis *axis, size_t tick)
{
    return round(box.bottom - axis_fraction(axis, axis->ticks[tick]) * (box.bottom - box.top + 1));
}

void page_bottom_ticks(plot_page *page, canvas_box box, const plot_axis *axis)
{
    for (size_t i = 0; i < axis->tick_count; i++) {
        const double x = page_tick_x(box, axis, i);
        canvas_fill(&page->image, (canvas_box){x, box.bottom, x + 1, box.bottom + 0.5 * page->em},
                    COLOUR_INK);
        page_text(page, ALIGN_CENTRE, x, box.bottom + 1.5 * page->em, axis->labels[i].text);
    }
}

void page_left_ticks(plot_page *page, canvas_box box, const plot_axis *axis)
{
    for (size_t i = 0; i < axis->tick_count; i++) {
        const double y = page_tick_y(box, axis, i);
        canvas_fill(&page->image, (canvas_box){box.left - 0.5 * page->em, y, box.left, y + 1},
                    COLOUR_INK);
        page_text(page, ALIGN_RIGHT, box.left - page->em, y, axis->labels[i].text);
    }
}

bool page_unknown_field(const plot_page *page, plot_data_kind kind, const char *suffix,
                        fault *error)
{
    const char *wanted = page->request->field;
    if (!wanted)
        return fault_set(error, FAULT_INPUT, "%s holds nothing to draw", page->data.path);

    suggestion search = {.word = wanted};
    text_buffer known = {0};
    arena names = {0};
    for (size_t i = 0; i < page->data.variable_count; i++) {
        const plot_variable *variable = &page->data.variables[i];
        const size_t length = strlen(variable->name), stem = length - strlen(suffix);
        if (variable->kind != kind || length <= strlen(suffix) ||
            strcmp(variable->name + stem, suffix) != 0)
            continue;
        const char *name = arena_string(&names, variable->name, stem);
        if (!name)
            break;
        suggestion_offer(&search, name);
        text_format(&known, "%s%s", known.length ? ", " : "", name);
    }
    fault_record(error, FAULT_INPUT, "%s has no %s of '%s', only of %s%s", page->data.path,
                 plot_view_names[page->request->view], wanted, text_string(&known),
                 suggestion_phrase(&search));
    arena_release(&names);
    text_release(&known);
    return false;
}

static void name_file(const plot_page *page, const char *subject, text_buffer *path)
{
    const plot_request *request = page->request;
    if (request->output) {
        text_append(path, request->output);
        return;
    }
    const size_t length = strlen(request->folder);
    text_format(path, "%s%s", request->folder,
                length && request->folder[length - 1] == '/' ? "" : "/");
    if (subject)
        text_format(path, "%s_", subject);
    text_format(path, "%s%s.png", plot_view_names[request->view],
                request->animate ? "_animated" : "");
}

bool page_write(plot_page *page, const char *subject,
                bool (*draw)(void *context, size_t frame, fault *error), void *context,
                fault *error)
{
    const png_frames frames = {page->frame_count, draw, context, page->request->view == PLOT_GLOBE};
    text_buffer path = {0};
    name_file(page, subject, &path);
    const bool ok = path.failed ? fault_no_memory(error)
                                : png_file_write(text_string(&path), &page->image, &frames, error);
    const plot_label last =
        label_time(page->data.time[page->first_record + page->frame_count - 1], page->unit);
    if (ok && page->frame_count > 1)
        report_note(page->report, "wrote %s (%zu frames to %s; a web browser plays it)",
                    text_string(&path), page->frame_count, last.text);
    else if (ok)
        report_note(page->report, "wrote %s (%s)", text_string(&path), last.text);
    if (ok && page->crowded)
        report_note(page->report, "not everything fits in it; --field draws any of the rest");
    text_release(&path);
    return ok;
}
