"""The program under test, inside one node: node.srxdp."""

import json
import os
import socket
from pathlib import Path

import yaml

from .paths import SRXDP


class Srxdp:
    """A `domain` is a dict, YAML text or the Path of a file. The node picks itself by its name."""

    def __init__(self, node):
        self.node = node
        self.binary = SRXDP

    def __call__(self, *args, **options):
        """Any command, as in srxdp("detach") or srxdp("apply", file, check=False)."""
        return self.node.run(self.binary, *args, **options)

    def write(self, domain):
        """Returns the domain as a file. It is always the same file, so SIGHUP rereads it."""
        if isinstance(domain, Path):
            return domain
        path = self.node.lab.dir / f"{self.node.name}.yaml"
        draft = path.with_suffix(".new")
        draft.write_text(domain if isinstance(domain, str) else
                         yaml.dump(domain, Dumper=yaml.CSafeDumper, sort_keys=False))
        return draft.replace(path)

    def apply(self, domain, *args, **options):
        return self("apply", self.write(domain), "--node", self.node.name, *args, **options)

    def run(self, domain, *args, wait=True):
        """Starts `srxdp run` and returns its Process once it has reported readiness (sd_notify)."""
        lab = self.node.lab
        notify = self.node.socket(socket.AF_UNIX, socket.SOCK_DGRAM | socket.SOCK_NONBLOCK)
        notify.bind(str(lab.dir / f"notify-{len(lab.processes)}"))
        daemon = self.node.spawn(
            self.binary, "run", self.write(domain), "--node", self.node.name, *args,
            env={**os.environ, "NOTIFY_SOCKET": notify.getsockname()})

        def ready():
            try:
                return b"READY=1" in notify.recv(4096)
            except BlockingIOError:
                return False

        if wait:
            daemon.wait_until(ready, "READY=1")
        return daemon

    def detach(self):
        return self("detach")

    def show(self, *what):
        """The result of `show ... --json`."""
        return json.loads(self("show", *what, "--json").stdout)

    def label(self, label):
        """One entry of `show labels`, or None."""
        return next((row for row in self.show("labels") if row["label"] == label), None)

    def drops(self):
        """The drop counters that are not zero."""
        return {reason: count for reason, count in self.show("stats")["drops"].items() if count}
