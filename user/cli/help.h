/* --help and shell completion, both made from the tables of commands and options. */
#pragma once

#include "cli/command.h"

/* Help on the commands that start with `words`; on all, if that is empty. */
void help_print(const char *words);

/*
 * Prints what may stand for the last of `words`, one a line. The line "<file>" or "<interface>"
 * leaves it to the shell to list those.
 */
void help_complete(int count, char **words);
