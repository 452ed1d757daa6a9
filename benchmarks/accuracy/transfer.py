"""Error of the complex response from wave to heave at the end of a record, over the frequencies that Keelwatch calls
valid; the mean of three seeds. The ship is a resonance at 0.12 Hz in a simulated 3 m sea, and both channels have white
noise. So simple a response suits an ARX model. Keelwatch has its defaults. Welch has the segment, and the length of
recent record, that are best for each case."""

from itertools import product
from typing import NamedTuple

import numpy as np
from scipy import signal

from benchmarks.accuracy.running import rms, run_stage
from benchmarks.result import Comparison
from drivers.simulator.sea import Phasors, Sea
from pipelines.signals import Floats

_RATE_HZ = 2.0
_SEEDS = 3
_NATURAL_HZ = 0.12
_SEGMENTS_S = (32, 64, 128, 256, 512)
_RECENT_S = (150, 300, 600, 1200, 1800)


class Case(NamedTuple):
    seconds: int
    noise_m: float
    last_hz: float = _NATURAL_HZ  # the resonance over the last 300 s


_CASES = {
    "Steady, 10 minutes, 2 cm of noise": Case(600, 0.02),
    "Steady, 30 minutes, 2 cm of noise": Case(1800, 0.02),
    "Steady, 30 minutes, 20 cm of noise": Case(1800, 0.2),
    "5 minutes after the resonance falls to 0.10 Hz": Case(1800, 0.02, 0.1),
}


def _response(hertz: Floats, natural_hz: float) -> Phasors:
    ratio = hertz / natural_hz
    return np.asarray(np.exp(-8 * hertz**2 - 2j * np.pi * hertz) / (1 - ratio**2 + 0.16j * ratio))


def _welch(pair: Floats, hertz: Floats, segment_s: int, recent_s: int) -> Phasors:
    wave, heave = pair[:, -round(recent_s * _RATE_HZ) :]
    segment = min(round(segment_s * _RATE_HZ), len(wave))
    keys = {"fs": _RATE_HZ, "nperseg": segment, "noverlap": 3 * segment // 4, "nfft": 4096}
    lines, cross = signal.csd(wave, heave, **keys)
    return np.asarray(np.interp(hertz, lines, cross / signal.welch(wave, **keys)[1]))


def _percent_off(case: Case, seed: int) -> list[float]:
    """Ours, then Welch's at each setting."""
    time = np.arange(round((case.seconds + 10) * _RATE_HZ)) / _RATE_HZ
    waves = Sea(3, 10, 180).waves(seed)
    phasors = np.exp(1j * np.outer(time, waves.frequency)) * waves.elevation
    before, after = (phasors @ _response(waves.frequency / (2 * np.pi), hz) for hz in (_NATURAL_HZ, case.last_hz))
    clean = np.real([phasors.sum(axis=1), np.where(time < case.seconds - 300, before, after)])
    pair = np.random.default_rng(seed).normal(clean, case.noise_m)
    rows = run_stage("transfer", time, {"input": pair[0], "output": pair[1]})
    rows = rows[(rows["time"] == case.seconds) & (rows["valid"] == 1)]
    found = [rows["gain"] * np.exp(1j * rows["phase"])]
    found += [
        _welch(pair[:, time <= case.seconds], rows["frequency"], *keys) for keys in product(_SEGMENTS_S, _RECENT_S)
    ]
    truth = _response(rows["frequency"], case.last_hz)
    return [100 * rms(response - truth) / rms(truth) for response in found]


def _errors(case: Case) -> list[float]:
    ours, *theirs = np.mean([_percent_off(case, seed) for seed in range(_SEEDS)], axis=0).tolist()
    return [ours, min(theirs)]


def compare() -> Comparison:
    errors = {name: _errors(case) for name, case in _CASES.items()}
    return Comparison("Transfer function", "RMS error, % of the response", ["Keelwatch", "Welch"], errors)
