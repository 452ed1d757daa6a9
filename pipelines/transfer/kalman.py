"""The Kalman filter, the fixed-interval smoother and EM, for coefficients that drift.

    y(k) = C(k) x(k) + v(k)    (Eq. 5)        x(k) = A x(k-1) + w(k)    (Eq. 6)

Eqs. 11 and 14 are used with the inverses that they lack in print. The M-step is Shumway and Stoffer's.
"""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pipelines.compiled import compiled
from pipelines.signals import Floats

PARAMETERS = ("transition", "drift", "noise", "mean", "covariance")


@dataclass(frozen=True)
class Model:
    transition: Floats  # A
    drift: Floats  # Q
    noise: float  # R
    mean: Floats  # of the state at the first sample, before that is seen
    covariance: Floats

    @classmethod
    def random_walk(cls, size: int, drift: float, noise: float, spread: float) -> "Model":
        """Eq. 8."""
        return cls(np.eye(size), drift * np.eye(size), noise, np.zeros(size), spread * np.eye(size))


class Filtered(NamedTuple):
    errors: Floats  # of the one-step predictions; NaN where y is
    log_likelihood: float
    next: Model  # which starts where this record ends


class Smoothed(NamedTuple):
    means: Floats  # (n, d)
    covariances: Floats  # (n, d, d)
    lagged: Floats  # the sum of the lag-one covariances P(k, k-1 | K), Eq. 21
    log_likelihood: float


def run_filter(model: Model, regressors: Floats, y: Floats) -> Filtered:
    """Eqs. 9 to 13, in constant memory. A NaN in `y` is a sample that is left out."""
    size = len(model.mean)
    return _run(model, regressors, y, np.empty((0, size)), np.empty((0, size, size)))


def smooth(model: Model, regressors: Floats, y: Floats) -> Smoothed:
    """Eqs. 14 to 16."""
    means, covariances = np.empty(regressors.shape), np.empty((*regressors.shape, regressors.shape[1]))
    filtered = _run(model, regressors, y, means, covariances)
    lagged = _backward(model.transition, _is_identity(model.transition), model.drift, means, covariances)
    return Smoothed(means, covariances, lagged, filtered.log_likelihood)


def em_step(model: Model, regressors: Floats, y: Floats, tuned: Collection[str] = PARAMETERS) -> tuple[Model, float]:
    """Returns a better model, and the log likelihood of the one given."""
    x, p, lagged, log_likelihood = smooth(model, regressors, y)
    total, seen = p.sum(axis=0), np.isfinite(y)
    before, after = total - p[-1] + x[:-1].T @ x[:-1], total - p[0] + x[1:].T @ x[1:]  # Eq. 19, summed
    across = lagged + x[1:].T @ x[:-1]  # Eq. 20
    a = np.linalg.solve(before, across.T).T.copy() if "transition" in tuned else model.transition
    drift = (after - a @ across.T - across @ a.T + a @ before @ a.T) / (len(y) - 1)
    squares = (y - (regressors * x).sum(axis=1)) ** 2 + (regressors[:, None] @ p @ regressors[:, :, None]).ravel()
    mean = x[0].copy() if "mean" in tuned else model.mean
    found = Model(
        a, (drift + drift.T) / 2, float(squares[seen].mean()), mean, p[0] + np.outer(x[0] - mean, x[0] - mean)
    )
    return replace(model, **{name: getattr(found, name) for name in tuned}), log_likelihood


def _is_identity(matrix: Floats) -> bool:
    return bool((matrix == np.eye(len(matrix))).all())


def _run(model: Model, regressors: Floats, y: Floats, means: Floats, covariances: Floats) -> Filtered:
    x, p, errors = model.mean.copy(), model.covariance.copy(), np.empty(len(y))
    log_likelihood = _forward(
        model.transition, _is_identity(model.transition), model.drift, model.noise, x, p,
        np.ascontiguousarray(regressors), np.ascontiguousarray(y), errors, means, covariances,
    )  # fmt: skip
    return Filtered(errors, log_likelihood, replace(model, mean=x, covariance=p))


