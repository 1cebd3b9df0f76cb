#!/bin/bash
# podman containers on two hosts, with two colours taking two paths. It needs podman, runc, the
# standard CNI plugins and a static busybox. Each host's podman has its own storage and networks.

# pod HOST PODMAN-ARGUMENT...
# `ip netns exec` would hide the cgroups from runc, and podman's mounts from its next command.
pod() {
	local home

	home=$(realpath "$STATE/podman")/$1
	CONTAINERS_CONF=$home/containers.conf nsenter --net="/run/netns/$PREFIX_NS$1" \
		podman --root "$home/storage" --runroot "$home/run" --tmpdir "$home/tmp" \
		--storage-driver vfs "${@:2}"
}

before_down() {
	local name

	[[ -L $STATE/podman ]] || return 0
	for name in A B; do
		pod "$name" rm --all --force --time 0 >/dev/null 2>&1 || true
	done
	rm -rf "$(realpath "$STATE/podman")"
}

# shellcheck source=examples/lib.sh
. "$(dirname "$0")/../lib.sh"

for tool in podman runc busybox; do
	command -v "$tool" >/dev/null || die "this lab needs $tool"
done

say "Building two hosts and two waypoints. R forwards only IP, and has no route to a container"
cat <<'PICTURE'

                     X
    red  --.         |
            A ------ R ------ B --- server
    blue --'         |
                     Y

PICTURE
router R
number=0
for name in A B X Y; do
	router "$name" "192.0.2.$((++number))"
	link "$number" "$name" R
	route "$name" "10.0.$number.2" 192.0.2.0/24
	route R "10.0.$number.1" "192.0.2.$number"
done
apply A B X Y

# Not in $STATE itself, because /run may forbid running programs.
WORK=$(mktemp -d -t srxdp-podman.XXXXXX)
ln -s "$WORK" "$STATE/podman"
mkdir -p "$WORK/root/bin"
cp "$(command -v busybox)" "$WORK/root/bin"
for applet in sh sleep ping nc ip sha256sum; do
	ln -s busybox "$WORK/root/bin/$applet"
done
head -c "${MEGABYTES:-20}"MB /dev/urandom >"$WORK/root/data"

# configure HOST SUBNET
configure() {
	local home=$WORK/$1

	mkdir -p "$home/networks"
	sed "s|10.244.1.0/24|$2|; s|/run/cni/networks|$home/addresses|" "$HERE/srxdp.conflist" \
		>"$home/networks/srxdp.conflist"
	cat >"$home/containers.conf" <<-CONF
		[containers]
		cgroups = "no-conmon"
		default_ulimits = []
		[engine]
		runtime = "runc"
		cgroup_manager = "cgroupfs"
		events_logger = "none"
		lock_type = "file"
		[network]
		network_backend = "cni"
		network_config_dir = "$home/networks"
		cni_plugin_dirs = ["${SRXDP%/*}", "/usr/lib/cni", "/usr/libexec/cni", "/opt/cni/bin"]
	CONF
}
configure A 10.244.1.0/24
configure B 10.244.2.0/24

# start HOST NAME COMMAND...
start() {
	pod "$1" run --detach --name "$2" --network srxdp --cap-add NET_RAW --cgroup-parent / \
		--rootfs "$WORK/root" "${@:3}" >/dev/null
}

say "Starting the containers. red has the network's colour, 100; blue gets 200 from CNI_ARGS"
start B server nc -ll -p 5001 -e sha256sum
start A red sleep 86400
CNI_ARGS="color=200" start A blue sleep 86400
SERVER=10.244.2.2
show A

# received NODE: how many bytes have reached its port.
received() {
	at "$1" cat /sys/class/net/to-R/statistics/rx_bytes
}

sent=$(sha256sum <"$WORK/root/data")
size=$(stat -c %s "$WORK/root/data")
for journey in red:X:Y blue:Y:X; do
	IFS=: read -r name taken other <<<"$journey"
	say "From $name to the server. Its first packet, as $taken received it:"
	capture "$taken" to-R 1 "udp dst port 6635"
	pod A exec "$name" ping -q -c 1 -w "$PATIENCE" "$SERVER" >/dev/null
	captured "$taken" to-R

	before=("$(received "$taken")" "$(received "$other")")
	answer=$(pod A exec "$name" sh -c "nc -w $PATIENCE $SERVER 5001 </data")
	[[ $answer == "$sent" ]] || die "the data that the server received is not what $name sent"
	echo "$size bytes of TCP arrived intact, SHA-256 ${answer:0:16}..."
	carried=($(($(received "$taken") - before[0])) $(($(received "$other") - before[1])))
	((carried[0] > size && carried[1] < size / 100)) || die "$name did not keep to its path"
	echo "$name went by $taken: $taken carried ${carried[0]} bytes, and $other ${carried[1]}"
done
show A policies
