"""Every example is checked and run. One that some test runs by name is not run again here."""

import os
import re
import signal
from pathlib import Path

import pytest
import yaml

from netlab import ROOT, SRXDP, Example, NumberedTraffic, Process, run, tcp_transfer

EXAMPLES = ROOT / "examples"
TESTS = "".join(path.read_text() for path in Path(__file__).parent.glob("test_*.py"))
UNCLAIMED = sorted({path.parent.name for path in EXAMPLES.glob("*/lab.sh")} -
                   set(re.findall(r'Example\(\s*\w+, "([\w-]+)"', TESTS)))
# What some of those must print.
PRINTS = {"rfc8663-figure4": "A -> E.*25005.*25007.*27008.*E -> G.*27007.*27008.*G -> H.*28008"}


def namespaces(prefix):
    return [name for name in os.listdir("/run/netns") if name.startswith(prefix)]


def test_every_domain_file_passes_check_on_every_node():
    files = sorted(EXAMPLES.rglob("*.yaml"))
    assert files
    for path in files:
        for node in yaml.safe_load(path.read_text())["nodes"]:
            run(SRXDP, "check", path, "--node", node)


@pytest.mark.parametrize("name", UNCLAIMED)
def test_example_runs(lab, name):
    """A lab checks its own results, and fails if they are wrong."""
    assert re.search(PRINTS.get(name, "."), Example(lab, name, MEGABYTES=2).output, re.DOTALL)


def printed_legs(output):
    """The tunnel's ends and the labels of each leg that the lab of figure 3 printed."""
    return [(*re.findall(r"IP ([\d.]+)\.\d+ > ([\d.]+)\.6635", leg)[0],
             [int(label) for label in re.findall(r"MPLS \(label (\d+)", leg)])
            for leg in re.split(r"\w -> \w+, seen at \w+:", output)[1:4]]


def test_demo(lab):
    demo = Example(lab, "rfc8663-figure3")
    assert printed_legs(demo.output) == [("192.0.2.1", "192.0.2.5", [25007, 27008]),
                                         ("192.0.2.5", "192.0.2.7", [27008]),
                                         ("192.0.2.7", "192.0.2.8", [0])]
    assert "100 MB from src to dst (10.0.2.1) arrived intact" in demo.output
    forwarded = re.findall(r"^[AEGH]: (\d+)$", demo.output, re.MULTILINE)
    assert len(forwarded) == 4 and min(map(int, forwarded)) > 100e6 / 1500 * 0.9

    link, = demo["E"].ip_json("link show to-B")
    assert link["xdp"]["mode"] == 1, "native XDP"
    assert re.search(r'"label": 2500\d,\s+"entry": \d+,\s+"type": "SRX_FEC_PREFIX"',
                     demo.output), "bpftool names the fields"


def test_ctrl_c_removes_a_lab(lab):
    script = Process([EXAMPLES / "rfc8663-figure3/lab.sh"], lab.dir / "demo.log",
                     env={**os.environ, "SRXDP": str(SRXDP), "PREFIX_NS": lab.prefix, "KEEP": "1"},
                     start_new_session=True,
                     preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL))
    lab.defer(script.stop)
    script.wait_until(lambda: len(namespaces(lab.prefix)) >= 3, "some routers")
    os.killpg(script.pid, signal.SIGINT)
    assert script.wait() == 130
    assert namespaces(lab.prefix) == []


def test_rfc8660_a1_shares_load_over_parallel_links(lab):
    example = Example(lab, "rfc8660-a1", MEGABYTES=1)
    for step in "R1 pushes", "R2 continues, north", "R2 continues, east":
        assert re.search(rf"{step}: +MPLS \(label 1008, .*\[S\].* > 192.0.2.8.9: UDP",
                         example.output)
    assert re.search(r"R3 pops: +IP 10.0.1.1.\d+ > 192.0.2.8.9: UDP", example.output)

    r0, r2, r8 = example["R0"], example["R2"], example["R8"]

    def sent():
        return [r2.ip_json(f"-s link show {name}")[0]["stats64"]["tx"]["packets"]
                for name in ("north", "east")]

    for mode in "tc", "xdp":
        domain = (example.dir / "domain.yaml").read_text().replace("mode: tc", f"mode: {mode}")
        for name in "R1", "R2", "R3", "R8":
            example[name].srxdp.apply(domain)
        before = sent()
        with NumberedTraffic(r0, r8, "192.0.2.8", flows=200) as traffic:
            pass
        assert traffic.lost == []
        for old, new in zip(before, sent()):
            assert 0.3 < (new - old) / traffic.sent < 0.7
        tcp_transfer(r0, r8, "192.0.2.8", 1 << 20)
