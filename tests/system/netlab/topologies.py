"""Ready networks. Each returns a Net with routes in place and srxdp not yet started."""

import concurrent.futures


class Net:
    """A lab and its domain. Nodes are attributes: net.A, net.src.

    `domain` is a plain dict, and net.config("A") its part for one node: change it, then apply().
    """

    def __init__(self, lab, mode="auto", underlay=4):
        self.lab = lab
        self.mode = mode
        self.underlay = underlay
        self.domain = {"nodes": {}}

    def __getattr__(self, name):
        try:
            return self.lab[name]
        except KeyError:
            raise AttributeError(name) from None

    def config(self, name):
        return self.domain["nodes"][name]

    def label(self, owner, reader):
        """The label by which the node named `reader` knows the Prefix-SID of `owner`."""
        return int(self.config(reader)["srgb"].split("-")[0]) + self.lab[owner].number

    def enable(self, *names, labelled=True, **sid):
        """Makes SR nodes of these routers, once all links exist.

        Router N gets the SRGB N*100000 and up, its loopback of the underlay's family as endpoint
        and the index N for it; `sid` adds keys to that. Ports to hosts are edge, others core.
        Adjacent SR nodes exchange labelled frames, unless `labelled` is false.
        """
        for node in map(self.lab.nodes.get, names):
            first = 100000 * (node.number % 10 or 10) + 1000 * (node.number // 10)
            config = self.domain["nodes"][node.name] = {
                "srgb": f"{first}-{first + 999}",
                "endpoint": node.address(self.underlay),
                "interfaces": [{"name": port.name, "mode": self.mode,
                                "role": "core" if port.peer.node.forwards else "edge"}
                               for port in node.ports],
                "prefixes": [{"prefix": node.prefix(self.underlay), "index": node.number, **sid}],
            }
            for peer in (port.peer for port in node.ports):
                if peer.node.name not in names:
                    if self.mode == "xdp":
                        peer.accept_xdp()
                elif labelled:
                    config.setdefault("neighbors", {}).update(
                        {peer.address(family): peer.node.name for family in peer.families})

    def steer(self, name, host, via, **keys):
        """Has the node `name` steer the subnets of the Node `host` to the node `via`."""
        self.config(name).setdefault("routes", []).extend(
            {"prefix": host.ports[0].subnet(family), "via": via, **keys} for family in (4, 6))

    def join_hosts(self, ingress, egress, mtu=1500):
        """Puts the host src behind one router and dst behind another.

        Call it after converge(): no other router then has a route to them, and only labels help.
        """
        for name, router in ("src", ingress), ("dst", egress):
            host = self.lab.host(name)
            self.lab.link(host, router, mtu=mtu)
            host.default_route(router)

    def _each(self, action):
        names = [name for name, node in self.domain["nodes"].items() if "interfaces" in node]
        with concurrent.futures.ThreadPoolExecutor(2) as pool:
            return dict(zip(names, pool.map(lambda name: action(self.lab[name].srxdp), names)))

    def apply(self):
        """`srxdp apply` on every SR node."""
        self._each(lambda srxdp: srxdp.apply(self.domain))

    def run(self):
        """`srxdp run` on every SR node. Returns the Processes by name."""
        return {name: self.lab[name].srxdp.run(self.domain)
                for name, node in self.domain["nodes"].items() if "interfaces" in node}

    def drops(self):
        """The drop counters that are not zero, by node."""
        return {name: drops for name, drops in self._each(lambda s: s.drops()).items() if drops}


def line(lab, mode="auto", underlay=4, sr="AH", routers="ABH", mtu=1600, edge_mtu=1500, **options):
    """src - A - B - H - dst, or other `routers`, of which those in `sr` run srxdp.

    The ends steer each other's host. sr="ABH" gives labelled frames instead of a tunnel. Router A
    is number 1, H is 8. `options` go to Net.enable().
    """
    net = Net(lab, mode, underlay)
    nodes = [lab.router(name, ord(name) - ord("A") + 1) for name in routers]
    for left, right in zip(nodes, nodes[1:]):
        lab.link(left, right, mtu=mtu)
    lab.converge()
    net.join_hosts(nodes[0], nodes[-1], edge_mtu)
    net.enable(*sr, **options)
    net.steer(routers[0], net.dst, routers[-1])
    net.steer(routers[-1], net.src, routers[0])
    return net


def figure3(lab, mode="auto", underlay=4, mtu=1600, **options):
    """RFC 8663 figure 3, or with php=False figure 4. A steers over E, G, H, and H over G, E, A.

        src - A - B - C - D - H - dst
                  |   |   |
                  E - F - G
    """
    net = Net(lab, mode, underlay)
    for number, name in enumerate("ABCDEFGH", 1):
        lab.router(name, number)
    for left, right in "AB", "BC", "CD", "DH", "BE", "CF", "DG", "EF", "FG":
        lab.link(lab[left], lab[right], mtu=mtu)
    lab.converge()
    net.join_hosts(net.A, net.H)
    net.enable(*"AEGH", **options)
    for head, segments, host in ("A", "EGH", net.dst), ("H", "GEA", net.src):
        net.config(head)["policies"] = [
            {"endpoint": segments[-1], "color": 100, "segments": list(segments)}]
        net.steer(head, host, segments[-1], color=100)
    return net
