/* Between struct addr and the socket API. */
#pragma once

#include <netinet/in.h>

#include "base/addr.h"

struct socket_address {
	union {
		struct sockaddr any;
		struct sockaddr_in ipv4;
		struct sockaddr_in6 ipv6;
	};
	socklen_t size;
};

/* `ifindex` is the scope of a link-local address, else 0. */
struct socket_address socket_address_of(const struct addr *addr, uint16_t port, uint32_t ifindex);
/* FAMILY_NONE if it is not IP. */
struct addr socket_address_addr(const struct socket_address *address);
