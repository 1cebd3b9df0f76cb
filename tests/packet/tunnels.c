/* MPLS-over-UDP (RFC 7510, RFC 8663 §3.2): the outer headers, their settings, checksums and ECN. */
#include "suite.h"

#define COPYING                                                                             \
	"tunnel: {dscp: incoming, flow-label: incoming, ttl: copy, mtu: 1400, port: 6000, " \
	"checksum: always, accept-from: [198.18.0.0/24, '2001:db8:5::/48']}"
#define FIXED "tunnel: {dscp: tc, flow-label: 77, ttl: 9, checksum: zero, prefer: true}"
#define PROTECTED "tunnel: {dscp: 46, dtls: true}"

enum {
	NOT_ECT,
	ECT1,
	ECT0,
	CE,
	DROPPED
};

/* A packet in transit, before and after, that leaves in a tunnel over the underlay `f`. */
static struct packet *arriving(int f, const struct packet *ip)
{
	return MPLS(ip, L(TUNNEL_SID(f), 9));
}

static struct packet *leaving(int f, const struct packet *ip)
{
	return MPLS(ip, L(TUNNEL_SID_OUT(f), 8));
}

TEST(ip_is_steered_into_a_tunnel)
{
	EACH_FAMILY(f) {
		forwards(EDGE, IP(.family = f, .net = 2), EAST,
			 TUNNEL_OUT(4, MPLS(IP(.family = f, .net = 2, .ttl = 63),
					    L(EXPLICIT_NULL(f), 63))));
		forwards(EDGE, IP(.family = f, .net = 3, .protocol = 6), EAST,
			 TUNNEL_OUT(6, MPLS(IP(.family = f, .net = 3, .protocol = 6, .ttl = 63),
					    L(60006, 63))));
	}
}

TEST(frames_and_tunnels_change_into_each_other)
{
	EACH_FAMILY(f) {
		EACH_FAMILY(underlay) {
			const struct packet *ip = IP(.family = f, .net = 20);

			forwards(WEST, arriving(underlay, ip), EAST,
				 TUNNEL_OUT(underlay, leaving(underlay, ip)));
			forwards(WEST, TUNNEL_IN(underlay, MPLS(ip, L(16004, 9))), EAST,
				 MPLS(ip, L(30004, 8)));
			forwards(WEST, TUNNEL_IN(underlay, MPLS(ip, L(EXPLICIT_NULL(f), 9))), EAST,
				 IP(.family = f, .net = 20, .ttl = 8));
		}
	}
}

TEST(source_port_is_kept_in_transit)
{
	EACH_FAMILY(f)
		EACH_FAMILY(in)
			EACH_FAMILY(out)
				forwards(WEST, TUNNEL_IN(in, arriving(out, IP(.family = f))), EAST,
					 TUNNEL_OUT(out, leaving(out, IP(.family = f)),
						    .source_port = SENDER_PORT));
}

/* RFC 8663 §3.2.1. */
TEST(php_into_a_tunnel_leaves_a_label)
{
	EACH_FAMILY(f) {
		const struct packet *ip = IP(.family = f);

		forwards(WEST, MPLS(ip, L(16005, 9), L(500, 50)), EAST,
			 TUNNEL_OUT(4, MPLS(ip, L(500, 8))));
		forwards(WEST, MPLS(ip, L(16005, 9)), EAST,
			 TUNNEL_OUT(4, MPLS(ip, L(EXPLICIT_NULL(f), 8))));
	}
}

TEST(tunnel_may_have_options_and_extension_headers)
{
	const struct packet *inner = MPLS(IP(), L(900, 9));

	forwards_unusual(WEST,
			 TUNNEL_IN(4, inner, .options = BYTES(1, 1, 1, 1), .no_checksum = false),
			 EAST, MPLS(IP(), L(901, 8)));
	forwards_unusual(
		WEST,
		TUNNEL_IN(6, inner, .extension = 60, .options = BYTES(17, 0, 1, 4, 0, 0, 0, 0)),
		EAST, MPLS(IP(), L(901, 8)));
}

TEST(receiver_chooses_port_and_checksum)
{
	forwards(WEST, MPLS(IP(), L(16007, 9)), EAST,
		 TUNNEL_OUT(4, MPLS(IP(), L(16007, 8)), .to = "192.0.2.7", .port = 7000,
			    .no_checksum = false));
	forwards(WEST, MPLS(IP(), L(16008, 9)), EAST,
		 TUNNEL_OUT(6, MPLS(IP(), L(16008, 8)), .to = "2001:db8::8", .no_checksum = true));
}

