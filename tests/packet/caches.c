/* What a CPU remembers (bpf/lookup.h, bpf/tunnel_in.h) answers for no other key or table. */
#include "suite.h"

#define CACHE_SPAN 4096 /* labels this far apart share a line, in the largest cache */
#define GUESTS "tunnel: {accept-from: [198.18.0.0/24]}"

/* Fails if that needs new programs, which would start with empty caches. */
static void change_in_place(const char *file, const char *settings)
{
	uint32_t before = router_maps()->of[MAP_ENTRIES].id;

	router_apply(&(struct setup){.file = file, .settings = settings});
	assert_int_equal(router_maps()->of[MAP_ENTRIES].id, before);
}

static const struct packet *from_source(const char *source)
{
	return TUNNEL_IN(4, MPLS(IP(), L(900, 9)), .from = source);
}

TEST(labels_that_share_a_cache_line_keep_their_own_entries)
{
	const struct packet *ip = IP();

	for (int round = 0; round < 3; round++) {
		forwards(WEST, MPLS(ip, L(900, 9)), EAST, MPLS(ip, L(901, 8)));
		drops(WEST, MPLS(ip, L(900 + CACHE_SPAN, 9)), SRX_DROP_UNKNOWN_LABEL);
		forwards(WEST, MPLS(ip, L(15200, 9), L(900, 9)), NORTH, MPLS(ip, L(905, 8)));
	}
}

TEST(changed_label_takes_effect_at_once, .setup.file = "plain.yaml",
     .setup.settings = "labels: [{label: 900, via: 10.0.4.2, out: [901]}]")
{
	const struct packet *labelled = MPLS(IP(), L(900, 9));

	forwards(WEST, labelled, EAST, MPLS(IP(), L(901, 8)));
	change_in_place("plain.yaml", "labels: [{label: 900, via: 10.0.4.2, out: [902]}]");
	forwards(WEST, labelled, EAST, MPLS(IP(), L(902, 8)));
	change_in_place("plain.yaml", NULL);
	drops(WEST, labelled, SRX_DROP_UNKNOWN_LABEL);
}

TEST(admitted_source_vouches_for_no_other, .setup.settings = GUESTS)
{
	forwards(WEST, from_source("198.18.0.1"), EAST, MPLS(IP(), L(901, 8)));
	drops(WEST, from_source("198.18.1.1"), SRX_DROP_UNKNOWN_SOURCE);
}

TEST(withdrawn_source_is_refused_at_once, .setup.settings = GUESTS)
{
	forwards(WEST, from_source("198.18.0.1"), EAST, MPLS(IP(), L(901, 8)));
	change_in_place(NULL, NULL);
	drops(WEST, from_source("198.18.0.1"), SRX_DROP_UNKNOWN_SOURCE);
}
