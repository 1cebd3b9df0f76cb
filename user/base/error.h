/*
 * Failures. A function that can fail takes a struct error last, and returns -1 (or NULL) after
 * writing one sentence there that names the cause and, where there is one, the cure.
 */
#pragma once

struct error {
	int code; /* an errno value, or 0 */
	char text[512];
};

/* Both return -1. fail_errno() appends ": " and the meaning of `code`, which may be negated. */
int fail(struct error *error, const char *format, ...) __attribute__((format(printf, 2, 3)));
int fail_errno(struct error *error, int code, const char *format, ...)
	__attribute__((format(printf, 3, 4)));
/* Puts the text and ": " before the cause that `error` already holds, and returns -1. */
int fail_within(struct error *error, const char *format, ...) __attribute__((format(printf, 2, 3)));
