/*
 * Frames in and out of the router, and what must become of them. Every frame that comes out and
 * every drop that is counted must be expected by the test, or wire_end_test() fails it.
 */
#pragma once

#include "build.h"
#include "ledger.h"
#include "router.h"

#define ETHERNET_SIZE 14
#define WAIT_MS 10000

struct arrival {
	enum port port;
	const struct packet *packet;
};

void wire_open(void);
void wire_begin_test(void);
void wire_end_test(void);
/* Throws away what has come so far, and accepts the drop counters as they are. */
void wire_forget(void);

/* The frame in which the peer of `port` sends a packet. */
struct packet *frame_to(enum port port, const struct packet *packet);
struct packet *without_ethernet(const struct packet *frame);
void inject_frame(enum port port, const struct packet *frame);
void inject(enum port port, const struct packet *packet);
/* The next frame on any port, ARP and neighbour discovery aside. */
struct arrival receive(void);
/* The same if one comes within `milliseconds`, else a NULL packet. */
struct arrival receive_within(int milliseconds);

bool matches(const struct packet *packet, const struct packet *expected);
void print_packet(const char *what, const struct packet *packet);
const struct packet *expect(enum port port, const struct packet *expected);

/*
 * Sends copies of `input`, each of which must come out as `expected`: at least two, for the cold
 * and the cached way, and where both ports run XDP until one has stayed out of TC. Returns the
 * last.
 */
const struct packet *forwards(enum port in, const struct packet *input, enum port out,
			      const struct packet *expected);
/* The same for a packet with an IP header that XDP leaves to TC. */
const struct packet *forwards_unusual(enum port in, const struct packet *input, enum port out,
				      const struct packet *expected);
/* How many copies that took. */
unsigned int copies_sent(void);
/* One copy, by whichever way. */
struct arrival exchange(enum port in, const struct packet *input);

/* The kernel must get `expected` from the router's TC hook. */
void passes_up(enum port in, const struct packet *input, const struct packet *expected);

void drops(enum port in, const struct packet *input, enum srx_reason reason);
/* Dropped, and answered with an ICMP error. */
void refuses(enum port in, const struct packet *input, enum srx_reason reason, enum port out,
	     const struct packet *error);

void bind_to_flow_port(int made, const char *address);
/* A UDP socket of the router at FLOW_PORT of its endpoint. It belongs to this module. */
int host_socket(int family);
/* The size of the next datagram on it. */
size_t host_receive(int family, void *data, size_t size);
/* For waits: false once the time that a test may take has passed. */
bool in_time(void);
