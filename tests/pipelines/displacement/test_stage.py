import pickle

import numpy as np
import pytest
from scipy import signal

from drivers.simulator.motion import Motion, Seaway
from drivers.simulator.sea import Sea
from drivers.simulator.ship import FEEDER, PLATFORM, TRAWLER
from pipelines.displacement.stage import DisplacementSettings, DisplacementStage
from pipelines.signals import ACCEL, GRAVITY, GYRO
from pipelines.stage import Site
from tests.pipelines.feeding import assert_same_rows, feed, random_cuts
from tests.pipelines.sailing import BOW_SEA, between, error, imu_channels, rms, run_stage, sail

METHODS = ["fourier", "exponentials"]


def share_off(rows, motion, column="heave"):
    return rms(error(rows, column, motion)) / rms(getattr(motion, column))


def valid(rows):
    return rows[rows["valid"] == 1]


def voyage(seconds=600):
    motion = sail(seconds=seconds, rate=10.0)
    return motion, imu_channels(motion)


def new_stage():
    return DisplacementStage(DisplacementSettings(kind="displacement"), Site())


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("ship", "sea", "speed", "imu"),
    [
        (FEEDER, BOW_SEA, 5.0, ("industrial", (12.0, 3.0, -6.0))),
        (PLATFORM, Sea(8, 14, 150), 0.0, ("industrial", (41.0, -35.0, -35.0))),
        (TRAWLER, Sea(2.5, 7, 100), 3.0, ("consumer", (3.0, 0.5, -3.0))),
    ],
    ids=["feeder", "swell", "trawler"],
)
def test_heave_is_within_one_percent(method, ship, sea, speed, imu):
    motion = sail(ship, sea, speed, 400, 10.0)
    rows = between(run_stage("displacement", motion.time, imu_channels(motion, *imu), *imu, method=method), 120)
    assert rows["valid"].all()
    assert share_off(rows, motion) < 0.01
    assert share_off(rows, motion, "surge") < 0.08
    assert share_off(rows, motion, "sway") < 0.08


@pytest.mark.parametrize("rate", [10.0, 400.0])
def test_any_rate_gives_two_rows_a_second(rate):
    motion = sail(seconds=500, rate=rate)
    rows = run_stage("displacement", motion.time, imu_channels(motion))
    assert (np.diff(rows["time"]) == 0.5).all()
    assert between(rows, 100)["valid"].all()
    assert share_off(valid(rows), motion) < 0.01


@pytest.mark.parametrize("aided", [False, True])
def test_surge_and_sway_follow_the_heading_through_a_turn(aided):
    ship, legs = Seaway(FEEDER, BOW_SEA, 5.0, 300.0, 10.0), []
    for ship.turn_rate, seconds in ((0, 300), (np.radians(1), 240), (0, 260)):
        legs.append(ship.advance(seconds))
    motion = Motion.join(legs)
    aids = {"heading": motion.heading, "speed": motion.speed} if aided else {}
    rows = between(run_stage("displacement", motion.time, imu_channels(motion) | aids), 100)
    assert rows["valid"].all()
    assert share_off(rows, motion) < 0.01
    assert share_off(rows, motion, "surge") < 0.08
    assert share_off(rows, motion, "sway") < 0.08


def test_the_motion_of_another_place_is_not_the_ships():
    motion, channels = voyage()
    crane = (-30.0, 8.0, -15.0)
    rows = valid(run_stage("displacement", motion.time, channels, position_m=crane))
    truth, _ = motion.rise(crane)
    # A high place sinks a little on either roll, and the slow part of that cannot be told from drift.
    in_waves = signal.sosfiltfilt(
        signal.butter(6, 0.07, "high", fs=2, output="sos"), error(rows, "heave", motion, truth)
    )
    assert rms(in_waves) < 0.01 * rms(truth)
    assert rms(error(rows, "heave", motion, truth)) < 0.1 * rms(truth)
    stage = DisplacementStage(DisplacementSettings(kind="displacement", position_m=crane), Site())
    assert not any(column.plain for column in stage.columns if column.channel)


def test_no_row_is_more_than_90_s_late():
    motion, channels = voyage(300)
    stage, delays = new_stage(), []
    for second in np.split(np.arange(len(motion)), 300):
        rows = feed(stage, motion.time[second], {name: values[second] for name, values in channels.items()})
        delays.extend(motion.time[second[-1]] - valid(rows)["time"])
    assert len(delays) > 200
    assert max(delays) <= 90


@pytest.mark.parametrize("gap_s", [0.3, 1.0, 5.0, 200.0])
def test_a_gap_is_never_bridged_with_a_wrong_number(gap_s):
    motion, channels = voyage(1000)
    kept = (motion.time < 403) | (motion.time > 403 + gap_s)
    rows = run_stage("displacement", motion.time[kept], {name: values[kept] for name, values in channels.items()})
    assert (np.diff(rows["time"]) > 0).all()
    assert np.abs(error(valid(rows), "heave", motion)).max() < 0.05 * rms(motion.heave)
    assert between(rows, 403 + gap_s + 100)["valid"].all()
    unknown = rows[rows["valid"] == 0]
    assert np.isnan(unknown["heave"]).all()
    assert set(unknown["reason"]) == {"settling"}
    if gap_s > 1.1:
        assert not between(rows, 403 - 60, 403 + gap_s + 60)["valid"].any()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("noise", [1.0, 0.0])
def test_a_ship_at_rest_reads_zero(method, noise):
    time = np.arange(4000) / 10
    readings = noise * np.random.default_rng(0).normal(0, [[2e-3]] * 3 + [[1.6e-4]] * 3, (6, len(time)))
    channels = dict(zip((*ACCEL, *GYRO), readings, strict=True))
    channels["accel_z"] -= GRAVITY + 0.01
    rows = between(run_stage("displacement", time, channels, position=(0.0, 0.0, 0.0), method=method), 120)
    assert rows["valid"].all()
    for axis in ("surge", "sway", "heave"):
        assert np.abs(rows[axis]).max() < 0.01


def test_a_wrong_unit_is_named():
    motion, channels = voyage(300)
    rows = run_stage("displacement", motion.time, channels | {name: channels[name] / GRAVITY for name in ACCEL})
    assert not rows["valid"].any()
    assert "unit" in rows["reason"][-1]


@pytest.mark.parametrize("method", METHODS)
def test_blocks_change_nothing(method):
    motion, channels = voyage(250)
    whole, cut = (
        run_stage("displacement", motion.time, channels, cuts=cuts, method=method)
        for cuts in (None, random_cuts(len(motion), 200))
    )
    assert whole["valid"].any()
    assert_same_rows(whole, cut, 1e-7)


def test_unix_time_changes_nothing():
    motion, channels = voyage(300)
    plain, dated = (run_stage("displacement", motion.time + start, channels) for start in (0, 1_766_286_000))
    np.testing.assert_allclose(valid(dated)["heave"], valid(plain)["heave"], atol=2e-3)


def test_memory_is_bounded():
    motion, channels = voyage(3000)
    stage, sizes = new_stage(), []
    for part in np.split(np.arange(len(motion)), 3):
        feed(stage, motion.time[part], {name: values[part] for name, values in channels.items()})
        sizes.append(len(pickle.dumps(stage)))
    assert max(sizes) < 1.01 * sizes[0]
