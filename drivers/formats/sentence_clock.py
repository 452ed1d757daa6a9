"""Time for NMEA files that have no logger's prefixes: as the sentences state it, or by counting them."""

import math
from collections.abc import Hashable

from drivers.formats.timestamps import full_year, midnight, time_of_day

_DAY_S = 86400.0
_TIMED = ("ZDA", "RMC", "GGA", "PASHR")


class SentenceClock:
    """`now` counts from the record's first midnight. `origin` is that midnight's Unix time, once a date has come."""

    def __init__(self) -> None:
        self.now = math.nan
        self.origin: float | None = None

    def observe(self, kind: str, fields: list[str]) -> None:
        if kind not in _TIMED or (kind == "RMC" and fields[1:2] != ["A"]):
            return
        try:
            seconds = time_of_day(fields[0])
            day = self._date(kind, fields)
        except (ValueError, IndexError, OverflowError):
            return  # receivers leave these fields empty until they have a fix
        today = 0.0 if math.isnan(self.now) else _DAY_S * round((self.now - seconds) / _DAY_S)
        if day is not None and self.origin is None:
            self.origin = day - today  # only the first date is taken, so that a week rollover makes no step
        # Sentences of one fix come in any order, so small steps back are not believed.
        if not 0 < self.now - (today + seconds) < 2:
            self.now = today + seconds

    @staticmethod
    def _date(kind: str, fields: list[str]) -> float | None:
        if kind == "ZDA" and fields[1]:
            return midnight(full_year(int(fields[3])), int(fields[2]), int(fields[1]))
        if kind == "RMC" and fields[8]:
            return midnight(full_year(int(fields[8][4:])), int(fields[8][2:4]), int(fields[8][:2]))
        return None


class SentenceCounter:
    """One sample is spread over several sentences, so the next begins when one of them comes round again."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._sample = 0
        self._seen: set[Hashable] = set()

    def time_of(self, sentence_type: Hashable) -> float:
        if sentence_type in self._seen:
            self._sample += 1
            self._seen.clear()
        self._seen.add(sentence_type)
        return self._sample / self._rate_hz
