/* Malformed packets, and entries that lead nowhere. The other drop reasons are in their topics. */
#include "suite.h"

TEST(unknown_label_is_dropped)
{
	drops(WEST, MPLS(IP(), L(16999, 9)), SRX_DROP_UNKNOWN_LABEL);
	drops(WEST, MPLS(IP(), L(16001, 9), L(16, 9)), SRX_DROP_UNKNOWN_LABEL);
	drops(WEST, TUNNEL_IN(4, MPLS(IP(), L(0xffffe, 9))), SRX_DROP_UNKNOWN_LABEL);
}

TEST(reserved_labels_are_dropped)
{
	for (uint32_t label = 1; label < 16; label++) {
		if (label == 2)
			continue;
		drops(WEST, MPLS(IP(.net = 20), L(label, 9)), SRX_DROP_RESERVED_LABEL);
		if (label != ELI)
			drops(WEST, MPLS(IP(), L(16001, 9), L(label, 9), L(900, 9)),
			      SRX_DROP_RESERVED_LABEL);
	}
}

TEST(stack_without_a_bottom_is_dropped)
{
	const struct packet *endless = MPLS(raw(TYPE_MPLS, NULL, 60), L(900, 9));

	drops(WEST, endless, SRX_DROP_BAD_STACK);
	drops(WEST, resized(endless, 3), SRX_DROP_BAD_STACK);
	EACH_FAMILY(f) {
		drops(WEST, TUNNEL_IN(f, endless), SRX_DROP_BAD_STACK);
		/* What follows the tunnel packet in its frame is no part of it. */
		drops(WEST, join(TUNNEL_IN(f, resized(endless, 4)), MPLS(IP(), L(500, 9))),
		      SRX_DROP_BAD_STACK);
	}
}

TEST(tunnel_with_lying_lengths_is_dropped)
{
	const struct packet *ipv4 = TUNNEL_IN(4, MPLS(IP(), L(900, 9)));
	const struct packet *ipv6 = TUNNEL_IN(6, MPLS(IP(), L(900, 9)));
	const struct packet *lies[] = {
		with_field(ipv4, 2, 133), with_field(ipv4, 2, 131), with_field(ipv4, 2, 24),
		with_field(ipv4, 2, 0),   with_16(ipv4, 10, 1),     with_16(ipv4, 24, 113),
		with_16(ipv4, 24, 111),   with_16(ipv4, 24, 0),     with_16(ipv6, 4, 113),
		with_16(ipv6, 4, 111),    with_16(ipv6, 4, 0),      with_16(ipv6, 44, 113),
	};

	for (size_t i = 0; i < ARRAY_SIZE(lies); i++)
		drops(WEST, lies[i], SRX_DROP_BAD_HEADER);
}

TEST(packet_that_is_cut_anywhere_is_not_forwarded)
{
	EACH_FAMILY(f) {
		const struct packet *ip = IP(.family = f);
		const struct packet *tunnel = TUNNEL_IN(f, MPLS(ip, L(900, 9)));

		for (size_t size = 0; size < ip->size; size++) {
			inject(EDGE, resized(ip, size));
			inject(WEST, resized(MPLS(ip, L(16002, 9)), size));
			inject(WEST, resized(tunnel, size));
		}
	}
	assert_null(receive_within(100).packet);
	wire_forget();
}

TEST(payload_with_lying_lengths_is_dropped)
{
	EACH_FAMILY(f) {
		const struct packet *cut = resized(IP(.family = f), 99);

		drops(EDGE, cut, SRX_DROP_BAD_HEADER);
		drops(WEST, resized(TUNNEL_IN(4, MPLS(cut, L(16001, 9))), 200),
		      BY_FAMILY(f, SRX_DROP_BAD_HEADER, SRX_DROP_BAD_PAYLOAD));
	}
	drops(WEST, MPLS(resized(IP(), 99), L(900, 9)), SRX_DROP_BAD_HEADER);
	drops(EDGE, with_field(IP(), 2, 19), SRX_DROP_BAD_HEADER);
	drops(EDGE, with_16(IP(), 10, 1), SRX_DROP_BAD_HEADER);
}

/* A pseudowire without a control word, whose frames go to a MAC address that starts with 4 or 6. */
TEST(payload_that_only_looks_like_ip_is_carried_whole)
{
	static const uint16_t starts[][3] = {{0x4500, 30, 1}, {0x6000, 1, 2}, {0x6000, 1, 999}};

	for (size_t i = 0; i < ARRAY_SIZE(starts); i++) {
		const struct packet *wire = not_ip(100);

		for (size_t j = 0; j < 3; j++)
			wire = with_16(wire, 2 * j, starts[i][j]);
		forwards_unusual(WEST, MPLS(wire, L(900, 9)), EAST, MPLS(wire, L(901, 8)));
	}
}

TEST(last_label_must_uncover_ip)
{
	static const uint32_t labels[] = {0, 16001, 16002, 16005, 15200};

	for (size_t i = 0; i < ARRAY_SIZE(labels); i++) {
		drops(WEST, MPLS(not_ip(60), L(labels[i], 9)), SRX_DROP_BAD_PAYLOAD);
		drops(WEST, MPLS(with_16(IP(.net = 20), 10, 1), L(labels[i], 9)),
		      SRX_DROP_BAD_PAYLOAD);
	}
}

TEST(sid_with_no_way_to_its_owner_is_dropped)
{
	drops(WEST, MPLS(IP(), L(16011, 9)), SRX_DROP_NO_ROUTE);
	drops(WEST, MPLS(IP(), L(16012, 9)), SRX_DROP_NO_PATH);
}

/* Until then the packets wait in the kernel's neighbour layer. */
TEST(silent_neighbour_is_given_up)
{
	while (!new_drops(SRX_DROP_NO_NEIGHBOR)) {
		assert_true(in_time());
		inject(WEST, MPLS(IP(), L(777777, 9)));
		assert_null(receive_within(200).packet);
	}
	expect_drops(SRX_DROP_NO_NEIGHBOR, 1);
}
