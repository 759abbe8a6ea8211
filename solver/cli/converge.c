/* sphex converge: how large a run's errors are, and what to refine. */

#include <float.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "cli/command.h"
#include "run/converge.h"
#include "run/schedule.h"

/* Past this, runs have parted ways and their difference measures no error. */
#define LOST 0.3
/* An error this many times the other decides the advice. */
#define DOMINANT 3
/* Rounding, made larger by the equations, is of this order. */
#define NEGLIGIBLE 1e-12
/* No plot shows an error this small, and no parameter of a model is known as well. */
#define GOOD_ENOUGH 1e-5
/* An error against `exact` this many times what refining can change is not the run's. */
#define FAR_ABOVE 5

static short_text order_text(double order)
{
    return isnan(order) ? short_format("-") : short_format("%.1f", order);
}

static void append_table(text_buffer *text, const convergence *result, bool single)
{
    int width = (int)strlen("field");
    bool has_exact = false;
    for (size_t f = 0; f < result->field_count; f++) {
        const int length = (int)strlen(result->fields[f].name.text);
        width = length > width ? length : width;
        has_exact |= result->fields[f].has_exact;
    }
    text_format(text, "%-*s  error in time  order  error in space  order%s%s\n", width, "field",
                single ? "  from single" : "", has_exact ? "  against exact" : "");
    for (size_t f = 0; f < result->field_count; f++) {
        const field_convergence *field = &result->fields[f];
        text_format(text, "%-*s  ", width, field->name.text);
        if (field->width == 0)
            text_format(text, "%13s  %5s  %14s  %5s%s", "-", "-", "-", "-",
                        single ? "            -" : "");
        else
            text_format(text, "%13.2e  %5s  %14.2e  %5s", field->time_error,
                        order_text(field->time_order).text, field->space_error,
                        order_text(field->space_order).text);
        if (single && field->width > 0)
            text_format(text, "  %11.2e", field->single_error);
        if (field->has_exact)
            text_format(text, "  %13.2e", field->exact_error);
        text_append(text, "\n");
    }
}

/* The setting that divides the error in time by `gain`. */
static void append_time_setting(text_buffer *text, const experiment *setup,
                                const convergence *result, double gain)
{
    if (setup->time.step > 0)
        text_format(text, "--set time.step=%.3g", result->longest_step / pow(gain, 0.25));
    else
        text_format(text, "--set time.tolerance=%.1g", fmax(setup->time.tolerance / gain, 1e-13));
}

static bool disagrees(const field_convergence *row)
{
    const double movable =
        fmax(row->time_error, row->exact_in_time) + fmax(row->space_error, row->exact_in_space);
    return row->has_exact && !(row->exact_error <= fmax(GOOD_ENOUGH, FAR_ABOVE * movable));
}

/* False if there is nothing to say. */
static bool append_disagreement(text_buffer *text, const convergence *result)
{
    bool any = false;
    for (const field_convergence *row = result->fields; row < result->fields + result->field_count;
         row++) {
        if (!disagrees(row))
            continue;
        if (isfinite(row->exact_error))
            text_format(text,
                        "%s differs from exact by %.3g %%, far more than its errors in time and "
                        "in space.\n",
                        row->name.text, 100 * row->exact_error);
        else
            text_format(text, "The error of %s against exact is not finite.\n", row->name.text);
        any = true;
    }
    if (any)
        text_append(text, "Refining will not mend that: the equations and `exact` disagree. Check "
                          "both, and the initial\nvalues and any dissipation.\n");
    return any;
}

