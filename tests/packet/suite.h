/* What a file of packet tests needs. Each of its cases runs once in XDP and once in TC. */
#pragma once

#include "flaws.h"
#include "wire.h"

#include "../unit/unit.h"

struct test_case {
	const char *name;
	void (*run)(void);
	struct setup setup;
	bool xdp_only;
};

void register_case(const struct test_case *test);

/* Defines a case. The arguments after the name are fields of struct test_case. */
#define TEST(function, ...)                                                \
	static void function(void);                                        \
	__attribute__((constructor)) static void register_##function(void) \
	{                                                                  \
		static const struct test_case test = {                     \
			.name = #function, .run = function, __VA_ARGS__};  \
		register_case(&test);                                      \
	}                                                                  \
	static void function(void)

#define EACH_FAMILY(f) for (int(f) = 4; (f) <= 6; (f) += 2)
#define BY_FAMILY(f, ipv4, ipv6) ((f) == 4 ? (ipv4) : (ipv6))

#define ROUTER(f) BY_FAMILY(f, "192.0.2.1", "2001:db8::1")
#define SENDER(f) BY_FAMILY(f, "192.0.2.9", "2001:db8::9")
#define EDGE_ADDRESS(f) BY_FAMILY(f, "10.0.1.1", "fd00:1::1")
#define WEST_ADDRESS(f) BY_FAMILY(f, "10.0.3.1", "fd00:3::1")
#define EXPLICIT_NULL(f) BY_FAMILY(f, 0, 2)
#define PIPE "ttl-propagate: false"
#define ELI 7
#define SENDER_PORT 0xc123

/* From the node S to the router, over the underlay `f`. */
#define TUNNEL_IN(f, inner, ...)                                                      \
	TUNNEL(inner, .from = SENDER(f), .to = ROUTER(f), .source_port = SENDER_PORT, \
	       .no_checksum = (f) == 4, __VA_ARGS__)

/* From the router to T over IPv4, or to U over IPv6. */
#define TUNNEL_OUT(f, inner, ...)                                                        \
	TUNNEL(inner, .from = ROUTER(f), .to = BY_FAMILY(f, "192.0.2.5", "2001:db8::6"), \
	       .source_port = ANY, .flow_label = ANY, .no_checksum = (f) == 4, __VA_ARGS__)

/* The router's label for a SID behind that tunnel, and the label that it is swapped to. */
#define TUNNEL_SID(f) BY_FAMILY(f, 16055, 16006)
#define TUNNEL_SID_OUT(f) BY_FAMILY(f, 50055, 60006)
#define TUNNEL_OVERHEAD(f) BY_FAMILY(f, 28, 48)
