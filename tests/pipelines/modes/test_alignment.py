import numpy as np
import pytest

from pipelines.modes.alignment import Alignment, FrameFilter
from pipelines.modes.peaks import Peaks

RATE = 50.0
TIME = np.arange(200) / RATE
LAST = Peaks(np.array([2.0]), np.array([3 * np.exp(0.4j)]))


def tone(elapsed_s):
    return 3 * np.cos(2 * np.pi * 2 * (TIME + elapsed_s) + 0.4)


def peaks(*pairs):
    return Peaks(np.array([f for f, _ in pairs], float), np.array([a for _, a in pairs], complex))


def test_the_kalman_step_follows_equation_31():
    step, variance, foretold = FrameFilter(energy_weight=0.3), 0.0, tone(0.2)
    for seed in range(3):
        measured = foretold + np.random.default_rng(seed).normal(0, 2, len(TIME))
        e = np.sum(foretold**2) / (np.sum(foretold**2) + np.sum(measured**2))
        d = 1 - foretold @ measured / np.linalg.norm(foretold) / np.linalg.norm(measured)
        q, r = np.var(measured - foretold) * np.array([0.3 * (1 - e) + 0.7 * d, 0.3 * e + 0.7 * (1 - d)])
        gain = (variance + q) / (variance + q + r)
        variance = (1 - gain) * (variance + q)
        np.testing.assert_allclose(step(measured, LAST, RATE, 0.2), foretold + gain * (measured - foretold), atol=1e-9)


def test_the_foretold_phase_advances_so_that_noise_is_reduced():
    truth = tone(0.26)  # half a period on
    measured = truth + np.random.default_rng(0).normal(0, 1, len(TIME))
    assert np.std(FrameFilter()(measured, LAST, RATE, 0.26) - truth) < 0.5


def test_a_frame_opposite_to_the_foretold_one_is_not_overshot():
    measured = -tone(0.2)
    share = FrameFilter()(measured, LAST, RATE, 0.2) @ measured / (measured @ measured)
    assert 0 < share <= 1


def test_with_no_earlier_peak_the_frame_passes_unchanged():
    np.testing.assert_array_equal(FrameFilter()(tone(0), peaks(), RATE, 0.2), tone(0))


@pytest.mark.parametrize(
    ("found", "expected"),
    [
        pytest.param([(2.6, 9)], (2.1, 0.5, False), id="none: the frequency stays and the amplitude halves"),
        pytest.param([(1.6, 0.1)], (1.6, 0.1, True), id="one: it is taken"),
        pytest.param([(1.8, 1.9), (2.2, 0.7)], (2.2, 0.7, True), id="several: the nearest"),
        pytest.param([(1.8, 2.0), (2.2, 0.7)], (1.8, 2.0, True), id="several: the greatest, if doubled"),
    ],
)
def test_alignment_follows_equation_33(found, expected):
    align = Alignment(np.array([2.0]), np.array([0.5]))
    align(peaks((2.1, 1)))
    had_peak = align(peaks(*found))
    assert (align.frequency_hz[0], align.amplitude[0], had_peak[0]) == expected


@pytest.mark.parametrize(("follow", "reached"), [(False, 2.4), (True, 3.2)])
def test_only_a_following_band_moves(follow, reached):
    align = Alignment(np.array([2.0]), np.array([0.5]), follow)
    for frequency in (2.4, 2.8, 3.2):
        align(peaks((frequency, 1)))
    assert align.frequency_hz[0] == reached
