#include "base/json.h"

#include <stdlib.h>
#include <string.h>

#include "base/memory.h"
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

json_t *json_count(uint64_t count)
{
	return json_integer((json_int_t)count);
}

json_t *json_hex(const uint8_t *bytes, size_t size)
{
	char *digits = xcalloc(size, 2);
	json_t *value;

	for (size_t i = 0; i < 2 * size; i++)
		digits[i] = "0123456789abcdef"[bytes[i / 2] >> (i & 1 ? 0 : 4) & 15];
	value = json_stringn_nocheck(digits, 2 * size);
	free(digits);
	return value;
}

void json_put(json_t *object, const char *key, json_t *value)
{
	json_object_set_new(object, key, value);
}

const char *json_word(const json_t *object, const char *key)
{
	const char *word = json_string_value(json_object_get(object, key));

	return word ? word : "";
}

uint64_t json_number(const json_t *object, const char *key)
{
	return (uint64_t)json_integer_value(json_object_get(object, key));
}

bool json_is(const json_t *object, const char *key, const char *word)
{
	return strcmp(json_word(object, key), word) == 0;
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
