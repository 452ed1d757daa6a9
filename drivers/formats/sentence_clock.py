"""The time that NMEA sentences state themselves, for files that have no logger's prefixes."""

import math

from drivers.formats.timestamps import full_year, midnight, time_of_day

_DAY_S = 86400.0
_TIMED = ("ZDA", "RMC", "GGA", "PASHR")


class SentenceClock:
    """`now` is Unix time, or seconds from the first midnight until a sentence has given the date."""

    def __init__(self) -> None:
        self.now = math.nan
        self._midnight = 0.0
        self._dated = False

    def observe(self, kind: str, fields: list[str]) -> None:
        if kind not in _TIMED:
            return
        try:
            seconds = time_of_day(fields[0])
            day = self._date(kind, fields)
        except (ValueError, IndexError, OverflowError):
            return  # receivers leave these fields empty until they have a fix
        if day is not None and not self._dated:
            # Only the first date is taken, so that a week rollover in mid-record makes no step.
            self._midnight, self._dated, self.now = day, True, math.nan
        if not math.isnan(self.now):
            self._midnight += _DAY_S * round((self.now - self._midnight - seconds) / _DAY_S)
        # Sentences of one fix come in any order, so small steps back are not believed.
        if not 0 < self.now - (self._midnight + seconds) < 2:
            self.now = self._midnight + seconds

    @staticmethod
    def _date(kind: str, fields: list[str]) -> float | None:
        if kind == "ZDA" and fields[1]:
            return midnight(full_year(int(fields[3])), int(fields[2]), int(fields[1]))
        if kind == "RMC" and fields[8]:
            return midnight(full_year(int(fields[8][4:])), int(fields[8][2:4]), int(fields[8][:2]))
        return None
