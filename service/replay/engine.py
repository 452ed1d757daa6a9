"""Merges the recordings in time order and steps the stages."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from threadpoolctl import threadpool_limits

from drivers.settings import FileSettings
from pipelines.node import Node
from pipelines.stage import Rows
from service.alerts.board import Board, Change
from service.alerts.states import Event
from service.alerts.watch import Watch
from service.config import Config
from service.errors import UserError
from service.replay.recording import Recording
from service.replay.report import MOST_ALERTS_SHOWN, Sketches
from service.replay.tables import Output
from service.storage import memories

_STEP_S = 5.0  # of sample time; a change of source is noticed at these steps


@dataclass
class RowCount:
    rows: int = 0
    valid: int = 0
    alarmed: int = 0
    last_valid: Rows | None = None
    failure: str = ""


class Replay:
    def __init__(self, config: Config, looks_back: bool = False) -> None:
        config.require_files()
        files = {name: source for name, source in config.sources.items() if isinstance(source, FileSettings)}
        if not files:
            raise UserError('there is nothing to replay: no source has transport = "file"')
        self.left_out = [name for name in config.sources if name not in files]
        self.recordings = {name: Recording(name, settings) for name, settings in files.items()}
        stored = memories.peek(config.service.data_dir) if config.has_file else {}
        self.graph = config.graph(
            lambda node: stored.get(memories.owner_of(node), {}) if node.kind.memory_is_taught else {}, looks_back
        )
        self.counts: dict[str, RowCount] = defaultdict(RowCount)
        self.changes: list[Change] = []  # of the alerts, until they are written
        self.raised: Counter[tuple[str, str]] = Counter()  # by priority and title
        self.first_changes: list[Change] = []
        self.change_count = 0
        self.sketches = Sketches(self.graph)
        self.report_path = Path()
        self.watch = Watch(self.graph, config.limits, Board(self.changes.append))

    def run(self, folder: Path, decoded: bool = False, progress: Callable[[float], None] = lambda share: None) -> None:
        files = [recording.file for recording in self.recordings.values()]
        size = max(1, sum(file.path.stat().st_size for file in files))
        try:
            with Output(folder, (file.path for file in files)) as output, threadpool_limits(1):
                self.report_path = output.free_path("report.html")
                for node in self.graph.nodes.values():
                    output.write_rows(node.name, node.columns, node.kind.rows())
                while (start := min(recording.next_time for recording in self.recordings.values())) < math.inf:
                    self._step((math.floor(start / _STEP_S) + 1) * _STEP_S, output, decoded)
                    progress(sum(file.position for file in files) / size)
                for node in self.graph.nodes.values():
                    node.stage.finish()
                    output.write_last_state(node.name, node.stage)
        except OSError as error:
            raise UserError(f"cannot write {error.filename or folder}: {error.strerror}") from None

    def _step(self, until: float, output: Output, decoded: bool) -> None:
        now = -math.inf
        for name, recording in self.recordings.items():
            for block in recording.take(until, self.graph.hub.capacity // 4):
                self.graph.publish(name, block, recording.last_time + recording.source.settings.stale_after_s)
                now = max(now, recording.last_time)
                if decoded:
                    output.write_readings(name, block)
        self._run_stages(now, output)
        while self.graph.grow():  # a new stage's results may allow another
            self._run_stages(now, output)
        self.watch.look(now)
        output.write_alerts(self.changes)
        self.raised.update((c.priority, c.title) for c in self.changes if c.event in (Event.RAISED, Event.NOTED))
        self.first_changes += self.changes[: MOST_ALERTS_SHOWN - len(self.first_changes)]
        self.change_count += len(self.changes)
        self.changes.clear()
        self.sketches.take()

    def _run_stages(self, now: float, output: Output) -> None:
        for node in self.graph.nodes.values():
            rows = node.step(now)
            output.write_rows(node.name, node.columns, rows)
            self._count(node, rows)

    def _count(self, node: Node, rows: Rows) -> None:
        count = self.counts[node.name]
        count.failure = node.error or count.failure
        if not len(rows):
            return
        valid = rows[rows["valid"] == 1]
        count.rows += len(rows)
        count.valid += len(valid)
        if len(valid):
            count.last_valid = valid[valid["time"] == valid["time"][-1]]
        if "alarm" in (rows.dtype.names or ()):
            count.alarmed += int((rows["alarm"] == 1).sum())
