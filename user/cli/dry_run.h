/* What `apply --dry-run` prints: the difference between the data plane and a plan. */
#pragma once

#include "dataplane/dataplane.h"
#include "sr/plan.h"

/* Where nothing is applied yet, `dataplane` is NULL or has no maps. */
void dry_run_print(const struct dataplane *dataplane, const struct plan *plan, bool json);
