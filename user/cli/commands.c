/* The command table, in the order of --help. */
#include "cli/command.h"

const struct command commands[] = {
	{"check", command_check, true, OPTION(NODE) | OPTION(STRICT) | OPTION(DOT) | OPTION(JSON),
	 "validate a domain file; print its labels and collisions"},
	{"apply", command_apply, true, OPTION(NODE) | OPTION(DRY_RUN) | OPTION(JSON),
	 "load a domain file into the kernel, or hand it to run"},
	{"run", command_run, true, OPTION(NODE),
	 "apply, then follow routes and links and serve BGP, DTLS and metrics"},
	{"detach", command_detach, false, 0, "stop run, and remove everything that srxdp added"},
	{0},
};
