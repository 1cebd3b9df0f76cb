"""A port that also carries VLANs. `make test-vm` runs this, in a kernel that has them."""

import socket

from scapy.layers.inet import UDP

from netlab import ip_header, label_stack, line, wait_for


def test_a_vlan_does_not_get_the_role_of_the_port_under_it(lab):
    """The tag of an IP packet crosses a veth outside the frame, as it leaves a NIC's driver."""
    net = line(lab, "xdp")
    own = net.label("H", "H")
    for node, name in (net.B, "to-H"), (net.H, "to-B"):
        node.ip(f"link add link {name} name guests up type vlan id 7")
    net.config("H")["interfaces"].append({"name": "guests", "role": "edge"})
    done = net.H.srxdp.apply(net.domain)

    ip = ip_header(net.A.address(), net.H.address())
    frame = (net.B.port(net.H).ether() / ip / UDP(sport=50000, dport=6635, chksum=0) /
             label_stack(own) / ip / UDP())
    net.B.socket(socket.AF_PACKET, socket.SOCK_RAW).sendto(bytes(frame), ("guests", 0))
    wait_for(lambda: net.H.srxdp.drops() or net.H.srxdp.label(own)["packets"])
    assert net.H.srxdp.drops() == {"edge-tunnel": 1}
    assert "to-B runs in TC: it has VLANs" in done.stderr
