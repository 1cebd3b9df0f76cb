/*
 * Commands. The one table in commands.c drives parsing, --help and completion.
 *
 * A command's name may have several words ("show bgp peers"); the longest that matches is run.
 */
#pragma once

#include "cli/options.h"

enum {
	EXIT_DONE = 0,
	EXIT_FAILED = 1,
	EXIT_USAGE = 2,
};

struct command {
	const char *name;
	int (*run)(const struct options *options); /* returns the exit status */
	bool takes_file;                           /* it needs the operand FILE */
	uint64_t options;                          /* the OPTION()s that it accepts */
	const char *summary;                       /* one line, lower case, no full stop */
};

/* Ends with a row that has no name. */
extern const struct command commands[];

/* Both print "srxdp: " and the text on stderr. They return EXIT_FAILED and EXIT_USAGE. */
int command_failed(const char *format, ...) __attribute__((format(printf, 1, 2)));
int command_misused(const char *format, ...) __attribute__((format(printf, 1, 2)));

int command_check(const struct options *options);
