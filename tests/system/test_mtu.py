"""Packet sizes, as real hosts meet them."""

import random
import socket

import pytest

from netlab import line, ping, tcp_transfer, udp_transfer
from netlab.wait import TIMEOUT

IP_HEADER = {4: 20, 6: 40}
IP_MTU_DISCOVER, IP_PMTUDISC_DONT = 10, 0


def overhead(underlay, sr="AH"):
    """One label, and the tunnel if B is not an SR node."""
    return 4 + (0 if "B" in sr else IP_HEADER[underlay] + 8)


def ping_of_size(net, family, size, **options):
    return ping(net.src, net.dst.address(family), "-M", "do", "-s", size - IP_HEADER[family] - 8,
                **options)


@pytest.mark.parametrize("underlay, sr", [(4, "AH"), (6, "AH"), (4, "ABH")])
def test_tcp_discovers_the_path_mtu(lab, mode, underlay, sr):
    net = line(lab, mode, underlay, sr, mtu=1500)
    net.apply()
    usable = 1500 - overhead(underlay, sr)
    for family in 4, 6:
        assert tcp_transfer(net.src, net.dst, net.dst.address(family), 2 << 20) == usable
        ping_of_size(net, family, usable)
    assert set(net.A.srxdp.drops()) == {"too-big"}


def test_a_smaller_mtu_in_the_underlay_is_learned(lab, mode, underlay):
    """B's error goes to A, which must then pass the smaller size on to src."""
    net = line(lab, mode, underlay)
    net.B.port(net.H).set_mtu(1400)
    net.apply()
    for family in 4, 6:
        assert tcp_transfer(net.src, net.dst, net.dst.address(family),
                            1 << 20) == 1400 - overhead(underlay)


def send_without_df(net):
    server, client = net.dst.socket(), net.src.socket()
    server.bind((net.dst.address(), 0))
    server.settimeout(TIMEOUT)
    client.setsockopt(socket.IPPROTO_IP, IP_MTU_DISCOVER, IP_PMTUDISC_DONT)
    for size in 1472, 5000, 8900:
        data = random.Random(size).randbytes(size)
        client.sendto(data, server.getsockname())
        assert server.recv(1 << 16) == data
    assert net.drops() == {}


def test_ipv4_without_df_is_fragmented_before_labelling(lab, mode, underlay):
    net = line(lab, mode, underlay, mtu=1500)
    net.apply()
    send_without_df(net)


def test_a_transit_node_meets_a_smaller_mtu(lab):
    """Jumbo packets reach B in a tunnel, and do not fit in the next one."""
    net = line(lab, "auto", sr="ABH", mtu=9100, edge_mtu=9000, labelled=False)
    net.B.port(net.H).set_mtu(1400)
    net.config("A")["policies"] = [{"endpoint": "H", "color": 1, "segments": ["B", "H"]}]
    for route in net.config("A")["routes"]:
        route["color"] = 1
    net.apply()
    send_without_df(net)
    for family in 4, 6:
        assert tcp_transfer(net.src, net.dst, net.dst.address(family),
                            1 << 20) == 1400 - overhead(4)


def test_a_stack_that_outgrows_xdps_headroom(lab):
    """Across a veth the frame stays in its buffer, so A's labels leave no room for B's."""
    net = line(lab, "xdp", sr="ABH", mtu=2000)
    deep = [net.label("H", "H")] * 28
    net.config("A")["policies"] = [{"endpoint": "H", "color": 1, "segments": ["B", 15000, *deep]}]
    net.config("B")["policies"] = [
        {"endpoint": "H", "color": 1, "binding-sid": 15000, "segments": ["H", *deep]}]
    for route in net.config("A")["routes"]:
        route["color"] = 1
    net.apply()
    for family in 4, 6:
        udp_transfer(net.src, net.dst, net.dst.address(family), sizes=range(1, 1400, 20))
    assert net.A.port(net.B).xdp_stats()["xmit"] and net.drops() == {}


@pytest.mark.parametrize("underlay, sr", [(4, "AH"), (6, "AH"), (4, "ABH")])
def test_jumbo_frames(lab, underlay, sr):
    net = line(lab, "auto", underlay, sr, mtu=9100, edge_mtu=9000)
    net.apply()
    for family in 4, 6:
        ping_of_size(net, family, 9000)
        udp_transfer(net.src, net.dst, net.dst.address(family), sizes=[8900])
        assert tcp_transfer(net.src, net.dst, net.dst.address(family)) == 9000
    assert net.drops() == {}
