"""Watches one residual, a row a second: learns it, tests it, and holds its alarm."""

import math
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any

import numpy as np

from pipelines.faults.baseline import HIGHEST_ORDER, Baseline, gross_disagreement
from pipelines.faults.glr import Change, profile_change, standing_change
from pipelines.faults.relation import Readings, Relation
from pipelines.faults.residuals import SETTLING_S_PER_ORDER, LowPass, step_profiles
from pipelines.faults.sampling import MARGIN, RATE_HZ
from pipelines.faults.signatures import Finding, Shape
from pipelines.signals import Floats
from pipelines.stage import Memory

_LESSON_ROWS = 30
_GROSS_ROWS = 60
_CONFIRMING_ROWS = 2
_CLEARING_ROWS = 15  # a disagreement that swings with the waves passes through zero
_PROMPT_ROWS = 5


class State(Enum):
    NO_DATA = "an input has no readings"
    SETTLING = "settling after a start or a gap"
    LEARNING = "learning what the sound sensors look like"
    TESTING = "testing"


@dataclass(frozen=True)
class Timing:
    learning_rows: int
    window_rows: int


class Detector:
    def __init__(self, relation: Relation, timing: Timing) -> None:
        self.relation = relation
        self.state = State.NO_DATA
        self.finding: Finding | None = None
        self.value = self.statistic = math.nan
        self.plain_size = math.inf  # a step that it could not miss for more than a few seconds
        self._timing = timing
        self._baseline = Baseline(relation)
        self._filter = LowPass(relation.order, settled=not relation.weak)
        self._window = np.empty((0, 2 + len(relation.nuisances)))
        self._kept_rows = max(timing.window_rows + HIGHEST_ORDER, _GROSS_ROWS)
        self._quarantine: list[Floats] = []  # rows wait here until a fault in them would have shown
        self._last_time = self._settled_at = -math.inf
        self._rows_over = self._rows_under = 0
        self._lasting = self._transient = np.empty((0, 1))
        self._level = self._prompt_energy = math.nan  # of a unit step, whitened: when it is old, and in its first rows

    def condense(self, readings: Readings) -> Floats:
        """The filtered columns' means over each second of a run; NaN beside a gap."""
        columns = self.relation.formula(readings)[MARGIN:-MARGIN]
        seconds = columns.reshape(-1, RATE_HZ, columns.shape[1])
        whole = np.isfinite(seconds).all(axis=(1, 2))
        means = np.full((len(seconds), columns.shape[1]), np.nan)
        filtered = self._filter(seconds[whole].reshape(-1, columns.shape[1]))
        means[whole] = filtered.reshape(-1, RATE_HZ, columns.shape[1]).sum(axis=1) / RATE_HZ
        return means

    def step(self, time: float, row: Floats, threshold: float, may_learn: bool) -> None:
        """`time` ends the row's second. An alarm stands through a gap, until a whole new window can clear it."""
        self.value = self.statistic = math.nan
        if math.isnan(row[0]):
            self.state = State.NO_DATA
            return
        if time != self._last_time + 1:
            self._settled_at = time + SETTLING_S_PER_ORDER * self.relation.order
            self._window = self._window[:0]
            self._rows_over = self._rows_under = 0
        self._last_time, self.state = time, State.SETTLING
        if time < self._settled_at:
            return
        self._window = np.concatenate([self._window[1 - self._kept_rows :], row[None]])
        self._quarantine.append(row)
        if not self._baseline.rows_learnt:
            self._start_learning(time, may_learn)
        elif len(self._window) > HIGHEST_ORDER:
            self._test(time, threshold)
            if self.finding or not may_learn:
                self._quarantine.clear()
            elif len(self._quarantine) >= 2 * self._timing.window_rows + _LESSON_ROWS:
                self._learn(_LESSON_ROWS)

    def stored(self) -> dict[str, Any] | None:
        if not self._baseline.rows_learnt:
            return None
        finding = self.finding and [self.finding.shape.name, self.finding.onset, self.finding.size]
        return {"baseline": self._baseline.stored(), "finding": finding}

    def restore(self, stored: Memory) -> None:
        finding = None
        if stored["finding"]:
            shape, onset, size = stored["finding"]
            finding = Finding(Shape[shape], float(onset), float(size))
        self._baseline.restore(stored["baseline"])
        self.finding = finding
        self._whiten_profiles()

    def _start_learning(self, time: float, may_learn: bool) -> None:
        """Only rows without a gross disagreement are learnt, and one stands until there are enough of those."""
        self.state = State.LEARNING
        rows = self._window[-_GROSS_ROWS:]
        if len(rows) >= _GROSS_ROWS / 2 and (size := gross_disagreement(rows, self.relation)):
            self.finding = Finding(Shape.GROSS, self.finding.onset if self.finding else time - len(rows), size)
            self._quarantine.clear()
        elif not may_learn:
            self._quarantine.clear()
        elif len(self._quarantine) >= self._timing.learning_rows:
            self._learn(len(self._quarantine))
            self.finding = None

    def _learn(self, count: int) -> None:
        rows, self._quarantine = np.array(self._quarantine[:count]), self._quarantine[count:]
        self._baseline.learn(rows)
        self._whiten_profiles()

    def _whiten_profiles(self) -> None:
        self._lasting, self._transient = (
            self._whitened(np.concatenate([np.zeros(HIGHEST_ORDER), profile]))[:, None]
            for profile in step_profiles(self.relation.order, self._timing.window_rows)
        )
        self._level = float(self._whitened(np.ones(HIGHEST_ORDER + 1))[0])
        self._prompt_energy = float((self._lasting[:_PROMPT_ROWS] ** 2).sum())

    def _whitened(self, errors: Floats) -> Floats:
        # The learnt offset has an error of its own, which adds to that of the window's mean.
        return self._baseline.whiten(errors) / math.sqrt(1 + self._timing.window_rows / self._baseline.rows_learnt)

    def _test(self, time: float, threshold: float) -> None:
        relation, baseline = self.relation, self._baseline
        rows = self._window[-self._timing.window_rows - HIGHEST_ORDER :]
        errors = baseline.errors(rows)
        white = self._whitened(errors)
        mean_doubt, added_variance = baseline.doubt(rows)
        tolerance = relation.limits.tolerance + relation.limits.share * float(rows[:, 1].std()) + 3 * mean_doubt
        variance = 1 + 2 * added_variance  # doubled, since that part is not white
        changes = self._changes(white, tolerance, relation.step_tolerance)
        self.state, self.value = State.TESTING, float(errors[-1])
        self.statistic = max(change.statistic for change in changes.values()) / variance
        self.plain_size = tolerance + math.sqrt(2 * threshold * variance / self._prompt_energy)

        self._rows_over = self._rows_over + 1 if self.statistic > threshold else 0
        if self._rows_over >= (1 if self.finding else _CONFIRMING_ROWS):
            self._note(time, white, errors)
        if finding := self.finding:
            level = errors[-_CLEARING_ROWS:].mean() * np.sign(finding.size)
            stands = finding.shape is Shape.LASTING and level > max(abs(finding.size) / 2, tolerance)
            self._rows_under = 0 if stands or self.statistic > threshold / 2 else self._rows_under + 1
            if self._rows_under >= _CLEARING_ROWS and len(white) == self._timing.window_rows:
                self.finding = None

    def _changes(self, white: Floats, tolerance: float, step_tolerance: float) -> dict[Shape, Change]:
        """A lasting change began in the window and has a profile (Eq. 22), or before it and is a mean (Eq. 21)."""
        older = standing_change(white, self._level, tolerance)
        changes = {Shape.LASTING: max(older, profile_change(white[:, None], self._lasting, tolerance))}
        if self.relation.weak:
            changes[Shape.TRANSIENT] = profile_change(white[:, None], self._transient, step_tolerance)
        return changes

    def _note(self, time: float, white: Floats, errors: Floats) -> None:
        """Which shape fits, when it began and how large it is."""
        shape, change = max(self._changes(white, 0.0, 0.0).items(), key=lambda item: item[1].statistic)
        size, old = change.size, self.finding
        unexplained = float(white @ white) / 2 - change.statistic
        if unexplained > len(white) + change.statistic / 2:
            shape, size = Shape.ERRATIC, math.sqrt(float(np.mean(errors[-_CLEARING_ROWS:] ** 2)))
        if old is None:
            self.finding = Finding(shape, time - change.age, size)
        elif time - old.onset < self._timing.window_rows or shape is old.shape:
            self.finding = replace(old, shape=shape, size=size)
        elif old.shape is not Shape.LASTING and (shape is not Shape.LASTING or change.age == len(white)):
            # A lasting fault keeps its shape, since its end fits none.
            self.finding = replace(old, shape=shape, size=size)
