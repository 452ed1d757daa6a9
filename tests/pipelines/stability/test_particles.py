import numpy as np
import pytest

from pipelines.stability.particles import GmFilter, GyradiusPrior, natural_frequency
from tests.pipelines.stability.rolling import BEAM_M, GM_M, GYRADIUS_M, PERIOD_S


def run(gm_filter, steps, gm_m=GM_M):
    measured = natural_frequency(gm_m, GYRADIUS_M) * np.random.default_rng(0).normal(1, 0.03, steps)
    return [gm_filter.update(frequency, 0.03, 30.0) for frequency in measured]


def test_equation_7_on_the_papers_ship():
    assert natural_frequency(0.828, 6.03) == pytest.approx(1 / 13.3, rel=1e-3)


def test_a_known_gyradius_gives_gm():
    last = run(GmFilter(GyradiusPrior.known(GYRADIUS_M), 5000), 100)[-1]
    assert last.gm_m == pytest.approx(GM_M, rel=0.03)
    assert 0.9 * GM_M < last.low_m < GM_M < last.high_m < 1.1 * GM_M
    assert last.frequency_hz == pytest.approx(1 / PERIOD_S, rel=0.015)


@pytest.mark.parametrize("seed", range(2))
def test_an_unknown_gyradius_keeps_the_interval_wide_however_long_it_runs(seed):
    estimates = run(GmFilter(GyradiusPrior.from_beam(BEAM_M), 1000, seed), 1000)[10:]
    widths = [estimate.high_m / estimate.low_m for estimate in estimates]
    np.testing.assert_allclose(widths, (0.49 / 0.31) ** 2, rtol=0.08)  # the prior's own 90%
    assert all(estimate.low_m < GM_M < estimate.high_m for estimate in estimates)
    assert estimates[-1].gyradius_m == pytest.approx(0.4 * BEAM_M)


def test_one_wild_frequency_is_resisted_and_a_lasting_change_is_followed():
    gm_filter = GmFilter(GyradiusPrior.known(GYRADIUS_M), 5000)
    run(gm_filter, 50)
    assert gm_filter.update(2 / PERIOD_S, 0.03, 30.0).gm_m == pytest.approx(GM_M, rel=0.1)
    assert run(gm_filter, 20, GM_M / 2)[-1].gm_m == pytest.approx(GM_M / 2, rel=0.05)
