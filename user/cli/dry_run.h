/* What `apply --dry-run` prints: the difference between the maps and a plan. */
#pragma once

#include "dataplane/generation.h"
#include "sr/plan.h"

/* `generation` is NULL where nothing is applied yet. */
void dry_run_print(struct generation *generation, const struct plan *plan, bool json);
