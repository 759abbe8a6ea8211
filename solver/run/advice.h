/* What a run tells its user: its first lines, warnings, the way on after a stop or a blow-up, and
 * the closing summary. Only the functions that say so communicate. */
#ifndef SPHEX_ADVICE_H
#define SPHEX_ADVICE_H

#include <stdbool.h>

#include "base/fault.h"
#include "base/text.h"
#include "run/output.h"
#include "run/run.h"

/* What has been warned of. Start from {0}. */
typedef struct {
    bool unresolved, fast_wind, stabilized, turned_waves;
    bool wind_first;   /* the wind was too fast while the run was still resolved */
    const char *stiff; /* what in N the step is too long for, or NULL */
    bool backward;     /* a diffusivity has the wrong sign somewhere */
    bool has_cfl;
    double last_cfl;
    double turning_limit; /* the step above which gravity waves grow */
    double wave_growth;   /* the logarithm of what adaptive steps have let them gain */
} run_warnings;

/* The first lines, and a warning if the disk is too small. */
void advice_introduce(const experiment *setup, double time, const char *folder,
                      const run_options *options);

/* Each of these speaks at most once of a thing. Those that may change the simulation are
 * collective. advice_check_stiffness comes first, and includes advice_check_turning. */
void advice_check_turning(simulation *sim, run_warnings *given, const reporter *report);
bool advice_check_equations(simulation *sim, run_warnings *given, const reporter *report,
                            fault *error);
bool advice_check_stiffness(simulation *sim, run_warnings *given, const reporter *report,
                            fault *error);
void advice_check_wind(const simulation *sim, double cfl, run_warnings *given,
                       const reporter *report);
void advice_check_spectra(simulation *sim, run_warnings *given, const reporter *report);

/* Those that are due before the first step, and those after every step. */
bool advice_review_start(simulation *sim, run_warnings *given, const reporter *report,
                         fault *error);
void advice_review_step(const simulation *sim, run_warnings *given, const reporter *report);

/* Add the lead-in and, on a line of its own, the command that resumes to the error's message.
 * `arguments` follow the folder as they are. */
void advice_add_resume(const char *lead_in, const char *folder, const char *arguments,
                       const run_options *options, fault *error);

/* Add the likely cause of a blow-up, and the command that resumes from a sound checkpoint with
 * smaller steps. The simulation's state is lost. Collective. */
void advice_explain_blowup(simulation *sim, const run_warnings *given, const char *folder,
                           const run_options *options, fault *error);

/* On rank 0. */
void advice_summarize(const run_output *output, const run_options *options);

/* A positive number, rounded down to two digits. */
double advice_two_digits(double value);

/* Append text as one word of a POSIX shell. */
void append_shell_word(text_buffer *text, const char *word);

#endif
