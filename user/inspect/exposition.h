/* The reports in Prometheus's text format. docs/metrics.md lists the metrics. */
#pragma once

#include <stdio.h>

#include "inspect/view.h"

/* `dtls` and `bgp_peers` are what the services answer, and may be NULL. */
void exposition_write(FILE *out, const struct view *view, json_t *dtls, json_t *bgp_peers);
