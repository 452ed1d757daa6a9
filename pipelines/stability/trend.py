"""The course of GM over time: its trend, and whether a rise has lasted."""

import math
from collections import deque

import numpy as np

_TREND_S = 3600.0
_SUDDEN_RISE = 1.2
_CONFIRMATION_S = 900.0
_LONGEST_MEMORY_S = 6 * 3600.0  # after which she may well have been loaded anew


class Trend:
    """It keeps frequencies, so that a calibration makes no step in it."""

    def __init__(self) -> None:
        self._believed: deque[tuple[float, float]] = deque()  # time, f²
        self._rising_since = math.inf
        self._risen_at = -math.inf

    def believes(self, now: float, frequency_hz: float) -> bool:
        """Takes an estimate in, unless it is a rise that has not yet lasted. Waves mistaken for the hull do not."""
        square = frequency_hz**2
        then, before = self._believed[-1] if self._believed else (-math.inf, math.inf)
        if now - then < _LONGEST_MEMORY_S and square > _SUDDEN_RISE * before:
            if now - self._risen_at > _CONFIRMATION_S:
                self._rising_since = now
            self._risen_at = now
            if now - self._rising_since < _CONFIRMATION_S:
                return False
        self._risen_at = -math.inf
        self._believed.append((now, square))
        while self._believed[0][0] < now - _TREND_S:
            self._believed.popleft()
        return True

    def relative_rate(self) -> float:
        """Change of GM a second over the last hour, as a share of the latest; NaN with under half an hour."""
        time, square = np.array(self._believed).T
        if time[-1] - time[0] < _TREND_S / 2:
            return math.nan
        return float(np.polyfit(time - time[-1], square, 1)[0] / square[-1])
