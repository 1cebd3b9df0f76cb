/* Sizes: RFC 3032 §3 and RFC 4023 §5.1. East has an MTU of 1500, west and edge of 3000. */
#include <bpf/bpf.h>

#include "suite.h"

TEST(ingress_passes_what_just_fits)
{
	EACH_FAMILY(f) {
		const struct packet *fits = IP(.family = f, .net = 5, .size = 1492, .ttl = 63);
		const struct packet *big = IP(.family = f, .net = 5, .size = 1493);

		forwards(EDGE, IP(.family = f, .net = 5, .size = 1492), EAST,
			 MPLS(fits, L(30004, 63), L(80005, 63)));
		refuses(EDGE, big, SRX_DROP_TOO_BIG, EDGE, too_big(EDGE_ADDRESS(f), big, 1492));
		big = IP(.family = f, .net = 7, .size = 1481);
		refuses(EDGE, big, SRX_DROP_TOO_BIG, EDGE, too_big(EDGE_ADDRESS(f), big, 1480));
		big = IP(.family = f, .net = 2, .size = 1469);
		refuses(EDGE, big, SRX_DROP_TOO_BIG, EDGE, too_big(EDGE_ADDRESS(f), big, 1468));
	}
}

TEST(tunnel_passes_what_just_fits)
{
	EACH_FAMILY(f) {
		EACH_FAMILY(underlay) {
			size_t usable = 1500 - TUNNEL_OVERHEAD(underlay) - 8;
			const struct packet *fits =
				MPLS(IP(.family = f, .size = usable), L(500, 9));
			const struct packet *big = IP(.family = f, .size = usable + 1);

			forwards(WEST, MPLS(fits, L(TUNNEL_SID(underlay), 9)), EAST,
				 TUNNEL_OUT(underlay, MPLS(fits, L(TUNNEL_SID_OUT(underlay), 8))));
			refuses(WEST,
				TUNNEL_IN(f, MPLS(big, L(TUNNEL_SID(underlay), 9), L(500, 9))),
				SRX_DROP_TOO_BIG, WEST, too_big(WEST_ADDRESS(f), big, usable));
		}
	}
}

TEST(other_payloads_that_do_not_fit_are_dropped)
{
	forwards(WEST, MPLS(not_ip(1496), L(900, 9)), EAST, MPLS(not_ip(1496), L(901, 8)));
	drops(WEST, MPLS(not_ip(1497), L(900, 9)), SRX_DROP_TOO_BIG);
}

static void hears(const struct packet *error, bool labelled)
{
	passes_up(EAST, labelled ? TUNNEL_IN(4, MPLS(error, L(16001, 64))) : error, error);
}

static void learns_path_mtu(int f, uint32_t mtu, bool labelled)
{
	size_t usable = mtu - TUNNEL_OVERHEAD(f) - 4;
	const struct packet *big = IP(.size = usable + 1);
	const struct packet *sent = TUNNEL_OUT(f, MPLS(big, L(TUNNEL_SID_OUT(f), 8)));
	const char *reporter = BY_FAMILY(f, "10.0.4.3", "fd00:4::3");
	const struct packet *error;

	/* Errors that are corrupt, or quote what is not our tunnel, teach nothing. */
	sent = forwards(WEST, MPLS(big, L(TUNNEL_SID(f), 9)), EAST, sent);
	error = too_big(reporter, with_16(sent, TUNNEL_OVERHEAD(f) - 6, 53), mtu);
	hears(error, labelled);
	error = with_16(too_big(reporter, sent, mtu), 200, 0);
	hears(error, labelled);
	forwards(WEST, MPLS(big, L(TUNNEL_SID(f), 9)), EAST, sent);

	error = too_big(reporter, sent, mtu);
	hears(error, labelled);
	refuses(WEST, MPLS(big, L(TUNNEL_SID(f), 9)), SRX_DROP_TOO_BIG, WEST,
		too_big(WEST_ADDRESS(4), big, usable));
	forwards(WEST, MPLS(IP(.size = usable), L(TUNNEL_SID(f), 9)), EAST,
		 TUNNEL_OUT(f, MPLS(IP(.size = usable), L(TUNNEL_SID_OUT(f), 8))));
}

TEST(path_mtu_of_the_underlay_is_learned)
{
	int learned = router_maps()->of[MAP_PATH_MTUS].fd;
	struct srx_addr key;

	EACH_FAMILY(f) {
		learns_path_mtu(f, 1400, false);
		/* An SR router of the underlay steers its own errors towards us. */
		learns_path_mtu(f, 1300, true);
	}
	while (!bpf_map_get_next_key(learned, NULL, &key))
		bpf_map_delete_elem(learned, &key);
	maps_raise_epoch(router_maps());
}

/* The next fragment of `whole` that fits in `usable` bytes, or NULL after the last. */
static struct packet *next_fragment(const struct packet *whole, size_t *offset, size_t usable)
{
	size_t left = whole->size - 20 - *offset;
	size_t size = left + 20 > usable ? (usable - 20) / 8 * 8 : left;

	*offset += size;
	return size ? fragment_of(whole, *offset - size, size) : NULL;
}

