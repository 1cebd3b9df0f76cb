#include "base/json.h"

#include <stdlib.h>

#include "base/text.h"

#define FLAGS (JSON_ENCODE_ANY | JSON_ENSURE_ASCII | JSON_REAL_PRECISION(12))

json_t *json_text(const char *text)
{
	json_t *value = text ? json_string(text) : json_null();
	char *printable;

	if (value)
		return value;
	printable = text_printable(text);
	value = json_string(printable);
	free(printable);
	return value;
}

json_t *json_addr(const struct addr *addr)
{
	return addr->family ? json_string(addr_text(addr).text) : json_null();
}

json_t *json_prefix(const struct prefix *prefix)
{
	return prefix->addr.family ? json_string(prefix_text(prefix).text) : json_null();
}

json_t *json_labels(const uint32_t *labels, size_t count)
{
	json_t *array = json_array();

	for (size_t i = 0; i < count; i++)
		json_array_append_new(array, json_integer(labels[i]));
	return array;
}

/* Cheaper than json_dumpf(), which calls fwrite() for every token. */
static int put_bytes(const char *bytes, size_t size, void *out)
{
	while (size--)
		putc_unlocked(*bytes++, out);
	return 0;
}

static void dump(FILE *out, json_t *value, size_t flags)
{
	json_dump_callback(value, put_bytes, out, FLAGS | flags);
	json_decref(value);
}

void print_json_part(FILE *out, json_t *value)
{
	dump(out, value, 0);
}

void print_json(FILE *out, json_t *value)
{
	dump(out, value, JSON_INDENT(2));
	fputc('\n', out);
}

void print_json_line(FILE *out, json_t *value)
{
	print_json_part(out, value);
	fputc('\n', out);
}
