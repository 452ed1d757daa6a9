import numpy as np
from scipy import stats

from pipelines.stability.mixture import Mixture


def test_misfits_and_weights_are_those_of_the_full_gaussians():
    random = np.random.default_rng(0)
    vectors, points = random.normal(size=(3, 5, 12)).astype(np.float32), random.normal(size=(7, 9)).astype(np.float32)
    shares = np.array([0.2, 0.3, 0.5], np.float32)
    misfits, weights = Mixture(vectors, np.log(shares)).misfits(points)
    expected = [
        stats.multivariate_normal(part[0], np.eye(12) + part[1:].T @ part[1:]).logpdf(np.pad(points, ((0, 0), (0, 3))))
        for part in vectors
    ]
    found = weights - misfits / 2 - 6 * np.log(2 * np.pi)
    np.testing.assert_allclose(found, np.transpose(expected) + np.log(shares), atol=1e-3)


def test_a_fit_finds_two_clouds_and_their_spread():
    random = np.random.default_rng(0)
    centres = np.array([[10, 0, 0], [0, 0, 0], [0, 0, 0], [0, 0, 0]])
    draws = (np.tile(centres, (100, 1)) + random.normal(0, [0.1, 2, 0.1], (400, 3))).astype(np.float32)
    mixture = Mixture.fit(draws, draws, components=2, rank=1)
    np.testing.assert_allclose(np.exp(mixture.log_weights), [0.25, 0.75], rtol=1e-6)
    np.testing.assert_allclose(mixture.vectors[:, 0], centres[:2], atol=0.5)
    np.testing.assert_allclose(np.abs(mixture.vectors[:, 1]), [[0, 2, 0]] * 2, atol=0.3)