static void append_refinement(text_buffer *text, const experiment *setup, const convergence *result,
                              double time, double space)
{
    if (time > DOMINANT * space || space <= GOOD_ENOUGH) {
        text_append(text, "Refine the step: the error in time is the larger. Try ");
        append_time_setting(text, setup, result,
                            fmin(time / fmax(space, GOOD_ENOUGH / DOMINANT), 256));
    } else if (space > DOMINANT * time || time <= GOOD_ENOUGH) {
        text_format(text,
                    "Refine the degree: the error in space is the larger. Try --set "
                    "resolution.degree=%zu",
                    result->degrees[1]);
    } else {
        text_format(text, "Refine both: the errors are alike. Try --set resolution.degree=%zu ",
                    result->degrees[1]);
        append_time_setting(text, setup, result, 16);
    }
    text_format(text,
                "\nThat is if you need more: errors under 0.01 are good enough for a picture, and "
                "under %g for\nnearly any purpose.\n",
                GOOD_ENOUGH);
}

static void append_advice(text_buffer *text, const experiment *setup, const convergence *result)
{
    double time = 0, space = 0, single = 0;
    for (const field_convergence *row = result->fields; row < result->fields + result->field_count;
         row++) {
        time = fmax(time, row->time_error);
        single = fmax(single, row->single_error);
        space = fmax(space, row->space_error);
    }
    const double largest = fmax(single, fmax(time, space));
    const bool rounded = single > DOMINANT * fmax(time, space);
    if (append_disagreement(text, result))
        return;
    if (largest < fmax(NEGLIGIBLE, result->rounding)) {
        text_append(text, "Refine neither: both errors are at the level of rounding.\n");
    } else if (largest <= GOOD_ENOUGH) {
        text_format(text,
                    "Refine neither: no refinement is needed. The largest error, %.1e, is %s.\n",
                    largest,
                    !setup->streams->double_precision && largest < FLT_EPSILON
                        ? "below the precision\nof the output, and so good enough"
                        : "good enough for\nnearly any purpose");
        if (rounded)
            text_append(text, "Refine the precision only if you need more: its rounding is the "
                              "largest error.\n");
    } else if (rounded || fmax(time, space) <= GOOD_ENOUGH) {
        text_append(text, "Refine the precision: its rounding is the largest error. Try --set "
                          "resolution.precision=double\n");
    } else {
        append_refinement(text, setup, result, time, space);
    }
    if (fmax(time, space) > LOST)
        text_append(text, "The runs differ too much for these figures to be more than rough. If "
                          "the solution is\nchaotic, no refinement will mend that: compare at an "
                          "earlier time.end.\n");
}

static bool study(const invocation *call, const experiment *setup, fault *error)
{
    const simulation_options given = {
        .setup = setup, .comm = call->comm, .threads = call->threads, .report = call->report};
    convergence result;
    if (!converge_study(&given, call->operand, &result, error)) {
        free(result.fields);
        return false;
    }
    text_buffer text = {0};
    text_format(&text, "Relative root-mean-square errors at time %s\n",
                schedule_time_text(setup, setup->time.end).text);
    text_format(&text, "  in time:  %zu steps of up to %s, against %zu and %zu\n", result.steps,
                schedule_time_text(setup, result.longest_step).text, 2 * result.steps,
                4 * result.steps);
    text_format(&text, "  in space: degree %zu, against %zu and %zu\n\n", result.degrees[0],
                result.degrees[1], result.degrees[2]);
    append_table(&text, &result, setup->precision == SPHEX_SINGLE);
    text_append(&text, "\n");
    append_advice(&text, setup, &result);
    if (setup->stream_count > 1)
        text_append(&text,
                    "These are the errors of the fields, and not of statistics or particles.\n");
    free(result.fields);
    return command_print(call, &text, error);
}

const command converge_command = {
    .name = "converge",
    .operand = "CONFIG",
    .summary = "estimate a run's errors in time and in space",
    .details = "Runs the experiment as it is, with its steps cut in two and in four, and at 1.5\n"
               "and 2 times the degree. Prints each field's errors at the end time, the observed\n"
               "orders, and what to refine. Writes no file. It takes about 25 times as long as\n"
               "one run; --set time.end=... shortens it.\n",
    .options = (const command_option[]){OPTION_SET, OPTION_THREADS, OPTION_QUIET, {0}},
    .on_all_ranks = true,
    .study = study,
};
