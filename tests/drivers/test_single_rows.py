"""One message to a chunk takes short cuts, which must give what a whole file gives."""

import json

import numpy as np
import pytest

from drivers.chunk import Chunk
from tests.support.decoding import Decoded, from_file

IMU = ["gx_rad_s", "az_m_s2", "ax_m_s2", "ay_m_s2", "gy_rad_s", "gz_rad_s", "deck"]
KINDS = [IMU, IMU, ["ax_m_s2"], ["roll_rad", "pitch_rad"], ["heave_m"], ["yaw_rad", "deck"], [*IMU, "heading_rad"]]


@pytest.mark.parametrize(
    "mounting",
    [
        {},
        {"sign": {"accel_y": -1, "roll": -1}, "scale": {"deck": 3}},
        {"rotation_deg": (90, 0, 0)},
        {"rotation_deg": (170, 20, 30), "position_m": (1, 2, 3), "sign": {"accel_y": -1}, "scale": {"gyro_z": 2}},
    ],
)
def test_single_live_rows_give_what_a_file_gives(mounting):
    random, lines = np.random.default_rng(0), []
    for time in np.cumsum(random.choice([0.1, 0, -0.2, 3, 100], 600, p=[0.88, 0.04, 0.04, 0.03, 0.01])):
        row = {key: random.uniform(-1, 1) for key in KINDS[random.integers(len(KINDS))]}
        row = {key: 1e300 if random.random() < 0.02 else value for key, value in row.items()}
        lines.append(json.dumps({"time_s": time} | row) + "\n")
    whole = from_file("".join(lines), **mounting)
    single = Decoded((Chunk(line.encode(), arrival=1000.0) for line in lines), clock="device", **mounting)
    assert {"out_of_order", "out_of_range"} <= whole.rejected.keys()
    assert (single.times, single.rejected) == (whole.times, whole.rejected)
    assert single.values == {name: pytest.approx(values) for name, values in whole.values.items()}
