# shellcheck shell=bash
# What the BGP labs add to lib.sh. Each of their routers has a file of its own, NODE.yaml.

# shellcheck source=examples/lib.sh
. "$(dirname "$0")/../lib.sh"

declare -A DAEMONS

# start NODE...
start() {
	local node

	for node; do
		spawn "$node" "$SRXDP" run "$HERE/$node.yaml"
		DAEMONS[$node]=$!
	done
}

# steers NODE PREFIX PATHS: whether the maps have that many paths for the prefix.
steers() {
	(($(at "$1" "$SRXDP" show routes --prefix "$2" --json | grep -o '"out"' | wc -l) == $3))
}

# learn NODE PATHS PREFIX...
learn() {
	local prefix

	for prefix in "${@:3}"; do
		wait_for "$1 to learn $prefix" steers "$1" "$prefix" "$2"
	done
}

more_replies_than() {
	(($(grep -c icmp_seq "$STATE/replies") > $1))
}

# restart_under_ping HOST ADDRESS NODE...: restarts each `run` in turn. No reply may go missing.
restart_under_ping() {
	local replies=$STATE/replies node pinger count last

	: >"$replies"
	ip netns exec "$PREFIX_NS$1" ping -n -i 0.01 -w $((10 * PATIENCE)) "$2" >"$replies" &
	pinger=$!
	wait_for "the first reply" more_replies_than 0
	for node in "${@:3}"; do
		kill "${DAEMONS[$node]}"
		wait "${DAEMONS[$node]}"
		start "$node"
		wait_for "$node to restart" grep "restart is complete" "$STATE/$node-${SRXDP##*/}.log"
		echo "$node has restarted"
	done
	wait_for "further replies" more_replies_than $(($(wc -l <"$replies") + 20))
	kill -INT "$pinger"
	wait "$pinger" || true

	count=$(grep -c "bytes from" "$replies")
	last=$(grep -Po 'icmp_seq=\K\d+' "$replies" | sort -n | tail -n 1)
	((count == last)) || die "only $count of $last pings were answered"
	echo "All $count pings were answered"
}
