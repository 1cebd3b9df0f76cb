"""A full table from one BGP peer, from its first UPDATE until the maps hold all of it."""

import concurrent.futures
import re
import time
from pathlib import Path

from bgplab import messages as m
from bgplab.peer import Peer
from control import idle_cpu_time, kernel_megabytes
from figures import Figure
from netlab import label_stack
from netlab.wait import TIMEOUT
from prefixes import scattered
from rig import Rig
from scapy.layers.inet import IP

IN_BASE, OUT_BASE = 100_000, 500_000


def node_for(peer):
    return {"nodes": {"R": {
        "srgb": f"{IN_BASE}-{OUT_BASE - 1}",
        "interfaces": [{"name": "in", "role": "core"}, {"name": "out", "role": "core"}],
        "bgp": {"asn": 65000, "router-id": "192.0.2.1", "peers": [
            {"address": peer.address, "asn": peer.asn, "sr-domain": True, "passive": True}]}}}}


def wait_until_forwarded(rig, index):
    probe = bytes(rig.feed.ether() / label_stack(IN_BASE + index) / IP(dst="198.51.100.1"))
    deadline = time.monotonic() + 4 * TIMEOUT
    with rig.sink.capture() as wire:
        while time.monotonic() < deadline:
            rig.feed.send(probe)
            frame = wire.read(0.005) or b""
            if int.from_bytes(frame[14:17], "big") >> 4 == OUT_BASE + index:
                return
    raise AssertionError("the last prefix was never forwarded")


def learn_table(family, count):
    """Seconds, CPU seconds, peak megabytes and kernel megabytes."""
    with Rig() as rig, concurrent.futures.ThreadPoolExecutor(1) as pool:
        peer = Peer(rig.sink, 65001)
        # Each has its own index, so each takes an UPDATE of its own.
        table = b"".join(
            peer.announcement(route.prefix, [OUT_BASE + index], m.sid(index, (OUT_BASE, 400_000)))
            for index, route in enumerate(scattered(family, count)))
        daemon = rig.R.srxdp.run(node_for(peer))
        peer.establish()
        cpu_time = idle_cpu_time(daemon)

        start = time.monotonic()
        pool.submit(peer.send, table)
        wait_until_forwarded(rig, count - 1)
        rig.R.srxdp.show("bgp", "peers")  # it is answered only after the write has ended
        seconds = time.monotonic() - start

        entries = rig.R.srxdp.show()["entries"]
        assert min(entries["labels"], entries["routes"]) >= count, f"the maps hold only {entries}"
        cpu_time = idle_cpu_time(daemon) - cpu_time
        peak = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{daemon.pid}/status").read_text())
        return seconds, cpu_time / 1e9, int(peak[1]) * 1024 / 1e6, kernel_megabytes(rig.R)


def bgp_table(options):
    names = ("time", "s"), ("CPU time", "s"), ("peak memory", "MB"), ("kernel memory", "MB")
    for family, count in (4, 25_000), (4, 100_000), (6, 100_000):
        samples = [learn_table(family, count) for _ in range(min(options.rounds, 3))]
        targets = ["under 3 s", None, "under 150 MB", None] if count == 100_000 else [None] * 4
        for (name, unit), values, target in zip(names, zip(*samples), targets):
            yield Figure(f"{count:,} IPv{family} prefixes with SIDs: {name}", values, unit, target)


BENCHMARKS = {"bgp-table": bgp_table}
