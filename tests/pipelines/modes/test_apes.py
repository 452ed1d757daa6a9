import numpy as np
import pytest

from pipelines.modes.apes import LOADING, Apes
from tests.pipelines.modes import reference


@pytest.mark.parametrize(
    ("length", "order", "low", "high"),
    [(200, 33, 0, 0.1), (150, 37, 0.01, 0.5), (101, 50, 0.04, 0.07), (64, 1, 0, 0.5), (1200, 300, 0.045, 0.055)],
)
def test_the_fast_form_equals_the_matrix_form(length, order, low, high):
    frame = 3 * np.cos(0.1 * np.pi * np.arange(length)) + np.random.default_rng(length).normal(0, 0.5, length)
    lines = np.linspace(low, high, 301)
    expected = reference.apes(frame, order, lines, LOADING)
    np.testing.assert_allclose(Apes(length, order, lines)(frame), expected, rtol=1e-6)


@pytest.mark.parametrize("scale", [1e-12, 1, 1e12])
def test_clean_tones_give_their_amplitudes_and_phases_at_any_scale(scale):
    n = np.arange(200)
    frame = scale * (3 * np.cos(2 * np.pi * 0.05 * n + 0.7) + 0.5 * np.cos(2 * np.pi * 0.08 * n - 2))
    found = 2 * Apes(200, 50, np.array([0.05, 0.08]))(frame) / scale
    np.testing.assert_allclose(found, [3 * np.exp(0.7j), 0.5 * np.exp(-2j)], rtol=1e-3)


def test_a_silent_frame_has_no_amplitude():
    assert not Apes(64, 16, np.linspace(0.1, 0.2, 5))(np.zeros(64)).any()


@pytest.mark.parametrize("order", [0, 33])
def test_an_order_that_the_frame_cannot_carry_is_refused(order):
    with pytest.raises(ValueError, match="order"):
        Apes(64, order, np.array([0.1]))
