/* What a test run left behind, as the JSON that `trace` prints. */
#pragma once

#include "inspect/trace.h"

json_t *trace_result(const struct view *view, const struct entrance *entrance,
		     const struct frame *frame, const struct test_run *run);
