"""NMEA 0183 framing and checksums, live or with a logger's time ahead of each sentence."""

import binascii
import math
import re
from collections.abc import Mapping
from functools import reduce
from operator import xor

from drivers.chunk import Chunk, Ending
from drivers.formats.base import BadMessage, Senders, Tally, gather
from drivers.formats.lines import Lines
from drivers.formats.sentence_clock import SentenceClock
from drivers.formats.sentences import sentence_table
from drivers.formats.timestamps import parse_timestamp
from pipelines.signals import Block

LONGEST_LINE = 4096
_START = re.compile(rb"[$!]")
_ADDRESS = re.compile(r"[A-Z0-9]{3,8}")
_CHECKSUM = re.compile(rb"[0-9A-Fa-f]{1,2}|[0-9A-Fa-f]{4}")
_ENDS_IN_CHECKSUM = re.compile(rb"\*([0-9A-Fa-f]{2}|[0-9A-Fa-f]{4})$")


def checksum(body: bytes) -> int:
    """XOR of the bytes between `$` and `*`."""
    return reduce(xor, body, 0)


class NmeaDecoder:
    def __init__(self, tally: Tally, use_sentence_times: bool = True) -> None:
        self._tally = tally
        self._lines = Lines(tally, LONGEST_LINE)
        self._readers = sentence_table()
        self._senders = Senders()
        self._sentence_clock = SentenceClock() if use_sentence_times else None
        self._logged_time = math.nan
        self._send_checksums: set[str] = set()
        self._readings: list[tuple[float, Mapping[str, float]]] = []

    def feed(self, chunk: Chunk) -> list[Block]:
        lines = self._lines.feed(chunk)
        if chunk.ending is Ending.DATAGRAM and self._is_whole(self._lines.pending):
            lines += self._lines.finish()
        for line in lines:
            self._line(line, chunk)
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
        if star:
            if not (_matches(body, stated) or (sender == "VN" and stated == b"XX")):
                raise BadMessage("bad_checksum")
            if kind in self._readers:
                self._send_checksums.add(address)
        elif interrupted:
            raise BadMessage("cut_off")
        elif address in self._send_checksums:
            raise BadMessage("lost_checksum")

        time = self._time(kind, fields, logged, chunk)
        reader = self._readers.get(kind)
        try:
            reading = reader(fields) if reader else None
        except IndexError:
            raise BadMessage("too_few_fields") from None
        if reading is None:
            self._tally.ignored += 1
        elif reading:
            heard = chunk.arrival if math.isnan(time) and chunk.arrival is not None else time
            sender = f"{chunk.sender}/{sender}" if chunk.sender else sender
            self._readings.append((time, {self._senders.name(n, sender, heard): v for n, v in reading.items()}))

    def _time(self, kind: str, fields: list[str], logged: float | None, chunk: Chunk) -> float:
        """The logger's time, in a file or not; for a file without any, the latest that a sentence stated."""
        if logged is not None:
            return logged
        if chunk.arrival is not None:
            return math.nan
        if not math.isnan(self._logged_time) or self._sentence_clock is None:
            return self._logged_time
        self._sentence_clock.observe(kind, fields)
        return self._sentence_clock.now


def _matches(body: bytes, stated: bytes) -> bool:
    if not _CHECKSUM.fullmatch(stated):
        return False
    # Four digits are VectorNav's CRC-16.
    return int(stated, 16) == (binascii.crc_hqx(body, 0) if len(stated) == 4 else checksum(body))
