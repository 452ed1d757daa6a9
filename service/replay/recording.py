"""A source that gives out its readings up to a time."""

import math
from abc import ABC, abstractmethod
from collections import deque
from pathlib import Path

import numpy as np

from drivers.settings import FileSettings, SourceSettings
from drivers.source import Source
from drivers.transports.text_file import TextFile
from pipelines.signals import Block


class Recording(ABC):
    def __init__(self, name: str, settings: SourceSettings, path: Path) -> None:
        self.source = Source(name, settings)
        self.path = path
        self.error = ""  # why it could not be read to its end
        self.first_time, self.last_time = math.inf, -math.inf  # of the readings
        self.heard_at = self.fresh_until = -math.inf  # on the replay's clock

    @property
    @abstractmethod
    def next_time(self) -> float:
        """On the replay's clock; infinite at the end."""

    @property
    @abstractmethod
    def share_read(self) -> float: ...

    @abstractmethod
    def take(self, until: float, most: int) -> list[Block]:
        """The next readings before `until`, and no more than `most` of them."""

    def _noted(self, block: Block) -> Block:
        self.first_time = min(self.first_time, float(block.time[0]))
        self.last_time = max(self.last_time, float(block.time[-1]))
        return block


class FileRecording(Recording):
    """Its clock is its readings' own."""

    def __init__(self, name: str, settings: FileSettings) -> None:
        super().__init__(name, settings, settings.path)
        self._file, self._size = TextFile(settings.path), settings.path.stat().st_size
        self._chunks = self._file.chunks()
        self._blocks: deque[Block] = deque()
        self._ended = False

    @property
    def next_time(self) -> float:
        while not self._blocks and not self._ended:
            self._read()
        return float(self._blocks[0].time[0]) if self._blocks else math.inf

    @property
    def share_read(self) -> float:
        return self._file.position / max(1, self._size)

    def take(self, until: float, most: int) -> list[Block]:
        taken = []
        while most and self.next_time < until:
            block = self._blocks.popleft()
            count = min(most, int(np.searchsorted(np.maximum.accumulate(block.time), until)))
            if count < len(block):
                self._blocks.appendleft(block[count:])
            taken.append(self._noted(block[:count]))
            most -= count
        self.heard_at, self.fresh_until = self.last_time, self.last_time + self.source.settings.stale_after_s
        return taken

    def _read(self) -> None:
        try:
            chunk = next(self._chunks, None)
        except OSError as error:
            self.error, chunk = error.strerror or str(error), None
        self._ended = chunk is None
        self._blocks += self.source.take(chunk) if chunk else self.source.finish()
