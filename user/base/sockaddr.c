#include "base/sockaddr.h"

#include <string.h>

struct socket_address socket_address_of(const struct addr *addr, uint16_t port, uint32_t ifindex)
{
	struct socket_address address;

	memset(&address, 0, sizeof(address));
	if (addr->family == FAMILY_IPV6) {
		address.ipv6.sin6_family = AF_INET6;
		address.ipv6.sin6_port = htons(port);
		address.ipv6.sin6_scope_id = ifindex;
		memcpy(&address.ipv6.sin6_addr, addr->bytes, sizeof(address.ipv6.sin6_addr));
		address.size = sizeof(address.ipv6);
	} else {
		address.ipv4.sin_family = AF_INET;
		address.ipv4.sin_port = htons(port);
		memcpy(&address.ipv4.sin_addr, addr->bytes, sizeof(address.ipv4.sin_addr));
		address.size = sizeof(address.ipv4);
	}
	return address;
}

struct addr socket_address_addr(const struct socket_address *address)
{
	if (address->any.sa_family == AF_INET6)
		return addr_from_bytes(FAMILY_IPV6, &address->ipv6.sin6_addr);
	if (address->any.sa_family == AF_INET)
		return addr_from_bytes(FAMILY_IPV4, &address->ipv4.sin_addr);
	return (struct addr){0};
}
