"""The Monte Carlo filter over GM and the radius of gyration k (section 3 and appendix of the paper)."""

import math
from dataclasses import dataclass

import numpy as np

from pipelines.signals import GRAVITY, Floats

_TAIL = 4.0  # degrees of freedom of the observation noise; the paper's Gaussian would follow every outlier
_DRIFT = 0.01 / math.sqrt(60)  # of ln GM, per √s
_JUMPS_PER_S = 1 / 7200
_JUMP = 0.4  # of ln GM


def natural_frequency(gm: Floats | float, gyradius: Floats | float) -> Floats:
    """Eq. 7, in Hz."""
    return np.asarray(np.sqrt(GRAVITY * gm) / (math.tau * gyradius))


@dataclass(frozen=True)
class GyradiusPrior:
    """k is uniform between two bounds."""

    low_m: float
    high_m: float

    @classmethod
    def from_beam(cls, beam_m: float) -> "GyradiusPrior":
        return cls(0.3 * beam_m, 0.5 * beam_m)

    @classmethod
    def known(cls, gyradius_m: float) -> "GyradiusPrior":
        return cls(0.99 * gyradius_m, 1.01 * gyradius_m)


@dataclass(frozen=True)
class GmEstimate:
    gm_m: float
    low_m: float  # the 90% interval
    high_m: float
    gyradius_m: float
    frequency_hz: float


class GmFilter:
    """Roll fixes only GM/k², so the data say nothing about k, and k must keep its prior's whole width.

    Resampling pairs of GM and k would narrow it by chance. So each particle keeps its k and takes over only the ratio
    GM/k² of the particle that is drawn, which is an exact Gibbs move along the ridge of the likelihood.
    """

    def __init__(self, prior: GyradiusPrior, count: int = 20_000, seed: int = 0) -> None:
        self._random = np.random.default_rng(seed)
        self.gyradius = self._random.permutation(np.linspace(prior.low_m, prior.high_m, count))
        self._log_frequency: Floats | None = None  # stands for the ratio

    @property
    def gm(self) -> Floats:
        assert self._log_frequency is not None
        return np.asarray((math.tau * np.exp(self._log_frequency) * self.gyradius) ** 2 / GRAVITY)

    def update(self, frequency_hz: float, relative_error: float, elapsed_s: float) -> GmEstimate:
        """One step of Eq. 12, given a measured natural frequency and its standard error."""
        count, measured = len(self.gyradius), math.log(frequency_hz)
        if self._log_frequency is None:
            particles = measured + self._random.normal(0, 0.25, count)
        else:
            particles = self._log_frequency + self._random.normal(0, _DRIFT * math.sqrt(elapsed_s) / 2, count)
            jumps = self._random.integers(count, size=round(count * min(1.0, _JUMPS_PER_S * elapsed_s)))
            particles[jumps] += self._random.normal(0, _JUMP / 2, len(jumps))
        weights = (1 + ((particles - measured) / relative_error) ** 2 / _TAIL) ** (-(_TAIL + 1) / 2)
        self._log_frequency = particles[self._systematic_draw(weights)]
        low, median, high = np.quantile(self.gm, [0.05, 0.5, 0.95])
        gyradius = float(self.gyradius.mean())
        return GmEstimate(median, low, high, gyradius, math.exp(np.median(self._log_frequency)))

    def _systematic_draw(self, weights: Floats) -> np.ndarray:
        edges = np.cumsum(weights)
        edges = np.floor(edges / edges[-1] * len(weights) + self._random.random()).astype(np.intp)
        return np.repeat(np.arange(len(weights)), np.diff(edges, prepend=0))[: len(weights)]
