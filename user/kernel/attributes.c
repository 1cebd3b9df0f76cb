/* Reading and writing netlink attributes. Only the kernel's messages are read here. */
#include <stdio.h>
#include <string.h>

#include "kernel/netlink.h"

void netlink_span(const void *start, size_t size, const struct nlattr **table, uint16_t max)
{
	const char *end = (const char *)start + size;

	for (uint16_t type = 0; type <= max; type++)
		table[type] = NULL;
	for (const struct nlattr *attribute = start;
	     mnl_attr_ok(attribute, (int)(end - (const char *)attribute));
	     attribute = mnl_attr_next(attribute))
		if (mnl_attr_get_type(attribute) <= max)
			table[mnl_attr_get_type(attribute)] = attribute;
}

void netlink_attributes(const struct nlmsghdr *message, size_t header_size,
			const struct nlattr **table, uint16_t max)
{
	size_t size = mnl_nlmsg_get_payload_len(message);
	size_t skipped = NLMSG_ALIGN(header_size);

	netlink_span(mnl_nlmsg_get_payload_offset(message, header_size),
		     size > skipped ? size - skipped : 0, table, max);
}

void netlink_nested(const struct nlattr *nest, const struct nlattr **table, uint16_t max)
{
	if (nest)
		netlink_span(mnl_attr_get_payload(nest), mnl_attr_get_payload_len(nest), table,
			     max);
	else
		netlink_span("", 0, table, max);
}

uint32_t attribute_u32(const struct nlattr *attribute, uint32_t absent)
{
	return attribute ? mnl_attr_get_u32(attribute) : absent;
}

void attribute_text(const struct nlattr *attribute, char *text, size_t size)
{
	if (attribute)
		snprintf(text, size, "%.*s", mnl_attr_get_payload_len(attribute),
			 mnl_attr_get_str(attribute));
	else
		text[0] = '\0';
}

struct addr attribute_addr(const struct nlattr *attribute)
{
	size_t size = attribute ? mnl_attr_get_payload_len(attribute) : 0;

	if (size != 4 && size != 16)
		return (struct addr){0};
	return addr_from_bytes(size == 4 ? FAMILY_IPV4 : FAMILY_IPV6,
			       mnl_attr_get_payload(attribute));
}

void attribute_put_addr(struct nlmsghdr *message, uint16_t type, const struct addr *addr)
{
	mnl_attr_put(message, type, family_bits(addr->family) / 8, addr->bytes);
}

uint8_t family_to_kernel(uint8_t family)
{
	return family == FAMILY_IPV6 ? AF_INET6 : AF_INET;
}

uint8_t family_from_kernel(uint8_t family)
{
	return family == AF_INET ? FAMILY_IPV4 : family == AF_INET6 ? FAMILY_IPV6 : FAMILY_NONE;
}
