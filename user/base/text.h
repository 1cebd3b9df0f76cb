/*
 * Text from outside: names in the domain file, in certificates and on the command line may hold
 * any byte, and must not steer a terminal or break a line in a log.
 */
#pragma once

#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

/* The length of the UTF-8 sequence at `text`, with its value in `code`; 0 if it is not valid. */
size_t utf8_decode(const char *text, size_t size, uint32_t *code);

/* A copy in valid UTF-8, with control characters and stray bytes as \xNN. The caller frees it. */
char *text_printable(const char *text);

/* Prints the formatted text as text_printable() gives it, and a newline. */
void print_line(FILE *out, const char *format, ...) __attribute__((format(printf, 2, 3)));
void vprint_line(FILE *out, const char *format, va_list args) __attribute__((format(printf, 2, 0)));
