"""RFC 8663 section 3.2: figures 3 and 4, leg by leg."""

import pytest
from scapy.layers.inet import UDP

from netlab import figure3, ip_header, is_tunnel, label_stack, line, ping, tcp_transfer

PAYLOAD = b"an odd number of bytes!"


def datagram(net, family, ttl, sport=4000):
    return (ip_header(net.src.address(family), net.dst.address(family), ttl) /
            UDP(sport=sport, dport=9) / PAYLOAD)


def carries_payload(frame):
    return frame.original.endswith(PAYLOAD)


def stacks(net, php, family):
    """For each leg: its ends, the IP-only router on it, and the (label, TTL) pairs that it carries.

    In the uniform model each SR node takes one off the TTL that it finds on top, and writes the
    result to the new top. A pushes every label with the packet's own TTL.
    """
    label = net.label
    if php:
        return [("A", "B", "E", [(label("G", "E"), 63), (label("H", "G"), 63)]),
                ("E", "F", "G", [(label("H", "G"), 62)]),
                ("G", "D", "H", [(0 if family == 4 else 2, 61)])]
    return [("A", "B", "E", [(label("E", "E"), 63), (label("G", "E"), 63), (label("H", "G"), 63)]),
            ("E", "F", "G", [(label("G", "G"), 62), (label("H", "G"), 63)]),
            ("G", "D", "H", [(label("H", "H"), 61)])]


def tunnel_header(net, head, tail, ttl, seen):
    """The outer headers that `seen` should have; only the sender's free choices are copied."""
    ends = net.lab[head].address(net.underlay), net.lab[tail].address(net.underlay)
    udp = UDP(sport=seen[UDP].sport, dport=6635)
    if net.underlay == 6:
        assert seen.payload.fl != 0
        return ip_header(*ends, ttl, fl=seen.payload.fl) / udp
    udp.chksum = 0
    return ip_header(*ends, ttl, flags="DF", id=seen.payload.id) / udp


def check_walk(net, php, family):
    legs = stacks(net, php, family)
    taps = [(net.lab[via].port(net.lab[head]).capture("in"),
             net.lab[via].port(net.lab[tail]).capture("out")) for head, via, tail, _ in legs]
    last = net.dst.ports[0].capture()
    net.src.ports[0].send(net.src.ports[0].ether() / datagram(net, family, 64))

    ports = set()
    for (head, _, tail, stack), (before, after) in zip(legs, taps):
        for tap, sender, ttl in (before, before.port.peer, 64), (after, after.port, 63):
            seen = tap.expect(carries_payload)
            assert seen.original == bytes(
                sender.ether() / tunnel_header(net, head, tail, ttl, seen) / label_stack(*stack) /
                datagram(net, family, 63)), f"{head} to {tail}: {seen!r}"
            ports.add(seen[UDP].sport)
    assert len(ports) == 1 and ports.pop() >= 49152, "the entropy is kept in transit"
    assert last.expect(carries_payload).original == bytes(
        net.H.port(net.dst).ether() / datagram(net, family, 60))


@pytest.mark.parametrize("php", [True, False], ids=["figure3", "figure4"])
def test_figure(lab, mode, underlay, php):
    net = figure3(lab, mode, underlay, php=php)
    net.apply()
    for family in 4, 6:
        check_walk(net, php, family)  # through the kernel's neighbour layer, as caches are cold
        tcp_transfer(net.src, net.dst, net.dst.address(family), 2 << 20)
        ping(net.src, net.dst.address(family))
        check_walk(net, php, family)  # and on the fast path

    assert net.drops() == {}
    for node, upstream in (net.A, net.src), (net.E, net.B), (net.G, net.F), (net.H, net.D):
        stats = node.port(upstream).xdp_stats()
        if mode == "xdp":
            assert stats["redirect"] > stats["packets"] / 2, f"{node} left the work to TC"
        else:
            assert stats["redirect"] == 0


def test_each_flow_has_its_own_source_port(lab, mode):
    net = line(lab, mode)
    net.apply()
    flows = range(4000, 4032)
    with net.B.port(net.A).capture() as wire:
        net.src.ports[0].send(*(net.src.ports[0].ether() / datagram(net, 4, 64, sport)
                                for sport in [*flows, *flows]))
        chosen = {(frame.getlayer(UDP, 2).sport, frame[UDP].sport)
                  for frame in wire.collect(2 * len(flows), is_tunnel)}
    assert len(chosen) == len(flows), "a flow keeps its port"
    assert len({port for _, port in chosen}) >= len(flows) - 3