@compiled
def _forward(
    a: Floats, is_walk: bool, q: Floats, r: float, x: Floats, p: Floats,
    c: Floats, y: Floats, errors: Floats, means: Floats, covariances: Floats,
) -> float:  # fmt: skip
    size, total = len(x), 0.0
    pc, scratch = np.empty(size), np.empty((size, size))
    for k in range(len(y)):
        errors[k] = y[k]
        if not math.isnan(y[k]):
            variance = r
            for i in range(size):
                errors[k] -= c[k, i] * x[i]
                pc[i] = 0.0
                for j in range(size):
                    pc[i] += p[i, j] * c[k, j]
                variance += c[k, i] * pc[i]
            for i in range(size):
                x[i] += pc[i] * errors[k] / variance
                for j in range(size):
                    p[i, j] -= pc[i] * pc[j] / variance
            total -= (math.log(math.tau * variance) + errors[k] ** 2 / variance) / 2
        if len(means):
            _copy(x, means[k])
            _copy(p, covariances[k])
        if not is_walk:
            x[:] = a @ x
            np.dot(a, p, scratch)
            np.dot(scratch, a.T, p)
        for i in range(size):
            for j in range(i + 1):
                p[i, j] = p[j, i] = (p[i, j] + p[j, i]) / 2 + q[i, j]
    return total


@compiled
def _backward(a: Floats, is_walk: bool, q: Floats, x: Floats, p: Floats) -> Floats:
    """Turns filtered means and covariances into smoothed ones, in place."""
    lagged, gain = np.zeros(q.shape), np.empty(q.shape)  # `gain` is J transposed
    predicted, factor, scratch = np.empty(q.shape), np.empty(q.shape), np.empty(q.shape)
    for k in range(len(x) - 2, -1, -1):
        if is_walk:
            _copy(p[k], gain)
            _copy(p[k], predicted)
        else:
            np.dot(a, p[k], gain)
            np.dot(gain, a.T, predicted)
        _add(q, 1.0, predicted)
        _solve(predicted, factor, gain)
        x[k] += (x[k + 1] - a @ x[k]) @ gain
        np.dot(p[k + 1], gain, scratch)
        _add(scratch, 1.0, lagged)
        _add(p[k + 1], -1.0, predicted)  # what smoothing took off the prediction
        np.dot(predicted, gain, scratch)
        np.dot(gain.T, scratch, factor)
        _add(factor, -1.0, p[k])
    return lagged


@compiled
def _copy(source: Floats, target: Floats) -> None:
    """numba's own assignment and arithmetic on whole arrays are slower than a flat loop. `target` is in C order."""
    source, target = source.ravel(), target.ravel()
    for i in range(len(source)):
        target[i] = source[i]


@compiled
def _add(source: Floats, factor: float, target: Floats) -> None:
    source, target = source.ravel(), target.ravel()
    for i in range(len(source)):
        target[i] += factor * source[i]


@compiled
def _solve(matrix: Floats, factor: Floats, right: Floats) -> None:
    """By Cholesky's method, over `right`. A LAPACK call would cost more than the whole of so small a system."""
    size = len(matrix)
    for i in range(size):
        for j in range(i + 1):
            rest = matrix[i, j]
            for m in range(j):
                rest -= factor[i, m] * factor[j, m]
            factor[i, j] = rest / factor[j, j] if j < i else math.sqrt(max(rest, 1e-14 * matrix[i, i]))
    for i in range(size):
        _eliminate(right, i, factor[i], 0, i)
    for i in range(size - 1, -1, -1):
        _eliminate(right, i, factor[:, i], i + 1, size)


@compiled
def _eliminate(rows: Floats, i: int, weights: Floats, start: int, stop: int) -> None:
    """One step of substitution. Four rows go in each pass, since starting so short a loop costs as much as its work."""
    row, size = rows[i], rows.shape[1]
    fours = stop - (stop - start) % 4
    for m in range(start, fours, 4):
        a, b, c, d = weights[m], weights[m + 1], weights[m + 2], weights[m + 3]
        for j in range(size):
            row[j] -= (a * rows[m, j] + b * rows[m + 1, j]) + (c * rows[m + 2, j] + d * rows[m + 3, j])
    for m in range(fours, stop):
        a = weights[m]
        for j in range(size):
            row[j] -= a * rows[m, j]
    a = 1 / weights[i]
    for j in range(size):
        row[j] *= a
