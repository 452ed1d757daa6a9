"""One EM pass over all five parameters of a drifting ARX model, beside pykalman's on the same model."""

import timeit

import numpy as np
from pykalman import KalmanFilter

from pipelines.transfer.kalman import Model, em_step

_PEER_NAMES = [
    "transition_matrices",
    "transition_covariance",
    "observation_covariance",
    "initial_state_mean",
    "initial_state_covariance",
]


def seconds(size: int, count: int = 2000) -> tuple[float, float]:
    """Ours, and the peer's."""
    random = np.random.default_rng(0)
    regressors = random.normal(size=(count, size))
    y = (regressors * np.cumsum(random.normal(0, 0.02, (count, size)), axis=0)).sum(axis=1) + random.normal(size=count)
    model = Model.random_walk(size, 1e-3, 1.0, 1.0)

    def peer() -> None:
        same = KalmanFilter(model.transition, regressors[:, None], model.drift, [[model.noise]], n_dim_obs=1)
        same.em(y[:, None], n_iter=1, em_vars=_PEER_NAMES)

    ours = min(timeit.repeat(lambda: em_step(model, regressors, y), number=1, repeat=20))
    return ours, min(timeit.repeat(peer, number=1, repeat=3))


if __name__ == "__main__":
    for size in (5, 13, 25):
        ours, peer = seconds(size)
        print(f"{size} coefficients: {1e3 * ours:.1f} ms, {peer / ours:.0f} times faster")
