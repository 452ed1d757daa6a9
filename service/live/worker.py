"""The thread on which one stage runs, so that a slow or failing stage holds up no other."""

import threading
import time
from collections.abc import Callable

from pipelines.node import Node

_QUICK_PAUSE_S = 0.02
_SLOW_PAUSE_S = 0.25


class Worker(threading.Thread):
    def __init__(self, node: Node, clock: Callable[[], float], stopping: threading.Event) -> None:
        super().__init__(name=f"stage {node.name}", daemon=True)
        self.node = node
        self.steps = 0  # that had samples to work on
        self.busy_s = 0.0
        self._clock = clock
        self._stopping = stopping

    def run(self) -> None:
        while not self._stopping.wait(_QUICK_PAUSE_S if self.node.kind.quick else _SLOW_PAUSE_S):
            has_work = self.node.unread > 0
            started = time.perf_counter()
            self.node.step(self._clock())
            if has_work:
                self.busy_s += time.perf_counter() - started
                self.steps += 1
