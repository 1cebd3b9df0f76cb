#include "cli/fec_cells.h"

#include <string.h>

/* Appends `lead` and the member, unless that is missing or null. */
static void cell_member(struct cell *cell, const char *lead, const json_t *object, const char *key)
{
	const json_t *value = json_object_get(object, key);

	if (!value || json_is_null(value))
		return;
	cell_printf(cell, "%s", lead);
	cell_value(cell, value);
}

void cell_fec(struct cell *cell, const json_t *fec)
{
	const char *instance = json_string_value(json_object_get(fec, "instance"));
	const json_t *paths = json_object_get(fec, "paths");

	cell_value(cell, json_object_get(fec, "type"));
	cell_member(cell, " ", fec, "prefix");
	cell_member(cell, " of ", fec, "address");
	cell_member(cell, " to ", fec, "endpoint");
	cell_member(cell, " color ", fec, "color");
	if (!paths)
		cell_member(cell, " via ", fec, "next-hop");
	for (size_t i = 0; i < json_array_size(paths); i++) {
		cell_printf(cell, "%s", i ? "," : "");
		cell_member(cell, " tunnel ", json_array_get(paths, i), "tunnel");
		cell_member(cell, " via ", json_array_get(paths, i), "via");
		cell_member(cell, " dev ", json_array_get(paths, i), "dev");
	}
	if (instance && strcmp(instance, "default") != 0)
		cell_printf(cell, " instance %s", instance);
	if (json_integer_value(json_object_get(fec, "topology")))
		cell_member(cell, " topology ", fec, "topology");
	if (json_integer_value(json_object_get(fec, "algorithm")))
		cell_member(cell, " algorithm ", fec, "algorithm");
}

static void cell_contender(struct cell *cell, const json_t *fec)
{
	cell_fec(cell, fec);
	cell_member(cell, ", node ", fec, "node");
	cell_member(cell, ", line ", fec, "line");
}

static void cell_losers(struct cell *cell, const json_t *losers)
{
	for (size_t i = 0; i < json_array_size(losers); i++) {
		cell_newline(cell);
		cell_contender(cell, json_array_get(losers, i));
	}
}

static void cell_rules(struct cell *cell, const json_t *losers)
{
	for (size_t i = 0; i < json_array_size(losers); i++) {
		cell_newline(cell);
		cell_value(cell, json_object_get(json_array_get(losers, i), "rule"));
	}
}

const struct column node_collision_columns[] = {
	{"AT", "node", NULL, false},
	{"LABEL", "label", NULL, true},
	{"WINNER", "winner", cell_contender, false},
	{"LOSERS", "losers", cell_losers, false},
	{"RULE", "losers", cell_rules, false},
	{0},
};
