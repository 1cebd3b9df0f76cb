#!/bin/bash
# RFC 8663 §3.1 by BGP: a route reflector spreads SIDs and tunnel endpoints over an IP-only core.

# shellcheck source=examples/bgp.sh
. "$(dirname "$0")/../bgp.sh"

say "Building two edge routers and a reflector around a core that forwards only IP"
cat <<'EOF'

    h1 --- A --- core --- B --- h2
                  |
                  RR

EOF
router A 192.0.2.1
router B 192.0.2.2
router RR 192.0.2.100
router core
host h1
host h2

link 1 h1 A
link 2 h2 B
MTU=1600 # room for the tunnel and its label
link 11 A core
link 12 B core
link 13 RR core

# The core knows the loopbacks, and nothing of the hosts.
route core 10.0.11.1 192.0.2.1
route core 10.0.12.1 192.0.2.2
route core 10.0.13.1 192.0.2.100
route A 10.0.11.2 192.0.2.0/24
route B 10.0.12.2 192.0.2.0/24
route RR 10.0.13.2 192.0.2.0/24
for number in 1 2; do
	route "h$number" "10.0.$number.2" 0.0.0.0/0
	route "h$number" "fd00:$number::2" ::/0
done

start RR A B
learn A 1 10.0.2.0/24 fd00:2::/64
learn B 1 10.0.1.0/24 fd00:1::/64
show RR bgp peers
show A bgp routes
show A tunnels

say "A ping from h1 to h2, as the core sees it"
capture core to-A 1 "udp dst port 6635"
at h1 ping -n -q -c 1 -w "$PATIENCE" 10.0.2.1 >/dev/null
captured core to-A

say "TCP from h1 to h2"
transfer h1 h2 10.0.2.1 "${MEGABYTES:-100}"
transfer h1 h2 fd00:2::1 1

say "Restarting \`run\` on the reflector and on both edges, while h1 pings h2"
restart_under_ping h1 10.0.2.1 RR A B
transfer h1 h2 10.0.2.1 1
