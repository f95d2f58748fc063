import time

from engine import Stop


def test_a_time_limit_stops_the_follower_alone():
    stop = Stop()
    with stop.or_after(0.01) as limited:
        while not limited.requested:
            time.sleep(0.005)
    assert not stop.requested


def test_a_request_reaches_the_follower_before_its_time_is_up():
    stop = Stop()
    with stop.or_after(1e12) as limited:
        assert not limited.requested
        stop.request()
        assert limited.requested
