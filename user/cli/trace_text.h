/* A trace told step by step. */
#pragma once

#include <jansson.h>

/* `result` is that of trace_frame(). */
void trace_print(const json_t *result);
