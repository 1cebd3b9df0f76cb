#!/bin/bash
# RFC 8660 appendix A.1: PUSH, CONTINUE and NEXT on labelled frames, with ECMP.

# shellcheck source=examples/lib.sh
. "$(dirname "$0")/../lib.sh"

say "Building six SR routers, and the host R0"
cat <<'EOF'

                     +--north--+
    R0 --- R1 --- R2 +--east---+ R3 --- R8
                     +---R4----+
                     +---R5----+

EOF
host R0
for number in 1 2 3 8; do
	router "R$number" "192.0.2.$number"
done
router R4 192.0.2.4 198.51.100.9
router R5 192.0.2.5 198.51.100.9

link 1 R0 R1
MTU=1600 # room for labels
link 12 R1 R2
link 21 R2 R3 north north
link 22 R2 R3 east east
link 24 R2 R4
link 25 R2 R5
link 34 R3 R4
link 35 R3 R5
link 38 R3 R8

# The shortest paths that IS-IS would find.
R0=10.0.1.0/24 ANYCAST=198.51.100.9
route R0 10.0.1.2 0.0.0.0/0
route R1 10.0.12.2 192.0.2.{2,3,4,5,8} $ANYCAST
route R2 10.0.12.1 192.0.2.1 $R0
route R2 10.0.21.2,10.0.22.2 192.0.2.{3,8}
route R2 10.0.24.2 192.0.2.4
route R2 10.0.25.2 192.0.2.5
route R2 10.0.24.2,10.0.25.2 $ANYCAST
route R3 10.0.21.1,10.0.22.1 192.0.2.{1,2} $R0
route R3 10.0.34.2 192.0.2.4
route R3 10.0.35.2 192.0.2.5
route R3 10.0.34.2,10.0.35.2 $ANYCAST
route R3 10.0.38.2 192.0.2.8
route R4 10.0.24.1 192.0.2.{1,2} $R0
route R4 10.0.34.1 192.0.2.{3,8}
route R5 10.0.25.1 192.0.2.{1,2} $R0
route R5 10.0.35.1 192.0.2.{3,8}
route R8 10.0.38.1 192.0.2.{1,2,3,4,5} $ANYCAST $R0

apply R1 R2 R3 R4 R5 R8

say "Ping from R0 to R8, and to the anycast address of R4 and R5"
at R0 ping -n -q -c 3 -i 0.05 -w "$PATIENCE" 192.0.2.8
at R0 ping -n -q -c 3 -i 0.05 -w "$PATIENCE" $ANYCAST

say "64 UDP flows from R0 to R8: the first packet on each link"
capture R2 to-R1 1 "mpls 1008"
capture R3 north 1 "mpls 1008"
capture R3 east 1 "mpls 1008"
capture R8 to-R3 1 "udp port 9"
at R0 bash -c 'for _ in {1..64}; do echo P1 >/dev/udp/192.0.2.8/9; done'
echo -n "R1 pushes:            " && captured R2 to-R1
echo -n "R2 continues, north:  " && captured R3 north
echo -n "R2 continues, east:   " && captured R3 east
echo -n "R3 pops:              " && captured R8 to-R3
show R2 labels

say "TCP from R0 to R8"
transfer R0 R8 192.0.2.8 "${MEGABYTES:-10}"
