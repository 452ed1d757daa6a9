"""JSON objects whose keys name channels, each with a number or, for a batch, an array."""

import json
import math
from collections.abc import Mapping

import numpy as np

from drivers.chunk import Chunk, Ending
from drivers.formats.base import MOST_CHANNELS, BadMessage, Hints, Senders, Tally, gather
from drivers.formats.labels import TIME, read_label
from drivers.formats.lines import Lines
from drivers.formats.timestamps import parse_timestamp
from pipelines.signals import Block

LARGEST_MESSAGE = 4 * 2**20
_BOM = b"\xef\xbb\xbf"


class JsonDecoder:
    """An MQTT payload or a datagram is one object. In a stream each object starts a line."""

    def __init__(self, tally: Tally, hints: Hints) -> None:
        self._tally = tally
        self._hints = hints
        self._lines = Lines(tally, LARGEST_MESSAGE)
        self._senders = Senders()
        self._open_object = bytearray()
        self._singles: list[tuple[float, Mapping[str, float]]] = []
        self._blocks: list[Block] = []

    def feed(self, chunk: Chunk) -> list[Block]:
        lines = self._lines.feed(chunk)
        if chunk.ending is Ending.DATAGRAM and self._lines.pending.rstrip(b" \0").endswith(b"}"):
            lines += self._lines.finish()
        for line in lines:
            self._line(line.removeprefix(_BOM).rstrip(b" \t\0"), chunk)
        if chunk.ending in (Ending.MESSAGE, Ending.BROKEN):
            self._close(chunk)
        blocks = self._blocks + gather(self._singles)
        self._blocks, self._singles = [], []
        return blocks

    def _line(self, line: bytes, chunk: Chunk) -> None:
        starts = line.lstrip().startswith(b"{")
        if line.startswith(b"{") or len(self._open_object) > LARGEST_MESSAGE:
            self._close(chunk)
        continues = bool(self._open_object)
        self._open_object += b" " + line if continues else line
        # An object laid out over several lines ends at a brace in the first column.
        if line.startswith(b"}") or (not continues and (line.endswith(b"}") or not starts)):
            self._close(chunk)

    def _close(self, chunk: Chunk) -> None:
        text, self._open_object = bytes(self._open_object), bytearray()
        if not text:
            return
        try:
            self._message(_parse(text), chunk)
        except BadMessage as error:
            self._tally.reject(error.cause, error.detail or text)

    def _message(self, message: dict[str, object], chunk: Chunk) -> None:
        columns = self._columns(message)
        time = columns.pop(TIME, None)
        if not columns:
            self._tally.ignored += 1
            return
        lengths = {len(values) for values in columns.values()}
        if len(lengths) > 1 or (time is not None and {len(time)} != lengths):
            raise BadMessage("uneven_arrays", "the arrays of a batch, and its time_s, must have one length")
        if time is not None and not all(map(math.isfinite, time)):
            raise BadMessage("bad_time")
        time = time or [math.nan] * lengths.pop()
        heard = time[0] if chunk.arrival is None else chunk.arrival
        columns = {self._senders.name(name, chunk.sender, heard): values for name, values in columns.items()}
        if len(time) == 1:
            self._singles.append((time[0], {name: values[0] for name, values in columns.items()}))
        else:
            batch = Block(np.array(time), tuple(columns), np.array(list(columns.values())).T)
            self._blocks += [*gather(self._singles), batch]
            self._singles = []

    def _columns(self, message: dict[str, object]) -> dict[str, list[float]]:
        """Each key's numbers in SI units. A key that cannot be used is counted, and the others still count."""
        columns = {}
        for key, content in message.items():
            if content is None or content == []:
                continue
            items = content if isinstance(content, list) else [content]
            name = ""
            try:
                label = read_label(key)
                name = label.name
                if name == TIME:
                    columns[name] = [_timestamp(item, label.factor) for item in items]
                elif name != key.strip() or not isinstance(content, str | dict | bool):
                    columns[name] = [self._number(item, key) * label.factor for item in items]
                # Anything else is a free key with no number, such as a device's name.
            except BadMessage as error:
                if name == TIME:
                    raise
                self._tally.reject(error.cause, error.detail)
        return columns

    def _number(self, item: object, key: str) -> float:
        if type(item) is float:
            return self._hints.unless_fill(item, self._tally)
        if item is None:
            return math.nan
        raise BadMessage("bad_number", f"{key} holds {item!r:.60}, which is not a number")


def _parse(text: bytes) -> dict[str, object]:
    if len(text) > LARGEST_MESSAGE:
        raise BadMessage("too_long", f"a message of over {LARGEST_MESSAGE} bytes")
    try:
        message = json.loads(text, parse_int=float)
    except (ValueError, RecursionError):
        raise BadMessage("bad_json") from None
    if not isinstance(message, dict):
        raise BadMessage("bad_json", 'send one object, as in {"time_s": [1, 2], "roll_deg": [0.5, 0.7]}')
    if len(message) > MOST_CHANNELS + 1:
        raise BadMessage("too_many_channels", f"an object with over {MOST_CHANNELS} channels")
    return message


def _timestamp(item: object, factor: float) -> float:
    time = parse_timestamp(item) if isinstance(item, str) else item * factor if type(item) is float else None
    if time is None:
        raise BadMessage("bad_time", f"the time is {item!r:.60}; give Unix seconds or an ISO 8601 date")
    return time
