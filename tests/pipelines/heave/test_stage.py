import numpy as np
import pytest
from scipy import signal

from drivers.simulator.motion import Motion, Seaway
from drivers.simulator.sea import Sea
from drivers.simulator.ship import FEEDER, PLATFORM, TRAWLER
from pipelines.signals import ACCEL, GRAVITY, GYRO
from tests.pipelines.feeding import assert_same_rows, random_cuts
from tests.pipelines.sailing import BOW_SEA, between, error, imu_channels, rms, run_stage, sail

AT_CENTRE = (0.0, 0.0, 0.0)


def share_off(rows, motion, column="heave"):
    return rms(error(rows, column, motion)) / rms(getattr(motion, column))


def assert_never_confidently_wrong(rows, errors):
    valid = rows["valid"] == 1
    assert (np.abs(errors[valid]) / (rows["heave_std"][valid] + 0.02)).max() < 5


def heaving(time, heave):
    """The readings of an IMU that only goes up and down."""
    noise = np.random.default_rng(0).normal(0, [[2e-3]] * 3 + [[1.6e-4]] * 3, (6, len(time)))
    channels = dict(zip((*ACCEL, *GYRO), noise, strict=True))
    channels["accel_z"] -= GRAVITY + 0.01 + np.gradient(np.gradient(heave, time), time)
    return channels


@pytest.mark.parametrize("rate", [10.0, 50.0, 400.0])
def test_an_industrial_imu_at_any_rate_with_an_honest_deviation(rate):
    motion = sail(rate=rate)
    rows = run_stage("heave", motion.time, imu_channels(motion))
    assert between(rows, 180)["valid"].all()
    assert_never_confidently_wrong(rows, error(rows, "heave", motion))
    rows = between(rows, 600)
    assert share_off(rows, motion) < 0.03
    assert share_off(rows, motion, "heave_rate") < 0.03
    assert 0.6 < rms(error(rows, "heave", motion) / rows["heave_std"]) < 1.4


@pytest.mark.parametrize(
    ("ship", "sea", "speed", "imu", "limit"),
    [
        (PLATFORM, Sea(8, 14, 150), 0.0, ("industrial", (41.0, -35.0, -35.0)), 0.03),
        (TRAWLER, Sea(2.5, 7, 100), 3.0, ("consumer", (3.0, 0.5, -3.0)), 0.05),
        (FEEDER, Sea(4, 10, 30), 6.0, ("industrial", (12.0, 3.0, -6.0)), 0.1),
    ],
    ids=["swell", "trawler", "following"],
)
def test_it_tunes_itself_to_the_sea(ship, sea, speed, imu, limit):
    motion = sail(ship, sea, speed)
    rows = run_stage("heave", motion.time, imu_channels(motion, *imu), *imu)
    assert share_off(between(rows, 600), motion) < limit
    assert between(rows, 600)["valid"].all()
    assert_never_confidently_wrong(rows, error(rows, "heave", motion))


def test_the_textbook_filter_at_its_best_is_several_times_worse():
    motion = sail()
    channels = imu_channels(motion, position=AT_CENTRE)
    ours = share_off(between(run_stage("heave", motion.time, channels, position=AT_CENTRE), 600), motion)
    accel = motion.rise(AT_CENTRE)[1] + np.random.default_rng(0).normal(0, 7e-4 * 5, len(motion))
    errors = []
    for corner in np.geomspace(0.02, 0.3, 12):  # s² / (s² + √2 ω s + ω²)²
        pair = [1, np.sqrt(2) * corner, corner**2]
        sections = signal.zpk2sos(*signal.bilinear_zpk([0, 0], np.tile(np.roots(pair), 2), 1, 25.0))
        errors.append(rms((signal.sosfilt(sections, accel) - motion.heave)[motion.time > 600]) / rms(motion.heave))
    assert ours < min(errors) / 4


