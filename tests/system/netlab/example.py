"""Runs a lab of examples/ as a user would."""

import os

from .node import Node
from .paths import ROOT, SRXDP
from .process import run
from .wait import TIMEOUT


class Example:
    """Runs examples/NAME/lab.sh, which must succeed, and keeps its namespaces until `lab` closes.

    `output` is what it printed, and example["A"] the Node that it calls A. Keyword arguments become
    environment variables.
    """

    def __init__(self, lab, name, **variables):
        self.lab = lab
        self.dir = ROOT / "examples" / name
        self.prefix = f"{lab.prefix}{len(lab.nodes)}-"
        self._environment = {**os.environ, "SRXDP": str(SRXDP), "PREFIX_NS": self.prefix,
                             "KEEP": "1", **{key: str(value) for key, value in variables.items()}}
        lab.defer(self._script, "down")
        self.output = self._script().stdout

    def _script(self, *args):
        return run(self.dir / "lab.sh", *args, env=self._environment, timeout=10 * TIMEOUT)

    def __getitem__(self, name):
        return Node(self.lab, name, self.prefix + name)
