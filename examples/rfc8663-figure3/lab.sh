#!/bin/bash
# RFC 8663 figure 3: SR-MPLS across routers that know only IP. This is `make demo`.

# shellcheck source=examples/lib.sh
. "$(dirname "$0")/../lib.sh"

say "Building eight routers. A, E, G and H run srxdp; B, C, D and F forward only IP"
cat <<'EOF'

    src --- A --- B --- C --- D --- H --- dst
                  |     |     |
                  E --- F --- G

EOF
number=0
for name in A B C D E F G H; do
	router "$name" "192.0.2.$((++number))"
done
host src
host dst

link 1 src A
link 2 dst H
MTU=1600 # room for the tunnel and its labels
link 12 A B
link 23 B C
link 34 C D
link 48 D H
link 25 B E
link 36 C F
link 47 D G
link 56 E F
link 67 F G

accept_xdp src to-A
accept_xdp dst to-H
accept_xdp B to-A to-E
accept_xdp D to-G to-H
accept_xdp F to-E to-G

# Shortest paths to the four tunnel endpoints. No router has a route to a far host.
A=192.0.2.1 E=192.0.2.5 G=192.0.2.7 H=192.0.2.8
route A 10.0.12.2 $E $G $H
route B 10.0.12.1 $A
route B 10.0.25.2 $E
route B 10.0.23.2 $G $H
route C 10.0.23.1 $A $E
route C 10.0.34.2 $G $H
route D 10.0.34.1 $A $E
route D 10.0.47.2 $G
route D 10.0.48.2 $H
route E 10.0.25.1 $A
route E 10.0.56.2 $G $H
route F 10.0.36.1 $A
route F 10.0.56.1 $E
route F 10.0.67.2 $G $H
route G 10.0.67.1 $A $E
route G 10.0.47.1 $H
route H 10.0.48.1 $A $E $G
route src 10.0.1.2 0.0.0.0/0
route src fd00:1::2 ::/0
route dst 10.0.2.2 0.0.0.0/0
route dst fd00:2::2 ::/0

apply A E G H
show A
show E labels

say "E: the same hash map through bpftool, first entry"
map=$(at E "$SRXDP" show | grep -o 'srx_labels [0-9]*')
bpftool map dump id "${map#* }" | awk '/^    \},\{/ { done = 1 } !done && /"(label|entry|type|prefix_length)"/' |
	sed 's/^ */    /'

capture B to-A 1 "udp dst port 6635"
capture F to-E 1 "udp dst port 6635"
capture D to-G 1 "udp dst port 6635"
capture dst to-H 1 icmp

say "Ping from src to dst, steered along E, G, H"
at src ping -n -c 3 -i 0.2 -w "$PATIENCE" 10.0.2.1

say "The first request on each leg, as tcpdump captured it"
# leg TITLE NODE PORT: one header a line
leg() {
	echo "$1, seen at $2:"
	captured "$2" "$3" | sed -E 's/: MPLS /\nMPLS /; s/\) \(label/)\nMPLS (label/g; s/\) IP/)\nIP/' |
		sed 's/^/    /'
}
leg "A -> E" B to-A
leg "E -> G" F to-E
leg "G -> H" D to-G
leg "H -> dst" dst to-H

say "TCP from src to dst"
transfer src dst 10.0.2.1 "${MEGABYTES:-100}"
transfer src dst fd00:2::1 1

say "Frames that each router forwarded in native XDP, by the veth driver's own count"
for hop in A:to-src E:to-B G:to-F H:to-D; do
	count=$(at "${hop%:*}" ethtool -S "${hop#*:}" | awk '/xdp_redirect/ { n += $2 } END { print n }')
	echo "${hop%:*}: $count"
	((count > 0)) || die "${hop%:*} did not forward in XDP"
done
