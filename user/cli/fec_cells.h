/* The text form of what inspect/fec_json.h gives. */
#pragma once

#include "cli/listing.h"

/* Such as "prefix 192.0.2.5/32 instance ospf". Defaults are left out. */
void cell_fec(struct cell *cell, const json_t *fec);

/* For rows from collision_json(). The first column is that of a row's "node". */
extern const struct column node_collision_columns[];
#define collision_columns (node_collision_columns + 1)
