#include "daemon/log.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#define LIMIT_SECONDS 10
#define LIMIT_LINES 10

__attribute__((format(printf, 2, 0))) static void write_line(int priority, const char *format,
							     va_list arguments)
{
	const char *level = priority <= LOG_ERR       ? "error: "
			    : priority == LOG_WARNING ? "warning: "
						      : "";
	char text[1024];

	vsnprintf(text, sizeof(text), format, arguments);
	for (char *c = text; *c; c++)
		if (iscntrl((unsigned char)*c))
			*c = '?';
	if (getenv("JOURNAL_STREAM"))
		fprintf(stderr, "<%d>%s%s\n", priority, level, text);
	else
		fprintf(stderr, "srxdp: %s%s\n", level, text);
}

void log_line(int priority, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	write_line(priority, format, arguments);
	va_end(arguments);
}

void log_limited(struct log_limit *limit, int priority, const char *format, ...)
{
	struct timespec now;
	va_list arguments;

	clock_gettime(CLOCK_MONOTONIC, &now);
	if (!limit->lines || now.tv_sec - limit->since >= LIMIT_SECONDS) {
		if (limit->lines > LIMIT_LINES)
			log_line(priority, "%u messages like the next were left out",
				 limit->lines - LIMIT_LINES);
		*limit = (struct log_limit){.since = now.tv_sec};
	}
	if (++limit->lines > LIMIT_LINES)
		return;
	va_start(arguments, format);
	write_line(priority, format, arguments);
	va_end(arguments);
}
