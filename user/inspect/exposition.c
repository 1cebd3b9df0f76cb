/* Each metric is a row of a table: which report it reads, what names a series, and its value. */
#include "inspect/exposition.h"

#include <string.h>

#include "base/json.h"
#include "inspect/reports.h"

enum source {
	NODE,
	ENTRIES,
	INTERFACES,
	PORTS,
	DROPS,
	TUNNELS,
	POLICIES,
	PEERS,
	SESSIONS,
	SOURCE_COUNT,
};

/* The labels of each source's series: the name and then the row's member, in pairs. */
static const char *const labels[SOURCE_COUNT][10] = {
	[ENTRIES] = {"kind", "name"},
	[INTERFACES] = {"interface", "name", "role", "role"},
	[PORTS] = {"interface", "name", "role", "role", "mode", "mode"},
	[DROPS] = {"reason", "name"},
	[TUNNELS] = {"remote", "remote", "port", "port", "type", "type", "node", "node"},
	[POLICIES] = {"endpoint", "endpoint", "color", "color", "node", "node"},
	[PEERS] = {"peer", "address", "asn", "asn"},
	[SESSIONS] = {"remote", "remote", "node", "node"},
};

/* A name that ends in _total is a counter's. */
static const struct metric {
	const char *name;
	enum source source;
	const char *member; /* with a dot, that of a member */
	const char *help;
	const char *when; /* the value is whether the member is this word */
} metrics[] = {
	/* clang-format off */
	{"collisions", NODE, "collisions", "Labels that more than one FEC claims.", NULL},
	{"entries", ENTRIES, "value", "Entries in the forwarding table.", NULL},
	{"drops_total", DROPS, "value", "Packets dropped.", NULL},
	{"interface_up", PORTS, "state", "Whether the port is up and runs srxdp.", "up"},
	{"interface_receive_packets_total", INTERFACES, "in.packets", "Packets taken in.", NULL},
	{"interface_receive_bytes_total", INTERFACES, "in.bytes", "Bytes taken in.", NULL},
	{"interface_transmit_packets_total", INTERFACES, "out.packets", "Packets sent out.", NULL},
	{"interface_transmit_bytes_total", INTERFACES, "out.bytes", "Bytes sent out.", NULL},
	{"tunnel_up", TUNNELS, "up", "Whether the tunnel can carry packets.", NULL},
	{"tunnel_packets_total", TUNNELS, "packets", "Packets sent into the tunnel.", NULL},
	{"tunnel_bytes_total", TUNNELS, "bytes", "Bytes sent into the tunnel.", NULL},
	{"policy_up", POLICIES, "state", "Whether it takes its preferred paths.", "up"},
	{"policy_packets_total", POLICIES, "packets", "Packets steered onto the policy.", NULL},
	{"policy_bytes_total", POLICIES, "bytes", "Bytes steered onto the policy.", NULL},
	{"bgp_peer_up", PEERS, "state", "Whether the session is established.", "established"},
	{"bgp_peer_received_prefixes", PEERS, "prefixes-received", "Prefixes it announces.", NULL},
	{"bgp_peer_sent_prefixes", PEERS, "prefixes-sent", "Prefixes announced to it.", NULL},
	{"dtls_session_up", SESSIONS, "state", "Whether it is established.", "established"},
	{"dtls_handshakes_total", SESSIONS, "handshakes", "Handshakes completed.", NULL},
	{"dtls_failures_total", SESSIONS, "failures", "Handshakes and sessions that failed.", NULL},
	{"dtls_receive_packets_total", SESSIONS, "received.packets", "Packets decrypted.", NULL},
	{"dtls_receive_bytes_total", SESSIONS, "received.bytes", "Bytes decrypted.", NULL},
	{"dtls_transmit_packets_total", SESSIONS, "sent.packets", "Packets encrypted.", NULL},
	{"dtls_transmit_bytes_total", SESSIONS, "sent.bytes", "Bytes encrypted.", NULL},
	/* clang-format on */
};

