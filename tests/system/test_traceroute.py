"""`traceroute -e` shows the labels at each SR hop (RFC 4950)."""

import re

import pytest

from netlab import figure3, line
from netlab.wait import TIMEOUT


def traceroute(net, family):
    """For each hop, the name of the node that answered and the labels that it reported."""
    owners = {address: node.name for node in net.lab.nodes.values() for address in
              [node.address(family)] + [port.address(family) for port in node.ports]}
    output = net.src.run("traceroute", "-n", "-e", "-q", 1, "-N", 1, "-m", 6, "-w", TIMEOUT,
                         net.dst.address(family)).stdout
    return [(owners.get(row.split()[1], row), [int(label) for label in re.findall(r"L=(\d+)", row)])
            for row in output.splitlines()[1:]]


@pytest.mark.parametrize("route_back", [True, False], ids=["straight-back", "along-the-lsp"])
def test_over_labelled_frames(lab, mode, route_back):
    net = line(lab, mode, sr="ABCH", routers="ABCH", php=False)
    if route_back:
        lab.converge()
    net.apply()
    for family in 4, 6:
        assert traceroute(net, family) == [
            ("A", []), *((name, [net.label("H", name)]) for name in "BCH"), ("dst", [])]
    # At C, each family has two probes pass. Without a route back, so do the errors of B and C.
    forwarded = net.C.srxdp.label(net.label("H", "C"))["packets"]
    assert forwarded == 4 if route_back else forwarded >= 6
    assert all(set(drops) == {"ttl-expired"} for drops in net.drops().values())


def test_over_tunnels(lab, mode, underlay):
    """A tunnel is one hop, so the routers that know only IP stay hidden."""
    net = figure3(lab, mode, underlay)
    net.apply()
    for family, null in (4, 0), (6, 2):
        assert traceroute(net, family) == [
            ("A", []), ("E", [net.label("G", "E"), net.label("H", "G")]),
            ("G", [net.label("H", "G")]), ("H", [null]), ("dst", [])]


def test_the_pipe_model_hides_the_core(lab, mode):
    net = line(lab, mode, sr="ABCH", routers="ABCH", php=False)
    net.domain["ttl-propagate"] = False
    net.apply()
    for family in 4, 6:
        assert [name for name, _ in traceroute(net, family)] == ["A", "H", "dst"]
