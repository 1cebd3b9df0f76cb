#include "base/words.h"

#include <ctype.h>
#include <string.h>
#include <sys/param.h>

#define LONGEST_GUESS 64

static int fold(char c)
{
	if (c == '_')
		return '-';
	return c >= 'A' && c <= 'Z' ? c - 'A' + 'a' : c;
}

bool word_equal(const char *typed, const char *word)
{
	for (; *word; typed++, word++)
		if (fold(*typed) != *word)
			return false;
	return !*typed;
}

bool number_parse(const char *text, uint64_t *number)
{
	unsigned int base = 10;

	text += *text == '+';
	if (text[0] == '0' && fold(text[1]) == 'x') {
		base = 16;
		text += 2;
	}
	*number = 0;
	do {
		unsigned char c = (unsigned char)*text++;

		if (!(base == 16 ? isxdigit(c) : isdigit(c)))
			return false;
		if (*number > UINT64_MAX / 32)
			*number = UINT64_MAX;
		else
			*number = *number * base + (isdigit(c) ? c - '0' : tolower(c) - 'a' + 10);
		text += text[0] == '_' && text[1];
	} while (*text && strcmp(text, ".0") != 0);
	return true;
}

/* Insertions, deletions, substitutions and swaps of neighbours each count one. */
static size_t edit_distance(const char *a, size_t rows, const char *b, size_t columns)
{
	uint8_t cost[LONGEST_GUESS + 1][LONGEST_GUESS + 1];

	for (size_t i = 0; i <= rows; i++) {
		for (size_t j = 0; j <= columns; j++) {
			int best = (int)(i + j);

			if (i && j)
				best = MIN(MIN(cost[i - 1][j], cost[i][j - 1]) + 1,
					   cost[i - 1][j - 1] + (fold(a[i - 1]) != fold(b[j - 1])));
			if (i > 1 && j > 1 && fold(a[i - 1]) == fold(b[j - 2]) &&
			    fold(a[i - 2]) == fold(b[j - 1]))
				best = MIN(best, cost[i - 2][j - 2] + 1);
			cost[i][j] = (uint8_t)best;
		}
	}
	return cost[rows][columns];
}

void guess_offer(struct guess *guess, const char *candidate)
{
	size_t typed = strnlen(guess->typed, LONGEST_GUESS + 1);
	size_t length = strnlen(candidate, LONGEST_GUESS + 1);
	size_t distance;

	if (typed > LONGEST_GUESS || length > LONGEST_GUESS)
		return;
	distance = edit_distance(guess->typed, typed, candidate, length);
	if (distance > MIN(MAX(typed, length) * 2 / 5, 3))
		return;
	if (!guess->best || distance < guess->distance) {
		guess->best = candidate;
		guess->distance = distance;
	}
}
