"""The fast APES spectrum against Algorithm 1 as matrices, at the settings of Yu and Dan's Table B.1.

The frames are simulated: the table's reference frequencies at unit amplitude, in white noise. A time is the median
over the frames of the least of several calls, with BLAS on one thread. Run it as `python -m benchmarks.apes`.
"""

import time
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from threadpoolctl import threadpool_limits

from pipelines.modes.apes import LOADING, Apes, Complexes
from pipelines.modes.squeezing import extract, restore, squeeze
from pipelines.signals import Floats

RATE_HZ = 50.0
POWER = 50.0  # m
ITERATIONS = 50  # I
NOISE = 0.25  # standard deviation
FRAMES = 5
TIMING_S = 0.1  # for each frame and method


class Setting(NamedTuple):
    name: str
    length: int  # N
    order: int  # M
    lines: int  # K, from 0 Hz
    spacing_hz: float
    reach: int  # P
    edge_gap_hz: float  # δω
    tolerance_hz: float  # δs
    modes_hz: tuple[float, ...]


SETTINGS = (
    Setting("Sec. 4", 200, 33, 501, 0.01, 25, 1e-4, 1e-8, (1.1, 2.49, 4.0)),
    Setting("Sec. 5.1", 150, 37, 801, 0.01, 60, 1e-4, 1e-6, (1.25, 2.5, 3.75, 5.0, 6.25, 7.5)),
    Setting("Sec. 5.2", 100, 37, 1201, 0.01, 100, 1e-4, 1e-6, (2.5, 5.0, 7.5, 10.0)),
    Setting("Sec. 5.3", 4000, 666, 501, 0.001, 20, 1e-5, 1e-6, (0.095, 0.133, 0.183, 0.23, 0.275, 0.324, 0.435, 0.492)),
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


def _peaks(setting: Setting, amplitude: Floats) -> object:
    resolution = RATE_HZ / setting.length / setting.spacing_hz  # δΩ and δd, in lines
    places = squeeze(amplitude, setting.reach, POWER, setting.tolerance_hz / setting.spacing_hz, ITERATIONS)
    return extract(restore(amplitude, places, setting.edge_gap_hz / setting.spacing_hz), places, resolution, resolution)


def _least_ms(call: Callable[[], object]) -> float:
    call()
    times: list[float] = []
    while len(times) < 3 or sum(times) < TIMING_S:
        start = time.perf_counter()
        call()
        times.append(time.perf_counter() - start)
    return 1e3 * min(times)


def _record(setting: Setting) -> dict[str, str | float]:
    random = np.random.default_rng(setting.length)
    frequencies = np.arange(setting.lines) * setting.spacing_hz / RATE_HZ
    fast, matrix = (form(setting.length, setting.order, frequencies) for form in (Apes, MatrixApes))
    turns = np.outer(np.arange(setting.length) / RATE_HZ, setting.modes_hz)
    times, differences = [], []
    for _ in range(FRAMES):
        frame = np.cos(2 * np.pi * (turns + random.random(len(setting.modes_hz)))).sum(axis=1)
        frame += random.normal(0, NOISE, setting.length)
        spectrum = fast(frame)
        differences.append(np.abs(spectrum / matrix(frame) - 1).max())
        calls = (partial(matrix, frame), partial(fast, frame), partial(_peaks, setting, 2 * np.abs(spectrum)))
        times.append([_least_ms(call) for call in calls])
    matrix_ms, fast_ms, peaks_ms = np.median(times, axis=0).tolist()
    return {
        "setting": setting.name,
        "length": setting.length,
        "order": setting.order,
        "lines": setting.lines,
        "matrix_ms": matrix_ms,
        "fast_ms": fast_ms,
        "speedup": matrix_ms / fast_ms,
        "noise_free_ms": _least_ms(partial(fast, np.cos(2 * np.pi * turns).sum(axis=1))),  # R is nearly singular
        "squeeze_and_extract_ms": peaks_ms,
        "relative_difference": float(max(differences)),  # on the worst line of any frame
    }


def measure() -> list[dict[str, str | float]]:
    """A record for each setting."""
    with threadpool_limits(1):
        return [_record(setting) for setting in SETTINGS]


if __name__ == "__main__":
    for record in measure():
        print(", ".join(f"{key} {v:.3g}" if isinstance(v, float) else f"{key} {v}" for key, v in record.items()))
