"""Generalised likelihood ratio tests (section 4.1 of the paper), over a window that ends at the present sample.

They take white residuals of zero mean and unit variance. Under no fault, twice the statistic for one onset is
chi-squared with one degree of freedom. With a `tolerance`, any size up to it counts as no fault.
"""

from typing import NamedTuple

from scipy.special import ndtri

from pipelines.compiled import compiled, contiguous
from pipelines.signals import Floats

_SECONDS_PER_YEAR = 365.25 * 86400
# Neighbouring onsets and seconds pass the threshold together, so a window of onsets alarms like this many single tests.
TESTS_PER_PROFILE = 12


class Change(NamedTuple):
    statistic: float  # g(k)
    age: int  # samples since the likeliest onset, that one included
    size: float


def standing_change(window: Floats, level: float, tolerance: float = 0.0) -> Change:
    """Eq. 21 for an onset before the window, with the factor ½ that it lacks in print. A unit change adds `level`."""
    size = float(window.sum()) / len(window) / level
    return Change(len(window) * (max(abs(size) - tolerance, 0) * level) ** 2 / 2, len(window), size)


def profile_change(window: Floats, profile: Floats, tolerance: float = 0.0) -> Change:
    """Eq. 22: a known profile of unknown size, or Eq. 21 if it is flat. Both are (samples, residuals)."""
    return Change(*_likeliest(contiguous(window), contiguous(profile), float(tolerance)))


def threshold_for(false_alarms_per_year: float, tests_per_second: int) -> float:
    """By the union bound over independent tests."""
    chance = false_alarms_per_year / (_SECONDS_PER_YEAR * tests_per_second)
    return float(ndtri(chance / 2) ** 2 / 2)


@compiled
def _likeliest(window: Floats, profile: Floats, tolerance: float) -> tuple[float, int, float]:
    best, energy = (-1.0, 0, 0.0), 0.0
    for age in range(1, len(window) + 1):
        match = 0.0
        for residual in range(window.shape[1]):
            energy += profile[age - 1, residual] ** 2
            for since in range(age):
                match += window[len(window) - age + since, residual] * profile[since, residual]
        size = match / max(energy, 1e-300)
        statistic = max(abs(size) - tolerance, 0.0) ** 2 * energy / 2
        if statistic > best[0]:
            best = (statistic, age, size)
    return best
