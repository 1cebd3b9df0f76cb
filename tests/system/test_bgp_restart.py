"""Graceful restart (RFC 4724) of `run`, and of its peers."""

import signal

import pytest
from bgplab import messages as m
from netlab import labels, wait_for

X, Y, Z = "198.51.100.0/24", "203.0.113.0/24", "2001:db8:100::/48"
IN_X, IN_Y = "198.51.100.9", "203.0.113.9"
GRACEFUL = 64


def establish_gracefully(*peers, **options):
    for peer in peers:
        peer.close()
        peer.establish(capabilities=m.graceful_restart(**options))
    return peers


def learn(stage, seconds=120, **bgp):
    """X has a derived label, and Y and Z dynamic ones. Returns the peers, and the labels."""
    origin, onward = establish_gracefully(*stage.configure(65001, 65002, bgp=bgp), seconds=seconds)
    origin.announce(X, [100], m.sid(7))
    origin.announce(Y, [101])
    origin.announce(Z, [102])
    return origin, onward, {prefix: onward.expect(prefix).labels[0] for prefix in (X, Y, Z)}


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL], ids=["term", "kill"])
def test_run_keeps_labels_and_sweeps_after_the_last_end_of_rib(stage, how):
    origin, onward, before = learn(stage)
    assert stage.daemon.stop(how) in (0, -signal.SIGKILL), stage.log
    while kind := onward.read()[0]:
        assert kind != m.NOTIFICATION
    stage.start()

    establish_gracefully(origin, onward)
    assert origin.capabilities[GRACEFUL] == m.graceful_restart(restarted=True)[2:]
    origin.announce("198.18.0.0/24", [103])
    origin.announce(Z, [102])
    origin.announce(X, [100], m.sid(7))
    origin.end_rib()
    wait_for(lambda: stage.session(origin)["prefixes-received"] == 3)
    assert stage.session(onward)["updates-sent"] == 0
    assert labels(stage.forward(IN_Y, origin, label=before[Y])) == [101]
    assert labels(stage.forward(IN_Y, origin)) == [101]

    onward.end_rib()
    onward.expect_end_of_rib()
    after = {prefix: route.labels[0] for prefix, route in onward.routes.items()}
    assert after.pop("198.18.0.0/24") not in before.values()
    assert after == {X: before[X], Z: before[Z]}
    assert stage.out_labels(before[Y]) is None
    assert Y not in [row["prefix"] for row in stage.show("routes")]


def test_detach_is_no_restart(stage):
    _, onward, _ = learn(stage)
    stage.R.srxdp.detach()
    try:
        assert onward.expect_notification() == (6, 2)
    finally:
        stage.start()


def test_run_sweeps_when_the_restart_time_is_over(stage):
    _, _, before = learn(stage, **{"restart-time": 1})
    stage.daemon.stop()
    assert stage.out_labels(before[X]) == [[100]]
    stage.start()
    wait_for(lambda: stage.out_labels(before[X]) is None)
    assert "the restart time is over" in stage.log


def test_apply_without_run_keeps_what_bgp_had_learned(stage):
    origin, _, before = learn(stage)
    assert stage.R.srxdp.apply(stage.domain, "--dry-run").stdout == "Nothing would change.\n"
    stage.daemon.stop()
    try:
        stage.reload()
        assert labels(stage.forward(IN_Y, origin, label=before[Y])) == [101]
    finally:
        stage.start()


def test_a_restarting_peer_keeps_its_routes_until_its_end_of_rib(stage):
    origin, onward, before = learn(stage)
    onward.history.clear()
    origin.close()
    stage.best(X, stale=True)
    assert labels(stage.forward(IN_X, origin, label=before[X])) == [100]

    establish_gracefully(origin, restarted=True)
    origin.announce(X, [100], m.sid(7))
    stage.best(X, stale=False)
    stage.best(Y, stale=True)
    origin.end_rib()
    onward.wait(lambda: set(onward.routes) == {X})
    assert X not in dict(onward.history)


@pytest.mark.parametrize("cause", ["timer", "notification", "lost-forwarding"])
def test_a_peer_that_fails_to_restart_loses_its_routes(stage, cause):
    origin, onward, before = learn(stage, seconds=1 if cause == "timer" else 120)
    if cause == "notification":
        origin.send(m.message(m.NOTIFICATION, b"\6\2"))
    origin.close()
    if cause == "lost-forwarding":
        establish_gracefully(origin, restarted=True, kept_forwarding=False)
    onward.wait(lambda: not onward.routes)
    assert stage.out_labels(before[X]) is None


def test_a_peer_that_restarts_too_is_not_waited_for(stage):
    origin, onward, before = learn(stage)
    stage.daemon.stop()
    stage.start()
    establish_gracefully(onward, restarted=True)
    establish_gracefully(origin)
    origin.announce(Y, [101])
    origin.end_rib()

    onward.expect_end_of_rib()
    assert onward.routes[Y].labels == [before[Y]] and stage.out_labels(before[X]) == [[100]]
    onward.end_rib()
    origin.expect_end_of_rib()
    assert stage.out_labels(before[X]) is None


def test_routes_may_follow_the_end_of_rib_of_a_peer_that_restarts_too(stage):
    origin, onward, before = learn(stage)
    stage.daemon.stop()
    stage.start()
    establish_gracefully(origin, restarted=True)
    establish_gracefully(onward)
    onward.end_rib()
    origin.announce(X, [100], m.sid(7))
    origin.end_rib()
    onward.expect(X)

    origin.announce(Y, [101])
    onward.expect_end_of_rib()
    assert onward.routes[Y].labels == [before[Y]] and stage.out_labels(before[Z]) is None


def test_what_resolves_through_learned_prefixes_outlasts_a_restart_and_a_reload(stage):
    far = "192.0.2.77"
    origin, = establish_gracefully(*stage.configure(
        65001, routes=[{"prefix": X, "via": far, "color": 1, "label": 900}],
        policies=[{"endpoint": far, "color": 1, "binding-sid": 15001, "segments": [far, 800]}]))
    origin.announce(f"{far}/32", [100], m.sid(77))
    stage.best(f"{far}/32")
    stage.daemon.stop()
    for change in stage.start, stage.reload:
        change()
        assert labels(stage.forward(IN_X, origin)) == [100, 800, 900]
        assert labels(stage.forward(IN_X, origin, label=15001)) == [100, 800]
