"""RFC 8669 against scripted peers: labels, conflicts, faults and the domain's boundary."""

import time

import pytest
from bgplab import messages as m
from bgplab.stage import ASN, OWN, is_dynamic
from netlab import labels, wait_for

X, Y, Z = "198.51.100.0/24", "203.0.113.0/24", "2001:db8:100::/48"
IN_X, IN_Z = "198.51.100.9", "2001:db8:100::9"


def test_own_prefixes_carry_their_index_and_srgb(stage):
    srgb = m.originator_srgb((30000, 10), (20000, 1000))
    prefixes = [{"prefix": OWN, "index": 1}, {"prefix": Z, "index": 12, "php": False},
                {"prefix": Y, "index": 3, "explicit-null": True},
                {"prefix": "192.0.2.99/32", "index": 4}]
    peer, = stage.establish(65001, srgb=["30000-30009", "20000-20999"], prefixes=prefixes,
                            bgp={"originate": [OWN, X, Y, Z]})
    peer.expect_end_of_rib()

    assert {prefix: (route.labels, route.attributes.get(m.PREFIX_SID))
            for prefix, route in peer.routes.items()} == {
        OWN: ([3], m.label_index(1) + srgb), X: ([3], None),
        Y: ([0], m.label_index(3) + srgb), Z: ([20002], m.label_index(12) + srgb)}
    assert stage.R.srxdp.label(20002)

    stage.node["bgp"]["originator-srgb"] = False
    stage.reload()
    assert peer.expect_next(OWN).attributes[m.PREFIX_SID] == m.label_index(1)


@pytest.mark.parametrize("prefix, address", [(X, IN_X), (Z, IN_Z)])
def test_an_acceptable_index_gives_the_derived_label(stage, prefix, address):
    origin, onward = stage.establish(65001, 65002)
    value = m.label_index(7) + m.originator_srgb((50000, 100), (40000, 100))
    origin.announce(prefix, [50007], m.attribute(m.PREFIX_SID, value))

    assert onward.expect(prefix, [16007]).attributes[m.PREFIX_SID] == value
    assert labels(stage.forward(address, origin, label=16007)) == [50007]
    assert labels(stage.forward(address, origin)) == [50007]
    stage.best(prefix, sid="acceptable", index=7, local_label=16007, out_labels=[50007],
               originator_srgb=["50000-50099", "40000-40099"])

    origin.announce(prefix, [m.IMPLICIT_NULL], m.attribute(m.PREFIX_SID, value))
    stage.best(prefix, out_labels=[3])
    for label in 16007, None:
        frame = stage.forward(address, origin, label=label)
        assert (labels(frame), frame.payload.dst) == ([], address)


def test_an_index_is_counted_through_the_ranges_of_the_srgb(stage):
    origin, onward = stage.establish(65001, 65002, srgb=["30000-30009", "20000-20009"])
    origin.announce(X, [100], m.sid(19))
    origin.announce(Y, [101], m.sid(20))

    onward.expect(X, [20009])
    beyond = onward.expect(Y)
    assert beyond.attributes[m.PREFIX_SID] == m.label_index(20)
    assert stage.out_labels(beyond.labels[0]) == [[101]]
    stage.best(Y, sid="conflicting", local_label=beyond.labels[0])
    assert "warning: BGP: 203.0.113.0/24: Prefix-SID index 20 is conflicting" in stage.log


def test_all_that_share_an_index_conflict_until_one_is_left(stage):
    first, second, onward = stage.establish(65001, 65002, 65003)
    first.announce(X, [100], m.sid(7))
    onward.expect(X, [16007])

    second.announce(Y, [101], m.sid(7))
    second.announce(Z, [102], m.sid(7))
    onward.wait(lambda: len(onward.routes) == 3 and onward.routes[X].labels != [16007])
    for prefix, out in (X, 100), (Y, 101), (Z, 102):
        route = onward.routes[prefix]
        assert is_dynamic(route.labels[0]) and stage.out_labels(route.labels[0]) == [[out]]
        assert route.attributes[m.PREFIX_SID] == m.label_index(7)
        stage.best(prefix, sid="conflicting")
    assert stage.out_labels(16007) is None
    assert "error" not in stage.log

    second.announce(Z, [102], m.sid(8))
    onward.expect(Z, [16008])
    stage.best(X, sid="conflicting")
    first.send(m.withdrawal(X))
    onward.expect(Y, [16007])
    stage.best(Y, sid="acceptable")
    assert labels(stage.forward("203.0.113.9", second, label=16007)) == [101]


def test_the_best_path_gives_the_index(stage):
    near, far, onward = stage.establish(65001, 65002, 65003)
    far.announce(X, [200], m.sid(8), path=[65002, 65009])
    onward.expect(X, [16008])
    near.announce(X, [100], m.sid(7))
    onward.expect(X, [16007])
    assert (stage.out_labels(16007), stage.out_labels(16008)) == ([[100]], None)


