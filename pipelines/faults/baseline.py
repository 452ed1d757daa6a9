"""What a residual looks like while the sensors are sound: its offset, the part that gain errors cause, its noise."""

import math

import numpy as np

from pipelines.autoregression import ArModel, fit_by_aic
from pipelines.signals import Floats

HIGHEST_ORDER = 12
_NOISE_ROWS = 1800  # the noise follows the sea; the offset and the gains forget nothing, so a drift is not absorbed
_GAIN_PRIOR = 0.01  # standard deviation of a sensor's gain error


class Baseline:
    """Learns from rows of a residual's terms. The first term's gain is the reference for the others."""

    def __init__(self, terms: int, least_noise: float) -> None:
        self.rows_learnt = 0
        self.noise = ArModel(np.ones(1), 1.0)
        self._least_variance = least_noise**2
        self._moments = np.zeros((terms + 1, terms + 1))  # of 1, the other terms, and the residual
        self._recent = np.empty((0, terms))
        self._weights: Floats = np.zeros(terms)

    def learn(self, terms: Floats) -> None:
        columns = np.column_stack([np.ones(len(terms)), terms[:, 1:], terms.sum(axis=1)])
        self._moments += columns.T @ columns
        self.rows_learnt += len(terms)
        self._recent = np.vstack([self._recent, terms])[-_NOISE_ROWS:]

        scatter = float(np.var(self.errors(self._recent))) + self._least_variance
        ridge = np.diag([0.0, *[scatter / _GAIN_PRIOR**2] * (len(self._weights) - 1)])
        self._weights = np.linalg.solve(self._moments[:-1, :-1] + ridge, self._moments[:-1, -1]).astype(np.float64)
        noise = fit_by_aic(self.errors(self._recent), HIGHEST_ORDER)
        floor = self._least_variance * noise.polynomial.sum() ** 2
        self.noise = ArModel(noise.polynomial, max(noise.variance, floor))

    def errors(self, terms: Floats) -> Floats:
        """The residual without its offset and gain errors."""
        return np.asarray(terms.sum(axis=1) - self._weights[0] - terms[:, 1:] @ self._weights[1:])

    def whiten(self, errors: Floats) -> Floats:
        """White noise of unit variance, without the first HIGHEST_ORDER samples."""
        return self.noise.whiten(errors[HIGHEST_ORDER - self.noise.order :]) / math.sqrt(self.noise.variance)
