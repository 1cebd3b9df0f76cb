#include "cli/command.h"

#include <string.h>

#include "base/text.h"
#include "base/words.h"

uint64_t command_options(const struct command *command)
{
	return (command ? command->options : 0) | OPTION(HELP) | OPTION(VERSION);
}

bool command_starts_with(const struct command *command, const char *words)
{
	size_t length = strlen(words);

	return strncmp(command->name, words, length) == 0 &&
	       (!length || !command->name[length] || command->name[length] == ' ');
}

const struct command *command_named(const char *name)
{
	for (const struct command *command = commands; command->name; command++)
		if (strcmp(command->name, name) == 0)
			return command;
	return NULL;
}

bool command_extend(char name[COMMAND_NAME_SIZE], const char *word)
{
	size_t skip = *name ? strlen(name) + 1 : 0;

	for (const struct command *command = commands; command->name; command++) {
		char next[COMMAND_NAME_SIZE];

		if (!command_starts_with(command, name) || strlen(command->name) < skip)
			continue;
		snprintf(next, sizeof(next), "%.*s",
			 (int)(skip + strcspn(command->name + skip, " ")), command->name);
		if (word_equal(word, next + skip)) {
			memcpy(name, next, sizeof(next));
			return true;
		}
	}
	return false;
}

__attribute__((format(printf, 1, 0))) static void complain(const char *format, va_list args)
{
	fflush(stdout);
	fputs("srxdp: ", stderr);
	vprint_line(stderr, format, args);
}

int command_failed(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	complain(format, args);
	va_end(args);
	return EXIT_FAILED;
}

int command_misused(const char *format, ...)
{
	va_list args;

	va_start(args, format);
	complain(format, args);
	va_end(args);
	return EXIT_USAGE;
}
