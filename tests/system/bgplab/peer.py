"""A BGP peer that does only what a test tells it to."""

import socket
import struct

from netlab.wait import TIMEOUT

from . import messages as m

PORT = 179
TCP_MD5SIG = 14


def sign(connection, address, password):
    """Sets the key of RFC 2385 for an IPv4 address."""
    far = struct.pack("=H2x4s", socket.AF_INET, m.packed(address))
    connection.setsockopt(socket.IPPROTO_TCP, TCP_MD5SIG,
                          struct.pack("=128sxxH4x80s", far, len(password), password))


class Peer:
    """One connection from the Port `port` to the speaker at its other end.

    `routes` is what the speaker has advertised, as far as it was read. By default the hold time is
    0, so a session needs no attention.
    """

    def __init__(self, port, asn, family=4, router_id=None):
        self.port = port
        self.asn = asn
        self.family = family
        self.address = port.address(family)
        self.router_id = router_id or port.address(4)
        self.internal = False
        self.routes = {}
        self.history = []  # of (prefix, Route or None), and ("end-of-rib", AFI)
        self.received = []  # every message, whole
        self.capabilities = {}
        self.socket = None
        self._input = None

    def new_socket(self):
        made = self.port.node.socket(self.family, socket.SOCK_STREAM)
        made.settimeout(TIMEOUT)
        made.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return made

    def attach(self, connection):
        connection.settimeout(TIMEOUT)
        self.socket, self._input = connection, connection.makefile("rb")
        self.routes, self.history = {}, []
        return self

    def connect(self, connection=None):
        connection = connection or self.new_socket()
        connection.connect((self.port.peer.address(self.family), PORT))
        return self.attach(connection)

    def listen(self):
        listener = self.new_socket()
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind((self.address, PORT))
        listener.listen()
        return listener

    def close(self):
        if self.socket:
            self._input.close()
            self.socket.close()
            self.socket = None

    def send(self, *messages):
        self.socket.sendall(b"".join(messages))

    def send_open(self, **options):
        self.send(m.open_message(self.asn, self.router_id, **options))

    def read_open(self):
        body = self.read_until(m.OPEN)
        self.capabilities = m.read_capabilities(body)
        self.internal = self.capabilities[65] == struct.pack("!I", self.asn)

    def establish(self, **options):
        """Connects, unless it has, and opens the session. `options` go to open_message()."""
        if not self.socket:
            self.connect()
        self.send_open(**options)
        self.read_open()
        self.send(m.message(m.KEEPALIVE))
        self.read_until(m.KEEPALIVE)
        return self

    def announcement(self, prefix, labels, *attributes, next_hop=None, path=None):
        if path is None:
            path = [] if self.internal else [self.asn]
        next_hop = next_hop or self.port.address(6 if ":" in prefix else self.family)
        return m.update(m.reach(prefix, labels, next_hop), m.mandatory(*path), *attributes)

    def announce(self, *args, **options):
        self.send(self.announcement(*args, **options))

    def end_rib(self):
        self.send(m.end_of_rib(4), m.end_of_rib(6))

    def read(self):
        """The next message's type and body; the type is None once the connection has ended."""
        try:
            header = self._input.read(m.HEADER_SIZE)
        except ConnectionResetError:
            header = b""
        if not header:
            return None, b""
        marker, size, kind = struct.unpack("!16sHB", header)
        assert marker == b"\xff" * 16 and size <= 4096
        body = self._input.read(size - m.HEADER_SIZE)
        self.received.append(header + body)
        if kind == m.UPDATE:
            self._learn(m.read_attributes(body))
        return kind, body

    def _learn(self, attributes):
        if gone := attributes.pop(m.MP_UNREACH, None):
            if len(gone) == 3:
                self.history.append(("end-of-rib", gone[1]))
            for prefix, _ in m.read_nlri(gone[3:], gone[1], withdrawn=True):
                del self.routes[prefix]
                self.history.append((prefix, None))
        if new := attributes.pop(m.MP_REACH, None):
            next_hop = m.read_next_hop(new[4:4 + new[3]])
            for prefix, labels in m.read_nlri(new[5 + new[3]:], new[1]):
                self.routes[prefix] = m.Route(labels, next_hop, attributes)
                self.history.append((prefix, self.routes[prefix]))

    def read_until(self, wanted):
        while True:
            kind, body = self.read()
            if kind == wanted:
                return body
            assert kind not in (None, m.NOTIFICATION), f"the session ended: {body.hex()}"

    def wait(self, condition):
        """Reads UPDATEs until condition() holds."""
        try:
            while not condition():
                self.read_until(m.UPDATE)
        except TimeoutError:
            raise AssertionError(f"{self.address} last heard {self.history[-5:]}") from None

    def expect(self, prefix, labels=None):
        """Waits until the prefix is advertised, with those labels if any, and returns its Route."""
        self.wait(lambda: prefix in self.routes and labels in (None, self.routes[prefix].labels))
        return self.routes[prefix]

    def expect_next(self, prefix):
        """Waits for the next word of the prefix: a Route, or None for its withdrawal."""
        def news():
            return [route for name, route in self.history[start:] if name == prefix]

        start = len(self.history)
        self.wait(news)
        return news()[0]

    def expect_withdrawal(self, prefix):
        self.wait(lambda: (prefix, None) in self.history and prefix not in self.routes)

    def expect_end_of_rib(self):
        self.wait(lambda: ("end-of-rib", m.AFI[6]) in self.history)

    def expect_notification(self):
        """Returns its code and subcode, and closes."""
        body = self.read_until(m.NOTIFICATION)
        assert self.read()[0] is None
        self.close()
        return body[0], body[1]
