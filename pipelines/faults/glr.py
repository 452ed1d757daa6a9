"""Generalised likelihood ratio tests (section 4.1 of the paper), over a window that ends at the present sample.

Both take white residuals of zero mean and unit variance. Under no fault, twice the statistic for one onset is
chi-squared with one degree of freedom.
"""

from typing import NamedTuple

import numpy as np

from pipelines.signals import Floats


class Change(NamedTuple):
    statistic: float  # g(k)
    age: int  # samples since the likeliest onset, that one included
    size: float


def mean_change(window: Floats) -> Change:
    """Eq. 21, with the factor ½ that it lacks in print."""
    return _likeliest(np.cumsum(window[::-1]), np.arange(1.0, len(window) + 1))


def profile_change(window: Floats, profile: Floats) -> Change:
    """Eq. 22: a known profile of unknown size. Both are (samples, residuals); the profile starts at its onset."""
    count = len(window)
    matches = sum(np.convolve(r[::-1], p[:count])[:count] for r, p in zip(window.T, profile.T, strict=True))
    return _likeliest(np.asarray(matches), np.cumsum((profile[:count] ** 2).sum(axis=1)))


def _likeliest(matches: Floats, energies: Floats) -> Change:
    sizes = np.divide(matches, energies, out=np.zeros(len(matches)), where=energies > 0)
    best = int(np.argmax(sizes * matches))
    return Change(float(sizes[best] * matches[best] / 2), best + 1, float(sizes[best]))
