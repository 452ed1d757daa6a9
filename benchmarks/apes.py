"""One spectrum at each setting of Yu and Dan's Table B.1, on the table's frequencies at unit amplitude in white noise.
The matrix form does no needless work, and the two spectra are checked to agree."""

from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from benchmarks.result import Result
from benchmarks.timing import least_seconds
from pipelines.modes.apes import LOADING, Apes, Complexes
from pipelines.signals import Floats

RATE_HZ = 50.0
NOISE = 0.25  # standard deviation
_CALLS = 4


class Setting(NamedTuple):
    name: str
    length: int  # N
    order: int  # M
    lines: int  # K, from 0 Hz
    spacing_hz: float
    modes_hz: tuple[float, ...]


SETTINGS = (
    Setting("Sec. 4", 200, 33, 501, 0.01, (1.1, 2.49, 4.0)),
    Setting("Sec. 5.1", 150, 37, 801, 0.01, (1.25, 2.5, 3.75, 5.0, 6.25, 7.5)),
    Setting("Sec. 5.2", 100, 37, 1201, 0.01, (2.5, 5.0, 7.5, 10.0)),
    Setting("Sec. 5.3", 4000, 666, 501, 0.001, (0.095, 0.133, 0.183, 0.23, 0.275, 0.324, 0.435, 0.492)),
)


class MatrixApes:
    """Algorithm 1 as matrix products, with no needless work: the Fourier matrices are made once, YF is shared, only
    the diagonals of the three forms are computed, and a real matrix multiplies a complex one in real arithmetic."""

    def __init__(self, length: int, order: int, frequencies: Floats) -> None:
        self._snapshots = length + 1 - order
        self._f_m = np.exp(2j * np.pi * np.outer(np.arange(order), frequencies))
        self._f_l_conjugate = np.exp(-2j * np.pi * np.outer(np.arange(self._snapshots), frequencies))
        self._f_m_conjugate = self._f_m.conj()

    def __call__(self, frame: Floats) -> Complexes:
        y = np.ascontiguousarray(sliding_window_view(frame, self._snapshots))
        inverse = np.linalg.inv(y @ y.T / self._snapshots + LOADING * np.mean(frame**2) * np.eye(len(y)))
        g = _product(y / self._snapshots, self._f_l_conjugate)
        solved = _product(inverse, g)
        a = np.einsum("mk,mk->k", self._f_m_conjugate, _product(inverse, self._f_m)).real
        b = np.einsum("mk,mk->k", self._f_m_conjugate, solved)
        c = np.einsum("mk,mk->k", g.conj(), solved).real
        return np.asarray(b / (a - a * c + np.abs(b) ** 2))


def _product(real: Floats, other: Complexes) -> Complexes:
    return (real @ other.view(np.float64)).view(np.complex128)


def _row(setting: Setting) -> Result:
    random = np.random.default_rng(setting.length)
    frequencies = np.arange(setting.lines) * setting.spacing_hz / RATE_HZ
    fast, matrix = (form(setting.length, setting.order, frequencies) for form in (Apes, MatrixApes))
    turns = np.outer(np.arange(setting.length) / RATE_HZ, setting.modes_hz) + random.random(len(setting.modes_hz))
    frame = np.cos(2 * np.pi * turns).sum(axis=1) + random.normal(0, NOISE, setting.length)
    np.testing.assert_allclose(fast(frame), matrix(frame), rtol=1e-5)
    # Several calls to a turn, since the first finds the caches filled by its rival.
    calls = [partial(form, frame) for form in (fast, matrix) for _ in range(_CALLS)]
    ours, theirs = 1e3 * np.reshape(least_seconds(*calls, rounds=20_000 // setting.length), (2, _CALLS)).min(axis=1)
    return Result(
        f"APES frame, {setting.name}: N {setting.length}, M {setting.order}, {setting.lines} lines",
        f"{ours:.2g} ms, {theirs / ours:.1f} times faster",
        f"Algorithm 1 as matrices, {theirs:.3g} ms",
        "5 times",
        bool(theirs > 5 * ours),
    )


def measure() -> list[Result]:
    return [_row(setting) for setting in SETTINGS]
