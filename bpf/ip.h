/* Reading and writing IPv4 and IPv6 headers. */
#pragma once

#include "checksum.h"

#define MAX_EXTENSIONS 12

static __always_inline void set_extent(struct ip_view *ip, __u32 end, __u32 limit)
{
	ip->end = end > limit ? limit : end;
	if (unlikely(end > limit) && !ip->flaw)
		ip->flaw = IP_TRUNCATED;
}

/* Notes what the IPv4 option at `offset` is, and returns where the next one starts. */
STAGE skip_option(context *ctx, struct ip_view *ip, __u32 offset)
{
	const __u8 *option = frame_at(ctx, offset, 2);

	if (!ip || !option || option[0] == OPTION_END)
		return HEADER_WINDOW;
	if (option[0] == OPTION_LOOSE_ROUTE || option[0] == OPTION_STRICT_ROUTE)
		ip->source_routed = true;
	return (int)offset + (option[0] == OPTION_NOP ? 1 : option[1]);
}

/* Returns the sum of a header that is not of the usual size. */
STAGE read_options(context *ctx, struct packet *p, struct ip_view *ip)
{
	__u32 offset;

	if (!ip)
		return 0;
	offset = ip->start + sizeof(struct ipv4);
	if (ip->transport < offset)
		return 0;
#pragma nounroll
	for (int i = 0; i < MAX_OPTIONS && offset < ip->transport; i++)
		offset = skip_option(ctx, ip, offset);
	return sum_chunk(ctx, p, ip->start, ip->transport - ip->start);
}

static __always_inline void parse_ipv4(context *ctx, struct packet *p, struct ip_view *ip,
				       __u32 start, __u32 limit)
{
	const struct ipv4 *header = frame_at(ctx, start, sizeof(*header));
	__u32 fragment;
	__u32 length;
	__u32 size;
	__u32 sum;

	if (!header || header->version_length >> 4 != 4)
		return;
	size = (header->version_length & 0xf) * 4;
	length = bpf_ntohs(header->length);
	fragment = bpf_ntohs(header->fragment);
	ip->family = 4;
	ip->transport = start + size;
	ip->protocol = header->protocol;
	ip->tos = header->tos;
	ip->ttl = header->ttl;
	ip->id = header->id;
	ip->may_fragment = !(fragment & IPV4_DONT_FRAGMENT);
	if (unlikely(fragment & (IPV4_MORE_FRAGMENTS | IPV4_OFFSET)))
		ip->fragment = fragment & IPV4_OFFSET ? LATER_FRAGMENT : FIRST_FRAGMENT;
	sum = fold(sum_words(header, 5));
	if (unlikely(size != sizeof(*header)))
		sum = read_options(ctx, p, ip);
	if (segment_size(ctx) && !length) /* BIG TCP */
		length = limit - start;
	if (unlikely(sum != SUM_OK))
		ip->flaw = IP_CORRUPT;
	else if (unlikely(length < size))
		ip->flaw = IP_TRUNCATED;
	set_extent(ip, start + length, limit);
}

static __always_inline bool is_extension(__u8 protocol)
{
	return protocol == PROTOCOL_HOP_BY_HOP || protocol == PROTOCOL_ROUTING ||
	       protocol == PROTOCOL_FRAGMENT || protocol == PROTOCOL_AH ||
	       protocol == PROTOCOL_DESTINATION;
}

/* Steps over one extension header. Returns whether another follows. */
STAGE skip_extension(context *ctx, struct ip_view *ip)
{
	const struct ipv6_extension *header;
	__u32 next;

	if (!ip)
		return false;
	header = frame_at(ctx, ip->transport, sizeof(*header));
	if (!header)
		return false;
	next = ip->transport + (ip->protocol == PROTOCOL_FRAGMENT ? 8
				: ip->protocol == PROTOCOL_AH     ? (header->length + 2) * 4
								  : (header->length + 1) * 8);
	if (next > ip->end || next + sizeof(struct udp) > HEADER_WINDOW)
		return false;
	if (ip->protocol == PROTOCOL_ROUTING)
		ip->source_routed = true;
	if (ip->protocol == PROTOCOL_FRAGMENT) {
		ip->fragment = bpf_ntohs(header->fragment) >> 3 ? LATER_FRAGMENT : FIRST_FRAGMENT;
		ip->id = header->id;
	}
	ip->protocol = header->next_header;
	ip->transport = next;
	return ip->fragment != LATER_FRAGMENT && is_extension(ip->protocol);
}

