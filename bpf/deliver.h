/* After the last label: the IP packet leaves by the kernel's route, or the kernel takes it. */
#pragma once

#include "send.h"
#include "trie.h"

enum route_result {
	ROUTE_NONE,  /* or it is for this host, or forwarding is off */
	ROUTE_FOUND, /* and p->out is set */
	ROUTE_TOO_SMALL,
};

/* The neighbour that an answer names, by way of a small cache that spares two hash lookups. */
static __always_inline void take_link(struct packet *p, const struct bpf_fib_lookup *answer,
				      bool resolved)
{
	struct srx_addr gateway = route_gateway(answer);
	struct link *link =
		element(&srx_recent, mix(answer->ifindex, gateway.words[3]) % RECENT_LINKS);

	if (!link)
		return;
	if (unlikely(!resolved || link->state != LINK_READY || link->ifindex != answer->ifindex ||
		     !words_equal(link->gateway.words, gateway.words) ||
		     !IS_FRESH(link, p->epoch))) {
		link->ifindex = answer->ifindex;
		link->gateway = gateway;
		link->epoch = p->epoch;
		take_route_macs(link, answer);
		refresh_link(link, resolved ? MACS_FROM_ROUTE : MACS_MISSING);
	}
	leave_by(p, link);
	p->out.macs = link->macs;
	p->out.state = link->state;
	p->out.takes_xdp = link->takes_xdp;
}

/* Returns false for a packet that no router may forward. */
static __always_inline bool describe_flow(context *ctx, const struct packet *p,
					  struct bpf_fib_lookup *query)
{
	const struct ip_view *ip = &p->ip;
	__u32 ports = flow_ports(ctx, ip);
	const struct ipv6 *ipv6;
	const struct ipv4 *ipv4;

	query->ifindex = p->port.ifindex;
	query->l4_protocol = ip->protocol;
	query->sport = ((const __be16 *)&ports)[0];
	query->dport = ((const __be16 *)&ports)[1];
	query->tot_len = wire_length(ctx, p);
	query->tbid = p->walk.table;
	if (ip->family == 6) {
		ipv6 = frame_at(ctx, ip->start, sizeof(*ipv6));
		if (!ipv6)
			return false;
		query->family = AF_INET6;
		query->flowinfo =
			bpf_htonl(ip->tos << 20 | (is_unusual(ip->fragment != WHOLE) ? 0 : ip->id));
		*(struct srx_addr *)query->ipv6_src = addr_from_words(ipv6->source);
		*(struct srx_addr *)query->ipv6_dst = addr_from_words(ipv6->destination);
		return ipv6_is_routable(ipv6->source) && ipv6_is_routable(ipv6->destination);
	}
	ipv4 = frame_at(ctx, ip->start, sizeof(*ipv4));
	if (!ipv4)
		return false;
	query->family = AF_INET;
	query->tos = ip->tos;
	query->ipv4_src = ipv4->source;
	query->ipv4_dst = ipv4->destination;
	return ipv4_is_routable(ipv4->source) && ipv4_is_routable(ipv4->destination);
}

/* Before Linux 6.5 the helper refuses a table's number. The kernel then does the lookup itself. */
HOT_STAGE find_route(context *ctx, struct packet *p)
{
	struct bpf_fib_lookup query __attribute__((aligned(8)));
	long result;

	ZERO(&query);
	if (!p || unlikely(!describe_flow(ctx, p, &query)))
		return ROUTE_NONE;
	result = bpf_fib_lookup(ctx, &query, sizeof(query),
				p->walk.table ? BPF_FIB_LOOKUP_DIRECT | BPF_FIB_LOOKUP_TBID : 0);
	if (!route_found(result))
		return result == BPF_FIB_LKUP_RET_FRAG_NEEDED ? ROUTE_TOO_SMALL : ROUTE_NONE;
	take_link(p, &query, result == BPF_FIB_LKUP_RET_SUCCESS);
	return ROUTE_FOUND;
}

/* Leaves the bare IP packet, with p->ip's TTL and TOS, in a frame with p->out's addresses. */
HOT_STAGE strip_to_ip(context *ctx, struct packet *p)
{
	__u32 before = 0;
	bool summed;
	__be16 type;

	if (!p)
		return DROP(NO_ROOM);
	type = ethertype_of(p->ip.family);
	if (reshape(ctx, p, ETHERNET_SIZE - p->at.payload, type, false))
		return DROP(NO_ROOM);
	summed = has_device_sum(ctx);
	if (unlikely(summed))
		before = sum_of_headers(ctx, p, ETHERNET_SIZE);
	update_ip(ctx, &p->ip, ETHERNET_SIZE);
	if (unlikely(summed))
		add_to_device_sum(ctx, sum_of_headers(ctx, p, ETHERNET_SIZE) + SUM_OK - before);
	return write_ethernet(ctx, &p->out.macs, type);
}

static __always_inline bool may_turn(context *ctx, const struct packet *p)
{
	return !p->walk.table && p->walk.ttl > 1 && is_icmp_error(ctx, &p->ip) &&
	       is_steered(ctx, &p->ip, DESTINATION);
}

/* What XDP passes up meets the TC program, which would open it if it looked like a tunnel. */
static __always_inline bool looks_like_tunnel(context *ctx, const struct ip_view *ip)
{
	const __be16 *ports;

	if (ip->protocol != PROTOCOL_UDP || ip->fragment == LATER_FRAGMENT)
		return false;
	ports = transport_header(ctx, ip, 2 * sizeof(*ports));
	return !ports || ports[1] == bpf_htons(settings.port);
}

/* The kernel decrements the TTL itself, should it forward the packet. */
static __always_inline int give_to_kernel(context *ctx, struct packet *p, int route)
{
	const struct mac_pair *macs;

	/*
	 * An ICMP error that came along the LSP (RFC 3032 §2.3.2) turns round here. If the kernel
	 * has no route back but we steer the way, it goes on as one of the host's own packets.
	 */
	p->at.turned = route == ROUTE_NONE && may_turn(ctx, p);
	/* Only TC can set a mark. */
	if (IN_XDP && (p->walk.table || p->at.turned || looks_like_tunnel(ctx, &p->ip)))
		return SRX_TO_TC;
	macs = frame_at(ctx, 0, sizeof(*macs));
	if (!macs)
		return DROP(NO_ROOM);
	p->out.macs = *macs;
	p->ip.ttl = p->walk.ttl - p->at.turned;
	return strip_to_ip(ctx, p) ? DROP(NO_ROOM) : SRX_DELIVERED;
}

HOT_STAGE deliver(context *ctx, struct packet *p)
{
	int route;

	if (!p)
		return DROP(NO_ROUTE);
	if (must_cut_in_tunnel(ctx, p))
		return SRX_REPLAYED;
	route = find_route(ctx, p);
	if (unlikely(p->walk.ttl <= 1) && (route != ROUTE_NONE || !p->walk.ttl))
		return DROP(TTL_EXPIRED);
	if (route != ROUTE_FOUND)
		return give_to_kernel(ctx, p, route);
	if (must_leave_to_tc(&p->out))
		return SRX_TO_TC;
	finish_checksum_on_veth(ctx, p);
	p->ip.ttl = p->walk.ttl - 1;
	return strip_to_ip(ctx, p) ? DROP(NO_ROOM) : SRX_ROUTED;
}
