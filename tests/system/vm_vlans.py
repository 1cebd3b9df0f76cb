"""A port that also carries VLANs. `make test-vm` runs this, in a kernel that has them."""

import socket

from scapy.layers.inet import UDP

from netlab import ip_header, label_stack, line, wait_for


def test_a_vlan_does_not_get_the_role_of_the_port_under_it(lab):
    net = line(lab, "xdp")
    for node, name in (net.B, "to-H"), (net.H, "to-B"):
        node.ip(f"link add link {name} name guests up type vlan id 7")
    net.config("H")["interfaces"].append({"name": "guests", "role": "edge"})
    done = net.H.srxdp.apply(net.domain)
    frame = (net.B.port(net.H).ether() / label_stack(net.label("H", "H")) /
             ip_header(net.src.address(), net.H.address()) / UDP())
    net.B.socket(socket.AF_PACKET, socket.SOCK_RAW).sendto(bytes(frame), ("guests", 0))
    wait_for(lambda: net.H.srxdp.drops() or net.H.srxdp.label(net.label("H", "H"))["packets"])
    assert net.H.srxdp.drops() == {"edge-mpls": 1}
    assert "to-B runs in TC: it has VLANs" in done.stderr
