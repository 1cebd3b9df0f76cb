/* What is kept out (RFC 8663 §5, RFC 7510 §6), and what is left to the kernel. */
#include "suite.h"

#define HOP_BY_HOP 0
#define ROUTING 43
#define AUTHENTICATION 51
#define DESTINATION 60

/* It would be forwarded, if it got in. */
static struct packet *labelled(void)
{
	return MPLS(IP(), L(900, 9));
}

static struct packet *extension(uint8_t next, size_t size)
{
	return resized(BYTES(next, size / 8 - 1), size);
}

TEST(edge_drops_labelled_frames)
{
	struct packet *multicast = labelled();

	multicast->type = 0x8848;
	drops(EDGE, labelled(), SRX_DROP_EDGE_MPLS);
	drops(EDGE, multicast, SRX_DROP_EDGE_MPLS);
	drops(EDGE, tagged(TYPE_VLAN, labelled()), SRX_DROP_EDGE_MPLS);
	drops(EDGE, tagged(TYPE_QINQ, tagged(TYPE_VLAN, labelled())), SRX_DROP_EDGE_MPLS);
}

TEST(edge_drops_tunnels_to_any_endpoint)
{
	EACH_FAMILY(f) {
		const struct packet *tunnel = TUNNEL_IN(f, labelled());

		drops(EDGE, tunnel, SRX_DROP_EDGE_TUNNEL);
		drops(EDGE, TUNNEL_IN(f, labelled(), .port = 6636), SRX_DROP_EDGE_TUNNEL);
		drops(EDGE, TUNNEL_OUT(f, labelled()), SRX_DROP_EDGE_TUNNEL);
		drops(EDGE, tagged(TYPE_VLAN, tunnel), SRX_DROP_EDGE_TUNNEL);
		drops(EDGE, tagged(TYPE_QINQ, tagged(TYPE_VLAN, tunnel)), SRX_DROP_EDGE_TUNNEL);
	}
	drops(EDGE, TUNNEL(labelled(), .to = "192.0.2.7", .port = 7000), SRX_DROP_EDGE_TUNNEL);
}

TEST(edge_finds_tunnels_behind_options_and_extension_headers)
{
	const struct packet *chain = join(extension(DESTINATION, 8), extension(17, 64));
	const struct packet *endless = extension(17, 8);

	for (int i = 0; i < 40; i++)
		endless = join(extension(DESTINATION, 8), endless);
	drops(EDGE, TUNNEL_IN(4, labelled(), .options = resized(BYTES(1), 40)),
	      SRX_DROP_EDGE_TUNNEL);
	drops(EDGE, TUNNEL_IN(6, labelled(), .extension = HOP_BY_HOP, .options = chain),
	      SRX_DROP_EDGE_TUNNEL);
	drops(EDGE, TUNNEL_IN(6, labelled(), .extension = DESTINATION, .options = endless),
	      SRX_DROP_EDGE_TUNNEL);
	drops(EDGE,
	      TUNNEL_IN(6, labelled(), .extension = DESTINATION, .options = extension(17, 1024)),
	      SRX_DROP_EDGE_TUNNEL);
	drops(EDGE,
	      TUNNEL_IN(6, labelled(), .extension = AUTHENTICATION,
			.options = resized(BYTES(17, 4), 24)),
	      SRX_DROP_EDGE_TUNNEL);
}

/* The address in the header is no endpoint, but the last one of the route may be. */
TEST(edge_drops_source_routed_tunnels)
{
	drops(EDGE, TUNNEL(labelled(), .options = BYTES(131, 7, 4, 192, 0, 2, 5, 0)),
	      SRX_DROP_EDGE_TUNNEL);
	drops(EDGE,
	      TUNNEL(labelled(), .family = 6, .extension = ROUTING, .options = extension(17, 24)),
	      SRX_DROP_EDGE_TUNNEL);
}

TEST(core_drops_source_routed_tunnels)
{
	const struct packet *used_up = BYTES(1, 0x94, 4, 0, 0, 137, 7, 8, 192, 0, 2, 5);

	drops(WEST, TUNNEL_IN(4, labelled(), .options = used_up), SRX_DROP_BAD_HEADER);
	drops(WEST, TUNNEL_IN(6, labelled(), .extension = ROUTING, .options = extension(17, 24)),
	      SRX_DROP_BAD_HEADER);
}

