/* Frames from outside. Whatever link a packet was captured on, it gets an Ethernet header. */
#include <ctype.h>
#include <errno.h>
#include <linux/if_ether.h>
#include <pcap/dlt.h>
#include <string.h>
#include <sys/param.h>

#include "base/bytes.h"
#include "inspect/probe.h"

#define LONGEST_FRAME (1 << 18)
#define BY_VERSION SIZE_MAX

static const struct link_header {
	int link_type;
	size_t size;
	size_t type_at;
} link_headers[] = {
	{DLT_RAW, 0, BY_VERSION},  {DLT_IPV4, 0, BY_VERSION}, {DLT_IPV6, 0, BY_VERSION},
	{DLT_NULL, 4, BY_VERSION}, {DLT_LOOP, 4, BY_VERSION}, {DLT_LINUX_SLL, 16, 14},
	{DLT_LINUX_SLL2, 20, 0},   {DLT_C_HDLC, 4, 2},        {DLT_PPP, 4, 2},
	{DLT_PPP_SERIAL, 4, 2},
};

/* PPP's protocol numbers are too small to be Ethertypes. */
static uint16_t ethertype(uint16_t protocol)
{
	switch (protocol) {
	case 0x0021:
		return ETH_P_IP;
	case 0x0057:
		return ETH_P_IPV6;
	case 0x0281: /* RFC 3032 §4.3 */
		return ETH_P_MPLS_UC;
	default:
		return protocol;
	}
}

static int reframe(struct link_header header, const uint8_t *bytes, size_t captured, size_t length,
		   struct frame *frame, struct error *error)
{
	uint16_t type;

	/* PPP may leave out its address and control bytes. */
	if (header.link_type == DLT_PPP && captured && bytes[0] != 0xff)
		header = (struct link_header){DLT_PPP, 2, 0};
	if (captured <= header.size)
		return fail(error, "the packet holds nothing but a link header");
	if (header.type_at == BY_VERSION)
		type = bytes[header.size] >> 4 == 6 ? ETH_P_IPV6 : ETH_P_IP;
	else
		type = ethertype(read16(bytes + header.type_at));
	frame->size = ETHERNET_HEADER + length - header.size;
	frame->bytes = xcalloc(1, frame->size);
	write16(frame->bytes + ETHERNET_HEADER - 2, type);
	memcpy(frame->bytes + ETHERNET_HEADER, bytes + header.size, captured - header.size);
	return 0;
}

int probe_from_capture(int link_type, const uint8_t *bytes, size_t captured, size_t length,
		       struct frame *frame, struct error *error)
{
	length = MAX(length, captured);
	if (length > LONGEST_FRAME)
		return fail(error, "no packet is %zu bytes long", length);
	for (size_t i = 0; i < ARRAY_SIZE(link_headers); i++)
		if (link_headers[i].link_type == link_type)
			return reframe(link_headers[i], bytes, captured, length, frame, error);
	if (link_type != DLT_EN10MB)
		return fail_errno(error, EPROTONOSUPPORT,
				  "link type %d is not Ethernet, IP, Linux cooked, PPP or HDLC",
				  link_type);
	if (captured < ETHERNET_HEADER)
		return fail(error, "%zu bytes are too few for an Ethernet frame", captured);
	frame->size = length;
	frame->bytes = memcpy(xcalloc(1, length), bytes, captured);
	return 0;
}

/* A MAC address may start like an IP header, but hardly goes on with the right length. */
static bool is_bare_ip(const uint8_t *bytes, size_t size)
{
	if (size >= 20 && bytes[0] >> 4 == 4)
		return read16(bytes + 2) == size;
	return size >= 40 && bytes[0] >> 4 == 6 && read16(bytes + 4) == size - 40;
}

static int parse_hex(const char *text, uint8_t *bytes, size_t *size, struct error *error)
{
	size_t digits = 0;

	for (const char *at = text; *at; at++) {
		int letter = tolower((unsigned char)*at);

		if (letter == '0' && tolower((unsigned char)at[1]) == 'x') {
			at++;
		} else if (isxdigit(letter)) {
			unsigned value = isdigit(letter) ? letter - '0' : letter - 'a' + 10;

			bytes[digits / 2] |= (uint8_t)(value << (digits & 1 ? 0 : 4));
			digits++;
		} else if (!isspace(letter) && !strchr(":.-,", letter)) {
			return fail(error, "character %zu is not a hexadecimal digit",
				    (size_t)(at - text) + 1);
		}
	}
	*size = digits / 2;
	return digits & 1 ? fail(error, "%zu hexadecimal digits are not whole bytes", digits) : 0;
}

int probe_from_hex(const char *text, struct frame *frame, struct error *error)
{
	uint8_t *bytes = xcalloc(1, strlen(text) / 2 + 1);
	size_t size = 0;
	int result = parse_hex(text, bytes, &size, error);

	if (!result)
		result = probe_from_capture(is_bare_ip(bytes, size) ? DLT_RAW : DLT_EN10MB, bytes,
					    size, size, frame, error);
	free(bytes);
	return result;
}