@pytest.mark.parametrize(("before", "after"), [((1, 6), (1, 16)), ((0, 8), (1.5, 10)), ((2, 15), (0.3, 5))])
def test_an_abrupt_change_of_sea_is_bounded_and_owned_up_to(before, after):
    """Each sea is its RMS heave and its period."""
    time = np.arange(18_000) / 10
    old, new = (sail(TRAWLER, Sea(1, period, 180), 0.0, 1800, 10.0).heave for _, period in (before, after))
    blend = np.sin(np.pi / 2 * np.clip((time - 900) / 20, 0, 1)) ** 2
    heave = (1 - blend) * old * before[0] / rms(old) + blend * new * after[0] / rms(new)
    rows = run_stage("heave", time, heaving(time, heave), position=AT_CENTRE)
    errors = rows["heave"] - heave
    assert np.nanmax(np.abs(rows["heave"])) < 2.5 * np.abs(heave).max()
    badly_wrong = np.abs(errors) > 0.3 * max(before[0], after[0])
    assert (badly_wrong & (rows["valid"] == 1)).sum() < 100  # samples; a change takes part of a wave to show
    assert set(rows["reason"][rows["valid"] == 0]) == {"settling"}
    assert between(rows, 1200)["valid"].all()
    assert rms(errors[time > 1400]) < 0.1 * after[0]


@pytest.mark.parametrize("seed", range(3))
def test_a_short_chop_on_a_shaking_hull_is_valid_with_an_honest_deviation(seed):
    """Vibration that the sampling folds down makes the IMU some ten times noisier than its data sheet."""
    random, time = np.random.default_rng(seed), np.arange(12_000) / 10
    hertz = np.fft.rfftfreq(len(time), 0.1)
    density = 0.012 * ((hertz > 0.1) & (hertz < 0.5)) + 0.05 * np.exp(-(((hertz - 0.5) / 0.1) ** 2))  # m²/Hz
    heave = np.fft.irfft(np.sqrt(5 * len(time) * density) * np.exp(2j * np.pi * random.random(len(hertz))))
    channels = heaving(time, heave)
    channels["accel_z"] += random.normal(0, 0.08, len(time))
    rows = between(run_stage("heave", time, channels, "consumer", AT_CENTRE), 300)
    assert rows["valid"].mean() > 0.95
    assert 0.7 < rms((rows["heave"] - heave[-len(rows) :]) / rows["heave_std"]) < 1.3


def test_a_slowly_rising_sea_needs_no_settling():
    ship, legs = Seaway(FEEDER, BOW_SEA, 5.0, rate_hz=10.0), []
    for ship.sea_scale in np.linspace(0.5, 1.5, 12):
        legs.append(ship.advance(200))
    motion = Motion.join(legs)
    rows = between(run_stage("heave", motion.time, imu_channels(motion)), 300)
    assert rows["valid"].all()
    assert share_off(rows, motion) < 0.03


@pytest.mark.parametrize("noisy", [True, False])
def test_a_ship_at_rest_reads_zero(noisy):
    time = np.arange(9000) / 10
    channels = (
        heaving(time, 0 * time) if noisy else dict.fromkeys((*ACCEL, *GYRO), 0 * time) | {"accel_z": 0 * time - 9.8}
    )
    rows = between(run_stage("heave", time, channels, position=AT_CENTRE), 200)
    assert rows["valid"].all()
    assert np.abs(rows["heave"]).max() < 0.01


@pytest.mark.parametrize("gap_s", [0.2, 1.0, 30.0])
def test_gaps_spikes_and_clipping(gap_s):
    motion = sail()
    channels = imu_channels(motion)
    channels["accel_z"][[9000, 12_000]] += [50, -3]
    channels["accel_z"] = np.maximum(channels["accel_z"], np.quantile(channels["accel_z"], 0.001))
    kept = (motion.time < 600) | (motion.time > 600 + gap_s)
    rows = run_stage("heave", motion.time[kept], {name: values[kept] for name, values in channels.items()})
    assert_never_confidently_wrong(rows, error(rows, "heave", motion))
    assert rows["valid"].mean() > 0.5


def test_blocks_change_nothing():
    motion = sail()[:10_000]
    channels = imu_channels(motion)
    whole, cut = (run_stage("heave", motion.time, channels, cuts=c) for c in (None, random_cuts(len(motion), 200)))
    assert_same_rows(whole, cut)
