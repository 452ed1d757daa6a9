import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from drivers.simulator.sea import Sea
from drivers.simulator.ship import PLATFORM
from pipelines.attitude import quaternion
from tests.pipelines.sailing import sail


def test_the_matrix_and_the_angles_are_those_of_scipy():
    for roll, pitch, yaw in np.random.default_rng(0).uniform(-1.5, 1.5, (20, 3)):
        q = quaternion.from_euler(roll, pitch, yaw)
        assert quaternion.matrix(q) == pytest.approx(Rotation.from_euler("ZYX", [yaw, pitch, roll]).as_matrix())
        assert quaternion.euler(q) == pytest.approx((roll, pitch, yaw))


def test_propagation_alone_follows_a_semi_submersible_as_in_liu_and_others():
    motion = sail(PLATFORM, Sea(10, 12, 150), speed=0.0, seconds=300)
    q = quaternion.from_euler(motion.roll[0], motion.pitch[0], motion.heading[0])
    for step in (motion.rates[1:] + motion.rates[:-1]) / 2 * np.diff(motion.time)[:, None]:
        q = quaternion.multiply(q, quaternion.turn(*step))
    assert quaternion.euler(q) == pytest.approx((motion.roll[-1], motion.pitch[-1], motion.heading[-1]), abs=2e-5)
