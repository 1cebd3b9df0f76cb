#include "wire.h"

#include <arpa/inet.h>
#include <err.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "base/clock.h"
#include "flaws.h"
#include "suite.h"

#define TEST_SECONDS 300
#define BUFFER_SIZE (32 << 20)
#define MAX_COPIES 200

static int peers;       /* sends and captures on the far end of every port */
static int before_tc;   /* sees all that XDP did not take */
static int after_tc[3]; /* see what the kernel is given, by Ethernet type */
static int hosts[2];
static uint64_t deadline;
static unsigned int copies;

static int tap(int made)
{
	int size = BUFFER_SIZE;
	int on = 1;

	if (made < 0 || setsockopt(made, SOL_SOCKET, SO_RCVBUFFORCE, &size, sizeof(size)) ||
	    setsockopt(made, SOL_PACKET, PACKET_IGNORE_OUTGOING, &on, sizeof(on)))
		err(1, "cannot open a packet socket");
	return made;
}

void bind_to_flow_port(int made, const char *address)
{
	struct sockaddr_in6 ipv6 = {.sin6_family = AF_INET6, .sin6_port = htons(FLOW_PORT)};
	struct sockaddr_in ipv4 = {.sin_family = AF_INET, .sin_port = htons(FLOW_PORT)};
	bool is_ipv4 = inet_pton(AF_INET, address, &ipv4.sin_addr);

	inet_pton(AF_INET6, address, &ipv6.sin6_addr);
	if (is_ipv4 ? bind(made, (void *)&ipv4, sizeof(ipv4))
		    : bind(made, (void *)&ipv6, sizeof(ipv6)))
		err(1, "cannot bind to %s", address);
}

void wire_open(void)
{
	static const uint16_t types[] = {TYPE_IPV4, TYPE_IPV6, TYPE_MPLS};

	peers = tap(peer_socket(AF_PACKET, SOCK_RAW, htons(ETH_P_ALL)));
	before_tc = tap(socket(AF_PACKET, SOCK_RAW, htons(ETH_P_ALL)));
	for (size_t i = 0; i < ARRAY_SIZE(types); i++)
		after_tc[i] = tap(socket(AF_PACKET, SOCK_RAW, htons(types[i])));
	EACH_FAMILY(f) {
		hosts[f == 6] = socket(BY_FAMILY(f, AF_INET, AF_INET6), SOCK_DGRAM, 0);
		bind_to_flow_port(hosts[f == 6], ROUTER(f));
	}
}

int host_socket(int family)
{
	return hosts[family == 6];
}

size_t host_receive(int family, void *data, size_t size)
{
	struct pollfd ready = {host_socket(family), POLLIN, 0};

	assert_int_equal(poll(&ready, 1, WAIT_MS), 1);
	return recv(ready.fd, data, size, 0);
}

bool in_time(void)
{
	return clock_ns() < deadline;
}

/* ARP, neighbour discovery and multicast listener reports. */
static bool is_chatter(const uint8_t *frame, ssize_t size)
{
	uint16_t type = get_16(frame + 12);

	return frame[0] == 0x33 || type == ETH_P_ARP ||
	       (type == TYPE_IPV6 && size > 54 && frame[20] == 58 && frame[21] == 255 &&
		frame[54] >= 133 && frame[54] <= 137);
}

static struct packet *read_frame(int from, int milliseconds, int *ifindex)
{
	struct pollfd ready = {from, POLLIN, 0};
	static uint8_t frame[1 << 16];

	while (poll(&ready, 1, milliseconds) > 0) {
		struct sockaddr_ll link = {};
		socklen_t link_size = sizeof(link);
		ssize_t size = recvfrom(from, frame, sizeof(frame), 0, (void *)&link, &link_size);

		*ifindex = link.sll_ifindex;
		if (size >= ETHERNET_SIZE && !is_chatter(frame, size))
			return raw(0, frame, size);
	}
	return NULL;
}

static unsigned int drain(int from)
{
	unsigned int count = 0;
	int ifindex;

	while (read_frame(from, 0, &ifindex))
		count++;
	return count;
}

void wire_forget(void)
{
	drain(peers);
	drain(before_tc);
	for (size_t i = 0; i < ARRAY_SIZE(after_tc); i++)
		drain(after_tc[i]);
	accept_drops();
}

void wire_begin_test(void)
{
	deadline = clock_ns() + TEST_SECONDS * NS_PER_SECOND;
	wire_forget();
}

void print_packet(const char *what, const struct packet *packet)
{
	print_error("%s, type %04x, %zu bytes:", what, packet->type, packet->size);
	for (size_t i = 0; i < packet->size && i < 256; i++)
		print_error("%s%02x", i % 32 ? i % 4 ? "" : " " : "\n    ", packet->bytes[i]);
	print_error("\n");
}

void wire_end_test(void)
{
	struct arrival stray = receive_within(2);

	if (stray.packet) {
		print_packet("stray", stray.packet);
		fail_msg("an unexpected frame came out of port %d", stray.port);
	}
	check_drops();
}

static struct packet *addresses(enum port port, uint8_t to, uint8_t from)
{
	return BYTES(2, 0, 0, 0, port, to, 2, 0, 0, 0, port, from);
}

