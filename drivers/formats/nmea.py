"""NMEA 0183 framing and checksums, live or with a logger's time ahead of each sentence."""

import binascii
import math
import re
from collections.abc import Mapping
from functools import reduce
from operator import xor

from drivers.chunk import Chunk, Ending
from drivers.formats.base import BadMessage, Hints, Senders, Tally, gather
from drivers.formats.lines import Lines
from drivers.formats.sentence_clock import SentenceClock, SentenceCounter
from drivers.formats.sentences import NUMBER, Reading, sentence_table
from drivers.formats.timestamps import parse_timestamp
from pipelines.signals import Block

LONGEST_LINE = 4096
_MOST_UNDATED = 1000  # readings that may wait for a file's first date
_START = re.compile(rb"[$!]")
_ADDRESS = re.compile(r"[A-Z0-9]{3,8}")
_CHECKSUM = re.compile(rb"[0-9A-Fa-f]{1,2}|[0-9A-Fa-f]{4}")
_ENDS_IN_CHECKSUM = re.compile(rb"\*([0-9A-Fa-f]{2}|[0-9A-Fa-f]{4})$")


def checksum(body: bytes) -> int:
    """XOR of the bytes between `$` and `*`."""
    return reduce(xor, body, 0)


class NmeaDecoder:
    def __init__(self, tally: Tally, hints: Hints) -> None:
        self._tally = tally
        self._hints = hints
        self._lines = Lines(tally, LONGEST_LINE)
        self._readers = sentence_table()
        self._senders = Senders()
        self._clock = SentenceClock()
        self._counter = SentenceCounter(hints.rate_hz) if hints.rate_hz else None
        self._logged_time = math.nan
        self._send_checksums: set[str] = set()
        self._readings: list[tuple[float, Mapping[str, float]]] = []
        self._undated: list[tuple[float, Mapping[str, float]]] = []

    def feed(self, chunk: Chunk) -> list[Block]:
        datagram = chunk.ending is Ending.DATAGRAM
        # With neither checksum nor line ending, only the next datagram shows that the last was whole.
        lines = self._lines.finish() if datagram and self._lines.pending[:1] == chunk.data[:1] == b"$" else []
        lines += self._lines.feed(chunk)
        if datagram and self._is_whole(self._lines.pending):
            lines += self._lines.finish()
        for line in lines:
            self._line(line, chunk)
        if chunk.ending is Ending.MESSAGE:
            self._release_undated()
        readings, self._readings = self._readings, []
        return gather(readings)

    @staticmethod
    def _is_whole(pending: bytes) -> bool:
        found = _ENDS_IN_CHECKSUM.search(pending)
        return bool(found and _matches(pending[pending.rfind(b"$") + 1 : found.start()], found[1]))

    def _line(self, line: bytes, chunk: Chunk) -> None:
        if line.startswith(b"#") or line.isspace():
            return
        prefix, *sentences = _START.split(line)
        if not sentences:
            self._tally.reject("no_sentence" if line.isascii() else "not_ascii", line)
            return
        try:
            logged = parse_timestamp(prefix.decode("latin-1").strip(' \t,;:[]()"')) if prefix else None
        except BadMessage as error:
            self._tally.reject(error.cause, error.detail)
            return
        if logged is not None:
            self._logged_time = logged
            self._release_undated()
        for index, sentence in enumerate(sentences, 1):
            try:
                self._sentence(sentence.rstrip(b' \t"\0'), index < len(sentences), logged, chunk)
            except BadMessage as error:
                self._tally.reject(error.cause, b"$" + sentence)

    def _sentence(self, sentence: bytes, interrupted: bool, logged: float | None, chunk: Chunk) -> None:
        if not sentence.isascii():
            raise BadMessage("not_ascii")
        body, star, stated = sentence.partition(b"*")
        address, *fields = body.decode().split(",")
        if not fields or not _ADDRESS.fullmatch(address):
            raise BadMessage("cut_off" if interrupted else "no_sentence")
        makers = address[0] == "P" or address in self._readers
        kind, sender = (address, address) if makers else (address[2:], address[:2])
        if address.startswith("VN"):
            sender = "VN"
        # A Furuno compass may send a checksum with GPhve and none with GPatt.
        subtype = f"{address},{fields[0]}" if address in ("PFEC", "PSXN") else address
        if star:
            if not (_matches(body, stated) or (sender == "VN" and stated == b"XX")):
                raise BadMessage("bad_checksum")
        elif interrupted:
            raise BadMessage("cut_off")
        elif subtype in self._send_checksums:
            raise BadMessage("lost_checksum")

        if chunk.arrival is None:
            self._clock.observe(kind, fields)
        reading = self._read(kind, fields)
        if reading is None:
            self._tally.ignored += 1
            return
        if star:
            self._send_checksums.add(subtype)
        sender = f"{chunk.sender}/{sender}" if chunk.sender else sender
        if chunk.arrival is not None:
            self._readings += self._named(reading, sender, math.nan if logged is None else logged, chunk.arrival)
        else:
            self._time_from_file(reading, sender, (subtype, *reading) if kind == "XDR" else (subtype,))

    def _read(self, kind: str, fields: list[str]) -> Reading | None:
        if kind not in self._readers:
            return None
        try:
            return self._readers[kind](["" if self._is_fill(field) else field for field in fields])
        except IndexError:
            raise BadMessage("too_few_fields") from None

    def _is_fill(self, field: str) -> bool:
        return bool(NUMBER.fullmatch(field)) and math.isnan(self._hints.unless_fill(float(field), self._tally))

    def _time_from_file(self, reading: Reading, sender: str, sentence_type: tuple[str, ...]) -> None:
        """The logger's latest time comes first, then the rate, then the latest time that a sentence stated."""
        time = self._logged_time
        if math.isnan(time) and self._counter:
            time = self._counter.time_of(sentence_type)
        if not math.isnan(time) or math.isnan(self._clock.now):
            self._readings += self._named(reading, sender, time, time)
            return
        self._undated += self._named(reading, sender, self._clock.now, self._clock.now)
        if self._clock.origin is not None or len(self._undated) >= _MOST_UNDATED:
            self._release_undated()

    def _release_undated(self) -> None:
        if self._undated:
            origin = self._clock.origin = self._clock.origin or 0.0  # a later date would make a step of decades
            self._readings += [(origin + time, values) for time, values in self._undated]
            self._undated = []

    def _named(self, reading: Reading, sender: str, time: float, heard: float) -> list[tuple[float, Reading]]:
        named = {self._senders.name(name, sender, heard): value for name, value in reading.items()}
        return [(time, named)] if named else []


def _matches(body: bytes, stated: bytes) -> bool:
    if not _CHECKSUM.fullmatch(stated):
        return False
    # Four digits are VectorNav's CRC-16.
    return int(stated, 16) == (binascii.crc_hqx(body, 0) if len(stated) == 4 else checksum(body))
