"""The table of formats, and a decoder that recognises the format from the content."""

import re
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

from drivers.chunk import Chunk, Ending
from drivers.formats.base import BadMessage, Decoder, Hints, Tally
from drivers.formats.csv_layout import find_layout, text_of
from drivers.formats.csv_table import LONGEST_LINE, MOST_TITLE_LINES, CsvDecoder
from drivers.formats.json_objects import LARGEST_MESSAGE, JsonDecoder
from drivers.formats.lines import Lines
from drivers.formats.nmea import NmeaDecoder
from pipelines.signals import Block

_SENTENCE = re.compile(rb"[$!][A-Z0-9]{4,6},")
_OBJECT = re.compile(rb'(\xef\xbb\xbf)?\s*\{\s*"(?!class")')  # gpsd puts objects with a "class" among its NMEA
_CONTROL = re.compile(rb"[\x00-\x08\x0e-\x1f\x7f]")


@dataclass(frozen=True)
class Entry:
    decoder: Callable[[Tally, Hints], Decoder]
    line: Callable[[bytes], object] | None = None  # true for a line of text that shows the format
    binary: bool = False


def _has_sentence(line: bytes) -> bool:
    return bool(_SENTENCE.search(line)) and not line.startswith(b"#")


# The first that fits a line wins, so a format that is a special case of another stands above it.
FORMATS: dict[str, Entry] = {
    "json": Entry(JsonDecoder, line=_OBJECT.match),
    "nmea": Entry(NmeaDecoder, line=_has_sentence),
    "csv": Entry(CsvDecoder),  # tried last, since it takes a header and a row to show it
}
BINARY_FORMATS = frozenset(name for name, entry in FORMATS.items() if entry.binary)

if TYPE_CHECKING:
    Format = str
else:
    Format = Literal[tuple(sorted(FORMATS))]


def make_decoder(name: Format, tally: Tally, hints: Hints) -> Decoder:
    return FORMATS[name].decoder(tally, hints)


class Recogniser:
    """Holds lines back until one shows the format, unless `name` gives it, and from then on is that decoder."""

    def __init__(self, tally: Tally, name: Format | None, hints: Hints) -> None:
        self.format = name or ("csv" if hints.columns else None)
        self._tally = tally
        self._hints = hints
        self._decoder = make_decoder(self.format, tally, hints) if self.format else None
        self._lines = Lines(tally, LARGEST_MESSAGE)
        self._held: deque[bytes] = deque(maxlen=MOST_TITLE_LINES)

    def feed(self, chunk: Chunk) -> list[Block]:
        if self._decoder:
            return self._decoder.feed(chunk)
        lines = self._lines.feed(chunk)
        if chunk.ending is Ending.DATAGRAM and not self._recognise(self._lines.pending):
            lines += self._lines.finish()
        for index, line in enumerate(lines):
            if name := self._recognise(line):
                return self._start(name, lines[index:], chunk)
            self._hold(line)
        if chunk.ending is Ending.DATAGRAM and (name := self._recognise(self._lines.pending)):
            return self._start(name, [], chunk)
        return []

    def _hold(self, line: bytes) -> None:
        if _CONTROL.search(line) or len(line) > LONGEST_LINE:
            self._held.clear()  # or noise would in time yield a "header" and a "row"
            self._tally.reject("unknown_format" if line.isascii() else "not_ascii", line)
        else:
            if len(self._held) == MOST_TITLE_LINES:
                self._tally.reject("unknown_format", self._held[0])
            self._held.append(line)
        self._tally.advice = (
            "the content is not NMEA, JSON, or a table with a header; "
            'for a table without one, set columns = ["time_s", "roll_deg"]'
        )

    def _start(self, name: Format, rest: list[bytes], chunk: Chunk) -> list[Block]:
        self.format, self._tally.advice = name, ""
        self._decoder = make_decoder(name, self._tally, self._hints)
        return self._decoder.feed(replace(chunk, data=b"\n".join([*self._held, *rest, self._lines.pending])))

    def _recognise(self, line: bytes) -> Format | None:
        for name, entry in FORMATS.items():
            if entry.line and entry.line(line):
                return name
        if self._held and _OBJECT.match(self._held[-1] + line):
            return "json"
        try:
            fits = len(line) <= LONGEST_LINE and find_layout([text_of(held) for held in self._held], text_of(line))
        except BadMessage:
            return "csv"  # its decoder says what is wrong with the table
        return "csv" if fits else None