TEST(checksum_is_verified_and_computed_at_every_size)
{
	for (size_t size = 28; size <= 1448; size += size < 100 || size % 512 > 490 ? 1 : 7) {
		const struct packet *ip = IP(.size = size);

		EACH_FAMILY(f) {
			struct packet *input = TUNNEL_IN(f, arriving(6, ip), .no_checksum = false);

			forwards(WEST, input, EAST,
				 TUNNEL_OUT(6, leaving(6, ip), .source_port = SENDER_PORT));
			input->bytes[input->size - 1] ^= 1;
			inject(WEST, input);
			expect_drops(SRX_DROP_BAD_CHECKSUM, 1);
		}
	}
}

/* RFC 768. The last two bytes of the payload are chosen to make the sum come out so. */
TEST(checksum_of_zero_is_sent_as_all_ones)
{
	struct packet *payload = with_16(not_ip(60), 58, 0);
	const struct packet *output =
		TUNNEL_OUT(6, leaving(6, payload), .source_port = SENDER_PORT);

	payload = with_16(payload, 58, get_16(output->bytes + 46));
	output = TUNNEL_OUT(6, leaving(6, payload), .source_port = SENDER_PORT);
	assert_int_equal(get_16(output->bytes + 46), 0xffff);
	forwards(WEST, TUNNEL_IN(4, arriving(6, payload)), EAST, output);
}

TEST(ipv6_tunnel_needs_a_checksum)
{
	drops(WEST, TUNNEL_IN(6, MPLS(IP(), L(900, 9)), .no_checksum = true),
	      SRX_DROP_ZERO_CHECKSUM);
}

TEST(zero_checksum_can_be_allowed, .setup.settings = FIXED)
{
	struct packet *corrupt = TUNNEL_IN(6, MPLS(IP(), L(900, 9)));

	forwards(WEST, with_16(corrupt, 46, 0), EAST, MPLS(IP(), L(901, 8)));
	drops(WEST, with_16(corrupt, 100, 0), SRX_DROP_BAD_CHECKSUM);
	/* RFC 7510 §3.1 (d). */
	drops(WEST, with_16(with_16(corrupt, 46, 0), 22, 0x99), SRX_DROP_UNKNOWN_SOURCE);
}

TEST(port_checksum_and_sources_can_be_configured, .setup.settings = COPYING)
{
	const struct packet *inner = MPLS(IP(), L(900, 9));

	EACH_FAMILY(f) {
		const char *guest = BY_FAMILY(f, "198.18.0.1", "2001:db8:5::1");
		const char *stranger = BY_FAMILY(f, "198.18.1.1", "2001:db8:6::1");

		forwards(WEST,
			 TUNNEL_IN(f, inner, .from = guest, .port = 6000, .no_checksum = false),
			 EAST, MPLS(IP(), L(901, 8)));
		drops(WEST, TUNNEL_IN(f, inner, .from = stranger, .port = 6000),
		      SRX_DROP_UNKNOWN_SOURCE);
		drops(WEST, TUNNEL_IN(f, inner, .port = 6000, .no_checksum = true),
		      SRX_DROP_ZERO_CHECKSUM);
		drops(EDGE, TUNNEL_IN(f, inner, .port = 6000), SRX_DROP_EDGE_TUNNEL);
	}
}

TEST(dscp_goes_into_label_and_outer_header)
{
	EACH_FAMILY(f) {
		const struct packet *sent = IP(.family = f, .net = 3, .tos = 46 << 2, .ttl = 63);

		forwards(EDGE, IP(.family = f, .net = 3, .tos = 46 << 2), EAST,
			 TUNNEL_OUT(6, MPLS(sent, LC(60006, 5, 63)), .tos = 46 << 2));
		forwards(WEST, TUNNEL_IN(f, MPLS(sent, LC(16055, 2, 9)), .tos = 8 << 2), EAST,
			 TUNNEL_OUT(4, MPLS(sent, LC(50055, 2, 8)), .tos = 46 << 2));
		forwards(WEST, MPLS(sent, LC(902, 3, 9)), NORTH,
			 MPLS(sent, LC(903, 3, 8), LC(904, 3, 8)));
	}
}

TEST(policy_sets_its_own_dscp)
{
	forwards(EDGE, IP(.net = 9, .tos = 46 << 2 | ECT0), EAST,
		 TUNNEL_OUT(4,
			    MPLS(IP(.net = 9, .tos = 46 << 2 | ECT0, .ttl = 63), LC(50055, 5, 63)),
			    .tos = 10 << 2 | ECT0));
}

TEST(outer_fields_can_be_copied, .setup.settings = COPYING)
{
	const struct packet *ip = IP(.tos = 46 << 2);

	forwards(WEST,
		 TUNNEL_IN(6, arriving(6, ip), .port = 6000, .tos = 12 << 2, .flow_label = 0x12345),
		 EAST,
		 TUNNEL_OUT(6, leaving(6, ip), .tos = 12 << 2, .flow_label = 0x12345, .ttl = 8));
	forwards(WEST, arriving(4, ip), EAST,
		 TUNNEL_OUT(4, leaving(4, ip), .tos = 46 << 2, .ttl = 8));
}

