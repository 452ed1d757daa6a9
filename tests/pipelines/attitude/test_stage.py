import numpy as np
import pytest

from drivers.simulator.motion import Motion, Seaway
from drivers.simulator.sea import Sea
from drivers.simulator.ship import FEEDER, TRAWLER
from pipelines.attitude.screen import Screen
from tests.pipelines.feeding import assert_same_rows, random_cuts
from tests.pipelines.sailing import BOW_SEA, between, error, imu_channels, rms, run_stage, sail


def tilt_errors(rows, motion):
    return np.array([error(rows, "roll", motion), error(rows, "pitch", motion)])


def tilt_rms_deg(rows, motion):
    return np.degrees(max(map(rms, tilt_errors(rows, motion))))


def assert_never_confidently_wrong(rows, motion):
    valid = rows[rows["valid"] == 1]
    assert (np.abs(tilt_errors(valid, motion)) / (valid["tilt_std"] + np.radians(0.02))).max() < 5


def turning_voyage():
    ship, legs = Seaway(FEEDER, BOW_SEA, 7.0, 350.0, 25.0), []
    for seconds, degrees_per_s in ((500, 0), (90, 1), (200, 0), (150, -1.2), (260, 0)):
        ship.turn_rate = np.radians(degrees_per_s)
        legs.append(ship.advance(seconds))
    motion, noise = Motion.join(legs), np.random.default_rng(0).normal
    sent = np.where(np.arange(len(motion)) % 5, np.nan, 0)
    compass = {
        "heading": (motion.heading + sent + noise(0, np.radians(0.3), len(motion))) % (2 * np.pi),
        "speed": motion.speed + sent + noise(0, 0.03, len(motion)),
    }
    return motion, compass


@pytest.mark.parametrize("rate", [10.0, 50.0, 400.0])
def test_an_industrial_imu_at_any_rate_with_an_honest_deviation(rate):
    motion = sail(rate=rate)
    rows = run_stage("attitude", motion.time, imu_channels(motion))
    assert between(rows, 45)["valid"].all()  # she is under way from the first sample
    assert_never_confidently_wrong(rows, motion)
    rows = between(rows, 300)
    assert tilt_rms_deg(rows, motion) < 0.045
    assert 0.5 < rms(tilt_errors(rows, motion) / rows["tilt_std"]) < 1.3
    assert np.isnan(rows["heading"]).all()


def test_a_consumer_imu_on_a_trawler():
    motion = sail(TRAWLER, Sea(2.5, 7, 100), speed=3.0)
    imu = ("consumer", (3.0, 0.5, -3.0))
    rows = run_stage("attitude", motion.time, imu_channels(motion, *imu), *imu)
    assert tilt_rms_deg(between(rows, 300), motion) < 0.1
    assert_never_confidently_wrong(rows, motion)


def test_turns_with_a_satellite_compass():
    motion, compass = turning_voyage()
    rows = between(run_stage("attitude", motion.time, imu_channels(motion) | compass), 300)
    assert tilt_rms_deg(rows, motion) < 0.05
    assert np.degrees(rms(np.sin(rows["heading"] - motion.heading[-len(rows) :]))) < 0.1


def test_a_lost_compass_and_one_that_jumps():
    motion, compass = turning_voyage()
    compass["heading"][(motion.time > 400) & (motion.time < 404)] += 0.5
    for values in compass.values():
        values[(motion.time > 450) & (motion.time < 1000)] = np.nan
    rows = between(run_stage("attitude", motion.time, imu_channels(motion) | compass), 300)
    assert rows["valid"].all()
    assert tilt_rms_deg(rows, motion) < 0.1
    heading_error = np.sin(rows["heading"] - motion.heading[-len(rows) :])
    assert np.nanmax(np.abs(heading_error) / rows["heading_std"]) < 4
    assert np.degrees(rms(heading_error[-2500:])) < 0.1


@pytest.mark.parametrize("length", [1, 3])
def test_spikes_leave_no_trace(length):
    motion, rng = sail(), np.random.default_rng(length)
    channels = imu_channels(motion)
    for name, values in channels.items():
        for start in rng.integers(1000, len(motion) - 5, 20):
            values[start : start + length] += rng.choice([-1, 1]) * rng.uniform(0.1, 1) * (5 if "gyro" in name else 100)
    rows = between(run_stage("attitude", motion.time, channels), 300)
    assert rows["valid"].all()
    assert tilt_rms_deg(rows, motion) < 0.045


def test_a_real_jolt_is_not_taken_for_a_spike():
    time = np.arange(5000) / 50
    rate = np.where((time >= 80) & (time < 80.2), 0.5, 0.0)
    roll = np.cumsum(rate) / 50
    channels = {"gyro_x": rate, "accel_y": -9.81 * np.sin(roll), "accel_z": -9.81 * np.cos(roll)}
    rows = run_stage(
        "attitude", time, dict.fromkeys(("accel_x", "gyro_y", "gyro_z"), 0 * time) | channels, position=(0, 0, 0)
    )
    assert between(rows, 80.3)["roll"] == pytest.approx(0.1, abs=0.003)


@pytest.mark.parametrize("gap_s", [0.3, 1.0, 4.0, 100.0])
def test_a_gap_is_ridden_through_or_owned_up_to(gap_s):
    motion = sail()
    kept = (motion.time % 300 < 300 - gap_s) | (motion.time > 900)
    rows = run_stage("attitude", motion.time[kept], {k: v[kept] for k, v in imu_channels(motion).items()})
    assert_never_confidently_wrong(rows, motion)
    assert between(rows, 900 if gap_s < 0.5 else 945)["valid"].all()
    assert tilt_rms_deg(between(rows, 1000), motion) < 0.045