def test_a_configured_sid_beats_a_derived_label(stage):
    origin, onward = stage.establish(65001, 65002)
    origin.announce(X, [100], m.sid(1))
    assert is_dynamic(onward.expect(X).labels[0])
    stage.best(X, sid="conflicting")
    collision, = wait_for(lambda: stage.show("collisions"))
    assert (collision["label"], collision["rule"]) == (16001, "distance")
    assert [(fec["prefix"], fec["instance"]) for fec in collision["losers"]] == [(X, "bgp")]

    stage.node["prefixes"] = [{"prefix": OWN, "index": 2}]
    stage.reload()
    onward.expect(X, [16001])


MALFORMED = [
    b"",
    b"\x01\x00",
    m.originator_srgb((16000, 8000)),
    m.tlv(1, bytes(6)),
    m.tlv(1, bytes(8)),
    m.label_index(7)[:-1],
    m.label_index(7) + m.tlv(3, bytes(2)),
    m.label_index(7) + m.tlv(3, bytes(9)),
    m.label_index(7) + b"\x63\xff\xff",
]


def test_a_malformed_sid_is_discarded_wherever_it_stands_and_however_it_is_split(stage):
    origin, onward = stage.establish(65001, 65002)
    faults = [m.attribute(m.PREFIX_SID, value) for value in MALFORMED]
    faults.append(m.attribute(m.PREFIX_SID, m.label_index(7), m.OPTIONAL))
    prefixes = []
    for fault in faults:
        for place in range(3):
            prefixes.append(f"198.18.{len(prefixes)}.0/24")
            parts = [m.reach(prefixes[-1], [100], origin.address), m.mandatory(65001)]
            parts.insert(place, fault)
            data = m.update(*parts)
            piece = len(prefixes)
            for start in range(0, len(data), piece):
                origin.send(data[start:start + piece])
                time.sleep(0.001)

    for prefix in prefixes:
        route = onward.expect(prefix)
        assert is_dynamic(route.labels[0]) and m.PREFIX_SID not in route.attributes
    assert [row["sid"] for row in stage.show("bgp", "routes")] == ["invalid"] * len(prefixes)
    assert stage.session(origin)["state"] == "established"
    assert "error: BGP: peer 10.0.1.2: 198.18.0.0/24: discarded Prefix-SID" in stage.log


def test_the_first_of_duplicates_wins_and_unknown_tlvs_pass(stage):
    origin, onward = stage.establish(65001, 65002)
    flagged = m.tlv(1, b"\xff\xff\xff\0\0\0\x07")
    srgb = m.tlv(3, b"\xff\xff" + m.originator_srgb((50000, 100))[5:])
    before, after = m.tlv(200, b"before"), m.tlv(200, bytes(300))
    origin.announce(X, [100], m.attribute(
        m.PREFIX_SID, before + flagged + srgb + m.label_index(8) + m.originator_srgb((16, 1)) +
        after), m.sid(9))

    assert onward.expect(X, [16007]).attributes[m.PREFIX_SID] == before + flagged + srgb + after
    stage.best(X, originator_srgb=["50000-50099"])


def test_the_boundary_of_the_domain_holds_both_ways(stage):
    inside, outside, internal = stage.configure(65001, 65002, ASN, bgp={"originate": [OWN]})
    for entry in stage.node["bgp"]["peers"][1:]:
        del entry["sr-domain"]
    stage.reload()
    for peer in inside, outside, internal:
        peer.establish()
    tunnel = (m.attribute(m.TUNNEL, m.tunnel_tlv("192.0.2.77")) +
              m.attribute(m.EXTENDED_COMMUNITIES, m.MPLS_IN_UDP))
    inside.announce(X, [100], m.sid(7), tunnel)
    outside.announce(Y, [101], m.sid(8), tunnel)

    for prefix in OWN, X:
        assert set(outside.expect(prefix).attributes) == {m.ORIGIN, m.AS_PATH}
        assert m.PREFIX_SID in internal.expect(prefix).attributes
    assert set(internal.expect(Y).attributes) == {m.ORIGIN, m.AS_PATH, m.LOCAL_PREF}
    assert is_dynamic(inside.expect(Y).labels[0])
    stage.best(Y, sid="none", tunnel_endpoint=None)
    assert "discarded Prefix-SID: the peer is outside the SR domain" in stage.log


def test_logs_are_limited_and_not_repeated(stage):
    origin, onward = stage.establish(65001, 65002)
    bad = m.attribute(m.PREFIX_SID, b"\x01")
    origin.send(origin.announcement(X, [100], bad) * 50)
    for number in range(200):
        origin.announce(f"198.18.{number}.0/24", [100], bad)
        origin.announce(f"198.19.{number}.0/24", [100], m.sid(7))
    onward.wait(lambda: len(onward.routes) == 401)

    wait_for(lambda: "conflicting" in stage.log)
    assert stage.log.count(f"{X}: discarded") == 1
    assert stage.log.count("discarded") <= 20 and stage.log.count("conflicting") <= 20