struct packet *frame_to(enum port port, const struct packet *packet)
{
	return join(join(addresses(port, 1, 2), BYTES(packet->type >> 8, packet->type)), packet);
}

struct packet *without_ethernet(const struct packet *frame)
{
	return raw(get_16(frame->bytes + 12), frame->bytes + ETHERNET_SIZE,
		   frame->size - ETHERNET_SIZE);
}

/* Fails unless the frame is well formed. */
static struct packet *packet_from(enum port port, const struct packet *frame)
{
	struct packet *packet = without_ethernet(frame);
	const char *flaw = flaw_in(packet);

	if (memcmp(frame->bytes, addresses(port, 2, 1)->bytes, 12))
		flaw = "wrong MAC addresses";
	if (packet->size > port_mtu(port))
		flaw = "more bytes than the MTU";
	if (flaw) {
		print_packet("frame", frame);
		fail_msg("port %d sent a frame with %s", port, flaw);
	}
	return packet;
}

void inject_frame(enum port port, const struct packet *frame)
{
	struct sockaddr_ll to = {.sll_family = AF_PACKET, .sll_ifindex = PEER_INDEXES + port};

	assert_int_equal(sendto(peers, frame->bytes, frame->size, 0, (void *)&to, sizeof(to)),
			 frame->size);
}

void inject(enum port port, const struct packet *packet)
{
	inject_frame(port, frame_to(port, packet));
}

struct arrival receive_within(int milliseconds)
{
	int ifindex = PEER_INDEXES;
	const struct packet *frame = read_frame(peers, milliseconds, &ifindex);
	enum port port = ifindex - PEER_INDEXES;

	return (struct arrival){port, frame ? packet_from(port, frame) : NULL};
}

struct arrival receive(void)
{
	struct arrival arrival = {};

	for (int waited = 0; !arrival.packet; waited += 500) {
		if (waited)
			check_drops();
		if (waited > WAIT_MS)
			fail_msg("no frame came out");
		arrival = receive_within(500);
	}
	return arrival;
}

bool matches(const struct packet *packet, const struct packet *expected)
{
	int stack;

	if (packet->type != expected->type || packet->size != expected->size)
		return false;
	for (size_t i = 0; i < packet->size; i++)
		if ((packet->bytes[i] ^ expected->bytes[i]) & ~expected->free[i])
			return false;
	/* A tunnel's checksum may be free, but zero would mean that there is none. */
	stack = stack_offset(packet);
	return stack <= 0 || !expected->free[stack - 1] || get_16(packet->bytes + stack - 2);
}

static void assert_matches(const struct packet *packet, const struct packet *expected)
{
	if (matches(packet, expected))
		return;
	print_packet("got", packet);
	print_packet("expected", expected);
	fail_msg("the packets differ");
}

const struct packet *expect(enum port port, const struct packet *expected)
{
	struct arrival arrival = receive();

	assert_matches(arrival.packet, expected);
	assert_int_equal(arrival.port, port);
	return arrival.packet;
}

static const struct packet *send_copies(enum port in, const struct packet *input, enum port out,
					const struct packet *expected, bool by_xdp)
{
	const struct packet *output;

	drain(before_tc);
	copies = 0;
	do {
		if (++copies > MAX_COPIES)
			fail_msg("XDP left every copy to TC");
		inject(in, input);
		output = expect(out, expected);
	} while ((drain(before_tc) && by_xdp) || copies < 2);
	return output;
}

const struct packet *forwards(enum port in, const struct packet *input, enum port out,
			      const struct packet *expected)
{
	return send_copies(in, input, out, expected,
			   router_runs_xdp() && in < JUMBO_EDGE && out < JUMBO_EDGE);
}

const struct packet *forwards_unusual(enum port in, const struct packet *input, enum port out,
				      const struct packet *expected)
{
	return send_copies(in, input, out, expected, false);
}

unsigned int copies_sent(void)
{
	return copies;
}

struct arrival exchange(enum port in, const struct packet *input)
{
	inject(in, input);
	return receive();
}

void passes_up(enum port in, const struct packet *input, const struct packet *expected)
{
	int from = after_tc[expected->type == TYPE_MPLS ? 2 : expected->type == TYPE_IPV6];
	const struct packet *frame;
	int ifindex = 0;

	drain(from);
	inject(in, input);
	frame = read_frame(from, WAIT_MS, &ifindex);
	check_drops();
	assert_non_null(frame);
	assert_matches(without_ethernet(frame), expected);
	assert_int_equal(ifindex, ROUTER_INDEXES + in);
}

void drops(enum port in, const struct packet *input, enum srx_reason reason)
{
	for (size_t i = 0; i < ARRAY_SIZE(after_tc); i++)
		drain(after_tc[i]);
	inject(in, input);
	expect_drops(reason, 1);
	wire_end_test();
	for (size_t i = 0; i < ARRAY_SIZE(after_tc); i++)
		assert_int_equal(drain(after_tc[i]), 0);
}

void refuses(enum port in, const struct packet *input, enum srx_reason reason, enum port out,
	     const struct packet *error)
{
	usleep(10000); /* a tick of the slowest kernel clock, which refills the rate limit */
	inject(in, input);
	expect_drops(reason, 1);
	expect(out, error);
}
