"""The residuals r1 and r2 of the paper (sections 2 and 3), which are zero while six sensors agree.

With our signs the bow rises by heave + x sin(pitch) - y sin(roll), and

    r1 = α²/(s+α)² (bow_accel - s² rise)        r2 = α/(s+α) (bow_gap + wave - rise)

The Hammerstein form puts the sines ahead of the filters. The third-order Volterra form puts θ - θ³/6 there.
"""

from typing import Literal

import numpy as np
from scipy import signal

from pipelines.signals import Floats, Vector

Form = Literal["hammerstein", "volterra"]

SENSORS = ("heave", "pitch", "roll", "bow_accel", "bow_gap", "wave")
ALPHA = 0.1  # rad/s
# The noise of second differences cancels only over an unbroken run. A start or a gap leaves one of them uncancelled,
# and its trace in r1 is as large as a fault until the filters have forgotten it.
SETTLING_S = 9 / ALPHA


def rise_terms(heave: Floats, pitch: Floats, roll: Floats, bow: Vector, form: Form) -> Floats:
    """What heave, pitch and roll each add to the height of the bow, (n, 3)."""
    angles = np.array([pitch, roll])
    if form == "volterra":
        sine, versine = angles - angles**3 / 6, angles**2 / 2
    else:
        sine, versine = np.sin(angles), 1 - np.cos(angles)
    x, y, z = bow
    return np.column_stack([heave, x * sine[0] + z * versine[0], -y * sine[1] + z * versine[1]])


class LowPass:
    """α/(s+α), `order` times over, on each column. It starts at zero, or `settled` on the first row."""

    def __init__(self, step_s: float, order: int, settled: bool) -> None:
        self._settled = settled
        keep = np.exp(-ALPHA * step_s)
        self._sections = np.tile([1 - keep, 0, 0, 1, -keep, 0], (order, 1))
        self._state: Floats | None = None

    def __call__(self, rows: Floats) -> Floats:
        if not len(rows):
            return rows
        if self._state is None:
            self._state = signal.sosfilt_zi(self._sections)[:, :, None] * rows[0] * self._settled
        filtered, self._state = signal.sosfilt(self._sections, rows, axis=0, zi=self._state)
        return np.asarray(filtered)


class Residuals:
    """Gives each residual as its terms, one for each sensor in it, so that gain errors can be learnt."""

    def __init__(self, bow: Vector, step_s: float, form: Form = "hammerstein") -> None:
        self._bow, self._step_s, self._form = bow, step_s, form
        # One row of r1 is mostly noise; one of r2 is mostly the freeboard.
        self._filters = LowPass(step_s, 2, settled=False), LowPass(step_s, 1, settled=True)
        self._recent = np.empty((0, 1 + len(SENSORS)))

    def push(self, time: Floats, readings: Floats) -> tuple[Floats, Floats, Floats]:
        """Takes evenly spaced rows of SENSORS. Returns times, r1's terms (n, 4) and r2's (n, 5), one sample late.

        A residual is the sum of its terms. Rows beside a gap or a NaN are left out.
        """
        rows = np.vstack([self._recent, np.column_stack([time, readings])])
        self._recent = rows[-2:]
        time, heave, pitch, roll, accel, gap, wave = rows.T
        rise = rise_terms(heave, pitch, roll, self._bow, self._form)
        # Numerov's weights make the second difference exact to the fourth order in the step.
        mean_accel = (accel[:-2] + 10 * accel[1:-1] + accel[2:]) / 12
        first = np.column_stack([mean_accel, -np.diff(rise, 2, axis=0) / self._step_s**2])
        second = np.column_stack([gap, wave, -rise])[1:-1]
        whole = (time[2:] - time[:-2] < 2.5 * self._step_s) & np.isfinite(first.sum(axis=1) + second.sum(axis=1))
        return time[1:-1][whole], self._filters[0](first[whole]), self._filters[1](second[whole])