TEST(outer_fields_can_be_fixed, .setup.settings = FIXED)
{
	EACH_FAMILY(f)
		forwards(WEST, MPLS(IP(), LC(TUNNEL_SID(f), 6, 30)), EAST,
			 TUNNEL_OUT(f, MPLS(IP(), LC(TUNNEL_SID_OUT(f), 6, 29)), .tos = 48 << 2,
				    .flow_label = 77, .ttl = 9));
}

TEST(dscp_can_be_a_number, .setup.settings = PROTECTED)
{
	EACH_FAMILY(f)
		forwards(WEST, arriving(f, IP(.tos = ECT1)), EAST,
			 TUNNEL_OUT(f, leaving(f, IP(.tos = ECT1)), .tos = 46 << 2 | ECT1));
}

TEST(tunnel_can_be_preferred_to_labels, .setup.settings = FIXED)
{
	forwards(WEST, MPLS(IP(), L(16004, 30)), EAST,
		 TUNNEL_OUT(4, MPLS(IP(), L(0, 29)), .to = "192.0.2.4", .ttl = 9));
}

TEST(tunnel_mtu_can_be_lowered, .setup.settings = COPYING)
{
	const struct packet *big = IP(.size = 1369);

	forwards(WEST, arriving(4, IP(.size = 1368)), EAST,
		 TUNNEL_OUT(4, leaving(4, IP(.size = 1368)), .ttl = 8));
	refuses(WEST, arriving(4, big), SRX_DROP_TOO_BIG, WEST,
		too_big(WEST_ADDRESS(4), big, 1368));
}

TEST(dtls_fails_closed, .setup.settings = PROTECTED)
{
	EACH_FAMILY(f)
		drops(WEST, TUNNEL_IN(f, MPLS(IP(), L(900, 9))), SRX_DROP_DTLS_REQUIRED);
	drops(WEST, MPLS(IP(), L(16010, 9)), SRX_DROP_DTLS_DOWN);
}

/* RFC 6040 §4.1. */
TEST(ecn_is_copied_into_the_tunnel)
{
	EACH_FAMILY(f) {
		EACH_FAMILY(underlay) {
			for (int ecn = NOT_ECT; ecn <= CE; ecn++) {
				const struct packet *ip = IP(.family = f, .tos = ecn);

				forwards(WEST, arriving(underlay, ip), EAST,
					 TUNNEL_OUT(underlay, leaving(underlay, ip), .tos = ecn));
			}
		}
	}
}

static void check_ecn(int underlay, int f, int inner, int outer, int result)
{
	const struct packet *ip = IP(.family = f, .net = 20, .tos = 4 | inner);
	const struct packet *marked = IP(.family = f, .net = 20, .tos = 4 | result);

	if (result == DROPPED) {
		drops(WEST, TUNNEL_IN(underlay, arriving(6, ip), .tos = outer), SRX_DROP_ECN);
		return;
	}
	forwards(WEST, TUNNEL_IN(underlay, arriving(6, ip), .tos = outer), EAST,
		 TUNNEL_OUT(6, leaving(6, marked), .tos = 4 | result));
	forwards(WEST, TUNNEL_IN(underlay, MPLS(ip, L(900, 9)), .tos = outer), EAST,
		 MPLS(marked, L(901, 8)));
	forwards(WEST, TUNNEL_IN(underlay, MPLS(ip, L(16001, 9)), .tos = outer), EAST,
		 IP(.family = f, .net = 20, .tos = 4 | result, .ttl = 8));
}

TEST(ecn_is_merged_at_each_decapsulation)
{
	static const int figure_4[4][4] = {
		/* of RFC 6040, by inner and outer codepoint */
		[NOT_ECT] =
			{[NOT_ECT] = NOT_ECT, [ECT0] = NOT_ECT, [ECT1] = NOT_ECT, [CE] = DROPPED},
		[ECT0] = {[NOT_ECT] = ECT0, [ECT0] = ECT0, [ECT1] = ECT1, [CE] = CE},
		[ECT1] = {[NOT_ECT] = ECT1, [ECT0] = ECT1, [ECT1] = ECT1, [CE] = CE},
		[CE] = {[NOT_ECT] = CE, [ECT0] = CE, [ECT1] = CE, [CE] = CE},
	};

	EACH_FAMILY(underlay)
		EACH_FAMILY(f)
			for (int i = 0; i < 16; i++)
				check_ecn(underlay, f, i / 4, i % 4, figure_4[i / 4][i % 4]);
}

TEST(ce_mark_on_other_payloads_is_carried_or_dropped)
{
	const struct packet *wire = not_ip(60);

	forwards(WEST, TUNNEL_IN(6, arriving(4, wire), .tos = CE), EAST,
		 TUNNEL_OUT(4, leaving(4, wire), .tos = CE));
	drops(WEST, TUNNEL_IN(4, MPLS(wire, L(900, 9)), .tos = CE), SRX_DROP_ECN);
}
