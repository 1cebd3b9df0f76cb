/* Reading a received label stack, and looking its labels up (RFC 3032, RFC 8660 §2.10). */
#pragma once

#include "maps.h"
#include "tunnel_in.h"

#define MINIMUM_FRAME 64

/* Finds the bottom of the stack, and gathers what the flow hash takes from the labels. */
STAGE scan_stack(context *ctx, struct packet *p)
{
	bool entropy_follows = false;
	__u32 offset;
	__u32 sum = 0;

	if (!p)
		return DROP(BAD_STACK);
	offset = p->at.stack;
#pragma nounroll
	for (int i = 0; i < SRX_MAX_DEPTH; i++) {
		const __be32 *field = frame_at(ctx, offset, MPLS_SIZE);
		__u32 entry;
		__u32 label;

		offset += MPLS_SIZE;
		if (!field)
			break;
		entry = bpf_ntohl(*field);
		label = entry >> MPLS_LABEL_SHIFT;
		if (likely(label >= LABEL_FIRST_UNRESERVED)) /* RFC 6790 §4.3 */
			sum = sum * 0x01000193 + label;
		if (unlikely(entropy_follows) && !p->at.entropy)
			p->at.entropy = label;
		entropy_follows = label == LABEL_ENTROPY_INDICATOR;
		if (entry & MPLS_BOTTOM) {
			p->at.payload = offset;
			p->label_sum = sum;
			return offset <= p->end && offset + 60 <= HEADER_WINDOW ? SRX_CONTINUE
										: DROP(BAD_STACK);
		}
	}
	return DROP(BAD_STACK);
}

/*
 * A payload need not be IP, and a pseudowire's may start like it by chance. IPv4 is known by its
 * checksum. IPv6 has none, so where its length is off it is only believed in a frame short enough
 * to have been padded, or once the last label is popped.
 */
STAGE parse_payload(context *ctx, struct packet *p)
{
	struct ip_view *ip;
	const __u8 *first;

	if (!p)
		return DROP(BAD_PAYLOAD);
	ip = &p->ip;
	first = frame_at(ctx, p->at.payload, sizeof(*first));
	parse_ip(ctx, p, ip, first ? *first >> 4 : 0, p->at.payload, p->end);
	if (unlikely(ip->flaw)) {
		if (ip->family == 4 && ip->flaw == IP_TRUNCATED)
			return DROP(BAD_HEADER);
		ip->family = 0;
	}
	if (ip->family == 4 || (ip->family == 6 && p->length <= MINIMUM_FRAME))
		p->end = ip->end;
	return p->at.tunnelled ? merge_ecn(p) : SRX_CONTINUE;
}

enum {
	LABEL_POPPED = 100
}; /* beside the verdicts */

static __always_inline int pop_reserved(struct packet *p, __u32 entry)
{
	__u32 label = entry >> MPLS_LABEL_SHIFT;

	add_step(p, label, 0);
	if (label == LABEL_IPV4_NULL || label == LABEL_IPV6_NULL) /* anywhere, by RFC 4182 */
		return LABEL_POPPED;
	if (label != LABEL_ENTROPY_INDICATOR || (entry & MPLS_BOTTOM)) /* RFC 6790 §4.1 */
		return DROP(RESERVED_LABEL);
	p->at.top += MPLS_SIZE;
	return LABEL_POPPED;
}

/* Consumes the top label. SRX_CONTINUE means that p->entry has paths for it. */
STAGE take_label(context *ctx, struct packet *p)
{
	struct srx_label_key key = {};
	const struct srx_label *found;
	struct srx_entry action;
	const __be32 *field;
	__u32 entry;
	__u32 slot;

	if (!p)
		return DROP(BAD_STACK);
	field = frame_at(ctx, p->at.top, MPLS_SIZE);
	if (!field)
		return DROP(BAD_STACK);
	entry = bpf_ntohl(*field);
	/* RFC 3443 §3.4: a popped label hands its TTL down, but not in the pipe model. */
	if (settings.pipe || p->at.top == p->at.stack)
		p->ttl = entry & MPLS_TTL;
	p->class = (entry & MPLS_CLASS) >> MPLS_CLASS_SHIFT;
	p->at.top += MPLS_SIZE;
	key.label = entry >> MPLS_LABEL_SHIFT;
	if (key.label < LABEL_FIRST_UNRESERVED)
		return pop_reserved(p, entry);
	if (USES(MIRRORS)) {
		key.context = p->at.context;
		p->at.context = 0;
	}
	found = bpf_map_lookup_elem(&srx_labels, &key);
	slot = found ? found->entry : 0;
	add_step(p, key.label, slot);
	if (unlikely(!slot))
		return DROP(UNKNOWN_LABEL);
	action = read_entry(slot);
	if (likely(action.action == SRX_FORWARD)) {
		p->entry = action;
		p->service_label = SRX_NO_LABEL;
		return SRX_CONTINUE;
	}
	if (action.action == SRX_POP)
		p->at.table = action.argument ? action.argument : p->at.table;
	else if (USES(MIRRORS) && action.action == SRX_MIRROR)
		p->at.context = key.label;
	else
		return DROP(NO_PATH);
	return LABEL_POPPED;
}

/* Pops our own labels until one has paths. LABEL_POPPED means that none is left. */
static __always_inline int walk_labels(context *ctx, struct packet *p)
{
	int verdict = LABEL_POPPED;

	p->at.top = p->at.stack;
#pragma nounroll
	for (int i = 0; i < SRX_MAX_DEPTH; i++) {
		verdict = take_label(ctx, p);
		if (verdict != LABEL_POPPED || p->at.top >= p->at.payload)
			break;
	}
	return verdict;
}
