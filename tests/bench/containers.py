"""One TCP stream between containers on two hosts, across an IP-only router.

Each contestant has a lab of the same shape, with ptp's veths, default offloads and links of 1500
bytes. They differ only in how the hosts carry the containers' packets.
"""

import contextlib

from figures import Figure, ratios
from netlab import Lab
from netlab.cni import container, container_hosts, container_subnet
from streams import tcp_stream

# One round's ratio is anything from 70% to 170%, and a median of 15 still moves by a fifth.
MORE_ROUNDS = 4


class Contestant:
    mtu = 1500

    def attach(self, attachment):
        attachment.standard("ADD")


class PlainRouting(Contestant):
    name = "plain routing"

    def connect(self, net):
        for near, far in (net.A, net.B), (net.B, net.A):
            near.route(container_subnet(far, 4), net.R)
            net.R.route(container_subnet(far, 4), far)


class KernelVxlan(Contestant):
    name = "kernel VXLAN"
    mtu = 1450

    def connect(self, net):
        for near, far in (net.A, net.B), (net.B, net.A):
            near.ip(f"link add vx mtu {self.mtu} type vxlan id 1 dstport 4789 "
                    f"local {near.address()} remote {far.address()}",
                    f"address add 10.9.0.{near.number}/24 dev vx", "link set vx up",
                    f"route add {container_subnet(far, 4)} via 10.9.0.{far.number}")


class Srxdp(Contestant):
    name = "srxdp"
    mtu = 1468

    def connect(self, net):
        net.apply()

    def attach(self, attachment):
        attachment.add()


def prepare(lab, contestant):
    net = container_hosts(lab)
    contestant.connect(net)
    client, server = (container(host, host.name.lower(), families=[4], mtu=contestant.mtu)
                      for host in (net.A, net.B))
    contestant.attach(client)
    contestant.attach(server)
    return tcp_stream(client.node, server.node, server.address())


def containers(options):
    with contextlib.ExitStack() as stack:
        streams = {each.name: prepare(stack.enter_context(Lab()), each)
                   for each in (PlainRouting(), KernelVxlan(), Srxdp())}
        rates = {name: [] for name in streams}
        for _ in range(MORE_ROUNDS * options.rounds):
            for name, stream in streams.items():
                rates[name].append(stream(5 * options.seconds))
    for name, samples in rates.items():
        yield Figure(name, samples, "Gbit/s")
    for peer, target in (PlainRouting, None), (KernelVxlan, "95%"):
        yield Figure(f"srxdp, of {peer.name}", ratios(rates[Srxdp.name], rates[peer.name]), "%",
                     target)


BENCHMARKS = {"containers": containers}