TEST(ipv4_without_df_is_fragmented_before_labelling)
{
	static const size_t sizes[] = {1497, 2000, 2964, 2965, 8999};

	for (size_t i = 0; i < ARRAY_SIZE(sizes); i++) {
		enum port in = sizes[i] > 3000 ? JUMBO_EDGE : EDGE;
		struct ip ip = {.family = 4,
				.protocol = 253,
				.no_checksum = true,
				.id = 77,
				.may_fragment = true,
				.size = sizes[i]};
		const struct packet *part;
		size_t offset = 0;

		ip.net = 1, ip.ttl = 64;
		inject(in, build_ip(ip));
		ip.ttl = 63;
		while ((part = next_fragment(build_ip(ip), &offset, 1496)))
			expect(EAST, MPLS(part, L(30004, 63)));

		ip.net = 3, ip.ttl = 64, offset = 0;
		inject(in, build_ip(ip));
		ip.ttl = 63;
		while ((part = next_fragment(build_ip(ip), &offset, 1448)))
			expect(EAST, TUNNEL_OUT(6, MPLS(part, L(60006, 63))));
	}
}

TEST(labelled_ipv4_without_df_is_fragmented_in_transit)
{
	const struct packet *whole = IP(.may_fragment = true, .id = 77, .size = 2500);
	const struct packet *labelled = MPLS(whole, L(16055, 9), L(500, 50));
	const struct packet *inputs[] = {labelled, TUNNEL_IN(4, labelled), TUNNEL_IN(6, labelled)};

	for (size_t i = 0; i < ARRAY_SIZE(inputs); i++) {
		const struct packet *part;
		size_t offset = 0;

		inject(WEST, inputs[i]);
		while ((part = next_fragment(whole, &offset, 1464)))
			expect(EAST, TUNNEL_OUT(4, MPLS(part, L(50055, 8), L(500, 50))));
	}
}

TEST(fragment_is_fragmented_again)
{
	const struct packet *whole = IP(.may_fragment = true, .id = 77, .size = 6000);

	inject(WEST, MPLS(fragment_of(whole, 2000, 2000), L(900, 9)));
	expect(EAST, MPLS(fragment_of(whole, 2000, 1472), L(901, 8)));
	expect(EAST, MPLS(fragment_of(whole, 3472, 528), L(901, 8)));
}

/* RFC 791 §3.2. Router Alert is to be copied, Record Route is not. */
TEST(later_fragments_keep_only_copied_options)
{
	const struct packet *whole = IP(.may_fragment = true, .size = 2000,
					.options = BYTES(0x94, 4, 0, 0, 7, 7, 4, 0, 0, 0, 0, 1));
	const struct packet *later = join(resized(whole, 24), BYTES(1, 1, 1, 1, 1, 1, 1, 1));

	inject(WEST, MPLS(whole, L(900, 9)));
	expect(EAST,
	       MPLS(with_field(with_16(resized(whole, 1496), 2, 1496), 6, 0x2000), L(901, 8)));
	later = join(later, slice(whole, 1496, 504));
	expect(EAST, MPLS(with_field(with_16(later, 2, 536), 6, 1464 / 8), L(901, 8)));
}

TEST(padding_is_never_carried)
{
	EACH_FAMILY(f) {
		size_t size = BY_FAMILY(f, 21, 40);
		struct ip ip = {.family = f,
				.net = 2,
				.ttl = 64,
				.protocol = 59,
				.size = size,
				.no_checksum = true};
		const struct packet *small = build_ip(ip);

		forwards(WEST, resized(MPLS(small, L(900, 9)), 46), EAST, MPLS(small, L(901, 8)));
		forwards(WEST, resized(MPLS(small, L(16006, 9)), 46), EAST,
			 TUNNEL_OUT(6, MPLS(small, L(60006, 8))));
		forwards(WEST, resized(TUNNEL_IN(f, MPLS(small, L(900, 9))), 120), EAST,
			 MPLS(small, L(901, 8)));
		ip.ttl = 63;
		forwards(EDGE, resized(small, 46), EAST,
			 TUNNEL_OUT(4, MPLS(build_ip(ip), L(EXPLICIT_NULL(f), 63))));
		forwards(WEST, resized(MPLS(small, L(16002, 64)), 46), EAST, build_ip(ip));
	}
}

TEST(jumbo_frames_are_forwarded)
{
	EACH_FAMILY(f) {
		const struct packet *fits = IP(.family = f, .net = 14, .size = 8948, .ttl = 63);
		const struct packet *big = IP(.family = f, .net = 14, .size = 8949);
		struct packet *tunnel = TUNNEL_IN(6, MPLS(fits, L(16044, 9)));

		forwards(JUMBO_EDGE, IP(.family = f, .net = 14, .size = 8948), JUMBO,
			 TUNNEL_OUT(6, MPLS(fits, L(16014, 63)), .to = "2001:db8::14"));
		refuses(JUMBO_EDGE, big, SRX_DROP_TOO_BIG, JUMBO_EDGE,
			too_big(BY_FAMILY(f, "10.0.6.1", "fd00:6::1"), big, 8948));
		forwards(JUMBO, tunnel, JUMBO, MPLS(fits, L(30044, 8)));
		tunnel->bytes[tunnel->size - 1] ^= 0x80;
		drops(JUMBO, tunnel, SRX_DROP_BAD_CHECKSUM);
	}
}
