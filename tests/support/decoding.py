"""Bytes through a Source, with the readings gathered by channel."""

from collections import defaultdict
from functools import reduce

import numpy as np
import pytest

from drivers.chunk import Chunk, Ending
from drivers.settings import SourceSettings
from drivers.source import Source


def sentence(body):
    return f"${body}*{reduce(lambda total, char: total ^ ord(char), body, 0):02X}\r\n"


def degrees(*angles):
    """Equal to these angles in radians."""
    return pytest.approx(np.radians(angles).tolist(), abs=1e-9)


class Decoded:
    def __init__(self, chunks, transport="test", **settings):
        self.source = Source("test", SourceSettings(transport=transport, **settings))
        times, values = defaultdict(list), defaultdict(list)
        for block in [block for chunk in chunks for block in self.source.take(chunk)] + self.source.finish():
            for name, column in zip(block.names, block.values.T, strict=True):
                times[name] += block.time[~np.isnan(column)].tolist()
                values[name] += column[~np.isnan(column)].tolist()
        self.times, self.values = dict(times), dict(values)
        self.rejected = dict(self.source.tally.rejected)


def from_file(content, **settings):
    return Decoded([Chunk(_bytes(content)), Chunk(b"", Ending.MESSAGE)], **settings)


def live(*reads, ending=Ending.ANYWHERE, **settings):
    """The reads arrive a second apart, from time 1000."""
    return Decoded([Chunk(_bytes(read), ending, 1000.0 + i) for i, read in enumerate(reads)], **settings)


def _bytes(content):
    return content.encode() if isinstance(content, str) else content
