#include "kernel/rib.h"

#include <string.h>

struct candidate {
	struct candidate *next;
	hop_list hops;
	uint32_t metric;
	uint32_t mtu;
	uint32_t object;
	uint8_t type;
};

struct destination_key {
	uint32_t table;
	struct prefix prefix;
	uint16_t unused;
};

struct destination_routes {
	struct destination_key key;
	struct candidate *first; /* in the kernel's order, which is by metric */
};

struct rib {
	struct network *network;
	route_listener *changed;
	void *context;
	VEC(uint32_t) tables;
	struct set destinations;
	struct nexthops nexthops;
	bool objects_changed;
};

struct rib *rib_new(struct network *network, route_listener *changed, void *context)
{
	struct rib *rib = xcalloc(1, sizeof(*rib));

	rib->network = network;
	rib->changed = changed;
	rib->context = context;
	rib->destinations = SET_OF(struct destination_key);
	rib->nexthops = NEXTHOPS_EMPTY;
	return rib;
}

static void drop(struct candidate **place)
{
	struct candidate *candidate = *place;

	*place = candidate->next;
	VEC_FREE(&candidate->hops);
	free(candidate);
}

static void drop_all(struct destination_routes *routes)
{
	while (routes->first)
		drop(&routes->first);
}

static void release(void *routes)
{
	drop_all(routes);
	free(routes);
}

void rib_free(struct rib *rib)
{
	set_clear(&rib->destinations, release);
	nexthops_clear(&rib->nexthops);
	VEC_FREE(&rib->tables);
	free(rib);
}

static bool is_wanted(const struct rib *rib, uint32_t table)
{
	VEC_FOREACH(wanted, &rib->tables)
		if (*wanted == table)
			return true;
	return false;
}

bool rib_want_table(struct rib *rib, uint32_t table)
{
	if (is_wanted(rib, table))
		return false;
	*VEC_PUSH(&rib->tables) = table;
	return true;
}

/* The first that the kernel would not pass over. Deleting an object silently deletes its routes. */
static const struct candidate *choose(struct rib *rib, struct destination_routes *routes)
{
	const struct candidate *chosen = NULL;

	for (struct candidate **place = &routes->first; *place;) {
		struct candidate *candidate = *place;

		if (candidate->object) {
			VEC_FREE(&candidate->hops);
			if (!nexthops_expand(&rib->nexthops, candidate->object, &candidate->hops)) {
				drop(place);
				continue;
			}
		}
		if (!chosen &&
		    (candidate->hops.count || candidate->object || candidate->type != RTN_UNICAST))
			chosen = candidate;
		place = &candidate->next;
	}
	return chosen;
}

static void publish(struct rib *rib, struct destination_routes *routes)
{
	const struct candidate *chosen = choose(rib, routes);
	struct destination_key key = routes->key;
	bool changed;

	if (chosen)
		changed = network_set_route(rib->network, &(struct kernel_route){
								  .table = key.table,
								  .prefix = key.prefix,
								  .mtu = chosen->mtu,
								  .hop_count = chosen->hops.count,
								  .hops = chosen->hops.items,
							  });
	else
		changed = network_remove_route(rib->network, key.table, &key.prefix);
	if (!routes->first)
		free(set_remove(&rib->destinations, &key));
	if (changed)
		rib->changed(rib->context, key.table, &key.prefix);
}

static struct kernel_hop *find_hop(const hop_list *hops, const struct kernel_hop *wanted)
{
	VEC_FOREACH(hop, hops)
		if (hop->ifindex == wanted->ifindex && addr_equal(&hop->gateway, &wanted->gateway))
			return hop;
	return NULL;
}

static bool is_same(const struct candidate *candidate, const struct route_message *route)
{
	if (candidate->object || route->object)
		return candidate->object == route->object;
	VEC_FOREACH(hop, &route->hops)
		if (!find_hop(&candidate->hops, hop))
			return false;
	return candidate->type == route->type && candidate->hops.count == route->hops.count;
}

static bool has_gateways(const hop_list *hops)
{
	return hops->count && hops->items[0].gateway.family;
}

/* IPv6 joins the gateways of one metric into one route, and adds and deletes them singly. */
static bool is_sibling(const struct candidate *candidate, const struct route_message *route)
{
	return route->prefix.addr.family == FAMILY_IPV6 && !candidate->object &&
	       has_gateways(&candidate->hops) && has_gateways(&route->hops);
}

