/* Building a frame from the inside out, and cutting one down. */
#include "inspect/probe.h"

#include <linux/if_ether.h>
#include <netinet/in.h>
#include <string.h>

#include "base/bytes.h"
#include "srxdp_types.h"

#define SMALL_PAYLOAD 32
#define TCP_HEADER 20

static uint32_t add_bytes(uint32_t sum, const uint8_t *bytes, size_t size)
{
	for (size_t i = 0; i < size; i++)
		sum += (uint32_t)bytes[i] << (i & 1 ? 0 : 8);
	return sum;
}

/* RFC 1071. Zero is sent as its other form, since to UDP it means "none". */
static uint16_t checksum(uint32_t sum)
{
	while (sum >> 16)
		sum = (sum & 0xffff) + (sum >> 16);
	return sum == 0xffff ? 0xffff : (uint16_t)~sum;
}

static uint8_t protocol_of(const struct probe *probe)
{
	bool is_icmp = probe->protocol == IPPROTO_ICMP || probe->protocol == IPPROTO_ICMPV6;

	if (!is_icmp)
		return probe->protocol;
	return probe->dst.family == FAMILY_IPV6 ? IPPROTO_ICMPV6 : IPPROTO_ICMP;
}

static void write_transport(const struct probe *probe, uint8_t *header, size_t size)
{
	uint8_t protocol = protocol_of(probe);
	uint32_t sum = protocol + (uint32_t)size; /* the pseudo-header */
	size_t checksum_at;

	sum = add_bytes(sum, probe->src.bytes, sizeof(probe->src.bytes));
	sum = add_bytes(sum, probe->dst.bytes, sizeof(probe->dst.bytes));
	if (protocol == IPPROTO_ICMP || protocol == IPPROTO_ICMPV6) {
		header[0] = protocol == IPPROTO_ICMP ? 8 : 128;
		sum = protocol == IPPROTO_ICMP ? 0 : sum;
		checksum_at = 2;
	} else if (protocol == IPPROTO_UDP) {
		write16(header + 4, (uint16_t)size);
		checksum_at = 6;
	} else if (protocol == IPPROTO_TCP) {
		write16(header + 12, 0x5002); /* no options; SYN */
		checksum_at = 16;
	} else {
		return;
	}
	if (protocol == IPPROTO_UDP || protocol == IPPROTO_TCP) {
		write16(header, probe->sport);
		write16(header + 2, probe->dport);
	}
	write16(header + checksum_at, checksum(add_bytes(sum, header, size)));
}

/* Writes the headers of a packet of `size` bytes whose data is in place. */
static void write_packet(const struct probe *probe, uint8_t *header, size_t size)
{
	size_t header_size = ip_header_size(probe->dst.family);

	if (probe->dst.family == FAMILY_IPV6) {
		write16(header, (uint16_t)(0x6000 | probe->dscp << 6));
		write16(header + 4, (uint16_t)(size - header_size));
		header[6] = protocol_of(probe);
		header[7] = probe->ttl;
		memcpy(header + 8, probe->src.bytes, 16);
		memcpy(header + 24, probe->dst.bytes, 16);
	} else {
		write16(header, (uint16_t)(0x4500 | probe->dscp << 2));
		write16(header + 2, (uint16_t)size);
		header[6] = 0x40; /* DF */
		header[8] = probe->ttl;
		header[9] = protocol_of(probe);
		memcpy(header + 12, probe->src.bytes, 4);
		memcpy(header + 16, probe->dst.bytes, 4);
		write16(header + 10, checksum(add_bytes(0, header, header_size)));
	}
	write_transport(probe, header + header_size, size - header_size);
}

static void write_stack(const struct probe *probe, uint8_t *entry)
{
	for (size_t i = 0; i < probe->labels.count; i++, entry += 4) {
		uint32_t label = probe->labels.items[i];

		write16(entry, (uint16_t)(label >> 4));
		entry[2] = (uint8_t)(label << 4 | probe->dscp >> 3 << 1 |
				     (i + 1 == probe->labels.count));
		entry[3] = probe->ttl;
	}
}

static uint16_t ethertype_of(const struct addr *address)
{
	return address->family == FAMILY_IPV6 ? ETH_P_IPV6 : ETH_P_IP;
}

