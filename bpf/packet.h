/*
 * What the stages know about the packet in hand.
 *
 * The stages are global functions, which the verifier checks once each instead of once per path
 * that reaches them. Such a function takes no packet pointers and must test its other pointers for
 * NULL, so stages share offsets, in a per-CPU struct packet. Each returns SRX_CONTINUE, another
 * enum srx_verdict, or DROP(reason).
 */
#pragma once

#include "srxdp_events.h"
#include "srxdp_node.h"
#include "srxdp_table.h"
#include "wire.h"

#define STAGE __noinline int
#define DROP(reason) (-SRX_DROP_##reason)
#define likely(condition) __builtin_expect(!!(condition), 1)
#define unlikely(condition) __builtin_expect(!!(condition), 0)

/* Headers are read this far into a frame: enough for a tunnel, the deepest stack and TCP. */
#define HEADER_WINDOW 512

enum fragment {
	WHOLE,
	FIRST_FRAGMENT,
	LATER_FRAGMENT
};

enum ip_flaw {
	IP_SOUND,
	IP_CORRUPT,   /* perhaps not IP at all */
	IP_TRUNCATED, /* longer than what holds it */
};

/* A parsed IP header. Offsets count from the start of the frame. */
struct ip_view {
	__u32 end;
	__u16 start;
	__u16 transport; /* 0 if the extension headers run past HEADER_WINDOW */
	__u8 family;     /* 4, 6, or 0 for a payload that is not IP */
	__u8 flaw;
	__u8 protocol;
	__u8 fragment;
	__u8 tos;
	__u8 ttl;
	__u8 may_fragment;
	__u8 source_routed;
	__u32 id; /* the IPv4 or fragment header's; for a whole IPv6 packet, its flow label */
};

/* A CPU's view of a neighbour, good until `expires` or the next epoch. */
struct link {
	__u64 expires; /* jiffies */
	__u32 epoch;
	__u32 ifindex;
	struct mac_pair macs;
	__u16 slot; /* of the port, or SRX_MAX_PORTS if it is none of ours */
	__u8 takes_xdp;
	__u8 state; /* enum link_state */
	struct srx_addr gateway;
};

enum link_state {
	LINK_READY,
	LINK_DUE,        /* resolved, but the kernel's neighbour layer should see this packet */
	LINK_UNRESOLVED, /* only the neighbour layer can send it */
	LINK_SILENT,
};

/* A CPU's view of a next hop. */
struct hop {
	struct link link;
	__s16 verdict; /* SRX_CONTINUE if it is alive */
	__u16 salt;    /* the one that last found the preferred leg */
	__u32 room;    /* the MTU, less the tunnel's headers */
	struct srx_nexthop nexthop;
};

struct rate_limit {
	__u64 refilled; /* jiffies */
	__u64 tokens;
};

/* Zeroed for each packet. */
struct progress {
	__u16 stack;   /* the first label received, or 0 */
	__u16 top;     /* the first label not yet consumed; at last, `payload` */
	__u16 payload; /* what follows the labels */
	__u16 step_count;
	__u32 context;
	__u32 table;
	__u32 entropy;      /* the first entropy label received */
	__u32 segments;     /* of a GSO packet, else 0 */
	__be16 source_port; /* of the tunnel it came in */
	__u8 tunnelled;
	__u8 routed; /* forwarded by its IP header, whose TTL we therefore write */
	__u8 hashed;
	__u8 replayed; /* it has been through the anchor */
	__u8 choice;
	__u8 learn;  /* the next hop is pinned: its probes carry a note */
	__u8 turned; /* an ICMP error that goes back as the host's own packet */
};

#define SCRATCH_SIZE 2048

struct packet {
	struct progress at;
	__u32 length; /* as received */
	__u32 end;    /* without padding */
	__u32 label_sum;
	__u32 hash;
	__u8 ttl;   /* RFC 3443's incoming TTL */
	__u8 class; /* the TC bits for new labels */
	__u8 tracing;
	__u32 usable_mtu;
	struct srx_entry entry;
	__u32 service_label;
	__u32 path;
	__u32 nexthop;
	__u32 nexthop_counter;
	struct ip_view ip;
	struct ip_view outer;
	struct link out;

	/* The rest outlives the packet. */
	struct srx_port port;
	__u32 port_epoch;
	__u32 refused_datagram;
	struct rate_limit expiry_limit;
	struct rate_limit
		too_big_limit; /* apart, so that a loop cannot starve path MTU discovery */
	struct rate_limit event_limit;
	struct srx_step steps[SRX_TRACE_STEPS];
	__u8 scratch[SCRATCH_SIZE] __attribute__((aligned(8)));
};

const volatile struct srx_settings settings = {};

#define USES(feature) (settings.features & SRX_USE_##feature)

/* Hides a value's history from the compiler, so that it keeps a check that the verifier needs. */
#define OPAQUE(variable) asm volatile("" : "+r"(variable))

/* Whether a size is from 1 to `most`, tested in a way that the verifier of Linux 6.1 follows. */
static __always_inline bool size_fits(__u64 *size, const __u32 most)
{
	__u64 less_one = *size - 1;

	OPAQUE(less_one);
	if (less_one >= most)
		return false;
	*size = less_one + 1;
	return true;
}

static __always_inline bool addr_is_ipv4(const struct srx_addr *addr)
{
	return !addr->words[0] && !addr->words[1] && addr->words[2] == bpf_htonl(0xffff);
}

static __always_inline struct srx_addr addr_from_ipv4(__be32 address)
{
	return (struct srx_addr){.words = {0, 0, bpf_htonl(0xffff), address}};
}

static __always_inline struct srx_addr addr_from_words(const volatile __be32 *words)
{
	return (struct srx_addr){.words = {words[0], words[1], words[2], words[3]}};
}

static __always_inline bool words_equal(const volatile __be32 *a, const __be32 *b)
{
	return a[3] == b[3] && a[2] == b[2] && a[1] == b[1] && a[0] == b[0];
}

static __always_inline bool addr_is_none(const struct srx_addr *addr)
{
	return !(addr->words[0] | addr->words[1] | addr->words[2] | addr->words[3]);
}

static __always_inline struct srx_addr tunnel_source(__u8 family)
{
	return family == 6 ? addr_from_words(settings.tunnel_source[1].words)
			   : addr_from_words(settings.tunnel_source[0].words);
}

static __always_inline void add_step(struct packet *p, __u32 label, __u32 slot)
{
	__u64 index = p->at.step_count;

	OPAQUE(index);
	if (likely(index < SRX_TRACE_STEPS)) {
		p->steps[index] = (struct srx_step){label, slot};
		p->at.step_count = index + 1;
	}
}

/* A token bucket. */
static __always_inline bool rate_allows(struct rate_limit *limit, __u32 per_second, __u32 burst)
{
	__u64 now = bpf_jiffies64();
	__u64 earned = (now - limit->refilled) * per_second / settings.hz;

	if (earned) {
		limit->tokens = limit->tokens + earned > burst ? burst : limit->tokens + earned;
		limit->refilled = now;
	}
	if (!limit->tokens)
		return false;
	limit->tokens--;
	return true;
}
