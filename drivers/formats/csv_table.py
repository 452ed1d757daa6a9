"""Delimited text with a header, as loggers and spreadsheets save it."""

import math
from collections import deque

import numpy as np

from drivers.chunk import Chunk, Ending
from drivers.formats.base import BadMessage, Hints, Senders, Tally
from drivers.formats.csv_layout import Layout, find_layout, is_data, is_new_header, number, split, text_of, time_of
from drivers.formats.labels import TIME
from drivers.formats.lines import Lines
from pipelines.signals import Block, Floats

LONGEST_LINE = 2**16
MOST_TITLE_LINES = 100


class CsvDecoder:
    """`hints.columns` names the columns in place of a header; an empty name skips one."""

    def __init__(self, tally: Tally, hints: Hints) -> None:
        self._tally = tally
        self._hints = hints
        self._columns = hints.columns
        self._lines = Lines(tally, LONGEST_LINE)
        self._senders = Senders()
        self._titles: deque[str] = deque(maxlen=MOST_TITLE_LINES)
        self._table: _Table | None = None

    def feed(self, chunk: Chunk) -> list[Block]:
        lines = self._lines.feed(chunk)
        if chunk.ending is Ending.DATAGRAM:
            lines += self._lines.finish()
        blocks = []
        while lines:
            if self._table is None:
                lines = self._skip_titles(lines)
                continue
            block, lines = self._table.read(lines)
            if lines:
                self._table = None
            if len(block) and block.names:
                blocks.append(self._named(block, chunk))
        return blocks

    def _named(self, block: Block, chunk: Chunk) -> Block:
        if not chunk.sender or chunk.arrival is None:
            return block
        names = tuple(self._senders.name(name, chunk.sender, chunk.arrival) for name in block.names)
        return Block(block.time, names, block.values)

    def _skip_titles(self, lines: list[bytes]) -> list[bytes]:
        for index, line in enumerate(lines):
            text = text_of(line)
            try:
                layout = find_layout(self._titles, text, self._columns)
            except BadMessage as error:
                self._tally.reject(error.cause, error.detail)
                self._tally.advice = error.detail
                continue
            if layout:
                self._tally.advice = ""
                self._drop_titles(layout.delimiter)
                self._table = _Table(layout, self._tally, self._hints)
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

    def _drop_titles(self, delimiter: str) -> None:
        """Those that were really rows, of the wrong width, are counted."""
        for title in self._titles:
            if len(cells := split(title, delimiter)) > 1 and is_data(cells):
                self._tally.reject("wrong_field_count", title)
        self._titles.clear()


class _Table:
    """Reads rows once the layout is known."""

    def __init__(self, layout: Layout, tally: Tally, hints: Hints) -> None:
        self._layout = layout
        self._hints = hints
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

    def read(self, lines: list[bytes]) -> tuple[Block, list[bytes]]:
        """The rows of this table, and the lines from the next table's header on."""
        rows = self._read_plain(lines) if len(lines) > 8 else None
        rest: list[bytes] = []
        if rows is None:
            rows, rest = self._read_each(lines)
        return Block(rows[:, 0], self._names, rows[:, 1:] * self._factors), rest

    def _read_plain(self, lines: list[bytes]) -> Floats | None:
        """The quick way, for a run of lines that hold plain readings and nothing else."""
        delimiter = self._layout.delimiter
        if b"".join(lines).translate(None, b"0123456789+-.eE" + delimiter.encode()) or not lines[0].strip():
            return None
        try:
            cells = np.loadtxt(lines, delimiter=None if delimiter == " " else delimiter, ndmin=2)
        except ValueError:
            return None
        if (
            not self._width <= cells.shape[1] <= len(self._layout.header)
            or np.isin(cells, self._hints.fill_values).any()
        ):
            return None
        time = cells[:, self._time[0]] * self._time[1] if self._time else np.full(len(cells), np.nan)
        return np.column_stack([time, cells[:, list(self._channels)]])

    def _read_each(self, lines: list[bytes]) -> tuple[Floats, list[bytes]]:
        rows, rest = [], []
        for index, line in enumerate(lines):
            text = text_of(line)
            cells = split(text, self._layout.delimiter)
            if not any(cells) or text.startswith("#") or tuple(cells) == self._layout.header:
                continue
            if self._hints.columns is None and is_new_header(cells):
                rest = lines[index:]
                break
            try:
                rows.append(self._read_row(text, cells))
            except BadMessage as error:
                self._tally.reject(error.cause, error.detail)
                if not self._time and self._hints.rate_hz:  # the row still took up its sample's time
                    rows.append([math.nan] * (1 + len(self._names)))
        return np.array(rows).reshape(len(rows), 1 + len(self._names)), rest

    def _read_row(self, text: str, cells: list[str]) -> list[float]:
        if len(cells) < self._width or any(cells[len(self._layout.header) :]):
            raise BadMessage("wrong_field_count", text)
        time = time_of(cells[self._time[0]], self._time[1]) if self._time else math.nan
        return [time, *(self._read_cell(cells[index], index) for index in self._channels)]

    def _read_cell(self, cell: str, index: int) -> float:
        try:
            return self._hints.unless_fill(number(cell), self._tally)
        except BadMessage as error:
            if index not in self._layout.remarks:
                self._tally.reject(error.cause, f"{self._channels[index].name}: {error.detail}")
            return math.nan