int probe_build(const struct probe *probe, struct frame *frame, struct error *error)
{
	const struct probe tunnel = {
		.src = probe->tunnel_src,
		.dst = probe->tunnel_dst,
		.protocol = IPPROTO_UDP,
		.sport = 49152,
		.dport = probe->tunnel_port,
		.ttl = 64,
		.dscp = probe->dscp,
	};
	size_t least = ip_header_size(probe->dst.family) +
		       (probe->protocol == IPPROTO_TCP ? TCP_HEADER : UDP_HEADER);
	size_t size = probe->size ? probe->size : least + SMALL_PAYLOAD;
	size_t stack = ETHERNET_HEADER +
		       (tunnel.src.family ? ip_header_size(tunnel.src.family) + UDP_HEADER : 0);
	size_t packet = stack + 4 * probe->labels.count;
	uint16_t type = probe->labels.count ? ETH_P_MPLS_UC : ethertype_of(&probe->dst);

	if (probe->src.family != probe->dst.family)
		return fail(error, "the source %s and the destination %s differ in family",
			    addr_text(&probe->src).text, addr_text(&probe->dst).text);
	if (size < least)
		return fail(error, "the headers of this packet alone take %zu bytes", least);
	frame->size = packet + size;
	frame->bytes = xcalloc(1, frame->size);
	write_packet(probe, frame->bytes + packet, size);
	write_stack(probe, frame->bytes + stack);
	if (tunnel.src.family) {
		write_packet(&tunnel, frame->bytes + ETHERNET_HEADER,
			     frame->size - ETHERNET_HEADER);
		type = ethertype_of(&tunnel.src);
	}
	write16(frame->bytes + ETHERNET_HEADER - 2, type);
	return 0;
}

/* Has the IP header at `offset` end with the frame. Returns the offset of its UDP header, or 0. */
static size_t fit_ip(struct frame *frame, size_t offset)
{
	uint8_t *header = frame->bytes + offset;
	size_t left = frame->size - offset, size = (size_t)(header[0] & 15) * 4;

	if (header[0] >> 4 == 6) {
		write16(header + 4, (uint16_t)(left - 40));
		return header[6] == IPPROTO_UDP ? offset + 40 : 0;
	}
	if (header[0] >> 4 != 4 || size < 20 || checksum(add_bytes(0, header, size)) != 0xffff)
		return 0;
	write16(header + 2, (uint16_t)left);
	write16(header + 10, 0);
	write16(header + 10, checksum(add_bytes(0, header, size)));
	return header[9] == IPPROTO_UDP ? offset + size : 0;
}

static void fit_labelled(struct frame *frame, size_t offset)
{
	for (int depth = 0; depth < SRX_MAX_DEPTH; depth++, offset += 4) {
		if (frame->bytes[offset + 2] & 1) {
			fit_ip(frame, offset + 4);
			return;
		}
	}
}

static void fit_tunnel(struct frame *frame, size_t offset)
{
	uint8_t *ip = frame->bytes + ETHERNET_HEADER, *udp = frame->bytes + offset;
	uint32_t size = (uint32_t)(frame->size - offset), sum = IPPROTO_UDP + size;

	fit_labelled(frame, offset + UDP_HEADER);
	write16(udp + 4, (uint16_t)size);
	if (!read16(udp + 6))
		return;
	write16(udp + 6, 0);
	sum = ip[0] >> 4 == 6 ? add_bytes(sum, ip + 8, 32) : add_bytes(sum, ip + 12, 8);
	write16(udp + 6, checksum(add_bytes(sum, udp, size)));
}

void probe_shorten(struct frame *frame, uint16_t tunnel_port)
{
	uint16_t type = read16(frame->bytes + ETHERNET_HEADER - 2);
	size_t udp = 0;

	if (frame->size <= PROBE_LONGEST)
		return;
	frame->size = PROBE_LONGEST;
	if (type == ETH_P_MPLS_UC)
		fit_labelled(frame, ETHERNET_HEADER);
	else if (type == ETH_P_IP || type == ETH_P_IPV6)
		udp = fit_ip(frame, ETHERNET_HEADER);
	if (udp && read16(frame->bytes + udp + 2) == tunnel_port)
		fit_tunnel(frame, udp);
}
