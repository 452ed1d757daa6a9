import numpy as np
import pytest
from scipy.integrate import solve_ivp

from pipelines.displacement.exponentials import decompose

STEP_S = 0.1
TIME = np.arange(400) * STEP_S


def tone(hz, amplitude=1.0):
    return amplitude * np.cos(2 * np.pi * hz * TIME + 1)


def frequencies(terms):
    return np.sort(terms.frequencies_hz[terms.poles.imag >= 0])


@pytest.fixture(scope="module")
def floating_body():
    """Displacement and acceleration of the paper's example (Eqs. 33 to 35), from 3 s on.

    The paper leaves out the added mass; 0.5 kg gives its frequencies. Eq. 34 decays as exp(-μt).
    """
    mass, stiffness, mu, nu = 1.5, 5.5, 0.2, 2.0

    def rates(time, state):
        position, velocity, cosine, sine = state  # the last two: velocity convolved with exp(-μt) cos νt and sin νt
        force = np.dot(
            [1.2, 0.2, 0.8], np.cos(2 * np.pi * np.array([0.3, 0.2, 0.8]) * time + [-np.pi / 4, np.pi / 8, 0])
        )
        memory = (1 + nu) * (cosine - mu / nu * sine)
        accel = (force - memory - stiffness * position) / mass
        return velocity, accel, velocity - mu * cosine - nu * sine, nu * cosine - mu * sine

    time = 3 + TIME
    states = solve_ivp(rates, (0, time[-1]), [0.2, 0.5, 0, 0], "DOP853", time, rtol=1e-11, atol=1e-12).y
    return states[0], np.array([rates(t, state)[1] for t, state in zip(time, states.T, strict=True)])


def test_the_papers_example_has_its_six_frequencies(floating_body):
    terms = decompose(floating_body[1] + 2, STEP_S)
    np.testing.assert_allclose(frequencies(terms), [0, 0.2, 0.2196, 0.3, 0.443, 0.8], atol=2e-4)
    assert terms.amplitudes[terms.frequencies_hz.argmin()] == pytest.approx(2)
    np.testing.assert_allclose(terms(TIME), floating_body[1] + 2, atol=1e-6)


def test_the_papers_example_gives_its_displacement_in_spite_of_the_offset(floating_body):
    position, accel = floating_body
    found = decompose(accel + 2, STEP_S).above(0.05).displacement()(TIME)
    np.testing.assert_allclose(found, position, atol=1e-6)


@pytest.mark.parametrize("count", [1, 2, 5])
def test_the_order_stops_at_the_number_of_terms(count):
    hz = 0.1 + 0.17 * np.arange(count)
    noise = np.random.default_rng(0).normal(0, 1e-6, len(TIME))
    terms = decompose(sum(map(tone, hz)) + noise, STEP_S)
    np.testing.assert_allclose(frequencies(terms), hz, atol=1e-5)


@pytest.mark.parametrize("scale", [1e-6, 1.0, 1e6])
@pytest.mark.parametrize(("tolerance", "expected"), [(0.1, [0.3]), (1e-3, [0.3, 0.7]), (1e-5, [0.3, 0.7, 1.3])])
def test_the_order_stops_at_the_first_term_that_adds_less_than_the_tolerance(tolerance, expected, scale):
    terms = decompose(scale * (tone(0.3) + tone(0.7, 1e-2) + tone(1.3, 1e-4)), STEP_S, tolerance)
    np.testing.assert_allclose(frequencies(terms), expected, atol=1e-3)


@pytest.mark.parametrize(
    "samples",
    [0 * TIME, 0 * TIME + 2, TIME, np.exp(17 * (TIME - TIME[-1]))],
    ids=["nothing", "offset", "ramp", "growth"],
)
def test_drift_alone_is_fitted_and_moves_nothing(samples):
    terms = decompose(samples, STEP_S)
    np.testing.assert_allclose(terms(TIME), samples, atol=1e-3)
    assert not terms.above(0.05).displacement()(TIME).any()


def test_second_differences_are_undone_exactly_where_eq_30_is_not():
    position = np.exp(-0.05 * TIME) * tone(2.0)
    terms = decompose(np.diff(position, 2), STEP_S)
    np.testing.assert_allclose(terms.undo_differences(STEP_S)(TIME[:-2]), position[1:-1], atol=1e-9)
    assert np.abs(terms.displacement()(TIME[:-2]) / STEP_S**2 - position[1:-1]).max() > 0.1
