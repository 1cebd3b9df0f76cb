/* The router's own packets, which come from a socket with their checksum and segmentation to do. */
#include <arpa/inet.h>
#include <netinet/udp.h>
#include <string.h>

#include "suite.h"

#define OWN(f, ...) IP(.family = (f), .from = ROUTER(f), .source_port = FLOW_PORT, __VA_ARGS__)

/* Sends the data of a UDP packet to its destination, `count` times over as one GSO packet. */
static void host_send(const struct packet *ip, int count)
{
	struct sockaddr_in6 ipv6 = {.sin6_family = AF_INET6, .sin6_port = htons(FLOW_PORT)};
	struct sockaddr_in ipv4 = {.sin_family = AF_INET, .sin_port = htons(FLOW_PORT)};
	int f = ip->type == TYPE_IPV4 ? 4 : 6;
	const struct packet *one = slice(ip, TUNNEL_OVERHEAD(f), ip->size - TUNNEL_OVERHEAD(f));
	const struct packet *data = one;
	int segment = count > 1 ? (int)one->size : 0;
	int always_df = IP_PMTUDISC_DO; /* which also makes the ID zero */

	for (int i = 1; i < count; i++)
		data = join(data, one);
	memcpy(&ipv4.sin_addr, ip->bytes + 16, sizeof(ipv4.sin_addr));
	memcpy(&ipv6.sin6_addr, ip->bytes + 24, sizeof(ipv6.sin6_addr));
	setsockopt(host_socket(f), IPPROTO_IP, IP_MTU_DISCOVER, &always_df, sizeof(always_df));
	setsockopt(host_socket(f), IPPROTO_UDP, UDP_SEGMENT, &segment, sizeof(segment));
	assert_int_equal(sendto(host_socket(f), data->bytes, data->size, 0,
				f == 4 ? (void *)&ipv4 : (void *)&ipv6,
				f == 4 ? sizeof(ipv4) : sizeof(ipv6)),
			 data->size);
}

TEST(own_packets_are_steered_with_their_ttl)
{
	EACH_FAMILY(f) {
		host_send(OWN(f), 1);
		expect(EAST, MPLS(OWN(f), L(30004, 64)));
		host_send(OWN(f, .net = 3), 1);
		expect(EAST, TUNNEL_OUT(6, MPLS(OWN(f, .net = 3), L(60006, 64))));
	}
}

TEST(own_gso_packets_leave_as_labelled_segments)
{
	host_send(OWN(6, .size = 1000), 5);
	for (int i = 0; i < 5; i++)
		expect(EAST, MPLS(OWN(6, .size = 1000), L(30004, 64)));
}

/* GSO cannot describe a labelled frame, and with its offloads on the anchor does not segment. */
TEST(packet_that_cannot_be_rewritten_is_dropped)
{
	RUN("ethtool", "-K", SRX_HOST_DEVICE, "tx", "on", "sg", "on", "tx-udp-segmentation", "on");
	host_send(OWN(6, .size = 1000), 5);
	RUN("ethtool", "-K", SRX_HOST_DEVICE, "tx", "off", "sg", "off", "tx-udp-segmentation",
	    "off");
	expect_drops(SRX_DROP_NO_ROOM, 1);
}
