"""Six recorded MTData2 payloads. They were taken minutes apart, and the second and third are out of order."""

from pathlib import Path

import numpy as np
import pytest

from drivers.transports.text_file import TextFile
from pipelines.signals import ACCEL, GRAVITY, GYRO
from tests.support.decoding import Decoded, from_file
from tests.support.frames import xsens

PATH = Path(__file__).parents[3] / "shared" / "recordings" / "xsens" / "mtdata2-payloads.hex"


def payload(index):
    decoded = from_file(xsens(bytes.fromhex(PATH.read_text().splitlines()[index])), format="xsens")
    return {name: values[0] for name, values in decoded.values.items()}


def test_file_opens_with_no_setting():
    decoded = Decoded(TextFile(PATH).chunks())
    assert decoded.times["roll"] == pytest.approx([571.9854, 2033.2454, 2968.6846])
    assert decoded.rejected == {"out_of_order": 2, "flagged_invalid": 1}
    assert decoded.values["roll"] == [payload(index)["roll"] for index in (0, 3, 5)]


def test_values_of_a_unit_lying_flat():
    values = payload(0)
    assert [values[name] for name in ACCEL] == pytest.approx([-0.07915, 0.16656, -9.82218], abs=1e-5)
    assert [values[name] for name in GYRO] == pytest.approx([-0.005417, 0.004584, -0.007929], abs=1e-6)
    assert np.degrees(values["heading"]) == pytest.approx(97.14, abs=0.01)


@pytest.mark.parametrize("index", range(4))
def test_attitude_agrees_with_gravity_in_our_axes(index):
    values = payload(index)
    roll, pitch = values["roll"], values["pitch"]
    force = GRAVITY * np.array([np.sin(pitch), -np.sin(roll) * np.cos(pitch), -np.cos(roll) * np.cos(pitch)])
    assert [values[name] for name in ACCEL] == pytest.approx(force, abs=0.04)


def test_shaken_unit_gives_neither_attitude_nor_its_clipped_axes():
    assert payload(4).keys() == {"accel_x", "accel_y", "gyro_x", "gyro_z"}
