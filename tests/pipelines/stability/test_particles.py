import numpy as np
import pytest

from pipelines.stability.gyradius import Gyradius, gyradius_for, is_code_coefficient
from pipelines.stability.hulls import CANDIDATES
from pipelines.stability.particles import GmFilter, natural_frequency
from pipelines.stage import Vessel


def likelihood(gm_m, error=0.02):
    return np.exp(-(((CANDIDATES - np.log(natural_frequency(gm_m, 6.03))) / error) ** 2) / 2)


def update(gm_filter, chances, since, now):
    estimate = gm_filter.weigh(chances, since, now)
    gm_filter.accept(estimate, now)
    return estimate


def windows(gm_filter, values, first=0, error=0.02):
    return [update(gm_filter, likelihood(gm, error), 1800 * n, 1800 * (n + 1)) for n, gm in enumerate(values, first)]


def test_equation_7_and_the_is_code_formula():
    assert natural_frequency(0.828, 6.03) == pytest.approx(1 / 13.3, rel=1e-3)
    assert gyradius_for(0.828, 13.3) == pytest.approx(6.03, rel=1e-3)
    assert is_code_coefficient(205, 32, 10) == pytest.approx(0.3585, abs=1e-4)


@pytest.mark.parametrize("count", [1000, 1_000_000])
def test_a_known_gyradius_gives_gm(count):
    last = windows(GmFilter(Gyradius.known(6.03), count), [0.828] * 3)[-1]
    assert last.gm_m == pytest.approx(0.828, rel=0.01)
    assert 0.9 * 0.828 < last.low_m < 0.828 < last.high_m < 1.1 * 0.828


def test_the_interval_covers_nine_times_in_ten():
    random = np.random.default_rng(0)
    found = windows(GmFilter(Gyradius.known(6.03), 2000), np.exp(random.normal(0, 0.04, 300)))
    assert 0.88 < np.mean([estimate.low_m < 1 < estimate.high_m for estimate in found]) < 0.995


def test_an_unknown_gyradius_keeps_the_interval_wide_however_long_it_runs():
    found = windows(GmFilter(Gyradius.guessed(Vessel(beam_m=14)), 1000), [0.828] * 500)
    np.testing.assert_allclose([e.high_m / e.low_m for e in found], (0.49 / 0.31) ** 2, rtol=0.08)  # the prior's own


def test_overlapping_windows_do_not_narrow_it():
    gm_filter = GmFilter(Gyradius.known(6.03))
    errors = [update(gm_filter, likelihood(1.0), 0, 300 + 60 * n).error for n in range(25)]
    assert errors[-1] == pytest.approx(errors[0], rel=0.05)


def test_a_fall_takes_less_evidence_than_a_rise():
    moved = []
    for gm in (1 / 1.35, 1.35):
        gm_filter = GmFilter(Gyradius.known(6.03))
        windows(gm_filter, [1.0] * 3)
        moved.append(abs(np.log(windows(gm_filter, [gm], 3, 0.03)[0].frequency_hz / natural_frequency(1.0, 6.03))))
    assert moved[0] > 1.15 * moved[1]


def test_a_rough_frequency_gives_a_gm_from_the_lower_part_of_its_interval():
    sharp, rough = (windows(GmFilter(Gyradius.known(6.03)), [1.0], error=error)[0] for error in (0.01, 0.05))
    assert sharp.gm_m == sharp.median_m
    assert rough.low_m <= rough.gm_m < 0.95 * rough.median_m


@pytest.mark.parametrize(
    ("share", "record_s", "is_risky"), [(0.046, 1800, True), (0.02, 1800, False), (0.02, 300, True)]
)
def test_a_lower_rival_frequency_is_a_risk_and_more_so_in_a_short_record(share, record_s, is_risky):
    chances = (1 - share) * likelihood(1.0, 0.01) + share * likelihood(0.5, 0.01)
    assert GmFilter(Gyradius.known(6.03)).weigh(chances, 0, record_s).verdict.is_too_risky(record_s) == is_risky
