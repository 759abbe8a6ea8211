/* The command line, read by a command's table of options. */
#ifndef SPHEX_OPTIONS_H
#define SPHEX_OPTIONS_H

#include <stdbool.h>
#include <stdio.h>

#include "cli/command.h"

/* Fill in the operand and the options from the arguments after the command's name. *help is set if
 * they ask for it, and then nothing else is checked. Release the invocation in any case. */
bool options_parse(const command *chosen, size_t count, char *const *arguments, invocation *call,
                   bool *help, fault *error);
void options_release(invocation *call);

void options_print_help(const command *chosen, FILE *to);

#endif
