"""Waiting for something that happens in another thread or process."""

import socket
import time


def wait_until(condition, timeout_s=10.0):
    """Poll until `condition()` is true, and return its value."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        if time.monotonic() > deadline:
            code = getattr(condition, "__code__", None)
            where = f"{code.co_filename}:{code.co_firstlineno}" if code else repr(condition)
            raise AssertionError(f"the condition at {where} was still {value!r} after {timeout_s} s")
        time.sleep(0.01)
    return value


def free_port():
    """A loopback TCP port that nothing listens on at present."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]
