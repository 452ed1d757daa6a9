"""Mean frequency error on the three components of Yu and Dan's Section 4, for 40 s at 50 Hz, and on the simulated
hull's three randomly excited modes, for 200 s; five seeds each. Both methods get the same search bands. Keelwatch has
the paper's 4 s frame, and its defaults for the hull. ssqueezepy's synchrosqueezed STFT gives each band's strongest
line, with the window, and the median filter along the track, that are best for each case."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import ndimage, signal
from ssqueezepy import ssq_stft

from benchmarks.accuracy.running import run_stage
from benchmarks.result import Comparison
from drivers.simulator.sensors import HULL_FREQUENCIES_HZ, VibratingHull
from pipelines.signals import Floats

_RATE_HZ = 50
_SEARCH_HZ = 0.5
_SEEDS = 5
_HOP = 10
_LINES = 8192
_WINDOWS_S = (2, 3, 4, 6, 8, 16, 32)
_MEDIANS = (1, 5, 11, 21)  # hops


class Record(NamedTuple):
    time: Floats
    values: Floats
    truth_hz: Floats  # (modes, samples)
    keys: dict


def _three_components(noise: float, seed: int) -> Record:
    t = np.arange(40 * _RATE_HZ) / _RATE_HZ
    amplitudes = np.array([np.full(len(t), 3), 4 * np.exp(-0.05 * t), np.where(t % 20 < 10, 3, 1.5)])
    phases = np.pi * np.array([2 * t + 2 / np.pi * np.sin(np.pi * t / 4), 5 * t - 0.005 * t**2, 8 * t])
    values = np.random.default_rng(seed).normal((amplitudes * np.cos(phases)).sum(axis=0), noise)
    truth = np.array([1 + np.cos(np.pi * t / 4) / 4, 2.5 - 0.005 * t, np.full(len(t), 4)])
    return Record(t, values, truth, {"frequencies_hz": [1, 2.5, 4], "frame_s": 4, "step_s": 0.2})


def _hull(seed: int) -> Record:
    t = np.arange(200 * _RATE_HZ) / _RATE_HZ
    truth = np.outer(HULL_FREQUENCIES_HZ, np.ones(len(t)))
    return Record(t, VibratingHull(_RATE_HZ, seed).read(len(t)), truth, {"frequencies_hz": [1.5, 3.5, 6.0]})


def _ridges(record: Record, window_s: int) -> Floats:
    """(modes, hops)"""
    window = signal.get_window("hann", window_s * _RATE_HZ)
    squeezed, _, hertz, _ = ssq_stft(record.values, window, n_fft=_LINES, hop_len=_HOP, fs=_RATE_HZ)
    bands = [np.abs(hertz - centre) <= _SEARCH_HZ for centre in record.keys["frequencies_hz"]]
    return np.array([hertz[band][np.abs(squeezed[band]).argmax(axis=0)] for band in bands])


def _percent_off(record: Record) -> list[float]:
    """Ours, then the peer's at each setting, at the times where we give a frequency."""
    rows = run_stage(
        "modes", record.time, {"channel": record.values}, channel="deck", search_hz=_SEARCH_HZ, **record.keys
    )
    rows = rows[np.isfinite(rows["frequency"])]
    mode, hop = rows["mode"].astype(int) - 1, np.rint(rows["time"] * _RATE_HZ / _HOP).astype(int)
    found = [rows["frequency"]]
    for window_s in _WINDOWS_S:
        ridges = _ridges(record, window_s)
        found += [ndimage.median_filter(ridges, (1, hops))[mode, hop] for hops in _MEDIANS]
    return list(100 * np.abs(np.array(found) / record.truth_hz[mode, hop * _HOP] - 1).mean(axis=1))


def _errors(case: Callable[[int], Record]) -> list[float]:
    ours, *theirs = np.mean([_percent_off(case(seed)) for seed in range(_SEEDS)], axis=0).tolist()
    return [ours, min(theirs)]


def compare() -> Comparison:
    errors = {f"Three components, noise of σ = {n:g}": _errors(partial(_three_components, n)) for n in (0.25, 2, 4)}
    errors["Hull"] = _errors(_hull)
    return Comparison("Modes", "Mean frequency error, %", ["Keelwatch", "Synchrosqueezing"], errors)
