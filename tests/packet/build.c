#include "build.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <string.h>

#include "base/memory.h"

static VEC(struct packet *) packets;

struct packet *raw(uint16_t type, const void *bytes, size_t size)
{
	struct packet *packet = xcalloc(1, sizeof(*packet) + 2 * size);

	*packet = (struct packet){type, size, (uint8_t *)(packet + 1),
				  (uint8_t *)(packet + 1) + size};
	if (bytes)
		memcpy(packet->bytes, bytes, size);
	*VEC_PUSH(&packets) = packet;
	return packet;
}

void release_packets(void)
{
	VEC_FOREACH(packet, &packets)
		free(*packet);
	VEC_FREE(&packets);
}

static void copy_part(struct packet *to, size_t at, const struct packet *from, size_t start,
		      size_t size)
{
	memcpy(to->bytes + at, from->bytes + start, size);
	memcpy(to->free + at, from->free + start, size);
}

struct packet *join(const struct packet *first, const struct packet *second)
{
	struct packet *packet = resized(first, first->size + second->size);

	copy_part(packet, first->size, second, 0, second->size);
	return packet;
}

struct packet *slice(const struct packet *packet, size_t start, size_t size)
{
	struct packet *part = raw(packet->type, NULL, size);

	copy_part(part, 0, packet, start,
		  packet->size - start < size ? packet->size - start : size);
	return part;
}

struct packet *resized(const struct packet *packet, size_t size)
{
	return slice(packet, 0, size);
}

uint16_t get_16(const uint8_t *bytes)
{
	return bytes[0] << 8 | bytes[1];
}

uint32_t get_32(const uint8_t *bytes)
{
	return (uint32_t)get_16(bytes) << 16 | get_16(bytes + 2);
}

static void put_16(uint8_t *bytes, uint16_t value)
{
	bytes[0] = value >> 8;
	bytes[1] = value;
}

static void put_32(uint8_t *bytes, uint32_t value)
{
	put_16(bytes, value >> 16);
	put_16(bytes + 2, value);
}

static uint16_t finish_sum(uint32_t sum, const uint8_t *bytes, size_t size)
{
	for (size_t i = 0; i < size; i++)
		sum += i % 2 ? bytes[i] : bytes[i] << 8;
	while (sum >> 16)
		sum = (sum & 0xffff) + (sum >> 16);
	return ~sum;
}

uint16_t checksum(const uint8_t *bytes, size_t size)
{
	return finish_sum(0, bytes, size);
}

uint16_t transport_checksum(const uint8_t *ip, uint8_t protocol, const uint8_t *bytes, size_t size)
{
	uint16_t addresses = ip[0] >> 4 == 4 ? ~checksum(ip + 12, 8) : ~checksum(ip + 8, 32);

	return finish_sum(addresses + protocol + size, bytes, size);
}

struct packet *with_16(const struct packet *packet, size_t offset, uint16_t value)
{
	struct packet *changed = resized(packet, packet->size);

	put_16(changed->bytes + offset, value);
	return changed;
}

struct packet *with_field(const struct packet *packet, size_t offset, uint16_t value)
{
	struct packet *changed = with_16(with_16(packet, offset, value), 10, 0);

	put_16(changed->bytes + 10, checksum(changed->bytes, (changed->bytes[0] & 15) * 4));
	return changed;
}

static struct packet *pattern(size_t size)
{
	struct packet *packet = raw(0, NULL, size);

	for (size_t i = 0; i < size; i++)
		packet->bytes[i] = i * 7 + i / 251 + 1;
	return packet;
}

struct packet *not_ip(size_t size)
{
	return join(BYTES(0, 0, 0, 0), pattern(size - 4));
}

static struct packet *ipv4_header(const struct ip *ip, size_t data_size)
{
	struct packet *header = join(raw(TYPE_IPV4, NULL, 20), ip->options);

	header->bytes[0] = 0x40 | header->size / 4;
	header->bytes[1] = ip->tos;
	put_16(header->bytes + 4, ip->id);
	put_16(header->bytes + 6, ip->may_fragment ? 0 : 0x4000);
	header->bytes[8] = ip->ttl;
	header->bytes[9] = ip->protocol;
	inet_pton(AF_INET, ip->from ?: "198.51.100.7", header->bytes + 12);
	inet_pton(AF_INET, ip->to, header->bytes + 16);
	return with_field(header, 2, header->size + data_size);
}

static struct packet *ipv6_header(const struct ip *ip, size_t data_size)
{
	struct packet *header = join(raw(TYPE_IPV6, NULL, 40), ip->options);

	put_32(header->bytes, 6U << 28 | ip->tos << 20 | ip->flow_label);
	if (ip->flow_label == ANY)
		put_32(header->free, ANY);
	put_16(header->bytes + 4, ip->options->size + data_size);
	header->bytes[6] = ip->options->size ? ip->extension : ip->protocol;
	header->bytes[7] = ip->ttl;
	inet_pton(AF_INET6, ip->from ?: "2001:db8:100::7", header->bytes + 8);
	inet_pton(AF_INET6, ip->to, header->bytes + 24);
	return header;
}

static struct packet *transport_header(const struct ip *ip)
{
	struct packet *header = raw(0, NULL, ip->protocol == 17 ? 8 : ip->protocol == 6 ? 20 : 0);

