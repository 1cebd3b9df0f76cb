#!/bin/bash
# A spine-and-leaf fabric on eBGP (RFC 8669), in which no two routers have the same SRGB.

# shellcheck source=examples/bgp.sh
. "$(dirname "$0")/../bgp.sh"

say "Building two spines and three leaves. No router has a kernel route beyond its own links"
cat <<'EOF'

           +--- S1 ---+--- L2 --- h2
    h1 --- L1         |               each spine has a link to each leaf
           +--- S2 ---+--- L3 --- h3

EOF
router S1
router S2
for leaf in 1 2 3; do
	router "L$leaf"
	host "h$leaf"
	link "$leaf" "h$leaf" "L$leaf"
	MTU=1600 link "1$leaf" S1 "L$leaf"
	MTU=1600 link "2$leaf" S2 "L$leaf"
	route "h$leaf" "10.0.$leaf.2" 0.0.0.0/0
	route "h$leaf" "fd00:$leaf::2" ::/0
done

start S1 S2 L1 L2 L3
learn L1 2 10.0.2.0/24 fd00:3::/64
learn L2 2 10.0.1.0/24
learn L3 2 fd00:1::/64
show L1 bgp peers
show L1 bgp routes
show S1 labels

say "TCP across the fabric"
transfer h1 h2 10.0.2.1 "${MEGABYTES:-100}"
transfer h1 h3 fd00:3::1 1

say "Restarting \`run\` on a leaf and on both spines, while h1 pings h2"
restart_under_ping h1 10.0.2.1 L1 S1 S2
transfer h1 h2 10.0.2.1 1
