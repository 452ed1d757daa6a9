from dataclasses import replace

import numpy as np
import pytest

from drivers.simulator.sea import Sea
from drivers.simulator.ship import BOXSHIP, FEEDER, TRAWLER
from pipelines.resonance.stage import ResonanceSettings, ResonanceStage
from pipelines.stage import Site
from tests.pipelines.feeding import assert_same_rows, feed, random_cuts
from tests.pipelines.stability.rolling import PAPER_SHIP, RATE_HZ, measured, sail


def watch(motion, roll=None, cuts=None, channels=None, **settings):
    stage = ResonanceStage(ResonanceSettings(kind="resonance", **settings), Site())
    own = {"roll": measured(motion.roll if roll is None else roll), "pitch": measured(motion.pitch, 1)}
    return feed(stage, motion.time, own | (channels or {}), cuts)


def parametric_roll(motion, period_s, depth):
    """Her GM swings with her pitch, by `depth` RMS, from the tenth minute on."""
    omega, step = 2 * np.pi / period_s, 1 / RATE_HZ
    swing = depth * motion.pitch / motion.pitch.std() * (motion.time > 600)
    pushes = np.random.default_rng(0).normal(0, 0.015, len(swing))
    angle = rate = 0.0
    roll = []
    for change, push in zip(swing, pushes, strict=True):
        rate += step * (omega**2 * (push - (1 + change) * angle) - (0.05 * omega + 0.4 * abs(rate)) * rate)
        angle += step * rate
        roll.append(angle)
    return np.array(roll)


@pytest.mark.parametrize("known", [True, False])
@pytest.mark.parametrize(("depth", "seed"), [(0.35, 0), (0.5, 1), (0.8, 2), (0.8, 3)])
def test_parametric_roll_is_warned_of_before_ten_degrees(depth, seed, known):
    motion = sail(BOXSHIP, Sea(7, 14, 180), 4.0, seconds=3000, seed=seed)
    period_s = 2 * 2 * np.pi * motion.pitch.std() / np.gradient(motion.pitch, motion.time).std()
    roll = parametric_roll(motion, period_s, depth)
    rows = watch(motion, roll, **({"roll_period_s": period_s} if known else {}))
    warned = rows[rows["risk"] == 2][0]
    assert np.abs(roll).max() > np.radians(10)
    assert warned["mechanism"] == "parametric"
    assert np.abs(roll[motion.time <= warned["time"]]).max() < np.radians(8.5)
    assert warned["time"] > 600
    if known:
        assert (rows["risk"][100:600] == 1).all()


@pytest.mark.parametrize("ship", [FEEDER, PAPER_SHIP, TRAWLER, BOXSHIP])
def test_ordinary_seas_raise_no_warning(ship):
    for seed, sea in enumerate([Sea(3, 8, 180), Sea(2.5, 8, 145), Sea(1.2, 7, 90), Sea(1.5, 9, 40), Sea(3, 12, 160)]):
        motion = sail(ship, sea, 5.0, seconds=3600, seed=seed)
        assert not (watch(motion, roll_period_s=ship.roll_period_s)["risk"] == 2).any(), sea


def test_heavy_roll_at_the_encounter_period_is_synchronous():
    motion = sail(FEEDER, Sea(5, 8, 90), 2.0)
    rows = watch(motion, roll_period_s=FEEDER.roll_period_s)
    assert set(rows["mechanism"][rows["risk"] == 2]) == {"synchronous"}


def test_the_last_measured_period_is_kept_when_the_roll_stops_giving_one():
    motion = sail()
    period = np.where((motion.time % 60 == 0) & (motion.time > 200) & (motion.time < 400), 13.3, np.nan)
    rows = watch(motion, channels={"roll_period": period})
    assert "not known" in rows["reason"][150]
    assert (rows["natural_period"][-1], rows["valid"][-1]) == (13.3, 1)
    assert_same_rows(rows, watch(motion, channels={"roll_period": period}, cuts=random_cuts(len(motion))))


def test_calm_water_has_no_risk_and_a_lost_pitch_no_answer():
    motion = sail()
    calm = replace(motion, roll=0 * motion.roll, pitch=0 * motion.pitch)
    assert watch(calm)["risk"][-1] == 0
    assert not watch(motion, channels={"pitch": np.where(motion.time < 600, motion.pitch, np.nan)})["valid"][-1]
