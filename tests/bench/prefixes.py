"""Seeded route tables shaped like the Internet's: mixed lengths, scattered, some nested."""

import collections
import functools
import random
import socket

Route = collections.namedtuple("Route", "prefix address")

# Prefix length: share in percent.
LENGTHS = {
    4: {24: 61, 23: 10.5, 22: 12, 21: 5.5, 20: 4.6, 19: 2.6, 18: 1.5, 17: 0.9, 16: 1.4},
    6: {48: 50, 47: 3, 46: 3, 44: 10, 40: 11, 36: 5, 34: 2, 33: 2, 32: 12, 29: 2},
}
# Leaves out what the lab uses and what is not unicast.
IPV4_BLOCKS = [octet for octet in range(1, 224) if octet not in (10, 127, 169, 172, 192, 198)]
IPV6_BLOCKS = [0x240, 0x260, 0x280, 0x2a0, 0x2a1, 0x2c0]  # /12s
ROUTES_PER_ALLOCATION = 6


def _address_source(family, count, rng):
    """IPv6 routes cluster in /32 allocations. Only the upper half of its addresses is drawn."""
    if family == 4:
        return lambda: rng.choice(IPV4_BLOCKS) << 24 | rng.getrandbits(24)
    allocations = [rng.choice(IPV6_BLOCKS) << 20 | rng.getrandbits(20)
                   for _ in range(count // ROUTES_PER_ALLOCATION + 1)]
    return lambda: rng.choice(allocations) << 32 | rng.getrandbits(32)


def _text(family, network, length):
    if family == 4:
        return f"{socket.inet_ntoa(network.to_bytes(4, 'big'))}/{length}"
    return f"{socket.inet_ntop(socket.AF_INET6, (network << 64).to_bytes(16, 'big'))}/{length}"


@functools.lru_cache(maxsize=2)
def scattered(family, count):
    """`count` Routes in random order, each with an address (an int) whose longest match it is."""
    rng = random.Random(count + family)
    bits = 32 if family == 4 else 64
    draw = _address_source(family, count, rng)
    taken = {}
    routes = []
    for length in sorted(rng.choices(list(LENGTHS[family]), LENGTHS[family].values(), k=count),
                         reverse=True):
        host_bits = bits - length
        taken.setdefault(host_bits, set())
        address = draw()
        while any(address >> shift in networks for shift, networks in taken.items()):
            address = draw()
        taken[host_bits].add(address >> host_bits)
        routes.append(Route(_text(family, address >> host_bits << host_bits, length), address))
    rng.shuffle(routes)
    return routes
