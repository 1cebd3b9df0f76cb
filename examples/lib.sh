# shellcheck shell=bash
# What every examples/*/lab.sh is written in. Each router or host is a network namespace, and
# nothing outside them is touched.
#
#   sudo examples/NAME/lab.sh            build the lab, show it at work, remove it
#   sudo KEEP=1 examples/NAME/lab.sh     leave it up for exploring
#   sudo examples/NAME/lab.sh down       remove a lab that was left up
#
# SRXDP names the binary, and PREFIX_NS what the namespaces' names begin with.

set -euo pipefail
PATH=$PATH:/usr/sbin:/sbin

HERE=$(cd "$(dirname "$0")" && pwd)
SRXDP=${SRXDP:-$(realpath -m "$HERE/../../build/srxdp")}
PREFIX_NS=${PREFIX_NS:-${HERE##*/}-}
DOMAIN=$HERE/domain.yaml
STATE=/run/srxdp-examples/${PREFIX_NS}lab # logs, captures and the list of namespaces
PATIENCE=${SRXDP_TEST_TIMEOUT:-30}

say() {
	printf '\n== %s\n' "$*"
}

die() {
	echo "$0: $*" >&2
	exit 1
}

# at NODE COMMAND...
at() {
	ip netns exec "$PREFIX_NS$1" "${@:2}"
}

# spawn NODE COMMAND...: runs in the background, as $!, until the lab goes down. Its output is in
# $STATE/NODE-COMMAND.log.
spawn() {
	ip netns exec "$PREFIX_NS$1" "${@:2}" </dev/null >>"$STATE/$1-${2##*/}.log" 2>&1 &
}

# wait_for WHAT COMMAND...: repeats the command until it succeeds.
wait_for() {
	local deadline=$((SECONDS + PATIENCE))

	until "${@:2}" >/dev/null 2>&1; do
		((SECONDS < deadline)) || die "gave up waiting for $1"
		sleep 0.05
	done
}

# host NAME
host() {
	[[ ! -e /run/netns/$PREFIX_NS$1 ]] || die "the namespace $PREFIX_NS$1 exists: set PREFIX_NS"
	echo "$PREFIX_NS$1" >>"$STATE/namespaces" # first, as Ctrl-C may come between the two
	ip netns add "$PREFIX_NS$1"
	at "$1" ip link set lo up
	at "$1" sysctl -qw net.ipv6.conf.{all,default}.accept_dad=0 \
		net.ipv4.conf.{all,default}.rp_filter=0
}

# router NAME [LOOPBACK-ADDRESS...]
router() {
	local address

	host "$1"
	at "$1" sysctl -qw net.ipv{4,6}.conf.all.forwarding=1 net.ipv{4,6}.fib_multipath_hash_policy=1
	for address in "${@:2}"; do
		at "$1" ip address add "$address" dev lo
	done
}

# link N LEFT RIGHT [LEFT-PORT RIGHT-PORT]: a veth pair on 10.0.N.0/24 and fd00:N::/64, with LEFT
# at 1 and RIGHT at 2. The ports are to-RIGHT and to-LEFT unless named. $MTU defaults to 1500.
link() {
	local ports=("${4:-to-$3}" "${5:-to-$2}") nodes=("$2" "$3") end

	# With equal indexes at both ends, the kernel would report the carrier up to a second late.
	at "$2" ip link add "${ports[0]}" index $((1000 + 2 * $1)) mtu "${MTU:-1500}" type veth \
		peer "${ports[1]}" index $((1001 + 2 * $1)) mtu "${MTU:-1500}" netns "$PREFIX_NS$3"
	for end in 0 1; do
		at "${nodes[end]}" ip -batch - <<-EOF
			address add 10.0.$1.$((end + 1))/24 dev ${ports[end]}
			address add fd00:$1::$((end + 1))/64 dev ${ports[end]} nodad
			link set ${ports[end]} up
		EOF
	done
}

# accept_xdp NODE PORT...: a veth that has no XDP program takes frames from XDP only with GRO on.
# Without it srxdp sends through TC instead. Real NICs need no such thing.
accept_xdp() {
	local port

	for port in "${@:2}"; do
		at "$1" ethtool -K "$port" gro on
	done
}

# route NODE NEXT-HOP[,NEXT-HOP...] PREFIX...: what an IGP would install.
route() {
	local hops=(via "$2") prefix

	[[ $2 != *,* ]] || read -ra hops <<<"nexthop via ${2//,/ nexthop via }"
	for prefix in "${@:3}"; do
		at "$1" ip route replace "$prefix" "${hops[@]}"
	done
}

# apply NODE...: every router reads the same file.
apply() {
	local node

	for node; do
		at "$node" "$SRXDP" apply "$DOMAIN" --node "$node"
	done
}

# show NODE [WHAT...]
show() {
	say "$1: srxdp show ${*:2}"
	at "$1" "$SRXDP" show "${@:2}"
}

# capture NODE PORT COUNT FILTER: starts recording what arrives there. tcpdump sees nothing that XDP
# forwards, so use it on plain routers, on hosts and on ports in TC mode.
capture() {
	local file=$STATE/$1-$2

	rm -f "$file".{pcap,err}
	at "$1" tcpdump -Z root --immediate-mode -U -Q in -i "$2" -c "$3" -w "$file.pcap" "$4" \
		</dev/null >/dev/null 2>"$file.err" &
	wait_for "tcpdump to start on $1" grep -q "listening on" "$file.err"
}

# captured NODE PORT [TCPDUMP-OPTION...]: waits for all COUNT frames, and prints them.
captured() {
	wait_for "the frames on $1's $2" grep -q " captured" "$STATE/$1-$2.err"
	tcpdump -Z root -n -t "${@:3}" -r "$STATE/$1-$2.pcap" 2>/dev/null
}

listening() {
	[[ -n $(at "$1" ss -Htln "sport = $2") ]]
}

# transfer FROM TO ADDRESS MEGABYTES: sends random bytes over TCP and compares what arrives.
transfer() {
	local listen=TCP4-LISTEN:5001 address=$3 receiver sent

	[[ $3 != *:* ]] || listen=TCP6-LISTEN:5001 address=[$3]
	at "$2" socat -u -T "$PATIENCE" "$listen,reuseaddr" - | sha256sum >"$STATE/received" &
	receiver=$!
	wait_for "$2 to listen" listening "$2" 5001
	sent=$({ head -c "$4"MB /dev/urandom | tee >(sha256sum >&3) |
		at "$1" socat -u -T "$PATIENCE" - "TCP:$address:5001,connect-timeout=$PATIENCE"; } 3>&1)
	wait "$receiver"
	[[ $sent == "$(<"$STATE/received")" ]] || die "the data that $2 received is not what $1 sent"
	echo "$4 MB from $1 to $2 ($3) arrived intact, SHA-256 ${sent:0:16}..."
}

down() {
	local namespace

	[[ -d $STATE ]] || return 0
	disown -a
	if declare -F before_down >/dev/null; then # a lab may define it, before it reads this file
		before_down
	fi
	while read -r namespace; do
		ip netns pids "$namespace" 2>/dev/null | xargs -r kill -KILL 2>/dev/null || true
		ip netns delete "$namespace" 2>/dev/null || true
	done <"$STATE/namespaces"
	rm -rf "$STATE"
}

finish() {
	trap '' INT TERM HUP PIPE
	rm -f "$STATE/pid"
	if [[ ${KEEP:-0} == 0 ]]; then
		down
		return
	fi
	say "The lab is still up"
	echo "Namespaces: $(xargs <"$STATE/namespaces")"
	echo "Explore:    sudo ip netns exec NAMESPACE $SRXDP show"
	echo "Remove:     sudo PREFIX_NS=$PREFIX_NS $0 down"
}

begin() {
	[[ $# == 0 || $* == down ]] || { echo "usage: $0 [down]" >&2 && exit 2; }
	((EUID == 0)) || die "a lab makes network namespaces and loads BPF programs: run it with sudo"
	if [[ -f $STATE/pid ]] && kill -0 "$(<"$STATE/pid")" 2>/dev/null; then
		die "this lab is already running, as process $(<"$STATE/pid")"
	fi
	down
	[[ $# == 0 ]] || exit 0
	[[ -x $SRXDP ]] || die "there is no $SRXDP: run make first"

	trap finish EXIT
	trap 'KEEP=0; exit 130' INT TERM HUP PIPE
	mkdir -p "$STATE"
	: >"$STATE/namespaces"
	echo $$ >"$STATE/pid"
}

begin "$@"
