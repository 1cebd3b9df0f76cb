"""Large segments and unfinished checksums, on every kind of path: src - A - B - C - H - dst.

Two veths hide most faults, since they hand a large segment over whole and never look at a checksum
that is unfinished. So each lab is tried with several settings of the offloads, which have the
kernel cut and finish the packets at different places. TCP would also survive the loss of every
large segment, so no device and no checksum may lose a packet either.

By default a few labs cover every path, mode, underlay and MTU. SRXDP_TEST_MATRIX=full runs every
combination of them.
"""

import errno
import itertools
import os
import random
import re
import socket
from pathlib import Path

import pytest

import netlab
from netlab import tcp_transfer, udp_transfer
from netlab.node import family_of
from netlab.wait import TIMEOUT

UDP_SEGMENT = 103
# Older kernels refuse it towards a device that computes no checksums, as the anchor does not.
UDP_GSO_NEEDS_OFFLOAD = tuple(map(int, re.findall(r"\d+", os.uname().release)[:2])) < (6, 11)
ROUTERS = "ABCH"

# The links that carry labelled frames. The others carry a tunnel, or if this is None, one crosses
# all three.
PATHS = {"tunnel": None, "tunnels": [], "frames": ["AB", "BC", "CH"], "frame-inside": ["BC"],
         "tunnel-inside": ["AB", "CH"]}
# The modes of each router's two ports. Traffic goes both ways.
MODES = {"tc": ("tc", "tc"), "xdp": ("xdp", "xdp"), "mixed": ("tc", "xdp")}
# Of the core and of the hosts' links. With 1500 for both, the hosts must learn the path MTU.
MTUS = {"1600": (1600, 1500), "1500": (1500, 1500), "jumbo": (3400, 3300)}

LABS = [("tunnel", "tc", 4, "1600"), ("tunnel", "xdp", 6, "1500"), ("tunnels", "tc", 4, "1500"),
        ("tunnels", "mixed", 6, "jumbo"), ("frames", "tc", 6, "1600"),
        ("frame-inside", "mixed", 4, "1600"), ("tunnel-inside", "tc", 4, "1500")]
if os.environ.get("SRXDP_TEST_MATRIX") == "full":
    LABS = list(itertools.product(PATHS, MODES, (4, 6), MTUS))


def build(lab, path="tunnel", mode="tc", underlay=4, mtu="1600"):
    frames = PATHS[path]
    names = "AH" if frames is None else ROUTERS
    net = netlab.line(lab, MODES[mode][1], underlay, names, ROUTERS, *MTUS[mtu], labelled=False)
    for name in names:
        for interface, port_mode in zip(net.config(name)["interfaces"], MODES[mode]):
            interface["mode"] = port_mode
    for link in frames or ():
        for near, far in link, link[::-1]:
            port = lab[far].port(lab[near])
            net.config(near).setdefault("neighbors", {})[port.address(underlay)] = far
    for order in names, names[::-1]:
        config = net.config(order[0])
        config["policies"] = [{"endpoint": order[-1], "color": 1, "segments": list(order[1:])}]
        for route in config["routes"]:
            route["color"] = 1
    return net


def offload_settings(net):
    """Goes from the defaults to no offloads at all, and yields the name of each step."""
    def change(ports, **features):
        for port in ports:
            port.offloads(**features)

    hosts = [host.ports[0] for host in (net.src, net.dst)]
    edges = [port.peer for port in hosts]
    routers = [port for name in ROUTERS for port in net.lab[name].ports]
    yield "default offloads"
    change(edges, tx=False)
    yield "the last hop cuts and finishes"
    change(routers, tx=False, gro=True, rx_udp_gro_forwarding=True)
    yield "every router does, and merges what it receives"
    change(hosts, tx=False, sg=False, gso=False)
    yield "only GRO makes large segments"
    change(edges, gro=False)
    yield "and only in the core"
    change(routers, gro=True, rx_gro_list=True)
    yield "GRO makes lists"
    change(routers, sg=False, gso=False, gro=False)
    yield "no offloads"


def udp_gso_transfer(sender, receiver, address, segment=1100, size=30000):
    """One large send, which must arrive as its datagrams."""
    data = random.Random(size).randbytes(size)
    family = family_of(address)
    with sender.socket(family) as client, receiver.socket(family) as server:
        server.setsockopt(socket.SOL_SOCKET, netlab.wire.SO_RCVBUFFORCE, 1 << 20)
        server.settimeout(TIMEOUT)
        server.bind((address, 0))
        client.setsockopt(socket.SOL_UDP, UDP_SEGMENT, segment)
        expected = [data[at:at + segment] for at in range(0, size, segment)]
        try:
            client.sendto(data, server.getsockname())
        except OSError as error:
            if error.errno != errno.EIO or not UDP_GSO_NEEDS_OFFLOAD:
                raise
            client.setsockopt(socket.SOL_UDP, UDP_SEGMENT, 0)  # as applications do
            for datagram in expected:
                client.sendto(datagram, server.getsockname())
        intact = sorted(server.recv(1 << 16) for _ in expected) == sorted(expected)
    assert intact, "a large UDP send arrived corrupted"


