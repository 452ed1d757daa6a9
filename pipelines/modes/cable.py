"""The tension of a cable from its natural frequencies.

A taut beam with pinned ends has (f / n)² = T / (4 m L²) · (1 + β n²), where β = π² EI / (T L²).
"""

import math
from typing import NamedTuple

import numpy as np

from pipelines.signals import Flags, Floats

_STIFFNESSES = np.r_[0, np.geomspace(1e-4, 0.05, 14)]  # β
_MISFIT = 0.015  # beyond this a frequency is no harmonic
_MODEL_ERROR = 0.002  # of a frequency, from sag, dampers and the ends
_MEMORY_STEPS = 200


def harmonic_numbers(frequencies_hz: Floats) -> Floats:
    """Which harmonic each rising frequency is, or NaN for one of the deck's. The lowest numbers that fit are taken."""
    trial = np.arange(1.0, 21)
    stiffness = _STIFFNESSES[:, None, None, None]
    # (stiffness, the mode that is taken for a harmonic, its number, each mode)
    fundamental = frequencies_hz[:4, None, None] / (trial[:, None] * np.sqrt(1 + stiffness * trial[:, None] ** 2))
    square = (frequencies_hz / fundamental) ** 2
    numbers = np.maximum(1, np.round(np.sqrt(2 * square / (1 + np.sqrt(1 + 4 * stiffness * square)))))
    misfit = np.abs(numbers * np.sqrt((1 + stiffness * numbers**2) / square) - 1) / _MISFIT
    fits = misfit < 1
    # Any frequency is near some high harmonic, so each harmonic that is missing counts against the choice.
    missing = np.where(fits, numbers, 0).max(axis=-1) - fits.sum(axis=-1)
    score = np.where(fits, 1 - misfit**2 / 2, 0).sum(axis=-1) - 0.15 * missing - 0.3 * (stiffness[..., 0] > 0)
    best = np.unravel_index(np.argmax(score), score.shape)
    return np.asarray(np.where(fits[best], numbers[best], np.nan))


class Tension(NamedTuple):
    newtons: float
    deviation: float
    bending_stiffness: float  # EI in N·m²; NaN where the modes do not show it
    frequencies_hz: Floats  # that the fit expects of every mode


class Cable:
    """β belongs to the cable, so it is averaged over time, and a mode that falls quiet makes no step in the tension."""

    def __init__(self, length_m: float, mass_kg_m: float) -> None:
        self._scale = 4 * mass_kg_m * length_m**2
        self._length_m = length_m
        self._slope_sum = self._slope_weight = self._steps = 0.0

    def fit(self, frequency_hz: Floats, deviation_hz: Floats, numbers: Floats, used: Flags) -> Tension:
        n, square = numbers[used], (frequency_hz[used] / numbers[used]) ** 2
        weights = 1 / (4 * square**2 * ((deviation_hz[used] / frequency_hz[used]) ** 2 + _MODEL_ERROR**2))
        centre = weights @ n**2 / weights.sum()
        if len(n) >= 3:
            self._steps += (1 - self._steps) / _MEMORY_STEPS
            self._slope_sum += (weights @ ((n**2 - centre) * square) - self._slope_sum) / _MEMORY_STEPS
            self._slope_weight += (weights @ (n**2 - centre) ** 2 - self._slope_weight) / _MEMORY_STEPS
        # The model's error does not average out, so the mean is given the variance of one step.
        slope, variance = 0.0, 0.0
        if self._slope_sum > 3 * math.sqrt(self._slope_weight * self._steps):
            slope, variance = self._slope_sum / self._slope_weight, self._steps / self._slope_weight
        level = weights @ square / weights.sum() - slope * centre
        misfit = weights @ (square - level - slope * n**2) ** 2 / max(1, len(n) - 1)
        deviation = math.sqrt(max(1.0, misfit) / weights.sum() + variance * centre**2)
        stiffness = slope * self._scale * (self._length_m / math.pi) ** 2 if slope else math.nan
        expected = numbers * np.sqrt(np.maximum(level + slope * numbers**2, 0))
        return Tension(level * self._scale if level > 0 else math.nan, deviation * self._scale, stiffness, expected)
