import numpy as np
import pytest

from pipelines.faults.glr import mean_change, profile_change

PROFILE = np.column_stack([np.exp(-np.arange(50) / 5), 1 - np.exp(-np.arange(50) / 10)])


def test_a_change_of_mean_gives_its_onset_its_size_and_half_its_energy():
    assert mean_change(np.r_[np.zeros(30), np.full(20, -1.5)]) == pytest.approx((20 * 1.5**2 / 2, 20, -1.5))


def test_a_known_profile_gives_its_onset_its_size_and_half_its_energy():
    window = np.vstack([np.zeros((32, 2)), 3 * PROFILE[:18]])
    assert profile_change(window, PROFILE) == pytest.approx((np.sum(window**2) / 2, 18, 3))


def test_a_flat_profile_is_a_change_of_mean():
    window = np.random.default_rng(0).normal(size=50)
    assert profile_change(window[:, None], np.ones((50, 1))) == pytest.approx(mean_change(window))


def test_a_profile_that_starts_at_zero_is_no_division_by_zero():
    assert profile_change(2 * PROFILE[:, 1:], PROFILE[:, 1:])[1:] == pytest.approx((50, 2))


def test_changes_stand_out_from_noise():
    noise = np.random.default_rng(0).normal(size=(200, 50, 2))
    assert max(mean_change(window[:, 0]).statistic for window in noise) < 10
    assert max(profile_change(window, PROFILE).statistic for window in noise) < 10
    assert min(mean_change(window[:, 0] + 1.5).statistic for window in noise) > 20
    assert min(profile_change(window + 2 * PROFILE, PROFILE).statistic for window in noise) > 20
