/* An Ethernet frame taken apart for people: its tunnel, its labels and the IP packet under them. */
#pragma once

#include <jansson.h>
#include <stdint.h>

#include "base/addr.h"

#define ETHERNET_HEADER 14
#define UDP_HEADER 8

static inline uint32_t ip_header_size(uint8_t family)
{
	return family == FAMILY_IPV6 ? 40 : 20;
}

struct frame {
	uint8_t *bytes;
	size_t size;
};

/*
 * Any bytes will do: it describes as much as they hold. UDP to port 6635 or to `tunnel_port` is
 * taken for a tunnel.
 */
json_t *frame_json(const uint8_t *bytes, size_t size, uint16_t tunnel_port);
json_t *mac_json(const uint8_t *mac);
