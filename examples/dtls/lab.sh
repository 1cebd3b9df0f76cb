#!/bin/bash
# One path with a DTLS segment across an untrusted router, then a plain MPLS-over-UDP segment.

# shellcheck source=examples/lib.sh
. "$(dirname "$0")/../lib.sh"

say "Building five routers. A, E and H run srxdp; U, which is not trusted, and F forward only IP"
cat <<'EOF'

    src --- A --- U --- E --- F --- H --- dst
            |-- DTLS ---|-- plain --|

EOF
A=192.0.2.1 E=192.0.2.5 H=192.0.2.8
router A $A
router U
router E $E
router F
router H $H
host src
host dst

link 1 src A
link 2 dst H
link 11 A U
link 12 U E
link 13 E F
link 14 F H

route A 10.0.11.2 $E $H
route U 10.0.11.1 $A
route U 10.0.12.2 $E $H
route E 10.0.12.1 $A
route E 10.0.13.2 $H
route F 10.0.13.1 $A $E
route F 10.0.14.2 $H
route H 10.0.14.1 $A $E
route src 10.0.1.2 0.0.0.0/0
route dst 10.0.2.2 0.0.0.0/0

say "Making a CA, and a certificate that names each node"
# certificate NAME [OPTION...]
certificate() {
	openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 30 -subj "/CN=$1" \
		-keyout "$STATE/$1.key" -out "$STATE/$1.pem" "${@:2}" 2>"$STATE/openssl.log" ||
		die "$(<"$STATE/openssl.log")"
}
certificate ca
cp "$DOMAIN" "$STATE" # it names the files beside it
for node in A E H; do
	certificate $node -CA "$STATE/ca.pem" -CAkey "$STATE/ca.key" \
		-addext "subjectAltName=DNS:$node" -addext basicConstraints=CA:FALSE
	spawn $node "$SRXDP" run "$STATE/domain.yaml" --node $node
	[[ $node != A ]] || daemon_of_a=$!
done

# established NODE PEER-ADDRESS
established() {
	at "$1" "$SRXDP" show tunnels --prefix "$2" | grep established
}
wait_for "A's session with E" established A $E
wait_for "H's session with A" established H $A
show A tunnels
show E tunnels

say "Ping from src to dst, with the word 'secret' all over the payload"
capture U to-A 1 "udp and greater 500"
capture F to-E 1 "udp and greater 500"
at src ping -n -c 3 -i 0.2 -s 600 -p 736563726574 -w "$PATIENCE" 10.0.2.1

say "The first request on each segment"
# segment NODE PORT TIMES-READABLE
segment() {
	local times

	captured "$1" "$2" -q | cut -c -150
	times=$(grep -a -c secret "$STATE/$1-$2.pcap") || true
	((times == $3)) || die "$1 should have read the payload in $3 packets, not in $times"
}
segment U to-A 0
echo "    U cannot read the payload"
segment F to-E 1
echo "    F can"

say "TCP from src to dst"
transfer src dst 10.0.2.1 "${MEGABYTES:-100}"

say "Killing A's daemon. A then drops what it cannot protect"
{ kill -KILL "$daemon_of_a" && wait "$daemon_of_a"; } 2>/dev/null || true
drops() {
	! at src ping -n -c 1 -W 0.2 10.0.2.1 && at A "$SRXDP" show stats | grep dtls-down
}
wait_for "A to count a drop" drops
show A stats

say "Starting it again"
spawn A "$SRXDP" run "$STATE/domain.yaml" --node A
wait_for "the path to come back" at src ping -n -c 1 -W 0.2 10.0.2.1
show A tunnels
