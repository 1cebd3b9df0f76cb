"""BGP messages, written from the RFCs and sharing nothing with the speaker under test."""

import collections
import ipaddress
import struct

OPEN, UPDATE, NOTIFICATION, KEEPALIVE, ROUTE_REFRESH = range(1, 6)
ORIGIN, AS_PATH, MED, LOCAL_PREF, COMMUNITIES, ORIGINATOR_ID, CLUSTER_LIST = 1, 2, 4, 5, 8, 9, 10
MP_REACH, MP_UNREACH, EXTENDED_COMMUNITIES, AS4_PATH, TUNNEL, PREFIX_SID = 14, 15, 16, 17, 23, 40
WELL_KNOWN, OPTIONAL, TRANSITIVE = 0x40, 0x80, 0xc0
HEADER_SIZE = 19
LABELLED = 4
AFI = {4: 1, 6: 2}
IMPLICIT_NULL = 3
MPLS_IN_UDP = bytes.fromhex("030c00000000000d")  # the extended community of RFC 9012 §4.1
EXTENDED_NEXT_HOP = bytes.fromhex("0506000100040002")  # the capability of RFC 8950

Route = collections.namedtuple("Route", "labels next_hop attributes")


def packed(address):
    return ipaddress.ip_address(address).packed


def message(kind, body=b""):
    return b"\xff" * 16 + struct.pack("!HB", HEADER_SIZE + len(body), kind) + body


def capability(code, value=b""):
    return bytes([code, len(value)]) + value


def graceful_restart(seconds=120, restarted=False, kept_forwarding=True):
    return capability(64, struct.pack("!H", restarted << 15 | seconds) + b"".join(
        struct.pack("!HBB", afi, LABELLED, kept_forwarding << 7) for afi in AFI.values()))


def multiple_labels(count):
    return capability(8, b"".join(struct.pack("!HBB", afi, LABELLED, count)
                                  for afi in AFI.values()))


def open_message(asn, router_id, hold_time=0, families=(4, 6), as4=True, capabilities=b""):
    capabilities += b"".join(capability(1, struct.pack("!HxB", AFI[family], LABELLED))
                             for family in families)
    capabilities += capability(2) + (capability(65, struct.pack("!I", asn)) if as4 else b"")
    parameters = capability(2, capabilities)
    return message(OPEN, struct.pack("!BHH4sB", 4, asn if asn < 65536 else 23456, hold_time,
                                     packed(router_id), len(parameters)) + parameters)


def attribute(kind, value, flags=TRANSITIVE):
    if len(value) > 255:
        return struct.pack("!BBH", flags | 0x10, kind, len(value)) + value
    return bytes([flags, kind, len(value)]) + value


def as_sequence(*numbers, width=4):
    return bytes([2, len(numbers)]) * bool(numbers) + b"".join(
        number.to_bytes(width, "big") for number in numbers)


def mandatory(*path, origin=0, width=4):
    return (attribute(ORIGIN, bytes([origin]), WELL_KNOWN) +
            attribute(AS_PATH, as_sequence(*path, width=width), WELL_KNOWN))


def tlv(kind, value):
    return struct.pack("!BH", kind, len(value)) + value


def label_index(index):
    return tlv(1, struct.pack("!3xI", index))


def originator_srgb(*ranges):
    """Each range is its first label and its size."""
    return tlv(3, bytes(2) + b"".join(number.to_bytes(3, "big")
                                      for pair in ranges for number in pair))


def sid(index, *srgb):
    return attribute(PREFIX_SID, label_index(index) + (originator_srgb(*srgb) if srgb else b""))


def tunnel_tlv(endpoint, port=None):
    family = ipaddress.ip_address(endpoint).version
    value = capability(6, struct.pack("!4xH", AFI[family]) + packed(endpoint))
    value += capability(8, struct.pack("!H", port)) if port else b""
    return struct.pack("!HH", 13, len(value)) + value


def color(number):
    return attribute(EXTENDED_COMMUNITIES, struct.pack("!HxxI", 0x030b, number))


def label_fields(labels):
    return b"".join((label << 4 | (depth == len(labels))).to_bytes(3, "big")
                    for depth, label in enumerate(labels, 1))


def nlri(prefix, fields):
    network = ipaddress.ip_network(prefix)
    return (bytes([8 * len(fields) + network.prefixlen]) + fields +
            network.network_address.packed[:(network.prefixlen + 7) // 8])


def _family_of(prefix):
    return struct.pack("!HB", AFI[6 if ":" in prefix else 4], LABELLED)


def reach(prefix, labels, next_hop):
    hop = packed(next_hop)
    return attribute(MP_REACH, _family_of(prefix) + bytes([len(hop)]) + hop + b"\0" +
                     nlri(prefix, label_fields(labels)), OPTIONAL)


def update(*attributes):
    joined = b"".join(attributes)
    return message(UPDATE, struct.pack("!HH", 0, len(joined)) + joined)


def withdrawal(prefix, fields=b"\x80\0\0"):
    return update(attribute(MP_UNREACH, _family_of(prefix) + nlri(prefix, fields), OPTIONAL))


def end_of_rib(family):
    return update(attribute(MP_UNREACH, struct.pack("!HB", AFI[family], LABELLED), OPTIONAL))


def route_refresh(family):
    return message(ROUTE_REFRESH, struct.pack("!HxB", AFI[family], LABELLED))


def read_capabilities(body):
    """Those of an OPEN's body, by code. Of a repeated one, the values are joined."""
    def items(data):
        while data:
            yield data[0], data[2:2 + data[1]]
            data = data[2 + data[1]:]

    found = collections.defaultdict(bytes)
    for _, parameter in items(body[10:]):
        for code, value in items(parameter):
            found[code] += value
    return dict(found)


def read_attributes(body):
    """The values in an UPDATE's body, by type."""
    assert body[:4] == struct.pack("!HH", 0, len(body) - 4), "it has unlabelled routes"
    found, data = {}, body[4:]
    while data:
        start = 4 if data[0] & 0x10 else 3
        end = start + int.from_bytes(data[2:start], "big")
        assert data[1] not in found and end <= len(data)
        found[data[1]], data = data[start:end], data[end:]
    return found


def read_nlri(data, afi, withdrawn=False):
    """Yields each prefix with its labels."""
    while data:
        bits, end = data[0], 1 + (data[0] + 7) // 8
        item, data, labels = data[1:end], data[end:], []
        while True:
            field, item, bits = int.from_bytes(item[:3], "big"), item[3:], bits - 24
            labels.append(field >> 4)
            if withdrawn or field & 1:
                break
        address = ipaddress.ip_address(item.ljust(4 if afi == 1 else 16, b"\0"))
        yield f"{address}/{bits}", labels


def read_next_hop(value):
    address = ipaddress.ip_address(value[:16])
    mapped = getattr(address, "ipv4_mapped", None)
    return f"::ffff:{mapped}" if mapped else str(address)
