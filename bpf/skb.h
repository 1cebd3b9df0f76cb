/* Two things that TC needs from a socket buffer and that no helper offers by name. */
#pragma once

#include "packet.h"

typedef struct __sk_buff context;

#include "frame.h"

/*
 * Sets the Ethernet type, and with it skb->protocol. bpf_skb_adjust_room() takes only what that
 * field calls IP, and drivers choose offloads by it. The kernel re-reads it from the frame when it
 * pops a VLAN tag out of the data, where a tag lands only if another is pushed on top.
 */
STAGE set_protocol(context *ctx, __u32 type)
{
	struct ethernet *ethernet = frame_at(ctx, 0, ETHERNET_SIZE);

	if (!ethernet)
		return DROP(NO_ROOM);
	ethernet->type = type;
	if (ctx->protocol == type)
		return SRX_CONTINUE;
	if (bpf_skb_vlan_push(ctx, ETHERTYPE_VLAN, 0))
		return DROP(NO_ROOM);
	if (bpf_skb_vlan_push(ctx, ETHERTYPE_VLAN, 0) || bpf_skb_vlan_pop(ctx))
		return DROP(NO_ROOM);
	return bpf_skb_vlan_pop(ctx) ? DROP(NO_ROOM) : SRX_CONTINUE;
}

/*
 * Whether a checksum is still left to the device (CHECKSUM_PARTIAL). Only then does
 * bpf_l4_csum_replace() leave its field alone, so we try it on two bytes and put them back.
 */
STAGE checksum_is_pending(context *ctx)
{
	__u16 *field = frame_at(ctx, 0, sizeof(*field));
	__u16 before;
	bool pending;

	if (!field)
		return false;
	before = *field;
	bpf_l4_csum_replace(ctx, 0, 0, 1, 0);
	field = frame_at(ctx, 0, sizeof(*field));
	if (!field)
		return false;
	pending = *field == before;
	*field = before;
	return pending;
}

/* Adds or removes bytes behind the Ethernet header, whatever the frame holds. */
static __always_inline int resize_head(context *ctx, int growth)
{
	/* As IPv4 even if it is IPv6, which may not shrink below 40 bytes. */
	if (ctx->protocol != ETHERTYPE_IPV4 &&
	    (ctx->protocol != ETHERTYPE_IPV6 || ctx->len + growth < ETHERNET_SIZE + 40) &&
	    set_protocol(ctx, ETHERTYPE_IPV4))
		return DROP(NO_ROOM);
	if (bpf_skb_adjust_room(ctx, growth, BPF_ADJ_ROOM_MAC, BPF_F_ADJ_ROOM_FIXED_GSO))
		return DROP(NO_ROOM);
	return SRX_CONTINUE;
}
