import math
from dataclasses import replace
from typing import get_args

import numpy as np
import pytest
from scipy import signal

from drivers.settings import SourceSettings
from drivers.simulator.craft import Craft, Structure
from drivers.simulator.installation import Layout, install
from drivers.simulator.instruments import (
    AttitudeErrors,
    Fitting,
    frozen,
    leading_heave,
    pendulum_roll,
    read_attitude,
    read_imu,
    with_offset,
)
from drivers.simulator.passage import Leg, Passage
from drivers.simulator.ship import FEEDER
from drivers.simulator.vibration import StiffnessLoss, slams, vibration
from drivers.simulator.wavefield import WaveSystem
from pipelines.signals import GRAVITY, IMU_GRADES

CRAFT = Craft(FEEDER)
SEAS = (WaveSystem(3, 9, 60),)


@pytest.fixture(scope="module")
def at_sea():
    return Passage(CRAFT, [Leg(600, 0, 5, SEAS)])


@pytest.fixture(scope="module")
def at_rest():
    return Passage(CRAFT, [Leg(3600)])


def peak_hz(values, low, high):
    hertz, power = signal.welch(values, 10, nperseg=2000)
    inside = (hertz > low) & (hertz < high)
    return np.average(hertz[inside], weights=power[inside] ** 2)


def test_a_pendulum_shows_a_list_and_exaggerates_the_roll_when_it_hangs_high():
    listing = Passage(CRAFT, [Leg(60, list_deg=3)])
    assert np.degrees(pendulum_roll(listing.motion(listing.times(4)), (0, 0, -9), 4)) == pytest.approx(3, rel=1e-3)
    rolling = Passage(CRAFT, [Leg(600, seas=(WaveSystem(0.5, FEEDER.roll_period_s, 90, 0.005),))])
    motion = rolling.motion(rolling.times(4))
    low, high = (pendulum_roll(motion, (0, 0, -height), 4) for height in (0, 9))
    gain = 9 * (math.tau / FEEDER.roll_period_s) ** 2 / GRAVITY
    assert (high - low).std() / motion.roll.std() == pytest.approx(gain, rel=0.02)


def test_a_cheap_heave_leads_in_phase():
    time = np.arange(0, 900, 0.1)
    found = leading_heave(np.sin(0.6 * time), 0.05, 10)
    assert found[6000:] == pytest.approx(np.sin(0.6 * time[6000:] + math.sqrt(2) * 0.05 / 0.6), abs=2e-3)


def test_latency_shows_an_earlier_roll(at_sea):
    block = read_attitude(at_sea, Fitting(latency_s=0.2), AttitudeErrors(resolution_deg=0.1), 10, 0)
    error = np.degrees(block.values[2:, 0] - at_sea.motion(block.time).roll[:-2])
    assert np.abs(error).max() == pytest.approx(0.05, abs=1e-3)


def test_misalignment_tilts_an_imu_and_a_compass_alike(at_rest):
    fitting = Fitting(misalignment_deg=(2.0, -1.0, 3.0))
    compass = read_attitude(at_rest, fitting, AttitudeErrors(is_satellite=True), 1, 0)
    assert np.degrees(compass.values[0, [0, 1, 3]]) == pytest.approx([2, -1, 3])
    x, y, z = read_imu(at_rest, fitting, IMU_GRADES["industrial"], np.zeros(3600), 1, 0).values[:100, :3].mean(axis=0)
    assert np.degrees([math.atan2(-y, -z), math.atan2(x, -z)]) == pytest.approx([2, -1], abs=0.05)


def test_an_imus_biases_move_as_it_warms(at_rest):
    noise = IMU_GRADES["industrial"]
    gyros = np.hstack([read_imu(at_rest, Fitting(), noise, np.zeros(3600), 1, s).values[:, 3:] for s in range(10)])
    moved = gyros[-600:].mean(axis=0) - gyros[:200].mean(axis=0)
    assert 2.5 < moved.std() / noise.gyro_instability < 5


def test_multipath_wanders_and_is_worse_in_harbour(at_rest):
    errors = AttitudeErrors(wander_deg=0.1, wander_s=10, is_satellite=True)
    roll = np.degrees(read_attitude(at_rest, Fitting(), errors, 1, 0).values[:, 0])
    assert roll.std() == pytest.approx(0.2, rel=0.12)
    assert np.corrcoef(roll[10:], roll[:-10])[0, 1] == pytest.approx(1 / math.e, abs=0.12)


def test_dropouts_are_short(at_rest):
    gaps = np.diff(read_attitude(at_rest, Fitting(dropouts_per_hour=30), AttitudeErrors(), 5, 0).time)
    assert 18 < np.count_nonzero(gaps > 0.3) < 42
    assert gaps.max() < 3.3


def test_faults_begin_at_their_time(at_sea):
    block = read_attitude(at_sea, Fitting(), AttitudeErrors(), 1, 0)
    added = with_offset(block, "pitch", 100, 0.5).values - block.values
    assert added.sum(axis=0) == pytest.approx([0, 0.5 * 500, 0])
    stuck = frozen(block, 100).values
    assert np.array_equal(stuck[:100], block.values[:100])
    assert (stuck[100:] == block.values[99]).all()


def test_modes_follow_the_stiffness_and_tones_the_speed():
    craft = replace(CRAFT, structure=Structure(modes_hz=(1.5, 7.0), shaft_hz=1.0, blades=4))
    passage = Passage(craft, [Leg(900, 0, 7, SEAS), Leg(1200, 0, 5, SEAS)])
    shaking = vibration(passage, 10, StiffnessLoss(900, 0.19))
    before, after = shaking[:9000], shaking[12000:]
    assert [peak_hz(before, 1.2, 1.8), peak_hz(after, 1.2, 1.8)] == pytest.approx([1.5, 1.35], rel=0.01)
    assert [peak_hz(before, 2, 5), peak_hz(after, 2, 5)] == pytest.approx([4, 4 * 5 / 7], rel=0.01)
    assert peak_hz(before, 0.5, 1.1) == pytest.approx(1, rel=0.01)


@pytest.mark.parametrize(("height_m", "does_slam"), [(1.0, False), (5.0, True)])
def test_only_a_heavy_head_sea_slams(height_m, does_slam):
    passage = Passage(CRAFT, [Leg(600, 0, 6, (WaveSystem(height_m, 8, 0),))])
    assert slams(passage, *passage.bow_immersion(passage.times(10))).any() == does_slam


@pytest.mark.parametrize("layout", get_args(Layout))
def test_every_layout_gives_readings_and_valid_settings(at_sea, layout):
    installed = install(at_sea, layout)
    assert installed.readings.keys() == installed.sources.keys()
    for name, keys in installed.sources.items():
        SourceSettings.model_validate({"transport": "simulator", **keys})
        assert len(installed.readings[name]) > 5900
        assert np.isfinite(installed.readings[name].values).all()