static __always_inline void parse_ipv6(context *ctx, struct ip_view *ip, __u32 start, __u32 limit)
{
	const struct ipv6 *header = frame_at(ctx, start, sizeof(*header));
	__u32 length;
	__u32 word;

	if (!header)
		return;
	word = bpf_ntohl(header->version_class_flow);
	if (word >> 28 != 6)
		return;
	length = sizeof(*header) + bpf_ntohs(header->payload_length);
	if (segment_size(ctx) && !header->payload_length) /* BIG TCP */
		length = limit - start;
	ip->family = 6;
	ip->transport = start + sizeof(*header);
	ip->protocol = header->next_header;
	ip->tos = word >> 20;
	ip->ttl = header->hop_limit;
	ip->id = word & IPV6_FLOW_LABEL;
	set_extent(ip, start + length, limit);
	if (likely(!is_extension(ip->protocol)))
		return;
	for (int i = 0; i < MAX_EXTENSIONS && skip_extension(ctx, ip); i++)
		continue;
	if (ip->fragment != LATER_FRAGMENT && is_extension(ip->protocol))
		ip->transport = 0;
}

/* Describes the header of `family` at `start`, flaws and all. If there is none, ip->family is 0. */
static __always_inline void parse_ip(context *ctx, struct packet *p, struct ip_view *ip,
				     __u8 family, __u32 start, __u32 limit)
{
	*ip = (struct ip_view){.start = start};
	if (family == 4)
		parse_ipv4(ctx, p, ip, start, limit);
	else if (family == 6)
		parse_ipv6(ctx, ip, start, limit);
}

enum which_address {
	SOURCE,
	DESTINATION
};

static __always_inline struct srx_addr ip_address(context *ctx, const struct ip_view *ip,
						  const enum which_address which)
{
	const struct ipv6 *ipv6;
	const struct ipv4 *ipv4;

	if (ip->family == 6) {
		ipv6 = frame_at(ctx, ip->start, sizeof(*ipv6));
		if (ipv6)
			return addr_from_words(which == SOURCE ? ipv6->source : ipv6->destination);
	} else {
		ipv4 = frame_at(ctx, ip->start, sizeof(*ipv4));
		if (ipv4)
			return addr_from_ipv4(which == SOURCE ? ipv4->source : ipv4->destination);
	}
	return (struct srx_addr){};
}

/* The first `size` bytes of the transport header, if this packet holds them. */
static __always_inline void *transport_header(context *ctx, const struct ip_view *ip,
					      const __u32 size)
{
	if (!ip->transport || ip->fragment == LATER_FRAGMENT || ip->transport + size > ip->end)
		return NULL;
	return frame_at(ctx, ip->transport, size);
}

/* Both ports as one word, or 0. No fragment has any, so that a datagram's stay together. */
static __always_inline __u32 flow_ports(context *ctx, const struct ip_view *ip)
{
	const __u32 *ports;

	if (ip->fragment != WHOLE ||
	    (ip->protocol != PROTOCOL_TCP && ip->protocol != PROTOCOL_UDP &&
	     ip->protocol != PROTOCOL_SCTP))
		return 0;
	ports = transport_header(ctx, ip, sizeof(*ports));
	return ports ? *ports : 0;
}

static __always_inline bool ipv4_is_routable(__be32 address)
{
	__u32 top = bpf_ntohl(address) >> 16;

	return top >> 8 != 0 && top >> 8 != 127 && top >> 12 != 0xe && top != 0xa9fe &&
	       address != 0xffffffff;
}

static __always_inline bool ipv6_is_routable(const __be32 *words)
{
	__u32 top = bpf_ntohl(words[0]);

	return top >> 24 != 0xff && top >> 22 != 0x3fa && (top || words[1] || words[2]);
}

/* False if either address is unspecified, loopback, link-local, multicast or broadcast. */
static __always_inline bool ip_is_routable(context *ctx, const struct ip_view *ip)
{
	const struct ipv6 *ipv6;
	const struct ipv4 *ipv4;

	if (ip->family == 6) {
		ipv6 = frame_at(ctx, ip->start, sizeof(*ipv6));
		return ipv6 && ipv6_is_routable(ipv6->source) &&
		       ipv6_is_routable(ipv6->destination);
	}
	ipv4 = frame_at(ctx, ip->start, sizeof(*ipv4));
	return ipv4 && ipv4_is_routable(ipv4->source) && ipv4_is_routable(ipv4->destination);
}

