/* Words and numbers as people type them, in the domain file and on the command line. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* `word` is in lower case, with hyphens. `typed` may differ in case, and have '_' for '-'. */
bool word_equal(const char *typed, const char *word);

/*
 * Decimal or 0x hexadecimal, with optional '_' between digits, and the ".0" of tools that know only
 * floating point. It saturates at UINT64_MAX.
 */
bool number_parse(const char *text, uint64_t *number);

/* The search for what a misspelt word stood for. Set `typed`, and offer each candidate. */
struct guess {
	const char *typed;
	const char *best; /* NULL while no candidate was close */
	size_t distance;
};

void guess_offer(struct guess *guess, const char *candidate);
