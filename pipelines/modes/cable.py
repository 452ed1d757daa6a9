"""The tension of a cable from its natural frequencies."""

import numpy as np

from pipelines.signals import Floats


def harmonic_numbers(frequencies_hz: Floats) -> Floats:
    """Which harmonic each rising frequency is: the lowest numbers that fit, so a lone frequency is the first."""
    for first in range(1, 21):
        numbers = np.round(frequencies_hz / frequencies_hz[0] * first)
        if np.abs(frequencies_hz / frequencies_hz[0] * first / numbers - 1).max() < 0.05 and np.diff(numbers).all():
            return np.asarray(numbers)
    return np.full(len(frequencies_hz), np.nan)


def tension(frequencies_hz: Floats, numbers: Floats, length_m: float, mass_kg_m: float) -> float:
    """A taut string's f = n √(T/m) / 2L, fitted to all the modes."""
    fundamental = frequencies_hz @ numbers / (numbers @ numbers)
    return float(mass_kg_m * (2 * length_m * fundamental) ** 2)
