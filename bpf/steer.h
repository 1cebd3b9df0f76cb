/* Finding the entry for an IP packet: at the edge, from the host, or in a Mirror SID's context. */
#pragma once

#include "trie.h"

/* The policy of the port's colour to where the route leads, or 0. */
static __always_inline __u32 colored_policy(const struct packet *p, __u32 route)
{
	const struct srx_owner *owner = element(&srx_owners, route);
	struct srx_policy_key key = {.color = p->port.color};
	const __u32 *slot;

	if (!owner)
		return 0;
	key.endpoint = owner->via;
	slot = bpf_map_lookup_elem(&srx_policies, &key);
	return slot ? *slot : 0;
}

/* Leaves in p->walk.entry the paths that the route in `slot` leads to. */
static __always_inline int take_route(struct packet *p, __u32 slot, struct srx_entry entry)
{
	__u32 target = entry.action == SRX_VIA ? entry.argument : 0;

	add_step(p, SRX_NO_LABEL, slot);
	p->service_label = entry.service_label;
	p->at.routed = true;
	if (USES(POLICIES) && (p->port.flags & SRX_PORT_COLORED)) {
		__u32 policy = colored_policy(p, slot);

		target = policy ? policy : target;
	}
	if (target) {
		add_step(p, SRX_NO_LABEL, target);
		entry = read_entry(target);
	}
	p->walk.entry = entry;
	return entry.action == SRX_FORWARD ? SRX_CONTINUE : DROP(NO_PATH);
}

HOT_STAGE steer(context *ctx, struct packet *p)
{
	struct srx_entry entry;
	__u32 slot;

	if (!p)
		return SRX_UNTOUCHED;
	slot = match_address(ctx, &p->ip, DESTINATION, SRX_ROUTES_IPV4);
	if (!slot || !ip_is_routable(ctx, &p->ip))
		return SRX_UNTOUCHED;
	entry = read_entry(slot);
	if (entry.action == SRX_PASS) {
		add_step(p, SRX_NO_LABEL, slot);
		return SRX_UNTOUCHED;
	}
	if (unlikely(p->ip.flaw))
		return DROP(BAD_HEADER);
	p->walk.top = ETHERNET_SIZE;
	p->at.payload = ETHERNET_SIZE;
	p->end = p->ip.end;
	p->walk.ttl = p->ip.ttl;
	p->walk.class = p->ip.tos >> 5;
	return take_route(p, slot, entry);
}

/* RFC 8660 §2.8 and RFC 8402 §5.1: under a Mirror SID, only the mirrored node's routes count. */
HOT_STAGE steer_mirrored(context *ctx, struct packet *p)
{
	struct srx_mirrored_key key = {.bits = 8 * (sizeof(key) - sizeof(key.bits))};
	const __u32 *found;
	__u32 slot;

	if (!p)
		return DROP(NO_ROUTE);
	key.context = p->walk.context;
	key.family = p->ip.family;
	key.address = ip_address(ctx, &p->ip, DESTINATION);
	found = bpf_map_lookup_elem(&srx_mirrored, &key);
	if (!found)
		return DROP(NO_ROUTE);
	slot = *found;
	return take_route(p, slot, read_entry(slot));
}
