"""One network namespace: commands, processes, sockets and routes inside it."""

import contextlib
import ctypes
import json
import os
import signal
import socket
from pathlib import Path

from .process import Process, run
from .srxdp import Srxdp

CLONE_NEWNET = 0x40000000
FAMILIES = {4: socket.AF_INET, 6: socket.AF_INET6}
_libc = ctypes.CDLL(None, use_errno=True)


def family_of(address):
    return 6 if ":" in address else 4


def _setns(file):
    if _libc.setns(file.fileno(), CLONE_NEWNET):
        raise OSError(ctypes.get_errno(), f"setns {file.name}")


class Node:
    def __init__(self, lab, name, netns):
        self.lab = lab
        self.name = name
        self.netns = netns
        self.path = f"/run/netns/{netns}"
        self.forwards = False
        self.number = None
        self.loopback = {}
        self.ports = []
        self.srxdp = Srxdp(self)

    def __repr__(self):
        return f"<node {self.name}>"

    def remove(self):
        """Ends whatever still runs in the namespace, and deletes it."""
        for pid in map(int, run("ip", "netns", "pids", self.netns, check=False).stdout.split()):
            if pid != os.getpid():
                with contextlib.suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)
        run("ip", "netns", "delete", self.netns)

    def run(self, *argv, **options):
        """Runs a command under `ip netns exec`; see process.run()."""
        return run("ip", "netns", "exec", self.netns, *argv, **options)

    def spawn(self, *argv, **options):
        """Starts a Process that the lab ends when it closes."""
        log = self.lab.dir / f"{self.name}-{len(self.lab.processes)}-{Path(argv[0]).name}.log"
        process = Process(("ip", "netns", "exec", self.netns, *argv), log, **options)
        self.lab.processes.append(process)
        self.lab.defer(process.kill)
        return process

    def ip(self, *commands):
        """Runs each string as one `ip` command, all in one process. Returns their output."""
        return run("ip", "-n", self.netns, "-batch", "-", input="\n".join(commands) + "\n").stdout

    def ip_json(self, command):
        return json.loads(run("ip", "-n", self.netns, "-json", *command.split()).stdout or "[]")

    @contextlib.contextmanager
    def inside(self):
        """Moves the calling thread into the namespace for a while."""
        with open("/proc/thread-self/ns/net") as home, open(self.path) as there:
            _setns(there)
            try:
                yield
            finally:
                _setns(home)

    def sysctl(self, settings):
        with self.inside():
            for key, value in settings.items():
                assert key.startswith("net."), "only net.* belongs to the namespace"
                Path("/proc/sys", *key.split(".")).write_text(str(value))

    def socket(self, family=4, kind=socket.SOCK_DGRAM, protocol=0):
        """A socket of this namespace, closed with the lab. `family` is 4, 6 or socket.AF_PACKET."""
        with self.inside():
            made = socket.socket(FAMILIES.get(family, family), kind, protocol)
        self.lab.defer(made.close)
        return made

    def address(self, family=4):
        """The loopback address, or else that of the first port."""
        return self.loopback.get(family) or self.ports[0].address(family)

    def prefix(self, family=4):
        """address() as a host prefix."""
        return f"{self.address(family)}/{32 if family == 4 else 128}"

    def prefixes(self):
        return [self.prefix(family) for family in self.loopback] + [
            port.subnet(family) for port in self.ports for family in port.families]

    def ports_to(self, peer):
        return [port for port in self.ports if port.peer.node is peer]

    def port(self, peer):
        """The first port that leads to the node `peer`."""
        return self.ports_to(peer)[0]

    def name_for_port(self, peer):
        parallel = len(self.ports_to(peer))
        return f"to-{peer.name}" + (f"-{parallel + 1}" if parallel else "")

    def route_command(self, prefix, ports, link_local=False):
        family = family_of(prefix)
        hops = [(f"inet6 {port.peer.link_local}"
                 if link_local or family not in port.families else port.peer.address(family),
                 port.name) for port in ports]
        return f"route replace {prefix} " + " ".join(
            f"{'nexthop ' * (len(hops) > 1)}via {via} dev {name}" for via, name in hops)

    def route(self, prefix, *via, link_local=False):
        """Sets the route to `prefix`. Each of `via` is an own Port or a neighbouring Node."""
        ports = [self.port(hop) if isinstance(hop, Node) else hop for hop in via]
        self.ip(self.route_command(prefix, ports, link_local))

    def default_route(self, *via):
        for prefix in "0.0.0.0/0", "::/0":
            self.route(prefix, *via)

    def flush_neighbors(self):
        for port in self.ports:
            self.ip(f"neigh flush dev {port.name}")
