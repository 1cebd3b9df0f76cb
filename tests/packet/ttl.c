/*
 * TTL by RFC 3443, and Time Exceeded by RFC 3032 §2.3 and RFC 4950. The other files assume uniform.
 */
#include <unistd.h>

#include "base/clock.h"
#include "suite.h"

#define STRANGER(f) BY_FAMILY(f, "198.18.9.9", "2001:db8:999::9") /* there is no route to it */

TEST(uniform_ttl_is_handed_down_by_each_pop)
{
	EACH_FAMILY(f) {
		const struct packet *ip = IP(.family = f, .net = 20, .ttl = 200);

		forwards(WEST, MPLS(ip, L(16001, 2), L(911, 1), L(16002, 99), L(500, 99)), EAST,
			 MPLS(ip, L(500, 1)));
		forwards(WEST, MPLS(ip, L(16001, 2), L(911, 99)), EAST,
			 IP(.family = f, .net = 20, .ttl = 1));
	}
}

TEST(tunnel_ttl_does_not_touch_the_labels)
{
	EACH_FAMILY(f)
		forwards(WEST, TUNNEL_IN(f, MPLS(IP(), L(900, 9)), .ttl = 1), EAST,
			 MPLS(IP(), L(901, 8)));
}

TEST(pipe_ingress_pushes_255, .setup.settings = PIPE)
{
	EACH_FAMILY(f) {
		forwards(EDGE, IP(.family = f, .net = 5, .ttl = 2), EAST,
			 MPLS(IP(.family = f, .net = 5, .ttl = 1), L(30004, 255), L(80005, 255)));
		forwards(EDGE, IP(.family = f, .net = 2), EAST,
			 TUNNEL_OUT(4, MPLS(IP(.family = f, .net = 2, .ttl = 63),
					    L(EXPLICIT_NULL(f), 255))));
	}
}

TEST(pipe_pops_leave_what_is_underneath, .setup.settings = PIPE)
{
	EACH_FAMILY(f) {
		const struct packet *ip = IP(.family = f, .net = 20, .ttl = 30);

		forwards(WEST, MPLS(ip, L(16004, 9)), EAST, MPLS(ip, L(30004, 8)));
		forwards(WEST, MPLS(ip, L(16002, 9)), EAST, ip);
		forwards(WEST, MPLS(ip, L(16002, 9), L(500, 50)), EAST, MPLS(ip, L(500, 50)));
		forwards(WEST, MPLS(ip, L(16001, 9), L(16004, 50)), EAST, MPLS(ip, L(30004, 49)));
		forwards(WEST, MPLS(ip, L(16001, 9)), EAST, IP(.family = f, .net = 20, .ttl = 29));
	}
}

static void expires(const struct packet *ip, const struct packet *received)
{
	int f = ip->type == TYPE_IPV4 ? 4 : 6;

	refuses(WEST, received, SRX_DROP_TTL_EXPIRED, WEST,
		time_exceeded(WEST_ADDRESS(f), ip, received, 64));
}

TEST(pipe_expires_by_the_header_that_is_forwarded, .setup.settings = PIPE)
{
	EACH_FAMILY(f) {
		const struct packet *ip = IP(.family = f, .net = 20, .ttl = 1);

		expires(ip, MPLS(ip, L(16001, 255)));
		expires(IP(.family = f), MPLS(IP(.family = f), L(16002, 1)));
	}
}

TEST(expired_label_is_answered_with_the_stack)
{
	static const size_t sizes[] = {48, 127, 128, 129, 1400};

	EACH_FAMILY(f) {
		for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
			const struct packet *ip = IP(.family = f, .net = 20, .size = sizes[i]);

			expires(ip, MPLS(ip, L(16004, 1)));
			expires(ip, MPLS(ip, LC(16001, 5, 0), L(16055, 77), L(500, 3)));
			expires(ip, MPLS(ip, L(16001, 1)));
		}
	}
}

TEST(expired_label_in_a_tunnel_is_answered)
{
	EACH_FAMILY(f) {
		const struct packet *ip = IP(.family = f);
		const struct packet *labelled = MPLS(ip, L(16055, 1), L(500, 1));

		EACH_FAMILY(underlay)
			refuses(WEST, TUNNEL_IN(underlay, labelled), SRX_DROP_TTL_EXPIRED, WEST,
				time_exceeded(WEST_ADDRESS(f), ip, labelled, 64));
	}
}

TEST(expired_ip_is_answered_on_its_port)
{
	EACH_FAMILY(f) {
		for (size_t size = 60; size < 2000; size += 1301) {
			const struct packet *ip = IP(.family = f, .ttl = 1, .size = size);

			refuses(EDGE, ip, SRX_DROP_TTL_EXPIRED, EDGE,
				time_exceeded(EDGE_ADDRESS(f), ip, NULL, 64));
		}
	}
}

