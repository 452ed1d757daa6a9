import numpy as np
import pytest

from drivers.simulator.sea import Sea
from drivers.simulator.ship import BOXSHIP, FEEDER, TRAWLER
from pipelines.stability.decay import free_decay
from tests.pipelines.stability.rolling import RATE_HZ, decay_test, sail


@pytest.mark.parametrize("damping", [0.01, 0.03, 0.06])
def test_a_decay_gives_the_undamped_frequency(damping):
    assert free_decay(decay_test(8.0, damping)[1], 1 / RATE_HZ).frequency_hz == pytest.approx(1 / 8, rel=0.004)


@pytest.mark.parametrize("ship", [FEEDER, TRAWLER, BOXSHIP])
def test_no_group_of_waves_is_taken_for_a_decay(ship):
    motion = sail(ship, Sea(3, 13, 90), seconds=7200)
    for record in (motion.roll, motion.wave / 30):
        windows = (record[end - size : end] for size in (400, 1200) for end in range(size, len(record), 80))
        assert not np.any([free_decay(window, 1 / RATE_HZ) for window in windows])
