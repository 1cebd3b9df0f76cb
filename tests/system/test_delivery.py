"""Where a packet goes once its last label is popped: to a socket, or into a kernel table."""

import json

import pytest
from scapy.layers.inet import UDP

from netlab import ip_header, label_stack, line, tcp_transfer, udp_transfer, wait_for
from netlab.wait import TIMEOUT


def test_explicit_null_and_own_sid_reach_sockets(lab, mode, underlay):
    net = line(lab, mode, underlay)
    net.H.srxdp.apply(net.domain)
    port, own = net.B.port(net.H), net.label("H", "H")
    tunnel = ip_header(net.A.address(underlay), net.H.address(underlay)) / UDP(
        sport=50000, dport=6635)

    for family, null in (4, 0), (6, 2):
        server = net.H.socket(family)
        server.bind((net.H.address(family), 7000 + family))
        server.settimeout(TIMEOUT)
        for stack in [null], [own], [own, null], [null, own]:
            for carrier in port.ether(), port.ether() / tunnel:
                text = f"{stack} over {carrier.summary()}".encode()
                port.send(carrier / label_stack(*stack) /
                          ip_header(net.A.address(family), net.H.address(family)) /
                          UDP(sport=9, dport=7000 + family) / text)
                assert server.recv(200) == text
    assert net.H.srxdp.drops() == {}


@pytest.mark.parametrize("sr, sid", [("AH", {}), ("ABH", {"php": False}),
                                     ("ABH", {"explicit-null": True})],
                         ids=["tunnel", "own-sid", "explicit-null"])
def test_tcp_ends_at_the_egress_router(lab, mode, sr, sid):
    net = line(lab, mode, sr=sr, **sid)
    net.config("A")["routes"].append({"prefix": net.H.prefix(6), "via": "H"})
    net.apply()
    for family in 4, 6:
        tcp_transfer(net.src, net.H, net.H.address(family), 1 << 20)
    assert net.drops() == {}


def unroutable(node):
    """The kernel's count of IPv4 packets that it received and had no route for."""
    return json.loads(node.run("nstat", "-aszj").stdout)["kernel"]["IpExtInNoRoutes"]


def test_a_service_label_selects_a_kernel_table(lab, mode):
    """Two hosts behind H have the same addresses; only the label tells them apart."""
    net = line(lab, mode)
    twin = lab.host("twin")
    near, far = lab.link(twin, net.H, gro=True)
    twin.default_route(net.H)
    for family in 4, 6:
        twin.ip(f"address add {net.dst.address(family)} dev lo")
        net.H.ip(f"route add {net.dst.address(family)} via {near.address(family)} table 100")
    net.config("H")["interfaces"].append({"name": far.name, "role": "edge", "mode": mode})
    net.config("H")["labels"] = [{"label": 15100, "table": 100}]
    net.apply()
    for family in 4, 6:
        udp_transfer(net.src, net.dst, net.dst.address(family))

    for route in net.config("A")["routes"]:
        route["label"] = 15100
    net.apply()
    for family in 4, 6:
        udp_transfer(net.src, twin, net.dst.address(family))
        tcp_transfer(net.src, twin, net.dst.address(family), 1 << 20)
    assert net.drops() == {}

    # H's own address is not forwarded, though the table covers it.
    for family in 4, 6:
        net.H.ip(f"route add {net.dst.ports[0].subnet(family)} dev {far.name} table 100")
        udp_transfer(net.src, net.H, net.H.port(net.dst).address(family))

    # What the table lacks must not leak into main, which does have a route.
    net.config("A")["routes"].append({"prefix": near.subnet(), "via": "H", "label": 15100})
    net.apply()
    before = unroutable(net.H)
    net.src.socket().sendto(b"for main", (near.address(), 9))
    wait_for(lambda: unroutable(net.H) > before, "H to find no route")
