"""Signals whose derivatives are known exactly: sums of sinusoids, and smooth changes of a setting."""

import numpy as np

from drivers.simulator.sea import Phasors
from pipelines.signals import Floats

_BLOCK = 250  # samples


class Sinusoids:
    """The signals Re Σ phasors[signal, k] exp(i frequency[k] t), each with its first two derivatives.

    A block is one matrix product with a fixed table. Its phases come from its own time, so no error builds up.
    """

    def __init__(self, phasors: Phasors, frequency: Floats, rate_hz: float) -> None:
        self._phasors = np.stack([phasors * (1j * frequency) ** order for order in range(3)], axis=1)
        self._step = frequency / rate_hz  # rad per sample
        # Seen as pairs of floats, a product with the conjugate is the real part alone, for half the work.
        self._table = np.exp(-1j * np.outer(np.arange(_BLOCK), self._step)).view(np.float64).T
        self._latest: tuple[int, Floats] | None = None

    def samples(self, first: int, count: int) -> Floats:
        """Indexed by signal, order of derivative and sample."""
        first_block, skip = divmod(first, _BLOCK)
        blocks = [self._block(index) for index in range(first_block, (first + count - 1) // _BLOCK + 1)]
        return np.concatenate(blocks, axis=-1)[..., skip : skip + count]

    def _block(self, index: int) -> Floats:
        if self._latest is None or self._latest[0] != index:
            turned = self._phasors * np.exp(1j * self._step * (index * _BLOCK))
            values = turned.reshape(-1, len(self._step)).view(np.float64) @ self._table
            self._latest = index, values.reshape(-1, 3, _BLOCK)
        return self._latest[1]


class Eased:
    """A value that follows its target through three equal lags, so that two derivatives stay continuous.

    It is target + exp(-t/lag) (a + b t + c t²), with t from the latest change; 99% of a change takes 8.4 lags.
    """

    def __init__(self, value: float, lag_s: float) -> None:
        derivative = np.diag([1.0, 2.0], 1) - np.eye(3) / lag_s  # acts on (a, b, c)
        self._derivatives = np.array([np.linalg.matrix_power(derivative, order) for order in range(3)])
        self._antiderivative = np.linalg.inv(derivative)
        self._lag_s = lag_s
        self._target = value
        self._changed_at = 0.0
        self._integral_at_change = 0.0
        self._polynomial = np.zeros(3)

    def aim(self, target: float, time: float) -> None:
        if target == self._target:
            return
        now = np.array([time])
        departure = self.at(now)[:, 0] - (target, 0, 0)
        self._integral_at_change = float(self.integral(now)[0])
        self._polynomial = np.linalg.solve(self._derivatives[:, 0], departure)
        self._target, self._changed_at = target, time

    def at(self, time: Floats) -> Floats:
        """The value and its first two derivatives, (3, n)."""
        values: Floats = self._derivatives @ self._polynomial @ self._basis(time)
        values[0] += self._target
        return values

    def integral(self, time: Floats) -> Floats:
        """From time zero."""
        polynomial = self._antiderivative @ self._polynomial
        transient: Floats = polynomial @ self._basis(time) - polynomial[0]
        return self._integral_at_change + self._target * (time - self._changed_at) + transient

    def _basis(self, time: Floats) -> Floats:
        since = time - self._changed_at
        return np.asarray(np.exp(-since / self._lag_s) * since ** np.arange(3)[:, None])


def product(first: Floats, second: Floats) -> Floats:
    """Leibniz's rule, for arrays (..., 3, n) of a value and its first two derivatives."""
    (u, du, ddu), (v, dv, ddv) = np.moveaxis(first, -2, 0), np.moveaxis(second, -2, 0)
    return np.stack([u * v, du * v + u * dv, ddu * v + 2 * du * dv + u * ddv], axis=-2)
