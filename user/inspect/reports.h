/*
 * The reports that `show` prints and the metrics are made from. Each is a new JSON value.
 *
 * `dtls` is what `srxdp run` answers to the topic "dtls", or NULL if it is not running.
 */
#pragma once

#include "inspect/selection.h"
#include "inspect/view.h"

/* The node, its ports, the number of entries of each kind, and the IDs of programs and maps. */
json_t *status_report(const struct view *view);
/* Drops by reason, and traffic by interface. */
json_t *stats_report(const struct view *view, const json_t *dtls);
/* A row for each endpoint and port that we send to, and for each other DTLS peer. */
json_t *tunnels_report(const struct view *view, json_t *dtls, const struct filter *filter);
/* A row for each policy of the file, and for each other colour that the maps hold. */
json_t *policies_report(const struct view *view, const struct filter *filter);
/* A collision passes the filter if its winner or any loser does. */
json_t *collisions_report(const struct view *view, const struct filter *filter);

/* Those that a domain file can change. */
json_t *settings_json(const struct srx_settings *settings);
/* A port's name, role, mode and colour. */
json_t *port_json(const struct port_status *status);

/* Of the programs, for all reasons. */
uint64_t drops_total(const struct maps *maps);
/* "unknown" for a reason that a later version added. */
const char *drop_reason_name(uint32_t reason);
/* NULL for a name that is no reason of the programs or of DTLS. */
const char *drop_reason_cure(const char *name);