static void write_label(FILE *out, char separator, const char *name, const json_t *value)
{
	fprintf(out, "%c%s=\"", separator, name);
	if (json_is_integer(value))
		fprintf(out, "%lld", json_integer_value(value));
	for (const char *at = json_string_value(value); at && *at; at++) {
		if (*at == '"' || *at == '\\' || *at == '\n')
			fputc('\\', out);
		fputc(*at == '\n' ? 'n' : *at, out);
	}
	fputc('"', out);
}

static const json_t *member_of(const json_t *row, const char *path)
{
	const char *dot = strchr(path, '.');

	if (!dot)
		return json_object_get(row, path);
	return json_object_get(json_object_getn(row, path, (size_t)(dot - path)), dot + 1);
}

static void write_series(FILE *out, const struct metric *metric, const json_t *row)
{
	const json_t *value = member_of(row, metric->member);
	char separator = '{';

	if (metric->when)
		value = json_boolean(json_is(row, metric->member, metric->when));
	if (!json_is_integer(value) && !json_is_boolean(value))
		return;
	fprintf(out, "srxdp_%s", metric->name);
	for (const char *const *pair = labels[metric->source]; *pair; pair += 2) {
		const json_t *label = json_object_get(row, pair[1]);

		if (json_is_string(label) || json_is_integer(label)) {
			write_label(out, separator, pair[0], label);
			separator = ',';
		}
	}
	fprintf(out, "%s %lld\n", separator == ',' ? "}" : "",
		json_is_true(value) ? 1 : json_integer_value(value));
}

static void write_metric(FILE *out, const struct metric *metric, const json_t *rows)
{
	const json_t *row;
	size_t i;

	if (!json_array_size(rows))
		return;
	fprintf(out, "# HELP srxdp_%s %s\n# TYPE srxdp_%s %s\n", metric->name, metric->help,
		metric->name, strstr(metric->name, "_total") ? "counter" : "gauge");
	json_array_foreach(rows, i, row)
		write_series(out, metric, row);
}

static json_t *rows_of_members(json_t *object)
{
	json_t *rows = json_array(), *value;
	const char *name;

	json_object_foreach(object, name, value)
		json_array_append_new(rows, json_pack("{ss sO}", "name", name, "value", value));
	return rows;
}

static void write_info(FILE *out, const json_t *status)
{
	fputs("# HELP srxdp_info The version, and the node's name.\n# TYPE srxdp_info gauge\n"
	      "srxdp_info{version=\"" SRXDP_VERSION "\"",
	      out);
	write_label(out, ',', "node", json_object_get(status, "node"));
	fputs("} 1\n", out);
}

void exposition_write(FILE *out, const struct view *view, json_t *dtls, json_t *bgp_peers)
{
	json_t *status = status_report(view), *stats = stats_report(view, dtls);
	const struct filter everything = {0};
	json_t *sources[SOURCE_COUNT] = {
		[NODE] = json_pack("[O]", status),
		[ENTRIES] = rows_of_members(json_object_get(status, "entries")),
		[INTERFACES] = json_incref(json_object_get(stats, "interfaces")),
		[PORTS] = json_incref(json_object_get(status, "interfaces")),
		[DROPS] = rows_of_members(json_object_get(stats, "drops")),
		[TUNNELS] = tunnels_report(view, dtls, &everything),
		[POLICIES] = policies_report(view, &everything),
		[PEERS] = json_incref(bgp_peers),
		[SESSIONS] = json_incref(json_object_get(dtls, "sessions")),
	};

	write_info(out, status);
	for (size_t i = 0; i < ARRAY_SIZE(metrics); i++)
		write_metric(out, &metrics[i], sources[metrics[i].source]);
	for (size_t i = 0; i < SOURCE_COUNT; i++)
		json_decref(sources[i]);
	json_decref(status);
	json_decref(stats);
}