TEST(edge_drops_fragmented_tunnels)
{
	const struct packet *hidden =
		TUNNEL_IN(6, labelled(), .extension = DESTINATION, .options = extension(17, 16));

	EACH_FAMILY(f) {
		drops(EDGE, fragment_of(TUNNEL_IN(f, labelled()), 0, 8), SRX_DROP_EDGE_TUNNEL);
		drops(EDGE, fragment_of(TUNNEL_IN(f, labelled()), 8, 64), SRX_DROP_EDGE_TUNNEL);
	}
	/* First fragments that end before the UDP header (RFC 7112). */
	drops(EDGE, fragment_of(hidden, 0, 8), SRX_DROP_EDGE_TUNNEL);
	drops(EDGE, fragment_of(hidden, 0, 16), SRX_DROP_EDGE_TUNNEL);
}

TEST(edge_drops_errors_about_tunnels)
{
	EACH_FAMILY(f) {
		const char *host = BY_FAMILY(f, "10.0.1.2", "fd00:1::2");
		const struct packet *other =
			too_big(host, TUNNEL_OUT(f, labelled(), .port = 53), 1280);

		drops(EDGE, too_big(host, TUNNEL_OUT(f, labelled()), 1280), SRX_DROP_EDGE_TUNNEL);
		drops(EDGE, too_big(host, TUNNEL_IN(f, labelled()), 1280), SRX_DROP_EDGE_TUNNEL);
		passes_up(EDGE, other, other);
	}
}

TEST(edge_drops_what_hides_behind_too_many_tags)
{
	const struct packet *packet = labelled();

	for (int i = 0; i < 12; i++)
		packet = tagged(TYPE_VLAN, packet);
	drops(EDGE, packet, SRX_DROP_BAD_HEADER);
}

TEST(edge_steers_the_tunnel_port_of_other_hosts)
{
	EACH_FAMILY(f)
		forwards(EDGE, TUNNEL(labelled(), .family = f), EAST,
			 MPLS(TUNNEL(labelled(), .family = f, .ttl = 63), L(30004, 63)));
}

static void is_untouched(enum port port, const struct packet *packet)
{
	passes_up(port, packet, packet);
}

TEST(other_traffic_reaches_the_kernel_untouched)
{
	EACH_FAMILY(f) {
		uint8_t data[200];

		is_untouched(EDGE, IP(.family = f, .net = 21));
		is_untouched(EDGE, IP(.to = BY_FAMILY(f, "224.1.1.1", "ff0e::1")));
		is_untouched(WEST, TUNNEL(labelled(), .from = SENDER(f), .family = f, .net = 21));
		for (enum port port = EDGE; port <= WEST; port++) {
			is_untouched(port, IP(.to = ROUTER(f)));
			assert_true(host_receive(f, data, sizeof(data)) > 0);
		}
	}
}

/* It may have entered the domain through a router that does not filter. */
TEST(tunnel_under_the_last_label_is_not_opened)
{
	EACH_FAMILY(f) {
		const struct packet *inner = TUNNEL_IN(f, labelled());

		passes_up(WEST, MPLS(inner, L(16001, 64)), inner);
	}
}

TEST(core_does_not_steer_plain_ip)
{
	inject(WEST, IP(.to = "192.0.2.4"));
	expect(EAST, IP(.to = "192.0.2.4", .ttl = 63));
}

/* The kernel has no such VLAN, and drops them after it has shown them without their tag. */
TEST(tagged_frames_are_left_to_the_kernel)
{
	passes_up(WEST, tagged(TYPE_VLAN, labelled()), labelled());
	EACH_FAMILY(f) {
		passes_up(WEST, tagged(TYPE_VLAN, TUNNEL_IN(f, labelled())),
			  TUNNEL_IN(f, labelled()));
		passes_up(EDGE, tagged(TYPE_VLAN, IP(.family = f)), IP(.family = f));
	}
}

TEST(tunnels_come_only_from_admitted_sources)
{
	EACH_FAMILY(f)
		drops(WEST, TUNNEL_IN(f, labelled(), .from = NULL), SRX_DROP_UNKNOWN_SOURCE);
}

TEST(fragmented_tunnels_are_dropped)
{
	EACH_FAMILY(f)
		drops(WEST, fragment_of(TUNNEL_IN(f, labelled()), 0, 64), SRX_DROP_TUNNEL_FRAGMENT);
}

TEST(frames_for_another_mac_are_not_forwarded)
{
	const struct packet *packets[] = {labelled(), TUNNEL_IN(4, labelled()),
					  TUNNEL_IN(6, labelled())};

	for (size_t i = 0; i < ARRAY_SIZE(packets); i++) {
		inject_frame(WEST, with_16(frame_to(WEST, packets[i]), 4, 0x0309));
		inject_frame(WEST, with_16(frame_to(WEST, packets[i]), 0, 0x0100));
		expect_drops(SRX_DROP_WRONG_MAC, 2);
	}
	inject_frame(EDGE, with_16(frame_to(EDGE, IP()), 4, 0x0109)); /* the kernel's to drop */
}