def kernel_losses(node):
    """What its devices could not send, and what it received with a wrong checksum or length."""
    with node.inside():
        net = Path("/proc/thread-self/net")
        devices = [line.split() for line in (net / "dev").read_text().splitlines()[2:]]
        lines = [line.split() for name in ("snmp", "netstat") for line in (net / name).open()]
        counts = dict(line.split() for line in (net / "snmp6").open())
    for names, values in zip(lines[::2], lines[1::2]):
        counts.update((names[0] + name, value) for name, value in zip(names[1:], values[1:]))
    losses = {name: value for name, value in counts.items()
              if name.endswith(("CsumErrors", "InHdrErrors", "InTruncatedPkts"))}
    losses.update((fields[0], fields[12]) for fields in devices)
    return {(node.name, name): int(value) for name, value in losses.items()}


def try_every_setting(net, pairs, drops=()):
    """`pairs` holds a sender, a receiver and its address."""
    def losses():
        return {key: count for node in net.lab.nodes.values()
                for key, count in kernel_losses(node).items() if count}

    for step in offload_settings(net):
        print(step)
        before = losses()  # a device loses what is sent while its settings change
        for pair in pairs:
            tcp_transfer(*pair, 300_000)
            udp_transfer(*pair, (1, 1101))
            udp_gso_transfer(*pair)
        assert losses() == before
    assert {reason for counts in net.drops().values() for reason in counts} <= set(drops)


def in_both_families(*pairs):
    return [(sender, receiver, receiver.address(family))
            for sender, receiver in pairs for family in (4, 6)]


@pytest.mark.parametrize("path, mode, underlay, mtu", LABS)
def test_bytes_arrive_intact(lab, path, mode, underlay, mtu):
    net = build(lab, path, mode, underlay, mtu)
    net.apply()
    # The last is from a router's own socket to another's.
    pairs = in_both_families((net.src, net.dst), (net.dst, net.src)) + [
        (net.A, net.H, net.H.address(underlay))]
    narrows = mtu == "1500" or path == "tunnel-inside"  # A's own packets fill its first link
    try_every_setting(net, pairs, ["too-big"] if narrows else [])


def test_a_second_tunnel_after_plain_ip(lab):
    """The kernel goes on taking a packet for a tunnel's after the tunnel is removed."""
    net = netlab.line(lab, "tc", 4, ROUTERS, ROUTERS, labelled=False)
    for near, far, beyond, behind in ("B", "C", net.dst, net.src), ("C", "B", net.src, net.dst):
        lab[near].default_route(lab[far])
        for interface in net.config(near)["interfaces"]:
            interface["role"] = "edge" if interface["name"] == f"to-{far}" else "core"
        end = {"B": "A", "C": "H"}[near]
        net.config(end)["routes"] = []
        net.steer(end, beyond, near)
        net.steer(near, behind, end)
    net.apply()
    try_every_setting(net, in_both_families((net.src, net.dst)))


def test_the_hosts_own_tunnel_inside(lab):
    """GSO cannot describe VXLAN inside MPLS-over-UDP."""
    net = build(lab)
    net.apply()
    for number, near, far in (1, net.src, net.dst), (2, net.dst, net.src):
        near.ip(f"link add vx mtu 1450 type vxlan id 1 dstport 4789 remote {far.address()}",
                f"address add 10.9.0.{number}/24 dev vx", "link set vx up")
    try_every_setting(net, [(net.src, net.dst, "10.9.0.2")])


@pytest.mark.parametrize("underlay", [4, 6])
def test_large_segments_stay_whole_in_tunnels(lab, underlay):
    net = build(lab, "tunnels", "tc", underlay)
    net.domain["tunnel"] = {"checksum": "zero"}
    net.apply()
    with net.H.port(net.C).capture() as core, net.dst.port(net.H).capture() as edge:
        tcp_transfer(net.src, net.dst, net.dst.address(6), 1 << 20)
        for wire in core, edge:
            assert max(map(len, iter(wire.read, None))) > 10_000
    with net.H.port(net.C).capture() as core:
        udp_gso_transfer(net.src, net.dst, net.dst.address())
        assert max(map(len, iter(core.read, None))) > 10_000
    if underlay == 6:  # the matrix has IPv6 only with checksums
        try_every_setting(net, in_both_families((net.src, net.dst)))
