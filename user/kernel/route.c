#include "kernel/route.h"

#include <errno.h>

struct addr route_parse_gateway(const struct nlattr *const *found)
{
	const struct rtvia *via;

	if (!found[RTA_VIA])
		return attribute_addr(found[RTA_GATEWAY]);
	via = mnl_attr_get_payload(found[RTA_VIA]);
	if (!family_from_kernel(via->rtvia_family))
		return (struct addr){0};
	return addr_from_bytes(family_from_kernel(via->rtvia_family), via->rtvia_addr);
}

static void parse_multipath(const struct nlattr *multipath, hop_list *hops)
{
	const struct rtnexthop *hop = mnl_attr_get_payload(multipath);
	int left = mnl_attr_get_payload_len(multipath);

	while (left >= (int)sizeof(*hop) && RTNH_OK(hop, left)) {
		const struct nlattr *found[RTA_VIA + 1];

		netlink_span(RTNH_DATA(hop), hop->rtnh_len - sizeof(*hop), found, RTA_VIA);
		if (!(hop->rtnh_flags & RTNH_F_DEAD))
			*VEC_PUSH(hops) = (struct kernel_hop){
				.ifindex = hop->rtnh_ifindex,
				.gateway = route_parse_gateway(found),
				.weight = hop->rtnh_hops + 1,
			};
		left -= RTNH_ALIGN(hop->rtnh_len);
		hop = RTNH_NEXT(hop);
	}
}

bool route_parse(const struct nlmsghdr *message, struct route_message *route)
{
	const struct rtmsg *header = mnl_nlmsg_get_payload(message);
	struct addr destination = {.family = family_from_kernel(header->rtm_family)};
	const struct nlattr *found[RTA_MAX + 1];
	const struct nlattr *metrics[RTAX_MTU + 1];

	if (!destination.family || header->rtm_tos || header->rtm_src_len ||
	    header->rtm_flags & RTM_F_CLONED)
		return false;
	netlink_attributes(message, sizeof(*header), found, RTA_MAX);
	netlink_nested(found[RTA_METRICS], metrics, RTAX_MTU);
	if (found[RTA_DST])
		destination = attribute_addr(found[RTA_DST]);

	*route = (struct route_message){
		.table = attribute_u32(found[RTA_TABLE], header->rtm_table),
		.prefix = prefix_of(&destination, header->rtm_dst_len),
		.type = header->rtm_type,
		.protocol = header->rtm_protocol,
		.metric = attribute_u32(found[RTA_PRIORITY], 0),
		.mtu = attribute_u32(metrics[RTAX_MTU], 0),
		.object = attribute_u32(found[RTA_NH_ID], 0),
		.source = attribute_addr(found[RTA_PREFSRC]),
	};
	if (route->type != RTN_UNICAST || route->object)
		return true;
	if (found[RTA_MULTIPATH])
		parse_multipath(found[RTA_MULTIPATH], &route->hops);
	else if (found[RTA_OIF] && !(header->rtm_flags & RTNH_F_DEAD))
		*VEC_PUSH(&route->hops) = (struct kernel_hop){
			.ifindex = mnl_attr_get_u32(found[RTA_OIF]),
			.gateway = route_parse_gateway(found),
			.weight = 1,
		};
	return true;
}

int route_dump(struct netlink *netlink, uint32_t table, netlink_visitor *visit, void *context,
	       struct error *error)
{
	static const uint8_t families[] = {AF_INET, AF_INET6};

	for (size_t i = 0; i < ARRAY_SIZE(families); i++) {
		struct rtmsg header = {.rtm_family = families[i]};

		mnl_attr_put_u32(
			netlink_add(netlink, RTM_GETROUTE, NLM_F_DUMP, &header, sizeof(header)),
			RTA_TABLE, table);
		if (netlink_query(netlink, visit, context, error) && error->code != ENOENT)
			return -1;
	}
	return 0;
}

/* The scope stays universe, so that the kernel never resolves a gateway through our routes. */
static struct nlmsghdr *add_request(struct netlink *netlink, uint16_t type, uint16_t flags,
				    const struct route_message *route)
{
	struct rtmsg header = {
		.rtm_family = family_to_kernel(route->prefix.addr.family),
		.rtm_dst_len = route->prefix.length,
		.rtm_protocol = ROUTE_PROTOCOL,
		.rtm_type = route->type,
	};
	struct nlmsghdr *request = netlink_add(netlink, type, flags, &header, sizeof(header));

	mnl_attr_put_u32(request, RTA_TABLE, route->table);
	attribute_put_addr(request, RTA_DST, &route->prefix.addr);
	return request;
}

void route_set(struct netlink *netlink, const struct route_message *route, uint32_t ifindex)
{
	struct nlmsghdr *request =
		add_request(netlink, RTM_NEWROUTE, NLM_F_CREATE | NLM_F_REPLACE, route);

	if (route->type == RTN_UNICAST)
		mnl_attr_put_u32(request, RTA_OIF, ifindex);
	if (route->source.family)
		attribute_put_addr(request, RTA_PREFSRC, &route->source);
	if (route->mtu) {
		struct nlattr *metrics = mnl_attr_nest_start(request, RTA_METRICS);

		mnl_attr_put_u32(request, RTAX_MTU, route->mtu);
		mnl_attr_nest_end(request, metrics);
	}
}

void route_delete(struct netlink *netlink, uint32_t table, const struct prefix *prefix)
{
	add_request(netlink, RTM_DELROUTE, 0,
		    &(struct route_message){.table = table, .prefix = *prefix});
}
