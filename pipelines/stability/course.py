"""Whether the ship is turning. A turn heels her and sweeps the waves through the encounter frequencies."""

import math
from collections import deque

import numpy as np

from pipelines.align import History, Thinner
from pipelines.signals import Series

_MEAN_S = 40.0  # takes out the yaw that waves cause
_TURN = math.radians(12)  # in 80 s


class Course:
    def __init__(self) -> None:
        self._parts = [(Thinner(1.0), History()) for _ in range(2)]  # cosine and sine, which can be averaged
        self._turns: deque[float] = deque(maxlen=30)
        self._drifts = False

    def push(self, heading: Series, yaw: Series) -> None:
        """`yaw` is from gyros alone, and serves where there has never been a compass."""
        self._drifts = not heading.provider
        heading = yaw if self._drifts else heading
        for (thinner, history), part in zip(self._parts, (np.cos, np.sin), strict=True):
            history.extend(thinner.push(Series(heading.time, part(heading.value))))

    def forget(self, now: float) -> None:
        for _, history in self._parts:
            history.forget_before(now - 4 * _MEAN_S)

    def is_turning(self, now: float) -> bool:
        now -= 5  # a compass may be a little later than the roll
        before, after = self._direction(now - 2 * _MEAN_S), self._direction(now)
        if not (before and after):
            return False
        self._turns.append(float(np.angle(after * before.conjugate())))
        # A cheap gyro's bias alone would pass for a turn that never ends.
        return abs(self._turns[-1] - self._drifts * float(np.median(self._turns))) > _TURN

    def _direction(self, end: float) -> complex:
        return complex(*(history.between(end - _MEAN_S, end).value.sum() for _, history in self._parts))
