from dataclasses import replace

import numpy as np
import pytest
from pykalman import KalmanFilter
from scipy import signal

from pipelines.transfer.arx import Arx
from pipelines.transfer.kalman import Model, em_step, run_filter, smooth


def drifting(count=150, size=3, seed=0):
    random = np.random.default_rng(seed)
    regressors = random.normal(size=(count, size))
    states = 1 + np.cumsum(random.normal(0, 0.05, (count, size)), axis=0)
    return regressors, (regressors * states).sum(axis=1) + random.normal(0, 0.1, count)


START = replace(Model.random_walk(3, 0.01, 0.5, 2.0), transition=0.95 * np.eye(3) + 0.01)


def test_filter_smoother_and_em_agree_with_pykalman():
    regressors, y = drifting()
    peer = KalmanFilter(
        START.transition,
        regressors[:, None],
        START.drift,
        [[START.noise]],
        initial_state_mean=START.mean,
        initial_state_covariance=START.covariance,
        n_dim_obs=1,
    )
    ours = smooth(START, regressors, y)
    for found, expected in zip(ours, peer.smooth(y[:, None]), strict=False):
        np.testing.assert_allclose(found, expected, atol=1e-9)
    assert ours.log_likelihood == pytest.approx(peer.loglikelihood(y[:, None]), abs=1e-6)

    names = ["transition_matrices", "transition_covariance", "observation_covariance"]
    names += ["initial_state_mean", "initial_state_covariance"]
    peer, model = peer.em(y[:, None], n_iter=5, em_vars=names), START
    for _ in range(5):
        model, _ = em_step(model, regressors, y)
    for name, found in zip(names, vars(model).values(), strict=True):
        np.testing.assert_allclose(found, np.squeeze(getattr(peer, name)), atol=1e-6, rtol=1e-6, err_msg=name)


@pytest.mark.parametrize("tuned", [{}, {"tuned": ("drift", "noise")}])
def test_the_likelihood_never_falls(tuned):
    regressors, y = drifting(400, seed=1)
    y[100:120] = np.nan
    model, likelihoods = START, []
    for _ in range(60):
        model, likelihood = em_step(model, regressors, y, **tuned)
        likelihoods.append(likelihood)
    assert np.diff(likelihoods).min() > -1e-8
    assert likelihoods[-1] > likelihoods[0] + 200


def test_a_filter_can_be_taken_up_where_it_stopped():
    regressors, y = drifting()
    resumed = run_filter(run_filter(START, regressors[:70], y[:70]).next, regressors[70:], y[70:])
    np.testing.assert_allclose(resumed.next.mean, run_filter(START, regressors, y).next.mean)


TIME = np.arange(2000) / 200
JUMPING_HZ = np.where(TIME < 5, 0.5, 2.0)
CHIRP = (1 + 0.3 * np.sin(0.6 * TIME)) * np.sin(2 * np.pi * np.cumsum(JUMPING_HZ) / 200)


def smoothed(arx, u, y, drift, noise, steps):
    regressors = arx.regressors(u, y)[2:]
    model = Model.random_walk(arx.size, drift, noise, 10.0)
    for _ in range(steps):
        model, _ = em_step(model, regressors, y[2:], ("drift", "noise", "mean"))
    return smooth(model, regressors, y[2:]).means


def test_the_papers_9_hz_system_is_found_from_an_input_below_2_hz():
    system = signal.lti([-2, -210.5], [1.634, 0.3634, 5227])  # Eq. 23, which is in s
    y = signal.lsim(system, CHIRP, TIME)[1]
    arx, hertz = Arx(2, 3), np.arange(0.1, 20, 0.01)
    for coefficients in smoothed(arx, CHIRP, 25 * y, 1e-12, 1e-10, 3)[200::400]:
        gain = np.abs(arx.response(coefficients, hertz / 200)[0]) / 25
        assert hertz[np.argmax(gain)] == pytest.approx(9.0, abs=0.02)
        assert gain[190] == pytest.approx(abs(system.freqresp([2 * np.pi * 2])[1][0]), rel=0.01)


def adaptive(regressors, y, gain_of):
    weights, track = np.zeros(2), []
    for c, target in zip(regressors, y, strict=True):
        weights = weights + gain_of(c) * (target - c @ weights)
        track.append(weights)
    return np.array(track)


def rls(forgetting):
    p = 1e3 * np.eye(2)

    def gain_of(c):
        gain = p @ c / (forgetting + c @ p @ c)
        p[:] = (p - np.outer(gain, c @ p)) / forgetting
        p[:] = (p + p.T) / 2
        return gain

    return gain_of


def test_the_input_free_model_follows_the_frequency_jump_better_than_lms_and_rls_at_their_best():
    y, truth = CHIRP[::10], JUMPING_HZ[::10][2:]  # 20 Hz; at 200 Hz the roots lie within 0.02 of each other
    y = y + np.random.default_rng(0).normal(0, 0.002, len(y))
    regressors = Arx(2, 0).regressors(y, y)[2:]

    def error(track):
        hertz = [abs(np.angle(np.roots([1, -a1, -a2])[0])) * 20 / (2 * np.pi) for a1, a2 in track[20:]]
        return np.sqrt(np.mean((hertz - truth[20:]) ** 2))

    ours = error(smoothed(Arx(2, 0), y, y, 1e-3, 1e-3, 30))
    best_rls = min(error(adaptive(regressors, y[2:], rls(forgetting))) for forgetting in (0.5, 0.7, 0.8, 0.9, 0.98))
    best_lms = min(error(adaptive(regressors, y[2:], lambda c, step=step: step * c)) for step in (0.05, 0.2, 0.5))
    print(f"RMS error in Hz: smoother {ours:.3f}, RLS {best_rls:.3f}, LMS {best_lms:.3f}")
    assert ours < best_rls < best_lms


@pytest.mark.parametrize("spread", [1.0, 1e4, 1e7])
def test_constant_coefficients_are_smoothed_to_least_squares_however_wide_the_prior(spread):
    random = np.random.default_rng(0)
    regressors = random.normal(size=(500, 4))
    y = regressors.sum(axis=1) + 0.1 * random.normal(size=500)
    covariance = np.linalg.inv(regressors.T @ regressors / 0.01 + np.eye(4) / spread)
    found = smooth(Model.random_walk(4, 0.0, 0.01, spread), regressors, y)
    assert np.abs(found.means - covariance @ regressors.T @ y / 0.01).max() < 1e-6
    assert np.abs(found.covariances - covariance).max() < 1e-4 * covariance.max()
