"""Watches r1 and r2, one row a second: learns, tests, and says who is suspect."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np

from pipelines.faults.baseline import HIGHEST_ORDER, Baseline
from pipelines.faults.glr import mean_change, profile_change
from pipelines.faults.residuals import ALPHA
from pipelines.faults.signatures import suspects
from pipelines.signals import Floats

_LESSON_ROWS = 30
_LEAST_NOISE = (2e-4, 2e-3)  # m/s² and m: no sensor is better, and noiseless data must not make every digit a fault


@dataclass(frozen=True)
class Verdict:
    residuals: tuple[float, float]  # without offsets and gain errors
    statistics: tuple[float, float]  # mean-change GLR of each
    profile_statistic: float  # vector GLR for a step in heave, pitch or roll


class Detector:
    def __init__(self, learning_rows: int, window_rows: int, threshold: float) -> None:
        self._learning_rows, self._window_rows, self._threshold = learning_rows, window_rows, threshold
        self._baselines = Baseline(4, _LEAST_NOISE[0]), Baseline(5, _LEAST_NOISE[1])
        self._window: deque[Floats] = deque(maxlen=window_rows + HIGHEST_ORDER)
        self._quarantine: list[Floats] = []  # rows wait here until a fault in them would have shown
        self._alarmed = (False, False)
        self._accel_profile = self._motion_profile = np.empty((0, 2))

    @property
    def is_learning(self) -> bool:
        return not self._baselines[0].rows_learnt

    @property
    def suspects(self) -> list[str]:
        return suspects(self._alarmed)

    def interrupt(self) -> None:
        """The next row does not follow the last. An alarm stands until a whole new window can clear it."""
        self._window.clear()
        if not self.is_learning:
            self._quarantine.clear()

    def step(self, terms: Floats) -> Verdict | None:
        """Takes r1's terms and then r2's. None while it is learning, or has too few rows to whiten."""
        self._window.append(terms)
        self._quarantine.append(terms)
        if self.is_learning:
            if len(self._quarantine) >= self._learning_rows:
                self._learn(len(self._quarantine))
            return None
        if len(self._window) <= HIGHEST_ORDER:
            return None
        verdict = self._test()
        if self.suspects:
            self._quarantine.clear()
        elif len(self._quarantine) >= 2 * self._window_rows + _LESSON_ROWS:
            self._learn(_LESSON_ROWS)
        return verdict

    def _learn(self, count: int) -> None:
        rows, self._quarantine = np.array(self._quarantine[:count]), self._quarantine[count:]
        for baseline, terms in zip(self._baselines, np.hsplit(rows, [4]), strict=True):
            baseline.learn(terms)
        # The residuals' answers to a unit step, as means over each second.
        t = ALPHA * np.arange(self._window_rows + 1)
        once, twice = np.diff(t + np.exp(-t)) / ALPHA, np.diff(t + (2 + t) * np.exp(-t)) / ALPHA
        transient = ALPHA * np.diff(t * np.exp(-t))
        self._accel_profile = self._whitened(twice, np.zeros(len(twice)))
        self._motion_profile = self._whitened(-transient, -once)

    def _whitened(self, *profiles: Floats) -> Floats:
        before_onset = np.zeros(HIGHEST_ORDER)
        return np.column_stack(
            [b.whiten(np.r_[before_onset, p]) for b, p in zip(self._baselines, profiles, strict=True)]
        )

    def _test(self) -> Verdict:
        split = np.hsplit(np.array(self._window), [4])
        errors = [baseline.errors(terms) for baseline, terms in zip(self._baselines, split, strict=True)]
        # The learnt offset has an error of its own, which adds to that of the window's mean.
        doubt = math.sqrt(1 + self._window_rows / self._baselines[0].rows_learnt)
        white = np.column_stack([b.whiten(e) for b, e in zip(self._baselines, errors, strict=True)]) / doubt
        first, second = mean_change(white[:, 0]).statistic, mean_change(white[:, 1]).statistic
        motion = profile_change(white, self._motion_profile).statistic

        limits = [self._threshold / 2 if alarmed else self._threshold for alarmed in self._alarmed]
        lasting_first = first > limits[0] and (
            profile_change(white, self._accel_profile).statistic
            > profile_change(white[:, :1], self._motion_profile[:, :1]).statistic
        )
        # A transient in r1 counts for the motion sensors unless a step in the accelerometer explains it.
        lasting_second = second > limits[1] or (motion > limits[1] and first <= limits[0])
        held = self._alarmed if len(white) < self._window_rows else (False, False)
        self._alarmed = (lasting_first or held[0], lasting_second or held[1])
        return Verdict((errors[0][-1], errors[1][-1]), (first, second), motion)
