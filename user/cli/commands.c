/* The command table, in the order of --help. */
#include "cli/command.h"

const struct command commands[] = {
	{"check", command_check, true, OPTION(NODE) | OPTION(STRICT) | OPTION(DOT) | OPTION(JSON),
	 "validate a domain file; print its labels and collisions"},
	{0},
};
