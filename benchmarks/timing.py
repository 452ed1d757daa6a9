"""Times rivals in turn, so that a busy spell of the machine falls on them alike."""

import time
from collections.abc import Callable


def least_seconds(*works: Callable[[], object], rounds: int) -> list[float]:
    """Each one's least processor time. The first round also compiles, and so is never the least."""
    times = [[_seconds(work) for work in works] for _ in range(rounds)]
    return [min(column) for column in zip(*times, strict=True)]


def _seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start
