"""The systemd unit's commands, run with its capabilities and a read-only file system.

systemd itself cannot run in a lab, so setpriv and a mount namespace stand in for it.
"""

import json
import re
import socket

import netlab
from netlab import ROOT, SRXDP, tcp_transfer, wait_for
from netlab.pki import Authority

UNIT = dict(re.findall(r"^(\w+)=(.*)", (ROOT / "packaging/srxdp.service.in").read_text(), re.M))
CAPABILITIES = UNIT["CapabilityBoundingSet"].split()
SANDBOX = f"""
    runtime=/run/{UNIT["RuntimeDirectory"]}
    mkdir -p -m {UNIT["RuntimeDirectoryMode"]} $runtime
    mount --bind $runtime $runtime
    mount -o remount,bind,ro /
    exec "$@"
"""


class Service:
    """Node A of src - A - B - H - dst, using all there is: XDP, BGP, DTLS and metrics."""

    def __init__(self, lab):
        self.net = net = netlab.line(lab, "xdp")
        Authority(lab).protect(net, "A", "H")
        for own, peer in (net.A, net.H), (net.H, net.A):
            net.config(own.name)["bgp"] = {"asn": 65000, "peers": [
                {"address": peer.address(), "source": own.address(), "asn": 65000,
                 "passive": own is net.A}]}
        net.config("A")["metrics"] = "127.0.0.1:9635"

    def command(self, key, without=None):
        held = [name[4:].lower() for name in CAPABILITIES if name != without]
        return ("unshare", "--mount", "sh", "-ec", SANDBOX, "sandbox",
                "setpriv", "--no-new-privs", "--inh-caps=-all",
                "--bounding-set=" + ",+".join(["-all", *held]),
                "env", f"SRXDP_FILE={self.net.A.srxdp.write(self.net.domain)}",
                "SRXDP_OPTIONS=--node A",
                "sh", "-c", "exec " + UNIT[key].replace("@BINDIR@", str(SRXDP.parent)))

    def reload(self):
        return self.net.A.run(*self.command("ExecReload"), check=False)


def test_its_capabilities_are_enough(lab):
    service = Service(lab)
    net = service.net
    manager = net.A.socket(socket.AF_UNIX)
    manager.bind(str(lab.dir / "manager"))
    manager.settimeout(netlab.wait.TIMEOUT)
    daemon = net.A.spawn("env", f"NOTIFY_SOCKET={manager.getsockname()}",
                         *service.command("ExecStart"))
    assert UNIT["Type"] == "notify" and b"READY=1" in manager.recv(4096)
    with open(f"/proc/{daemon.pid}/status") as status:
        held = int(re.search(r"CapEff:\s*(\w+)", status.read())[1], 16)
    assert held.bit_count() == len(CAPABILITIES)

    net.H.srxdp.run(net.domain)
    for what in ("bgp", "peers"), ("tunnels",):
        wait_for(lambda: "established" in json.dumps(net.A.srxdp.show(*what)), what)
    tcp_transfer(net.src, net.dst, net.dst.address())
    with net.A.socket(4, socket.SOCK_STREAM) as client:
        client.connect(("127.0.0.1", 9635))
        client.sendall(b"GET /metrics HTTP/1.0\r\n\r\n")
        assert "srxdp_dtls_session_up" in client.makefile().read()

    # A setting of the programs, so that this reload has to load new ones.
    net.config("A").update({"ttl-propagate": False, "labels": [{"label": 500}]})
    assert service.reload().returncode == 0
    assert b"RELOADING=1" in manager.recv(4096) and b"READY=1" in manager.recv(4096)
    net.config("A")["labels"] = [{"lable": 501}]
    refused = service.reload()
    assert refused.returncode == 1 and "did you mean 'label'?" in refused.stderr
    assert net.A.srxdp.label(500)
    tcp_transfer(net.src, net.dst, net.dst.address())
    assert daemon.stop() == 0
    assert not re.search("not permitted|denied|Read-only", daemon.log), daemon.log


def test_it_needs_each_of_them(lab):
    service = Service(lab)
    for capability in CAPABILITIES:
        done = service.net.A.run(*service.command("ExecStart", without=capability), check=False)
        assert done.returncode == 1, capability
        assert re.search("CAP_|not permitted|denied", done.stderr), capability