@pytest.mark.parametrize("name", ["gyro_x", "accel_y"])
def test_clipping_widens_the_deviation(name):
    motion = sail()
    channels = imu_channels(motion)
    limit = np.quantile(np.abs(channels[name]), 0.98)
    rows = run_stage("attitude", motion.time, channels | {name: np.clip(channels[name], -limit, limit)})
    assert_never_confidently_wrong(rows, motion)
    assert rows["valid"].mean() > 0.7


@pytest.mark.parametrize(("factor", "words"), [(1 / 9.81, "unit"), (-1, "upside down")])
def test_a_wrong_unit_or_mounting_is_named(factor, words):
    motion = sail()[:2000]
    channels = {name: values * (factor if "accel" in name else 1) for name, values in imu_channels(motion).items()}
    rows = run_stage("attitude", motion.time, channels)
    assert not rows["valid"].any()
    assert words in rows["reason"][-1]


def test_blocks_change_nothing():
    motion, compass = turning_voyage()
    channels = imu_channels(motion) | compass
    channels["gyro_x"][5000] = 3.0
    whole, cut = (
        run_stage("attitude", motion.time, channels, cuts=c) for c in (None, [5001, *random_cuts(len(motion))])
    )
    assert_same_rows(whole, cut)


def test_a_sea_that_follows_a_calm_is_not_taken_for_tilt():
    ship, imu = Seaway(TRAWLER, Sea(2.5, 7, 100), 3.0, 0.0, 10.0, seed=2), ("consumer", (0.0, 0.0, 0.0))
    ship.sea_scale = 0.002
    calm = ship.advance(900)
    ship.sea_scale = 1.0
    motion = Motion.join([calm, ship.advance(400)])
    rows = run_stage("attitude", motion.time, imu_channels(motion, *imu, seed=2), *imu)
    assert tilt_rms_deg(between(rows, 900), motion) < 0.1


def test_a_large_bias_of_the_yaw_gyro_is_not_taken_for_a_turn():
    motion, imu = Seaway(TRAWLER, Sea(2.5, 7, 100), 3.0, 0.0, 10.0).advance(1200), ("consumer", (3.0, 0.5, -3.0))
    rows = run_stage("attitude", motion.time, imu_channels(motion, *imu, seed=20), *imu)  # 0.65°/s
    roll_deg, pitch_deg = np.degrees([rms(errors) for errors in tilt_errors(between(rows, 300), motion)])
    assert roll_deg < 0.11
    assert pitch_deg < 0.1  # roll would turn that bias into pitch, if it were not learnt


def yaw_drift_deg(rows, motion):
    """The greatest change of the yaw's error in 80 s."""
    errors = np.unwrap(rows["yaw"] - motion.heading[-len(rows) :])
    return np.degrees(np.abs(np.diff(np.interp(np.arange(*rows["time"][[0, -1]], 80), rows["time"], errors))).max())


def steered(*legs):
    """Each leg is its seconds and its degrees a second."""
    ship, parts = Seaway(FEEDER, BOW_SEA, 5.0, 0.0, 10.0), []
    for seconds, degrees_per_s in legs:
        ship.turn_rate = np.radians(degrees_per_s)
        parts.append(ship.advance(seconds))
    return Motion.join(parts)


@pytest.mark.parametrize("seed", range(3))
def test_yaw_holds_with_no_compass_and_a_better_imu_than_is_declared(seed):
    motion = sail(seconds=2400, rate=10.0, seed=seed)
    rows = between(run_stage("attitude", motion.time, imu_channels(motion, "industrial", seed=seed), "consumer"), 300)
    assert yaw_drift_deg(rows, motion) < 1.5
    assert tilt_rms_deg(rows, motion) < 0.07


@pytest.mark.parametrize(
    ("grade", "legs", "settled_s"),
    [
        ("consumer", [(600, 0), (150, 1), (300, 0), (400, -0.2), (300, 0)], 400),
        ("consumer", [(240, 0.7), (1200, 0)], 800),
        ("industrial", [(300, 0), (2000, 0.4)], 300),
    ],
    ids=["turns", "a start in a turn", "circling"],
)
def test_a_turn_is_not_taken_for_a_bias(grade, legs, settled_s):
    motion = steered(*legs)
    rows = run_stage("attitude", motion.time, imu_channels(motion, grade), grade)
    assert yaw_drift_deg(between(rows, settled_s), motion) < 3
    assert_never_confidently_wrong(between(rows, settled_s), motion)


def test_a_yaw_bias_beyond_the_data_sheet_is_learnt_in_the_end():
    motion = steered((1500, 0))
    channels = imu_channels(motion, "consumer")
    channels["gyro_z"] += np.radians(3)
    assert yaw_drift_deg(between(run_stage("attitude", motion.time, channels, "consumer"), 800), motion) < 3


def test_blocks_change_nothing_without_a_compass():
    motion = steered((200, 0), (100, 1), (200, 0))
    channels = imu_channels(motion, "consumer")
    cuts = (None, random_cuts(len(motion)))
    assert_same_rows(*(run_stage("attitude", motion.time, channels, "consumer", cuts=c) for c in cuts))


def test_a_blow_that_fades_keeps_its_whole_impulse():
    time, readings = np.arange(600) / 10, np.zeros((600, 6))
    readings[300:308, 0] = [1.0, 0.9, 0.8, 0.7, 0.5, 0.3, 0.2, 0.1]
    cleaned, _ = Screen()(time, readings, 1.1)
    assert cleaned[300, 0] == 0  # it was held back
    assert cleaned[:, 0].sum() == pytest.approx(readings[:, 0].sum())