static __always_inline bool is_icmp_error(context *ctx, const struct ip_view *ip)
{
	const __u8 *type = transport_header(ctx, ip, sizeof(*type));

	if (ip->protocol != (ip->family == 6 ? PROTOCOL_ICMPV6 : PROTOCOL_ICMP) || !type)
		return false;
	if (ip->family == 6)
		return *type < ICMPV6_FIRST_INFORMATIONAL;
	return *type == ICMP_UNREACHABLE || *type == ICMP_SOURCE_QUENCH || *type == ICMP_REDIRECT ||
	       *type == ICMP_TIME_EXCEEDED || *type == ICMP_PARAMETER_PROBLEM;
}

/* The length of the IP packet on the wire: of each segment, for a GSO packet. */
static __always_inline __u32 wire_length(context *ctx, const struct packet *p)
{
	__u32 transport_size = sizeof(struct udp);
	const __u8 *tcp;

	if (likely(!segment_size(ctx)))
		return p->end - p->at.payload;
	tcp = transport_header(ctx, &p->ip, TCP_DATA_OFFSET + 1);
	if (p->ip.protocol == PROTOCOL_TCP && tcp)
		transport_size = (tcp[TCP_DATA_OFFSET] >> 4) * 4;
	/* Another tunnel's segments carry more headers than we can see; replay tells the truth. */
	return p->ip.transport - p->at.payload + transport_size + segment_size(ctx);
}

/* Writes the view's TTL and TOS into the header, which is now at `start`. */
static __always_inline void update_ip(context *ctx, const struct ip_view *ip, __u32 start)
{
	struct ipv6 *ipv6;
	struct ipv4 *ipv4;

	if (ip->family == 6) {
		ipv6 = frame_at(ctx, start, sizeof(*ipv6));
		if (!ipv6)
			return;
		ipv6->version_class_flow = (ipv6->version_class_flow & bpf_htonl(0xf00fffff)) |
					   bpf_htonl(ip->tos << 20);
		ipv6->hop_limit = ip->ttl;
		return;
	}
	ipv4 = frame_at(ctx, start, sizeof(*ipv4));
	if (!ipv4)
		return;
	if (unlikely(ipv4->tos != ip->tos)) {
		ipv4->checksum =
			checksum_after(ipv4->checksum, bpf_htons(ipv4->tos), bpf_htons(ip->tos));
		ipv4->tos = ip->tos;
	}
	if (ipv4->ttl != ip->ttl) {
		ipv4->checksum = checksum_after(ipv4->checksum, bpf_htons(ipv4->ttl << 8),
						bpf_htons(ip->ttl << 8));
		ipv4->ttl = ip->ttl;
	}
}

struct new_ip {
	__u32 payload_length;
	__u32 flow_label;
	__u8 tos;
	__u8 ttl;
	__u8 protocol;
};

/* With DF set (RFC 4023 §5.1) the datagram is atomic, and its ID may be zero (RFC 6864 §4.1). */
static __always_inline void write_ipv4(struct ipv4 *header, const struct new_ip *ip, __be32 source,
				       __be32 destination)
{
	__u32 first = bpf_htonl(0x45U << 24 | ip->tos << 16 |
				((sizeof(*header) + ip->payload_length) & 0xffff));
	__u32 second = bpf_htonl(IPV4_DONT_FRAGMENT);
	__u32 third = bpf_htonl((__u32)ip->ttl << 24 | ip->protocol << 16);
	__u32 *words = (__u32 *)header;

	words[0] = first;
	words[1] = second;
	words[2] = third;
	header->checksum = ~fold((__u64)first + second + third + source + destination);
	header->source = source;
	header->destination = destination;
}

static __always_inline void write_ipv6(struct ipv6 *header, const struct new_ip *ip,
				       const struct srx_addr *source,
				       const struct srx_addr *destination)
{
	header->version_class_flow = bpf_htonl(6U << 28 | ip->tos << 20 | ip->flow_label);
	header->payload_length = bpf_htons(ip->payload_length);
	header->next_header = ip->protocol;
	header->hop_limit = ip->ttl;
	*(struct srx_addr *)header->source = *source;
	*(struct srx_addr *)header->destination = *destination;
}
