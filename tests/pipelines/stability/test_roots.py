import numpy as np
import pytest
from scipy import signal

from pipelines.stability.roots import oscillations
from tests.pipelines.stability.rolling import PAPER_SHIP, sail


@pytest.mark.parametrize(("frequency_hz", "damping", "step_s"), [(0.075, 0.03, 1.0), (0.2, 0.3, 0.5)])
def test_the_roots_give_an_oscillators_undamped_frequency(frequency_hz, damping, step_s):
    root = np.exp(2 * np.pi * frequency_hz * (-damping + 1j * np.sqrt(1 - damping**2)) * step_s)
    record = signal.lfilter([1], np.poly([root, root.conjugate()]), np.random.default_rng(0).normal(size=50_000))
    (found,) = oscillations(record, step_s)
    assert found.frequency_hz == pytest.approx(frequency_hz, rel=0.025)  # the damped one is 5% lower at 0.3
    assert found.damping == pytest.approx(damping, rel=0.15)
    assert found.share == pytest.approx(1, abs=0.05)


def test_the_hull_comes_first_under_coloured_excitation():
    roll = sail(seconds=7200).roll[::6]
    assert oscillations(roll, 1.5)[0].frequency_hz == pytest.approx(1 / PAPER_SHIP.roll_period_s, rel=0.05)
