#include "base/memory.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void *xchecked(void *memory)
{
	if (!memory) {
		fputs("srxdp: out of memory\n", stderr);
		exit(1);
	}
	return memory;
}

void *xcalloc(size_t count, size_t size)
{
	return xchecked(calloc(count ? count : 1, size ? size : 1));
}

void *xreallocarray(void *old, size_t count, size_t size)
{
	return xchecked(reallocarray(old, count ? count : 1, size ? size : 1));
}

void *xmemdup(const void *data, size_t size)
{
	void *copy = xcalloc(1, size);

	return size ? memcpy(copy, data, size) : copy;
}

char *xstrdup(const char *text)
{
	return xchecked(strdup(text));
}

char *xasprintf(const char *format, ...)
{
	va_list args;
	char *text;

	va_start(args, format);
	if (vasprintf(&text, format, args) < 0)
		text = NULL;
	va_end(args);
	return xchecked(text);
}

/* The capacity is implied: the count rounded up to a power of two. */
void *vec_extend(void *items, size_t count, size_t size)
{
	if ((count & (count - 1)) == 0)
		items = xreallocarray(items, count ? count * 2 : 1, size);
	memset((char *)items + count * size, 0, size);
	return items;
}

FILE *xopen_memstream(char **text, size_t *size)
{
	return xchecked(open_memstream(text, size));
}
