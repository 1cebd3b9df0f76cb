/* The command table, in the order of --help. */
#include "cli/command.h"

const struct command commands[] = {
	{0},
};
