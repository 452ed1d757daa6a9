"""The adaptive Kalman step and frequency alignment (Algorithm 4 of the paper)."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pipelines.modes.apes import Apes, Complexes
from pipelines.modes.squeezing import extract, restore, squeeze
from pipelines.signals import Flags, Floats


class Peaks(NamedTuple):
    frequency_hz: Floats
    amplitude: Complexes  # peak value, with the phase at the frame's first sample


@dataclass(frozen=True)
class Analysis:
    """The parameters of Algorithms 1 to 3."""

    rate_hz: float
    length: int  # N
    order: int  # M
    lines_hz: Floats  # ω, evenly spaced
    reach: int  # P, in lines
    cluster_hz: float  # δΩ
    greatest_move_hz: float  # δd
    power: float = 50.0  # m
    edge_gap: float = 0.01  # δω, in lines
    tolerance: float = 1e-4  # δs, in lines
    iterations: int = 50  # I


class PeakFinder:
    """Algorithms 1 to 3 in a row, which the paper calls FAE (Eq. 25)."""

    def __init__(self, analysis: Analysis) -> None:
        self.analysis = analysis
        self._apes = Apes(analysis.length, analysis.order, analysis.lines_hz / analysis.rate_hz)

    def __call__(self, frame: Floats) -> Peaks:
        a = self.analysis
        spacing = float(a.lines_hz[1] - a.lines_hz[0])
        spectrum = 2 * self._apes(frame)
        amplitude = np.abs(spectrum)
        places = squeeze(amplitude, a.reach, a.power, a.tolerance, a.iterations)
        restored = restore(amplitude, places, a.edge_gap)
        lines = extract(restored, places, a.cluster_hz / spacing, a.greatest_move_hz / spacing)
        return Peaks(a.lines_hz[lines], spectrum[lines])


class FrameFilter:
    """Blends each frame with the one that the last frame's peaks foretell (Eq. 31)."""

    def __init__(self, energy_weight: float = 0.5) -> None:
        self._energy_weight = energy_weight  # ρ
        self._variance = 0.0  # P

    def __call__(self, frame: Floats, last: Peaks, rate_hz: float, elapsed_s: float) -> Floats:
        # Eq. 27, with the phase advanced to the new frame's start
        time = elapsed_s + np.arange(len(frame)) / rate_hz
        foretold = (np.exp(2j * np.pi * np.outer(time, last.frequency_hz)) @ last.amplitude).real
        residual = frame - foretold
        foretold_energy, energy, scatter = foretold @ foretold, frame @ frame, float(np.var(residual))
        if not min(foretold_energy, energy, scatter) > 0:
            return frame
        share = foretold_energy / (foretold_energy + energy)  # e
        # d; beyond 1 it would make R negative
        distance = min(1.0, 1 - foretold @ frame / np.sqrt(foretold_energy) / np.sqrt(energy))
        trust = self._energy_weight * share + (1 - self._energy_weight) * (1 - distance)
        predicted = self._variance + (1 - trust) * scatter  # P + Q
        gain = predicted / (predicted + trust * scatter)
        self._variance = (1 - gain) * predicted
        return np.asarray(foretold + gain * residual)


class Alignment:
    """Gives each mode its peak (Eqs. 32 and 33). With `follow`, the references move with the modes."""

    def __init__(self, references_hz: Floats, search_hz: Floats, follow: bool = False) -> None:
        self.frequency_hz = references_hz.astype(np.float64)
        self.amplitude = np.zeros(len(references_hz))
        self._references_hz = self.frequency_hz if follow else self.frequency_hz.copy()
        self._search_hz = search_hz

    def __call__(self, peaks: Peaks) -> Flags:
        """Updates the frequencies and amplitudes, and returns which modes had a peak."""
        amplitudes = np.abs(peaks.amplitude)
        near = np.abs(peaks.frequency_hz - self._references_hz[:, None]) < self._search_hz[:, None]
        for mode, candidates in enumerate(map(np.flatnonzero, near)):
            if not len(candidates):
                self.amplitude[mode] /= 2
                continue
            chosen = candidates[np.argmax(amplitudes[candidates])]
            if amplitudes[chosen] < 2 * self.amplitude[mode]:
                chosen = candidates[np.argmin(np.abs(peaks.frequency_hz[candidates] - self.frequency_hz[mode]))]
            self.frequency_hz[mode], self.amplitude[mode] = peaks.frequency_hz[chosen], amplitudes[chosen]
        return np.asarray(near.any(axis=1))


class Tracker:
    """Algorithm 4. Without a `frame_filter` each frame stands alone."""

    def __init__(self, analysis: Analysis, alignment: Alignment, frame_filter: FrameFilter | None) -> None:
        self.alignment = alignment
        self._find_peaks = PeakFinder(analysis)
        self._frame_filter = frame_filter
        self._peaks: Peaks | None = None

    def step(self, frame: Floats, elapsed_s: float | None) -> Flags:
        """`elapsed_s` is the time since the last frame, or None after a gap. Returns which modes had a peak."""
        if self._frame_filter and self._peaks and elapsed_s is not None:
            frame = self._frame_filter(frame, self._peaks, self._find_peaks.analysis.rate_hz, elapsed_s)
        self._peaks = self._find_peaks(frame)
        return self.alignment(self._peaks)
