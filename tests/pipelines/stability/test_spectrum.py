import numpy as np
import pytest

from pipelines.signals import Series
from pipelines.stability.spectrum import spectra_of
from tests.pipelines.stability.rolling import RATE_HZ, measured, sail


def spectrum_of(time, values):
    return spectra_of([[Series(time, values)]], 1 / RATE_HZ, (time[0], time[-1] + 1 / RATE_HZ))[0]


def test_a_steady_record_counts_whole_and_one_whose_sea_comes_late_does_not():
    motion = sail()
    steady = spectrum_of(motion.time, motion.roll)
    assert steady.record_s == pytest.approx(1810)
    assert steady.mean_square == pytest.approx(motion.roll.var(), rel=0.1)
    late = spectrum_of(motion.time, measured(motion.roll * (motion.time > 1650)))
    assert late.record_s < steady.record_s / 3
    assert late.lines.sum() < steady.lines.sum() / 3


def test_a_sensor_s_wander_in_pitch_is_noise_in_the_slow_roll_only():
    motion = sail()
    wander = np.cumsum(np.random.default_rng(0).normal(0, 2e-4, len(motion)))
    roll = spectrum_of(motion.time, measured(motion.roll))
    clean, wandering = (roll.with_wander_of(spectrum_of(motion.time, motion.pitch + n * wander)) for n in (0, 1))
    assert wandering.noise[0] > 30 * clean.noise[0]
    assert wandering.noise[-1] < 2 * clean.noise[-1]
