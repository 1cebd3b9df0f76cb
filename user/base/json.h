/* JSON values for the types that every command prints. */
#pragma once

#include <jansson.h>
#include <stdio.h>

#include "base/addr.h"

/* Null for NULL. Unlike json_string(), it does not fail on bytes that are not UTF-8. */
json_t *json_text(const char *text);
/* Null for FAMILY_NONE. */
json_t *json_addr(const struct addr *addr);
json_t *json_prefix(const struct prefix *prefix);
json_t *json_labels(const uint32_t *labels, size_t count);
json_t *json_count(uint64_t count);
json_t *json_hex(const uint8_t *bytes, size_t size);

/* Sets a member, and takes the reference to `value`. */
void json_put(json_t *object, const char *key, json_t *value);
/* A member's value: "" or 0 if there is no such string or integer, or no object. */
const char *json_word(const json_t *object, const char *key);
uint64_t json_number(const json_t *object, const char *key);
bool json_is(const json_t *object, const char *key, const char *word);

/* Both take the reference to `value` and end the line. Output is ASCII, so safe for a terminal. */
void print_json(FILE *out, json_t *value);      /* indented */
void print_json_line(FILE *out, json_t *value); /* one line, for a stream of events */
/* As print_json_line(), but leaves the line open: for a document that is written in parts. */
void print_json_part(FILE *out, json_t *value);
