/* The native XDP hook of a device. */
#pragma once

#include "kernel/link.h"

/* Replaces the program only if it is `expected`. Both are descriptors, and -1 stands for none. */
int xdp_replace(struct netlink *netlink, uint32_t ifindex, int expected, int program,
		struct error *error);

/* Whether frames that XDP redirects to this device get out. Ask once it has a program itself. */
bool xdp_transmits(struct netlink *netlink, const struct link_details *details);
