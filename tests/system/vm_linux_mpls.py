"""srxdp against Linux's own MPLS router. `make test-vm` runs this, in a kernel that has one."""

from netlab import line, ping, tcp_transfer


def start_mpls(node, *interfaces):
    node.sysctl({"net.mpls.platform_labels": (1 << 20) - 1} |
                {f"net.mpls.conf.{name}.input": 1 for name in ("lo", *interfaces)})


def hand_to_linux(net, name):
    """The node stays in the domain file, so that the others label for it, but runs no srxdp."""
    del net.config(name)["interfaces"]
    if net.mode == "xdp":
        for port in net.lab[name].ports:
            port.accept_xdp()


def make_edge_router(net, towards_a):
    """Linux on H pops its own SID, and pushes A's on what goes to src."""
    net.H.ip(*(f"route add {net.src.ports[0].subnet(family)} "
               f"encap mpls {net.label('A', 'A')} {towards_a(family)}" for family in (4, 6)))
    net.H.run("ip", "-f", "mpls", "route", "add", net.label("H", "H"), "dev", "lo")


def exchange(net):
    """No router has a route to both hosts, so whatever arrives has crossed as labels."""
    for family in 4, 6:
        ping(net.src, net.dst.address(family), count=2)
        tcp_transfer(net.src, net.dst, net.dst.address(family), 1 << 20)
        tcp_transfer(net.dst, net.src, net.src.address(family), 1 << 20)
    assert net.drops() == {}
    assert net.A.srxdp.label(net.label("A", "A"))["bytes"] > 2 << 20


def test_linux_swaps_between_two_of_ours(lab, mode):
    net = line(lab, mode, sr="ABH", php=False)
    hand_to_linux(net, "B")
    start_mpls(net.B, *(port.name for port in net.B.ports))
    for name in "AH":
        net.B.run("ip", "-f", "mpls", "route", "add", net.label(name, "B"), "as",
                  net.label(name, name), "via", "inet", lab[name].port(net.B).address())
    net.apply()
    exchange(net)


def test_linux_pushes_and_pops_labelled_frames(lab, mode):
    net = line(lab, mode, routers="AH", php=False)
    hand_to_linux(net, "H")
    port = net.H.port(net.A)
    start_mpls(net.H, port.name)
    make_edge_router(net, lambda family: f"via {port.peer.address(family)}")
    net.apply()
    exchange(net)


def test_linux_ends_mpls_in_udp(lab, mode, underlay):
    net = line(lab, mode, underlay, php=False)
    hand_to_linux(net, "H")
    kind = "ipip mode mplsip" if underlay == 4 else "ip6tnl mode any encaplimit none"
    net.H.ip(f"fou add port 6635 ipproto 137 {'-6' if underlay == 6 else ''}",
             f"link add mplsudp mtu 1520 type {kind} local {net.H.address(underlay)} "
             f"remote {net.A.address(underlay)} ttl 64 "
             f"encap fou encap-sport auto encap-dport 6635 {'encap-csum' * (underlay == 6)}",
             "link set mplsudp up")
    start_mpls(net.H, "mplsudp")
    make_edge_router(net, lambda _: "dev mplsudp")
    net.apply()
    exchange(net)
