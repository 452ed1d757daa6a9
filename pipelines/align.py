"""Brings channels that arrive at different rates, with jitter and gaps, onto common times.

What each class gives out depends only on the samples, never on how they were cut into blocks. A gap comes out as NaN.
"""

import math
from collections.abc import Sequence

import numpy as np

from pipelines.signals import Floats, Series

_MOST_WAITING = 2**18  # samples held for a channel whose companions do not come


def interpolate(time: Floats, value: Floats, at: Floats, max_gap_s: float) -> Floats:
    """Values at the times `at`; NaN outside the samples and in gaps longer than `max_gap_s`.

    Cubic where the four neighbours are about evenly spaced, else linear: a cubic through a burst overshoots.
    """
    result = np.full(len(at), np.nan)
    if not len(time):
        return result
    left = np.searchsorted(time, at, side="right") - 1
    exact = (left >= 0) & (time[left] == at)
    result[exact] = value[left[exact]]
    between = np.flatnonzero(~exact & (left >= 0) & (left < len(time) - 1))
    between = between[time[left[between] + 1] - time[left[between]] <= max_gap_s]
    if not len(between):
        return result

    near = np.clip(left[between] + np.arange(-1, 3)[:, None], 0, len(time) - 1)
    t, v = time[near] - at[between], value[near]
    steps = np.diff(t, axis=0)
    found = v[1] - t[1] * (v[2] - v[1]) / steps[1]
    even = (steps.max(axis=0) < 1.9 * steps.min(axis=0)) & (steps.max(axis=0) <= max_gap_s)
    t, v = t[:, even], v[:, even]
    found[even] = sum(v[i] * math.prod(t[j] / (t[j] - t[i]) for j in range(4) if j != i) for i in range(4))
    result[between] = found
    return result


class History:
    """The recent samples of one channel."""

    def __init__(self) -> None:
        self.time: Floats = np.empty(0)
        self.value: Floats = np.empty(0)

    def extend(self, series: Series) -> None:
        if len(series.time):
            self.time = np.concatenate([self.time[-_MOST_WAITING:], series.time])
            self.value = np.concatenate([self.value[-_MOST_WAITING:], series.value])

    def forget_before(self, moment: float, spare: int = 0) -> None:
        first = max(0, int(np.searchsorted(self.time, moment)) - spare)
        self.time, self.value = self.time[first:], self.value[first:]

    def between(self, start: float, end: float) -> Series:
        """Samples with start <= time < end."""
        first, last = np.searchsorted(self.time, [start, end])
        return Series(self.time[first:last], self.value[first:last])

    def settled_until(self) -> float:
        """No later sample can change an interpolated value up to this time."""
        return float(self.time[-2]) if len(self.time) > 1 else -math.inf


class Aligner:
    """Gives several channels at the times of the first, or on an even grid of `step_s`.

    A row waits until every channel has reached it. A channel that has fallen `patience_s` behind the foremost is no
    longer waited for, and is NaN.
    """

    def __init__(self, count: int, max_gap_s: float, step_s: float | None = None, patience_s: float = 10.0) -> None:
        self._histories = [History() for _ in range(count)]
        self._max_gap_s = max_gap_s
        self._step_s = step_s
        self._patience_s = max(patience_s, 2 * max_gap_s)
        self._done_until = -math.inf

    def push(self, channels: Sequence[Series]) -> tuple[Floats, Floats]:
        """Returns the new rows' times (n,) and values (n, channels)."""
        for history, series in zip(self._histories, channels, strict=True):
            history.extend(series)
        at = self._ready_times()
        if not len(at):
            return at, np.empty((0, len(channels)))
        self._done_until = float(at[-1])
        values = np.column_stack([interpolate(h.time, h.value, at, self._max_gap_s) for h in self._histories])
        for history in self._histories:
            history.forget_before(self._done_until, spare=2)
        return at, values

    def _ready_times(self) -> Floats:
        lead = self._histories[0].time
        if not len(lead):
            return lead
        at = np.unique(lead) if self._step_s is None else self._grid(lead, self._step_s)
        at = at[at > self._done_until]
        foremost = max(history.time[-1] for history in self._histories if len(history.time))
        for history in self._histories:
            # A sample at the very time needs no neighbours, so channels of one message pass with no delay.
            at_last_sample = at == history.time[-1] if len(history.time) else False
            ready = (at <= max(history.settled_until(), foremost - self._patience_s)) | at_last_sample
            at = at[np.logical_and.accumulate(ready)]
        return at

    def _grid(self, lead: Floats, step_s: float) -> Floats:
        """Grid times within the first channel's unbroken runs, so that a long gap costs nothing."""
        breaks = np.flatnonzero(np.diff(lead) > self._max_gap_s)
        starts, ends = lead[np.r_[0, breaks + 1]], lead[np.r_[breaks, -1]]
        ticks = [
            np.arange(math.ceil(a / step_s), math.floor(b / step_s) + 1) for a, b in zip(starts, ends, strict=True)
        ]
        return np.asarray(np.concatenate(ticks) * step_s)