/* The place of the route's match among those of its metric, or else the place behind them. */
static struct candidate **seek(struct candidate **place, const struct route_message *route)
{
	while (*place && (*place)->metric == route->metric && !is_same(*place, route) &&
	       !is_sibling(*place, route))
		place = &(*place)->next;
	return place;
}

static bool has_metric(const struct candidate *candidate, const struct route_message *route)
{
	return candidate && candidate->metric == route->metric;
}

static void add_route(struct candidate **first, struct route_message *route, uint16_t flags)
{
	struct candidate **place = seek(first, route);
	bool matched = has_metric(*place, route);
	bool ipv4 = route->prefix.addr.family == FAMILY_IPV4;
	struct candidate *candidate;

	if (flags & NLM_F_REPLACE) {
		if (ipv4 || !matched)
			place = first;
		if (has_metric(*place, route))
			drop(place);
	} else if (matched && is_sibling(*place, route)) {
		VEC_FOREACH(hop, &route->hops)
			if (!find_hop(&(*place)->hops, hop))
				*VEC_PUSH(&(*place)->hops) = *hop;
		return;
	} else if (matched) {
		drop(place);
	} else if (ipv4 && (flags & (NLM_F_CREATE | NLM_F_APPEND)) == NLM_F_CREATE) {
		place = first; /* `ip route prepend` */
	}

	candidate = xcalloc(1, sizeof(*candidate));
	*candidate = (struct candidate){*place,     route->hops,   route->metric,
					route->mtu, route->object, route->type};
	*place = candidate;
	route->hops = (hop_list){0};
}

static void delete_route(struct candidate **first, const struct route_message *route)
{
	struct candidate **place = seek(first, route);
	struct candidate *candidate = *place;

	if (!has_metric(candidate, route))
		return;
	VEC_FOREACH(gone, &route->hops) {
		struct kernel_hop *hop = find_hop(&candidate->hops, gone);

		if (hop)
			memmove(hop, hop + 1,
				(candidate->hops.items + --candidate->hops.count - hop) *
					sizeof(*hop));
	}
	if (candidate->object || !candidate->hops.count)
		drop(place);
}

static struct destination_routes *record(struct rib *rib, const struct nlmsghdr *message)
{
	struct destination_routes *routes = NULL;
	struct route_message route;

	if (!route_parse(message, &route))
		return NULL;
	if (route.protocol != ROUTE_PROTOCOL && is_wanted(rib, route.table)) {
		struct destination_key key = {.table = route.table, .prefix = route.prefix};
		struct candidate **first;

		routes = set_obtain(&rib->destinations, &key, sizeof(*routes));
		first = &routes->first;
		while (*first && (*first)->metric < route.metric)
			first = &(*first)->next;
		if (message->nlmsg_type == RTM_NEWROUTE)
			add_route(first, &route, message->nlmsg_flags);
		else
			delete_route(first, &route);
	}
	VEC_FREE(&route.hops);
	return routes;
}

static void take_route(const struct nlmsghdr *message, void *rib)
{
	record(rib, message);
}

static void publish_all(struct rib *rib)
{
	for (size_t i = rib->destinations.count; i--;)
		publish(rib, rib->destinations.items[i]);
	rib->objects_changed = false;
}

int rib_load(struct rib *rib, struct netlink *netlink, struct error *error)
{
	for (size_t i = 0; i < rib->destinations.count; i++)
		drop_all(rib->destinations.items[i]);
	if (nexthops_load(&rib->nexthops, netlink, error))
		return -1;
	VEC_FOREACH(table, &rib->tables)
		if (route_dump(netlink, *table, take_route, rib, error))
			return -1;
	publish_all(rib);
	return 0;
}

void rib_update(struct rib *rib, const struct nlmsghdr *message)
{
	struct destination_routes *routes;

	if (message->nlmsg_type == RTM_NEWNEXTHOP || message->nlmsg_type == RTM_DELNEXTHOP) {
		rib->objects_changed |= nexthops_update(&rib->nexthops, message);
		return;
	}
	routes = record(rib, message);
	if (routes)
		publish(rib, routes);
}

void rib_settle(struct rib *rib)
{
	if (rib->objects_changed)
		publish_all(rib);
}
