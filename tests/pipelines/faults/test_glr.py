import numpy as np
import pytest

from pipelines.faults.glr import TESTS_PER_PROFILE, profile_change, standing_change, threshold_for

PROFILE = np.column_stack([np.exp(-np.arange(50) / 5), 1 - np.exp(-np.arange(50) / 10)])


def mean_change(window, tolerance=0.0):
    return profile_change(window[:, None], np.ones((len(window), 1)), tolerance)


def test_a_change_of_mean_gives_its_onset_its_size_and_half_its_energy():
    assert mean_change(np.r_[np.zeros(30), np.full(20, -1.5)]) == pytest.approx((20 * 1.5**2 / 2, 20, -1.5))


def test_a_known_profile_gives_its_onset_its_size_and_half_its_energy():
    window = np.vstack([np.zeros((32, 2)), 3 * PROFILE[:18]])
    assert profile_change(window, PROFILE) == pytest.approx((np.sum(window**2) / 2, 18, 3))


def test_only_the_size_beyond_the_tolerance_counts():
    assert mean_change(np.full(20, 1.5), tolerance=1).statistic == pytest.approx(20 * 0.5**2 / 2)
    assert standing_change(np.full(20, 3.0), level=2, tolerance=1) == pytest.approx((20 * 1.0**2 / 2, 20, 1.5))


def test_noise_passes_the_threshold_no_more_often_than_asked():
    threshold = threshold_for(0.05 * 365.25 * 86400, tests_per_second=50)
    windows = np.random.default_rng(0).normal(size=(4000, 50))
    assert 0.005 < np.mean([mean_change(window).statistic > threshold for window in windows]) <= 0.05


def test_a_profile_that_starts_at_zero_is_no_division_by_zero():
    assert profile_change(2 * PROFILE[:, 1:], PROFILE[:, 1:])[1:] == pytest.approx((50, 2))


def test_changes_stand_out_from_noise():
    noise = np.random.default_rng(0).normal(size=(200, 50, 2))
    assert max(mean_change(window[:, 0]).statistic for window in noise) < 10
    assert max(profile_change(window, PROFILE).statistic for window in noise) < 10
    assert min(mean_change(window[:, 0] + 1.5).statistic for window in noise) > 20
    assert min(profile_change(window + 2 * PROFILE, PROFILE).statistic for window in noise) > 20


def test_the_threshold_keeps_white_noise_below_the_rate_that_was_asked_for():
    count, per_year = 2_000_000, 2000
    sums = np.cumsum(np.random.default_rng(0).normal(size=count))
    statistic = np.zeros(count - 90)
    for age in range(1, 91):
        np.maximum(statistic, (sums[90:] - sums[90 - age : -age]) ** 2 / (2 * age), out=statistic)
    over = np.flatnonzero(statistic > threshold_for(per_year, TESTS_PER_PROFILE + 1))
    assert 0.2 < np.count_nonzero(np.diff(over) > 90) / (count / (365.25 * 86400)) / per_year < 1
