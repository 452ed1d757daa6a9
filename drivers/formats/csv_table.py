"""Delimited text with a header, as loggers and spreadsheets save it."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from drivers.chunk import Chunk, Ending
from drivers.formats.base import BadMessage, Senders, Tally
from drivers.formats.csv_layout import Layout, find_layout, number, split, text_of, time_of
from drivers.formats.labels import TIME
from drivers.formats.lines import Lines
from pipelines.signals import Block, Floats

LONGEST_LINE = 2**16
MOST_TITLE_LINES = 100


class CsvDecoder:
    """`columns` names the columns in place of a header; an empty name skips one."""

    def __init__(self, tally: Tally, columns: Sequence[str] | None = None) -> None:
        self._tally = tally
        self._columns = columns
        self._lines = Lines(tally, LONGEST_LINE)
        self._senders = Senders()
        self._titles: deque[str] = deque(maxlen=MOST_TITLE_LINES)
        self._table: _Table | None = None

    def feed(self, chunk: Chunk) -> list[Block]:
        lines = self._lines.feed(chunk)
        if chunk.ending is Ending.DATAGRAM:
            lines += self._lines.finish()
        if self._table is None:
            lines = self._skip_titles(lines)
        if self._table is None or not lines:
            return []
        block = self._table.read(lines)
        if chunk.sender and chunk.arrival is not None:
            names = tuple(self._senders.name(name, chunk.sender, chunk.arrival) for name in block.names)
            block = Block(block.time, names, block.values)
        return [block] if len(block) and block.names else []

    def _skip_titles(self, lines: list[bytes]) -> list[bytes]:
        for index, line in enumerate(lines):
            text = text_of(line)
            try:
                layout = find_layout(self._titles, text, self._columns)
            except BadMessage as error:
                self._tally.reject(error.cause, error.detail)
                self._tally.advice = error.detail
                return []
            if layout:
                self._tally.advice = ""
                self._table = _Table(layout, self._tally)
                return lines[index:]
            if len(self._titles) == MOST_TITLE_LINES:
                self._tally.reject("no_header", self._titles[0])
            self._titles.append(text)
            self._tally.advice = (
                f"no row of numbers has the {len(self._columns)} cells that `columns` names"
                if self._columns
                else 'no header fits the rows; name the columns with columns = ["time_s", "roll_deg"]'
            )
        return []


class _Table:
    """Reads rows once the layout is known."""

    def __init__(self, layout: Layout, tally: Tally) -> None:
        self._layout = layout
        self._tally = tally
        labels = {index: label for index, label in enumerate(layout.labels) if label}
        self._time = next(((index, label.factor) for index, label in labels.items() if label.name == TIME), None)
        self._channels = {index: label for index, label in labels.items() if label.name != TIME}
        self._names = tuple(label.name for label in self._channels.values())
        self._factors = np.array([label.factor for label in self._channels.values()])
        self._width = max(index for index, name in enumerate(layout.header) if name) + 1
        for problem in layout.problems:
            tally.reject(problem.cause, problem.detail)
            tally.advice = f"a column is not read: {problem.detail}, in the header or with `columns`"

    def read(self, lines: list[bytes]) -> Block:
        rows = self._read_plain(lines) if len(lines) > 8 else None
        if rows is None:
            parsed = [row for row in map(self._read_row, lines) if row]
            rows = np.array(parsed).reshape(len(parsed), 1 + len(self._names))
        return Block(rows[:, 0], self._names, rows[:, 1:] * self._factors)

    def _read_plain(self, lines: list[bytes]) -> Floats | None:
        """The quick way, for a run of lines that hold finite numbers and nothing else."""
        delimiter = self._layout.delimiter
        if b"".join(lines).translate(None, b"0123456789+-.eE" + delimiter.encode()) or not lines[0].strip():
            return None
        try:
            cells = np.loadtxt(lines, delimiter=None if delimiter == " " else delimiter, ndmin=2)
        except ValueError:
            return None
        if cells.shape[1] != self._width or not np.isfinite(cells).all():
            return None
        time = cells[:, self._time[0]] * self._time[1] if self._time else np.full(len(cells), np.nan)
        return np.column_stack([time, cells[:, list(self._channels)]])

    def _read_row(self, line: bytes) -> list[float] | None:
        text = text_of(line)
        cells = split(text, self._layout.delimiter)
        if not any(cells) or text.startswith("#") or tuple(cells) == self._layout.header:
            return None
        try:
            if len(cells) < self._width or any(cells[len(self._layout.header) :]):
                raise BadMessage("wrong_field_count", text)
            time = time_of(cells[self._time[0]], self._time[1]) if self._time else math.nan
        except BadMessage as error:
            self._tally.reject(error.cause, error.detail)
            return None
        return [time, *(self._read_cell(cells[index], label.name) for index, label in self._channels.items())]

    def _read_cell(self, cell: str, name: str) -> float:
        try:
            return number(cell)
        except BadMessage as error:
            self._tally.reject(error.cause, f"{name}: {error.detail}")
            return math.nan