	if (header->size) {
		put_16(header->bytes, ip->source_port);
		put_16(header->bytes + 2, ip->port);
	}
	if (header->size && ip->source_port == ANY) /* RFC 7510 §3: the top two bits stay set */
		put_16(header->free, 0x3fff);
	if (ip->protocol == 6)
		put_16(header->bytes + 12, 0x5018);
	return header;
}

/* Where bits are free, so is the checksum; flaw_in() verifies it in the frame that came. */
static void seal(const struct ip *ip, const struct packet *header, struct packet *data)
{
	size_t field = ip->protocol == 17 ? 6 : ip->protocol == 6 ? 16 : 2;
	uint16_t sum;

	if (ip->protocol == 17)
		put_16(data->bytes + 4, data->size);
	if (ip->no_checksum)
		return;
	sum = ip->protocol == 1
		      ? checksum(data->bytes, data->size)
		      : transport_checksum(header->bytes, ip->protocol, data->bytes, data->size);
	put_16(data->bytes + field, !sum && ip->protocol == 17 ? 0xffff : sum);
	if (checksum(data->free, data->size) != 0xffff)
		put_16(data->free + field, 0xffff);
}

struct packet *build_ip(struct ip ip)
{
	bool ipv6 = ip.to ? strchr(ip.to, ':') != NULL : ip.family == 6;
	struct packet *data = transport_header(&ip);
	struct packet *header;
	char host[INET6_ADDRSTRLEN];

	snprintf(host, sizeof(host), ipv6 ? "2001:db8:f:%d::1" : "100.64.%d.1", ip.net);
	ip.to = ip.to ?: host;
	ip.options = ip.options ?: raw(0, NULL, 0);
	data = join(data,
		    ip.body ?: pattern(ip.size - (ipv6 ? 40 : 20) - ip.options->size - data->size));
	header = ipv6 ? ipv6_header(&ip, data->size) : ipv4_header(&ip, data->size);
	seal(&ip, header, data);
	return join(header, data);
}

struct packet *fragment_of(const struct packet *whole, size_t offset, size_t size)
{
	size_t header_size = whole->type == TYPE_IPV6 ? 40 : 20;
	bool more = header_size + offset + size < whole->size;
	struct packet *data = slice(whole, header_size + offset, size);
	struct packet *header = resized(whole, header_size);

	if (whole->type == TYPE_IPV4)
		return join(with_field(with_16(header, 2, 20 + size), 6, more << 13 | offset / 8),
			    data);
	header = join(header, BYTES(whole->bytes[6], 0, offset >> 8, offset | more, 0, 0, 0, 42));
	header->bytes[6] = 44;
	return join(with_16(header, 4, 8 + size), data);
}

struct packet *push(const struct packet *inner, const uint32_t *entries, size_t count)
{
	struct packet *stack = raw(TYPE_MPLS, NULL, 4 * count);

	for (size_t i = 0; i < count; i++) {
		put_32(stack->bytes + 4 * i,
		       entries[i] | (i + 1 == count && inner->type != TYPE_MPLS) << 8);
		if (entries[i] >> 12 == ANY)
			put_32(stack->free + 4 * i, L(ANY, 0));
	}
	return join(stack, inner);
}

struct packet *tagged(uint16_t tag_type, const struct packet *inner)
{
	struct packet *packet = join(BYTES(0, 10, inner->type >> 8, inner->type), inner);

	packet->type = tag_type;
	return packet;
}

static struct packet *icmp_error(const char *from, const struct packet *cause,
				 const struct packet *message, uint8_t ttl)
{
	bool ipv6 = cause->type == TYPE_IPV6;
	char to[INET6_ADDRSTRLEN];

	inet_ntop(ipv6 ? AF_INET6 : AF_INET, cause->bytes + (ipv6 ? 8 : 12), to, sizeof(to));
	return IP(.from = from, .to = to, .tos = 0xc0, .ttl = ttl, .protocol = ipv6 ? 58 : 1,
		  .body = message);
}

/* RFC 1812 §4.3.2.3 and RFC 4443 §2.4: as much as fits in 576 or 1280 bytes. */
static struct packet *quote(const struct packet *cause)
{
	size_t most = cause->type == TYPE_IPV6 ? 1232 : 548;

	return resized(cause, cause->size < most ? cause->size : most);
}

struct packet *too_big(const char *from, const struct packet *cause, uint32_t mtu)
{
	struct packet *header = cause->type == TYPE_IPV6 ? BYTES(2, 0) : BYTES(3, 4);

	return icmp_error(from, cause, join(with_16(resized(header, 8), 6, mtu), quote(cause)), 64);
}

struct packet *time_exceeded(const char *from, const struct packet *cause,
			     const struct packet *received, uint8_t ttl)
{
	bool ipv6 = cause->type == TYPE_IPV6;
	struct packet *header = resized(BYTES(ipv6 ? 3 : 11), 8);
	struct packet *extension;
	size_t stack_size;

	if (!received)
		return icmp_error(from, cause, join(header, quote(cause)), ttl);
	/* RFC 4884 §4 and §7, RFC 4950 §5. */
	stack_size = received->size - cause->size;
	header->bytes[ipv6 ? 4 : 5] = ipv6 ? 128 / 8 : 128 / 4;
	extension = join(with_16(BYTES(0x20, 0, 0, 0, 0, 0, 1, 1), 4, 4 + stack_size),
			 resized(received, stack_size));
	put_16(extension->bytes + 2, checksum(extension->bytes, extension->size));
	return icmp_error(from, cause, join(join(header, resized(cause, 128)), extension), ttl);
}
