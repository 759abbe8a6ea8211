/* A command of the program. It declares its operand and options; main parses them, prints the help,
 * starts the ranks, and turns the command's fault into one message and the exit status. */
#ifndef SPHEX_COMMAND_H
#define SPHEX_COMMAND_H

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

#include "base/fault.h"
#include "base/text.h"
#include "parallel/comm.h"
#include "system/experiment.h"

typedef struct {
    const char *name;  /* without the dashes */
    const char *value; /* its name in the help, such as "FILE"; NULL for a flag */
    const char *help;  /* one line, at most 54 columns */
} command_option;

/* Options that a command may list, and whose meaning main then puts into the invocation. */
// clang-format off
#define OPTION_SET {"set", "KEY=VALUE", "change a key of the config; may be repeated"}
#define OPTION_THREADS {"threads", "N", "threads on each rank (default: as many as are fastest)"}
#define OPTION_QUIET {"quiet", NULL, "print only warnings and errors"}
// clang-format on

typedef struct {
    const char *name, *value; /* a flag's value is "" */
} given_option;

typedef struct {
    const char *program; /* as it was called, for commands that are printed */
    double started;      /* run_clock() when the program began */
    const char *operand;
    given_option *options;
    size_t option_count;

    const char **settings; /* each --set KEY=VALUE, in order, and then NULL */
    size_t setting_count;
    size_t threads; /* 0 unless --threads is given */
    bool quiet;

    const communicator *comm;
    const reporter *report; /* standard error; drops notes if quiet, and all but rank 0's text */
} invocation;

typedef struct {
    const char *name;
    const char *operand;           /* its name in the help, such as "CONFIG" */
    const char *summary;           /* one line for `sphex --help` */
    const char *details;           /* lines for `sphex NAME --help`, each ending in a newline */
    const command_option *options; /* ends with a NULL name */
    bool on_all_ranks;             /* otherwise rank 0 executes it alone, with a NULL comm */
    bool catches_stops;            /* it looks at signals_catch_stops, and ends when asked */
    /* One of these two. The second is given the operand's experiment, with the settings applied.
     * On all ranks, it must succeed on all or fail on all. */
    bool (*execute)(const invocation *call, fault *error);
    bool (*study)(const invocation *call, const experiment *setup, fault *error);
} command;

extern const command run_command, resume_command, check_command, converge_command, expand_command,
    plot_command, sweep_command, modes_command, steady_command;

/* Write the text to standard output on the first rank, and empty it. Collective. */
bool command_print(const invocation *call, text_buffer *text, fault *error);

/* Fill in the operand and the options from the arguments after the command's name. *help is set if
 * they ask for it, and then nothing else is checked. Release the invocation in any case. */
bool options_parse(const command *chosen, size_t count, char *const *arguments, invocation *call,
                   bool *help, fault *error);
void options_release(invocation *call);
void options_print_help(const command *chosen, FILE *to);

/* The last value given for an option, or NULL if it is absent. */
const char *option_value(const invocation *call, const char *name);

/* These leave *out alone if the option is absent. */
bool option_count(const invocation *call, const char *name, size_t least, size_t most, size_t *out,
                  fault *error);
/* Seconds, from "90", "90s", "20 min", "1.5h", "2 days" or "[D-]HH:MM:SS". */
bool option_duration(const invocation *call, const char *name, double *out, fault *error);
/* The position of the value among `choices`, which ends with NULL. */
bool option_choice(const invocation *call, const char *name, const char *const *choices,
                   size_t *out, fault *error);

#endif
