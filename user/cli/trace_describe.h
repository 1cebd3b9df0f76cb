/* The packet that the options of `trace` describe, with what they leave open filled in. */
#pragma once

#include "cli/options.h"
#include "inspect/trace.h"

#define TRACE_DESCRIPTION                                                                   \
	(OPTION(DST) | OPTION(SRC) | OPTION(LABELS) | OPTION(TUNNEL_FROM) | OPTION(PROTO) | \
	 OPTION(SPORT) | OPTION(DPORT) | OPTION(TTL) | OPTION(DSCP) | OPTION(SIZE))

/* The options hold --dst or --labels. The caller frees the frame's bytes. */
int trace_describe(const struct view *view, const struct entrance *entrance,
		   const struct options *options, struct frame *frame, struct error *error);
