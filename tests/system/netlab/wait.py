"""Waiting for conditions. Deadlines are generous: they only matter when a test fails."""

import os
import time

# $SRXDP_TEST_TIMEOUT raises it for slow machines, such as an emulated one.
TIMEOUT = float(os.environ.get("SRXDP_TEST_TIMEOUT", 30))


def wait_for(condition, what=None, timeout=TIMEOUT):
    """Polls condition() and returns its first true result. `what` may be a function."""
    deadline = time.monotonic() + timeout
    pause = 0.005
    while True:
        late = time.monotonic() > deadline
        result = condition()
        if result:
            return result
        if late:
            what = what() if callable(what) else what or condition.__qualname__
            raise AssertionError(f"waited {timeout:g} s for {what}")
        time.sleep(pause)
        pause = min(pause * 1.5, 0.2)
