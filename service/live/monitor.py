"""Everything that runs, apart from the web server."""

import asyncio
import logging
import sys
import threading
import time
from collections.abc import Mapping

from threadpoolctl import threadpool_limits

from drivers.clock import HostClock
from pipelines.stage import Memory
from service.alerts.board import Board
from service.alerts.watch import Watch
from service.config import Config
from service.live.feed import Clock, Connector, Feed
from service.live.past import Past
from service.live.worker import Worker
from service.series import Tap
from service.storage import history
from service.storage.alert_log import AlertLog
from service.storage.memories import owner_of
from service.storage.store import Store

log = logging.getLogger(__name__)

_ALERTS = "alerts"
_TEND_S = 0.2
_SWITCH_S = 0.001  # a thread waits this long for a busy one after each numpy call, and Python's 5 ms adds up
_PATIENCE_AT_STOP_S = 2.0


class Monitor:
    """`connectors` stand in for the transports of the sources that they name."""

    def __init__(
        self, config: Config, connectors: Mapping[str, Connector] | None = None, clock: Clock | None = None
    ) -> None:
        self.clock = clock or HostClock()
        self.store = Store(config.service.data_dir)
        self.graph = config.graph(lambda node: self.store.memories.get(owner_of(node), {}))
        self.feeds = {
            name: Feed(name, settings, self.graph, self.clock, (connectors or {}).get(name))
            for name, settings in config.sources.items()
        }
        self.alert_log = AlertLog(self.store)
        self.board = Board(self.alert_log.add)
        self.board.recall(self.store.memories.get(_ALERTS, {}))
        self._watch = Watch(self.graph, config.limits, self.board, lambda name: self.feeds[name].trouble)
        self._saving = asyncio.Lock()
        self._tap = Tap(self.graph)
        self.reading = asyncio.Semaphore(2)  # requests for history wait here, and leave the threads to the recording
        self.workers: dict[str, Worker] = {}
        self.stopping = threading.Event()
        self.preparing = ""  # what it must finish before it is ready

    @property
    def dead_workers(self) -> list[str]:
        return [name for name, worker in self.workers.items() if not worker.is_alive()]

    async def run(self) -> None:
        """Runs until it is cancelled."""
        threadpool_limits(1)  # the stages are threads already, and BLAS's own would only spin
        sys.setswitchinterval(_SWITCH_S)
        try:
            async with asyncio.TaskGroup() as tasks:
                for name, feed in self.feeds.items():
                    tasks.create_task(feed.run(), name=f"source {name}")
                tasks.create_task(self._keep_memories(), name="memories")
                while True:
                    self._start_workers()
                    self._watch.look(self.clock())
                    await asyncio.sleep(_TEND_S)
        finally:
            self._stop_workers()
            self._write(self._memories())
            self.store.close()

    async def save(self) -> bool:
        """Returns whether the alerts, and what the stages have learnt, are on the disk."""
        async with self._saving:
            return await asyncio.to_thread(self._write, self._memories())

    def past(self) -> Past:
        return Past(self.graph, self.store, self.clock())

    def _memories(self) -> dict[str, Memory]:
        return {_ALERTS: self.board.memory} | {owner_of(node): node.stage.memory for node in self.graph.nodes.values()}

    def _write(self, memories: dict[str, Memory]) -> bool:
        self.alert_log.flush()
        new = list(self._tap.read())
        self.store.write(lambda connection: history.append(connection, new))
        return self.store.remember(memories)

    async def _keep_memories(self) -> None:
        while True:
            await asyncio.sleep(1.0)
            await self.save()

    def _start_workers(self) -> None:
        self.graph.grow()
        for name, node in self.graph.nodes.items():
            if name not in self.workers:
                log.info("stage %s starts", name)
                self.workers[name] = Worker(node, self.clock, self.stopping)
                self.workers[name].start()

    def _stop_workers(self) -> None:
        self.stopping.set()
        deadline = time.monotonic() + _PATIENCE_AT_STOP_S
        for worker in self.workers.values():
            worker.join(max(0.0, deadline - time.monotonic()))
