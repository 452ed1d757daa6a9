"""Follows the transfer function online: filters each sample, retunes now and then, and starts afresh at a change."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from scipy import signal

from pipelines.signals import Floats
from pipelines.transfer.kalman import run_filter
from pipelines.transfer.tuning import PASSBAND, Tuned, decimated, decimation_for, tune

# In samples of the record as it is given, which has ten to a cycle of the highest frequency wanted.
SEGMENT = 512
HISTORY = 9600
_RETUNE = 1200
_FIRST = 720
_COMPARED = 24  # decimated samples
_MUCH_WORSE = 12.0  # their mean squared miss over the usual one, when the response has changed
_LEAST_CHANGE = 0.04  # of the motion


class Tracker:
    def __init__(self, order: int | None = None) -> None:
        self.tuned: Tuned | None = None  # its model stands at the next sample
        self.factor = 1
        self._order = order
        self._changed_at = self._filtered_to = self._tuned_at = -math.inf  # ticks
        self._usual_miss = self._usual_power = 0.0
        self._misfit = np.zeros((2, 1))

    @property
    def settled(self) -> bool:
        return self._tuned_at > self._changed_at

    def advance(self, ticks: Floats, values: Floats) -> None:
        """Takes the whole recent record: consecutive ticks, and wave and motion, NaN where they are of no use."""
        if self.tuned and self.settled and self._filter(self.tuned, ticks, values, self._has_changed):
            self._changed_at = ticks[-1]
        ticks, values = ticks[ticks > self._changed_at], values[ticks > self._changed_at]
        usable = ticks[np.isfinite(values).all(axis=1)]
        if len(usable) >= _FIRST and np.count_nonzero(usable > self._tuned_at) >= min(_RETUNE, len(usable) / 5):
            self._retune(ticks, values)

    def response(self, cycles: Floats) -> tuple[np.ndarray, Floats]:
        """The complex response, NaN above the decimated band, and its standard deviation."""
        assert self.tuned
        value, slopes = self.tuned.arx.response(self.tuned.coefficients, cycles * self.factor)
        slopes = slopes @ self.tuned.whitener
        variance = ((slopes @ self.tuned.model.covariance) * slopes.conj()).sum(axis=1).real
        variance += np.interp(cycles * self.factor, *self._misfit)
        value[cycles * self.factor > 1.1 * PASSBAND] = np.nan
        return value, np.sqrt(np.maximum(variance, 0))

    def _retune(self, ticks: Floats, values: Floats) -> None:
        factor = decimation_for(values[:, 0], SEGMENT)
        u, y = decimated(ticks, values, factor)[1].T
        if tuned := tune(u, y, self._order):
            self.factor, self._filtered_to, self._tuned_at = factor, -math.inf, ticks[-1]
            self._filter(tuned, ticks, values)
            assert self.tuned
            misses = tuned.arx.misses(self.tuned.coefficients, u, y)
            self._usual_miss, self._misfit = float(np.nanmean(misses**2)), _misfit(u, misses)
            self._usual_power = float(np.nanmean(y**2)) + 1e-300

    def _filter(
        self, tuned: Tuned, ticks: Floats, values: Floats, stop: Callable[[Tuned, Floats], bool] | None = None
    ) -> bool:
        """Returns True, and filters nothing, if `stop` says so."""
        near = ticks > self._filtered_to - self.factor * (tuned.arx.size + abs(tuned.arx.delay) + 2 * _COMPARED + 16)
        at, pairs = decimated(ticks[near], values[near], self.factor)
        if stop and len(at) and stop(tuned, pairs):
            return True
        regressors, y = tuned.observations(*pairs.T)
        # A calm or a gap adds no drift, so the covariance cannot wind up. A motion waits for a late wave.
        seen = (at > self._filtered_to) & np.isfinite(y)
        self._filtered_to = at[seen].max(initial=self._filtered_to)
        self.tuned = replace(tuned, model=run_filter(tuned.model, regressors[seen], y[seen]).next)
        return False

    def _has_changed(self, tuned: Tuned, pairs: Floats) -> bool:
        misses = tuned.arx.misses(tuned.coefficients, *pairs.T)
        last = np.flatnonzero(np.isfinite(misses))[-_COMPARED:]
        if len(last) < _COMPARED:
            return False
        power = float(np.mean(pairs[last, 1] ** 2))
        # Misses grow with the motion. The median keeps a wild reading from counting as a change.
        expected = self._usual_miss * max(1.0, power / self._usual_power)
        return bool(np.median(misses[last] ** 2) > max(_MUCH_WORSE * expected / 2, _LEAST_CHANGE**2 * power / 2))


def _misfit(u: Floats, misses: Floats) -> Floats:
    """Frequencies, and the squared error of the response there that the misses still show.

    The filter's covariance takes the model's form for true, and so is too small where the waves are weak.
    """
    known = np.isfinite(misses) & np.isfinite(u)
    u, misses, segment = np.where(known, u, 0.0), np.where(known, misses, 0.0), min(64, len(u) // 3)
    cycles, cross = signal.csd(u, misses, nperseg=segment)
    squared = np.abs(cross / np.maximum(signal.welch(u, nperseg=segment)[1], 1e-100)) ** 2
    return np.array([cycles, np.convolve(squared, [0.25, 0.5, 0.25], "same")])
