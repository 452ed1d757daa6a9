import math

import numpy as np
import pytest
from scipy import signal

from drivers.simulator.motion import Seaway
from drivers.simulator.sea import Sea
from drivers.simulator.sensors import HULL_FREQUENCIES_HZ, Imu, VibratingHull
from drivers.simulator.ship import FEEDER
from pipelines.signals import IMU_GRADES

NOISE = IMU_GRADES["industrial"]
POSITION_M = (10.0, 2.0, -4.0)


def record(seconds, rate_hz):
    return Seaway(FEEDER, Sea(2.0, 9.0, 120.0), rate_hz=rate_hz).advance(seconds)


def errors(imu, motion):
    """Without the turn-on bias, (n, 6)."""
    return np.hstack(imu.read(motion)) - np.hstack(motion.at(POSITION_M)) - np.r_[imu.accel_bias, imu.gyro_bias]


def test_white_noise_has_the_data_sheets_density():
    error = errors(Imu(NOISE, POSITION_M, 50.0), record(100, 50.0))
    density = np.diff(error, axis=0).std(axis=0) / math.sqrt(2 * 50.0)
    np.testing.assert_allclose(density, np.repeat([NOISE.accel_noise, NOISE.gyro_noise], 3), rtol=0.05)


def test_the_bias_wanders_by_its_instability_over_50_s():
    quiet = NOISE.model_copy(update={"accel_noise": 1e-12, "gyro_noise": 1e-12})
    error = errors(Imu(quiet, POSITION_M, 0.2), record(40_000, 0.2))
    wander = error / np.repeat([NOISE.accel_instability, NOISE.gyro_instability], 3)
    assert np.mean(wander**2) == pytest.approx(1, abs=0.1)
    assert np.mean(wander[10:] * wander[:-10]) == pytest.approx(1 / math.e, abs=0.07)


def test_turn_on_bias_is_five_times_greater_in_z():
    imus = [Imu(NOISE, seed=seed) for seed in range(400)]
    accel, gyro = np.std([(imu.accel_bias, imu.gyro_bias) for imu in imus], axis=0)
    np.testing.assert_allclose(accel / NOISE.accel_bias, [1, 1, 5], rtol=0.15)
    np.testing.assert_allclose(gyro / NOISE.gyro_bias, 1, rtol=0.15)


def test_readings_do_not_depend_on_the_blocks():
    motion = record(4, 50.0)
    blocks = [motion[:1], motion[1:1], motion[1:70], motion[70:]]
    imu, hull = Imu(NOISE, POSITION_M), VibratingHull()
    whole = np.hstack(Imu(NOISE, POSITION_M).read(motion))
    np.testing.assert_allclose(np.vstack([np.hstack(imu.read(block)) for block in blocks]), whole, atol=1e-12)
    vibration = np.concatenate([hull.read(len(block)) for block in blocks])
    np.testing.assert_allclose(vibration, VibratingHull().read(len(motion)), atol=1e-12)


def test_the_hull_rings_at_its_modes():
    hertz, power = signal.welch(VibratingHull().read(60_000), 50.0, nperseg=2048)
    peaks, _ = signal.find_peaks(np.log10(power), prominence=1.5)
    np.testing.assert_allclose(hertz[peaks], HULL_FREQUENCIES_HZ, atol=0.03)


def test_unsuitable_rates_are_refused():
    with pytest.raises(ValueError, match="rate of 100 Hz"):
        Imu(NOISE, rate_hz=100.0).read(record(1, 50.0))
    with pytest.raises(ValueError, match="too slow"):
        VibratingHull(rate_hz=10.0)
