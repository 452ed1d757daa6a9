import numpy as np
import pytest

from pipelines.stability.stage import StabilitySettings, StabilityStage
from pipelines.stage import Site, Vessel
from tests.pipelines.feeding import assert_same_rows, feed, random_cuts
from tests.pipelines.stability.rolling import BEAM_M, GM_M, GYRADIUS_M, PERIOD_S, roll

KNOWN = Vessel(beam_m=BEAM_M, roll_gyradius_m=GYRADIUS_M)


def estimate(time, angle, vessel=KNOWN, cuts=None):
    stage = StabilityStage(StabilitySettings(kind="stability"), Site(vessel))
    return feed(stage, time, {"roll": angle}, cuts)


@pytest.mark.parametrize("rate_hz", [1, 5, 20])
def test_the_papers_ship_with_a_known_gyradius(rate_hz):
    time, angle = roll(1800, rate_hz, seed=rate_hz)
    rows = estimate(time, angle + np.radians(3))  # a list must not matter
    last = rows[rows["valid"] == 1][-1]
    print(f"GM {last['gm']:.3f} m ({last['gm_low']:.3f} to {last['gm_high']:.3f})")
    assert np.diff(rows["time"]).max() <= 60
    assert rows["valid"][rows["time"] > 330].mean() > 0.9
    assert last["gm"] == pytest.approx(GM_M, rel=0.08)
    assert last["gm_low"] < GM_M < last["gm_high"]
    assert last["roll_period"] == pytest.approx(PERIOD_S, rel=0.04)


def test_the_papers_ship_with_only_its_beam():
    rows = estimate(*roll(1800, 5), Vessel(beam_m=BEAM_M))
    rows = rows[rows["valid"] == 1]
    print(f"GM {rows['gm'][-1]:.3f} m ({rows['gm_low'][-1]:.3f} to {rows['gm_high'][-1]:.3f})")
    assert ((rows["gm_low"] < GM_M) & (rows["gm_high"] > GM_M)).all()
    assert (rows["gm_high"] / rows["gm_low"] > 2.4).all()


def test_a_loss_of_gm_is_followed():
    before, after = roll(1800, 2)[1], roll(3600, 2, PERIOD_S * np.sqrt(2), seed=1)[1]
    rows = estimate(np.arange(10_800) / 2, np.r_[before, after])
    followed = rows["time"][np.abs(rows["gm"] / (GM_M / 2) - 1) < 0.15]
    print(f"within 15% of the halved GM after {(followed[0] - 1800) / 60:.0f} minutes")
    assert 1800 < followed[0] < 1800 + 2400
    assert rows["gm"][-1] == pytest.approx(GM_M / 2, rel=0.1)


@pytest.mark.parametrize(
    ("angle", "reason"),
    [
        pytest.param(roll(900, 2)[1][:500], "too little data", id="short"),
        pytest.param(np.full(1800, 0.05), "too little roll", id="stuck"),
        pytest.param(roll(900, 2, rms_deg=0.03)[1], "too little roll", id="calm"),
        pytest.param(np.random.default_rng(0).normal(0, 0.02, 1800), "no clear", id="noise"),
    ],
)
def test_roll_that_says_nothing_gives_no_gm(angle, reason):
    rows = estimate(np.arange(len(angle)) / 2, angle)
    assert not rows["valid"].any()
    assert np.isnan(rows["gm"]).all()
    assert reason in rows["reason"][-1]


def test_roll_without_a_resonance_seldom_gives_gm():
    valid = np.concatenate([estimate(*roll(1500, 2, damping=0.7, seed=seed))["valid"][11:] for seed in range(10)])
    print(f"{valid.mean():.0%} of rows are valid")
    assert valid.mean() < 0.1


def test_two_like_resonances_are_refused_at_times():
    time, angle = roll(2400, 2, damping=0.03)
    rows = estimate(time, angle + roll(2400, 2, 7.0, damping=0.03, seed=1)[1])
    assert "two rival frequencies" in rows["reason"]


def test_a_clean_sinusoid_gives_its_period():
    time = np.arange(1800) / 2
    rows = estimate(time, 0.05 * np.sin(2 * np.pi * time / PERIOD_S))
    assert rows["roll_period"][-1] == pytest.approx(PERIOD_S, rel=0.01)


def test_without_a_beam_there_is_a_period_and_no_gm():
    last = estimate(*roll(900, 2), Vessel())[-1]
    assert last["roll_period"] == pytest.approx(PERIOD_S, rel=0.05)
    assert np.isnan(last["gm"])
    assert not last["valid"]
    assert "beam_m" in last["reason"]


def test_a_gap_is_not_bridged():
    time, angle = roll(1200, 2)
    rows = estimate(time, np.where((time > 605) & (time < 615), np.nan, angle))
    assert rows["valid"][rows["time"] == 600].item()
    assert not rows["valid"][(rows["time"] > 605) & (rows["time"] < 915)].any()
    assert rows["valid"][-1]


def test_rows_do_not_depend_on_the_blocks():
    time, angle = roll(1500, 10)
    time = 1.7e9 + time + np.random.default_rng(0).uniform(0, 0.05, len(time))
    angle[1000:1100] = np.nan
    whole = estimate(time, angle)
    assert whole["valid"].any()
    assert_same_rows(whole, estimate(time, angle, cuts=random_cuts(len(time))))
