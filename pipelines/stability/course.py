"""Whether the ship is turning. A turn heels her and sweeps the waves through the encounter frequencies."""

import math

import numpy as np

from pipelines.align import History, Thinner
from pipelines.signals import Series

_MEAN_S = 40.0  # takes out the yaw that waves cause
_TURN = math.radians(12)  # in 80 s


class Course:
    def __init__(self) -> None:
        self._parts = [(Thinner(1.0), History()) for _ in range(2)]  # cosine and sine, which can be averaged

    def push(self, heading: Series) -> None:
        for (thinner, history), part in zip(self._parts, (np.cos, np.sin), strict=True):
            history.extend(thinner.push(Series(heading.time, part(heading.value))))

    def forget(self, now: float) -> None:
        for _, history in self._parts:
            history.forget_before(now - 4 * _MEAN_S)

    def is_turning(self, now: float) -> bool:
        now -= 5  # a compass may be a little later than the roll
        before, after = self._direction(now - 2 * _MEAN_S), self._direction(now)
        return bool(abs(np.angle(after * before.conjugate())) > _TURN) if before and after else False

    def _direction(self, end: float) -> complex:
        return complex(*(history.between(end - _MEAN_S, end).value.sum() for _, history in self._parts))
