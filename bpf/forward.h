/* The forwarding core, shared by XDP and TC. Include a context layer first. */
#pragma once

#include "deliver.h"
#include "edge.h"
#include "labels.h"
#include "steer.h"

static __always_inline struct packet *begin_packet(bool tracing, __u32 length)
{
	struct packet *p = tracing ? element(&srx_packet, 1) : element(&srx_packet, 0);

	if (!p)
		return NULL;
	p->at = (struct progress){};
	p->length = length;
	p->end = length;
	p->tracing = tracing;
	if (unlikely(tracing)) {
		p->path = 0;
		p->nexthop = 0;
		p->usable_mtu = 0;
		p->out = (struct link){};
	}
	return p;
}

static __always_inline int forward_labelled(context *ctx, struct packet *p)
{
	int verdict = scan_stack(ctx, p);

	if (likely(!verdict))
		verdict = parse_payload(ctx, p);
	if (likely(!verdict))
		verdict = walk_labels(ctx, p);
	if (verdict != LABEL_POPPED)
		return verdict;

	if (!p->ip.family)
		return DROP(BAD_PAYLOAD);
	p->end = p->ip.end;
	if (settings.pipe)
		p->ttl = p->ip.ttl;
	if (USES(MIRRORS) && p->at.context)
		return steer_mirrored(ctx, p);
	return deliver(ctx, p);
}

/* Takes a packet from p->port to its verdict. Only a forwarded or delivered one is changed. */
static __always_inline int forward(context *ctx, struct packet *p)
{
	const struct ethernet *ethernet = frame_at(ctx, 0, ETHERNET_SIZE);
	int verdict;
	__u32 type;

	if (!ethernet)
		return SRX_UNTOUCHED;
	type = ethernet->type;
	if (p->port.role == SRX_EDGE || (p->port.role == SRX_HOST && type != ETHERTYPE_MPLS)) {
		verdict = admit_ip(ctx, p, type);
		if (likely(!verdict))
			verdict = steer(ctx, p);
	} else {
		if (unlikely(tag_was_stripped(ctx)))
			return SRX_UNTOUCHED;
		if (type == ETHERTYPE_MPLS) {
			p->at.stack = ETHERNET_SIZE;
			verdict = check_mac(ctx, p);
		} else if (type == ETHERTYPE_IPV4 || type == ETHERTYPE_IPV6) {
			verdict = admit_tunnel(ctx, p, type == ETHERTYPE_IPV4 ? 4 : 6);
		} else {
			return SRX_UNTOUCHED;
		}
		if (likely(!verdict))
			verdict = forward_labelled(ctx, p);
	}
	return verdict ? verdict : send(ctx, p);
}
