#include "base/text.h"

#include <stdarg.h>
#include <stdbool.h>
#include <string.h>

#include "base/memory.h"

size_t utf8_decode(const char *text, size_t size, uint32_t *code)
{
	static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
	const uint8_t *bytes = (const uint8_t *)text;
	size_t length;

	*code = bytes[0];
	if (bytes[0] < 0x80)
		return 1;
	length = bytes[0] >= 0xf0 ? 4 : bytes[0] >= 0xe0 ? 3 : 2;
	if (bytes[0] < 0xc0 || bytes[0] > 0xf4 || length > size)
		return 0;
	*code &= 0x7fU >> length;
	for (size_t i = 1; i < length; i++) {
		if ((bytes[i] & 0xc0) != 0x80)
			return 0;
		*code = *code << 6 | (bytes[i] & 0x3f);
	}
	if (*code < least[length] || *code > 0x10ffff || (*code >= 0xd800 && *code <= 0xdfff))
		return 0;
	return length;
}

/* C0 and C1 controls, line separators, and the marks that reorder text on the screen. */
static bool is_control(uint32_t code)
{
	return code < 0x20 || (code >= 0x7f && code <= 0x9f) ||
	       (code >= 0x2028 && code <= 0x202e) || (code >= 0x2066 && code <= 0x2069);
}

char *text_printable(const char *text)
{
	size_t size = strlen(text), used = 0;
	char *out = xcalloc(size + 1, 4);

	for (size_t i = 0; i < size;) {
		uint32_t code;
		size_t length = utf8_decode(text + i, size - i, &code);

		if (length && !is_control(code)) {
			while (length--)
				out[used++] = text[i++];
		} else {
			used += (size_t)snprintf(out + used, 5, "\\x%02x", (uint8_t)text[i++]);
		}
	}
	return out;
}

void vprint_line(FILE *out, const char *format, va_list args)
{
	char *text = NULL, *printable;

	if (vasprintf(&text, format, args) < 0)
		return;
	printable = text_printable(text);
	fprintf(out, "%s\n", printable);
	free(printable);
	free(text);
}

void print_line(FILE *out, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vprint_line(out, format, args);
	va_end(args);
}
