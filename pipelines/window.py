"""The last minutes of a channel, on an even grid, for stages that look at a whole window now and then."""

import numpy as np

from pipelines.align import History, Thinner, interpolate
from pipelines.signals import Floats, Series

LONGEST_GAP_S = 2.5


class RollingWindow:
    def __init__(self, length_s: float, step_s: float) -> None:
        self.length_s, self.step_s = length_s, step_s
        self._thinner, self._history = Thinner(step_s), History()

    def push(self, series: Series) -> Floats:
        """Returns the times that the window has now reached. Call `forget` once they are dealt with."""
        thinned = self._thinner.push(series)
        self._history.extend(thinned)
        return thinned.time

    def forget(self, now: float) -> None:
        self._history.forget_before(now - self.length_s)

    def stretches(self, now: float, shortest_s: float) -> list[Series]:
        """The unbroken stretches in the window that ends at `now`, oldest first."""
        time, value, _ = self._history.between(now - self.length_s, now)
        starts = np.flatnonzero(np.diff(time, prepend=-np.inf) > LONGEST_GAP_S)
        found = []
        for first, last in zip(time[starts], time[np.roll(starts - 1, -1)], strict=True):
            if last - first >= shortest_s:
                grid = last - self.step_s * np.arange(int((last - first) / self.step_s + 1e-6) + 1)[::-1]
                found.append(Series(grid, interpolate(time, value, np.maximum(grid, first), LONGEST_GAP_S)))
        return found
