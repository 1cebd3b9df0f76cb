"""A full host: containers come and go in parallel, and leave nothing behind."""

import concurrent.futures
import ctypes
import functools
import json
import os
from pathlib import Path

from netlab import run, udp_transfer, wait_for
from netlab.cni import Attachment, container, container_hosts
from netlab.node import CLONE_NEWNET, Node

COUNT = 250


def bare_container(host, number):
    """Its namespace lives by a descriptor, which is much cheaper than `ip netns add`."""
    with host.inside():
        assert ctypes.CDLL(None).unshare(CLONE_NEWNET) == 0
        namespace = open("/proc/thread-self/ns/net")
    host.lab.defer(namespace.close)
    node = Node(host.lab, f"c{number}", None)
    node.path = f"/proc/{os.getpid()}/fd/{namespace.fileno()}"
    attachment = Attachment(host, node.name, node.path, families=[4], color=number)
    attachment.node, attachment.namespace = node, namespace
    return attachment


def in_parallel(actions):
    with concurrent.futures.ThreadPoolExecutor(8) as pool:
        list(pool.map(lambda action: action(), actions))


def links(host):
    return [link["ifname"] for link in host.ip_json("link")]


def footprint(host):
    maps = host.srxdp.show()["maps"]

    def dump(name):
        return json.loads(run("bpftool", "--json", "map", "dump", "id", maps[name]).stdout)

    return {
        "maps": maps,
        "ports": sorted(each["key"] for each in dump("srx_ports")),
        "slots": dump("srx_slots"),
        "links": links(host),
        "qdiscs": host.run("tc", "qdisc").stdout,
        "routes": host.ip("route show table all", "rule"),
        "files": sorted(Path("/run/srxdp").glob(f"{os.stat(host.path).st_ino}.*")),
    }


def ports(host):
    return {port["container"]: (port["name"], port["color"], port["state"])
            for port in host.srxdp.show()["interfaces"] if port["container"]}


def expected(attachments):
    return {each.id: (each.veth, each.keys["color"], "up") for each in attachments}


def test_250_containers_come_and_go(lab):
    net = container_hosts(lab)
    net.A.sysctl({"net.ipv6.conf.default.disable_ipv6": 1})
    container(net.A, "resident", families=[4]).standard("ADD")  # gives A its gateway address
    net.apply()
    far = container(net.B, "far", families=[4]).add()
    before = footprint(net.A)
    net.A.ip(*(f"link add x{number} type veth peer name y{number}" for number in range(100)))
    many = [bare_container(net.A, number) for number in range(COUNT)]

    in_parallel(each.add for each in many)
    assert ports(net.A) == expected(many)
    for each in many:
        udp_transfer(each.node, far.node, far.address(), sizes=[100])
        udp_transfer(far.node, each.node, each.address(), sizes=[100])

    # Devices that vanish while the plugin or `apply` lists them must cost no other its port.
    leaving, staying = many[:60], many[60:]
    script = lab.dir / "deletions"
    script.write_text("".join(f"link delete x{number}\n" for number in range(100)))
    deleting = net.A.spawn("ip", "-batch", script)
    for each in leaving:
        each.plugin("DEL")
    assert deleting.wait() == 0 and ports(net.A) == expected(staying)
    in_parallel([lambda: [net.A.srxdp.apply(net.domain) for _ in range(3)],
                 *(functools.partial(each.standard, "DEL") for each in leaving)])
    assert ports(net.A) == expected(staying)

    # The others die first, and their veths with them.
    for each in many:
        each.namespace.close()
    wait_for(lambda: links(net.A) == before["links"], "the veths to go")
    in_parallel(functools.partial(each.plugin, "DEL") for each in staying)
    assert footprint(net.A) == before
