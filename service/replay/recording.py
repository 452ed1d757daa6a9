"""A file source that gives out its readings up to a time."""

import math
from collections import deque

import numpy as np

from drivers.settings import FileSettings
from drivers.source import Source
from drivers.transports.text_file import TextFile
from pipelines.signals import Block


class Recording:
    def __init__(self, name: str, settings: FileSettings) -> None:
        self.source = Source(name, settings)
        self.file = TextFile(settings.path)
        self.error = ""  # why the file could not be read to its end
        self.first_time = math.inf
        self.last_time = -math.inf
        self._chunks = self.file.chunks()
        self._blocks: deque[Block] = deque()
        self._ended = False

    @property
    def next_time(self) -> float:
        """Infinite at the end."""
        while not self._blocks and not self._ended:
            self._read()
        return float(self._blocks[0].time[0]) if self._blocks else math.inf

    def take(self, until: float, most: int) -> list[Block]:
        """The next readings before `until`, and no more than `most` of them."""
        taken = []
        while most and self.next_time < until:
            block = self._blocks.popleft()
            count = min(most, int(np.searchsorted(np.maximum.accumulate(block.time), until)))
            if count < len(block):
                self._blocks.appendleft(block[count:])
            taken.append(block[:count])
            most -= count
            self.first_time = min(self.first_time, float(block.time[0]))
            self.last_time = max(self.last_time, float(block.time[count - 1]))
        return taken

    def _read(self) -> None:
        try:
            chunk = next(self._chunks, None)
        except OSError as error:
            self.error, chunk = error.strerror or str(error), None
        self._ended = chunk is None
        self._blocks += self.source.take(chunk) if chunk else self.source.finish()
