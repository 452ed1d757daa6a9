"""One EM pass over all five parameters of a drifting ARX model, on 2,000 simulated samples. It starts from a random
walk, as the `transfer` stage always does, or from the full transition matrix that a first pass gives."""

from dataclasses import replace

import numpy as np
from pykalman import KalmanFilter

from benchmarks.result import Result
from benchmarks.timing import least_seconds
from pipelines.transfer.kalman import Model, em_step

_PEER_NAMES = [
    "transition_matrices",
    "transition_covariance",
    "observation_covariance",
    "initial_state_mean",
    "initial_state_covariance",
]


def _row(size: int, is_walk: bool, count: int = 2000) -> Result:
    random = np.random.default_rng(0)
    regressors = random.normal(size=(count, size))
    y = (regressors * np.cumsum(random.normal(0, 0.02, (count, size)), axis=0)).sum(axis=1) + random.normal(size=count)
    model = Model.random_walk(size, 1e-3, 1.0, 1.0)
    if not is_walk:
        model = replace(model, transition=em_step(model, regressors, y)[0].transition)

    def peer() -> None:
        same = KalmanFilter(model.transition, regressors[:, None], model.drift, [[model.noise]], n_dim_obs=1)
        same.em(y[:, None], n_iter=1, em_vars=_PEER_NAMES)

    (ours,) = least_seconds(lambda: em_step(model, regressors, y), rounds=30)
    (theirs,) = least_seconds(peer, rounds=3)
    figures = f"{1e3 * ours:.1f} ms, {theirs // ours:.0f} times faster"
    work = f"EM pass, {size} coefficients, {'random walk' if is_walk else 'full transition'}"
    return Result(work, figures, f"pykalman, {1e3 * theirs:.0f} ms", "50 times", theirs > 50 * ours)


def measure() -> list[Result]:
    return [_row(size, is_walk) for size in (5, 13, 25) for is_walk in (True, False)]