TEST(last_ttl_still_reaches_this_host)
{
	EACH_FAMILY(f) {
		uint8_t data[200];

		passes_up(WEST, MPLS(IP(.to = ROUTER(f)), L(16001, 1)),
			  IP(.to = ROUTER(f), .ttl = 1));
		assert_true(host_receive(f, data, sizeof(data)) > 0);
	}
}

/* RFC 3032 §2.3.2. */
TEST(error_follows_the_lsp_without_a_route_back)
{
	EACH_FAMILY(f) {
		const struct packet *ip = IP(.family = f, .from = STRANGER(f));
		const struct packet *swapped = MPLS(ip, L(16004, 1), L(500, 1));
		const struct packet *tunnelled = MPLS(ip, L(16006, 1));

		refuses(WEST, swapped, SRX_DROP_TTL_EXPIRED, EAST,
			MPLS(time_exceeded(WEST_ADDRESS(f), ip, swapped, 64), L(30004, 254),
			     L(500, 255)));
		refuses(WEST, TUNNEL_IN(4, tunnelled), SRX_DROP_TTL_EXPIRED, EAST,
			TUNNEL_OUT(6,
				   MPLS(time_exceeded(WEST_ADDRESS(f), ip, tunnelled, 64),
					L(60006, 254)),
				   .tos = 0xc0));
	}
}

TEST(error_is_steered_to_a_source_that_is)
{
	EACH_FAMILY(f) {
		const struct packet *ip =
			IP(.family = f, .from = BY_FAMILY(f, "100.64.1.9", "2001:db8:f:1::9"));
		const struct packet *received = MPLS(ip, L(902, 1));
		const struct packet *error = time_exceeded(WEST_ADDRESS(f), ip, received, 64);

		refuses(WEST, received, SRX_DROP_TTL_EXPIRED, EAST, MPLS(error, LC(30004, 6, 64)));
		/* Another router's, which came along the LSP, turns round at its end. */
		inject(WEST, MPLS(error, L(16001, 9)));
		expect(EAST,
		       MPLS(time_exceeded(WEST_ADDRESS(f), ip, received, 8), LC(30004, 6, 8)));
	}
}

/* RFC 1812 §4.3.2.7, RFC 4443 §2.4 (e). */
TEST(some_packets_are_never_answered)
{
	EACH_FAMILY(f) {
		const struct packet *whole = IP(.family = f, .size = 400);
		const struct packet *silent[] = {
			time_exceeded(WEST_ADDRESS(f), whole, NULL, 64),
			fragment_of(whole, 160, 160),
			IP(.to = BY_FAMILY(f, "224.1.1.1", "ff0e::1")),
			IP(.family = f, .from = BY_FAMILY(f, "0.0.0.0", "::")),
			IP(.family = f, .from = BY_FAMILY(f, "224.1.1.1", "ff0e::1")),
			not_ip(60),
		};

		for (size_t i = 0; i < ARRAY_SIZE(silent); i++)
			drops(WEST, MPLS(silent[i], L(16004, 1)), SRX_DROP_TTL_EXPIRED);
		expires(fragment_of(whole, 0, 160), MPLS(fragment_of(whole, 0, 160), L(16004, 1)));
	}
}

TEST(errors_are_rate_limited)
{
	const struct packet *frame = frame_to(EDGE, IP(.ttl = 1));
	uint64_t allowed = 60; /* the burst, and one tick of the kernel's clock */
	unsigned int answers = 0;
	uint64_t start;

	usleep(100000);
	start = clock_ns();
	for (int i = 0; i < 20; i++) {
		for (int j = 0; j < 100; j++)
			inject_frame(EDGE, frame);
		expect_drops(SRX_DROP_TTL_EXPIRED, 100);
	}
	allowed += (clock_ns() - start) / NS_PER_MS;
	while (receive_within(100).packet)
		answers++;
	assert_in_range(answers, 50, allowed);
}

TEST(expiring_packets_do_not_silence_too_big)
{
	const struct packet *expiring = frame_to(EDGE, IP(.ttl = 1));
	const struct packet *big = IP(.size = 1497);
	const struct packet *error = too_big(EDGE_ADDRESS(4), big, 1496);

	for (int i = 0; i < 100; i++)
		inject_frame(EDGE, expiring);
	expect_drops(SRX_DROP_TTL_EXPIRED, 100);
	for (int i = 0; i < 10; i++)
		inject(EDGE, big);
	expect_drops(SRX_DROP_TOO_BIG, 10);
	for (int answers = 0; answers < 10;)
		answers += matches(receive().packet, error);
}