class DropoutMarker:
    """Puts a NaN where a fast channel pauses, so that a gap limit wide enough for slow channels does not bridge it."""

    _REMEMBERED = 8  # steps, which show what is usual for the channel

    def __init__(self, least_s: float) -> None:
        self._least_s = least_s
        self._recent: Floats = np.empty(0)

    def push(self, series: Series) -> Series:
        known = len(self._recent)
        time = np.concatenate([self._recent, series.time])
        self._recent = time[-self._REMEMBERED - 1 :]
        steps = np.diff(time)
        pauses = [
            i
            for i in np.flatnonzero(steps > self._least_s)
            if i >= self._REMEMBERED and steps[i] > 1.9 * steps[i - self._REMEMBERED : i].max()
        ]
        if not pauses:
            return series
        places, middles = np.add(pauses, 1 - known), time[pauses] + steps[pauses] / 2
        return Series(np.insert(series.time, places, middles), np.insert(series.value, places, np.nan), series.provider)


class Holder:
    """The newest sample at or before each asked time, for aids that must add no delay."""

    def __init__(self) -> None:
        self._history = History()

    def at(self, series: Series, times: Floats) -> tuple[Floats, Floats]:
        """Returns each held sample's own time and its value; NaN before the first."""
        history = self._history
        history.extend(series)
        if not len(history.time) or not len(times):
            return np.full(len(times), np.nan), np.full(len(times), np.nan)
        index = np.searchsorted(history.time, times, side="right") - 1
        held = np.where(index >= 0, history.time[index], np.nan), np.where(index >= 0, history.value[index], np.nan)
        history.forget_before(times[-1], spare=1)
        return held


class Thinner:
    """Averages time and value over bins of `width_s`, so that a fast channel costs no more than a slow one."""

    def __init__(self, width_s: float) -> None:
        self._width_s = width_s
        self._open_bin = History()

    def push(self, series: Series) -> Series:
        self._open_bin.extend(series)
        time, value = self._open_bin.time, self._open_bin.value
        # The small shift keeps a sample that lies on an edge in the same bin whatever its rounding.
        edges = np.flatnonzero(np.diff(np.floor(time / self._width_s + 1e-3))) + 1
        if not len(edges):
            return Series(time[:0], value[:0], series.provider)
        starts, end = np.r_[0, edges[:-1]], edges[-1]
        counts = edges - starts
        offsets = np.add.reduceat(time[:end] - np.repeat(time[starts], counts), starts) / counts
        self._open_bin.forget_before(time[end])
        return Series(time[starts] + offsets, np.add.reduceat(value[:end], starts) / counts, series.provider)


class Ticker:
    """The multiples of `step_s` that the samples pass. A gap of many steps gives only its last."""

    def __init__(self, step_s: float) -> None:
        self._step_s = step_s
        self._last: float | None = None

    def passed(self, time: Floats) -> Floats:
        if not len(time):
            return time
        ticks = np.floor(time / self._step_s)
        changed = np.diff(ticks, prepend=ticks[0] if self._last is None else self._last) > 0
        self._last = float(ticks[-1])
        return ticks[changed] * self._step_s
