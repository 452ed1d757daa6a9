import json

import numpy as np
import pytest

from tests.support.decoding import degrees, from_file


def matrix(roll, pitch, yaw):
    """Z-Y-X, written out so that the truth shares no code with the mounting."""
    (cr, cp, cy), (sr, sp, sy) = np.cos(np.radians([roll, pitch, yaw])), np.sin(np.radians([roll, pitch, yaw]))
    about_z = np.array([[cy, -sy, 0], [sy, cy, 0], [0, 0, 1]])
    return about_z @ [[cp, 0, sp], [0, 1, 0], [-sp, 0, cp]] @ [[1, 0, 0], [0, cr, -sr], [0, sr, cr]]


def mounted(*messages, **settings):
    return from_file("\n".join(json.dumps({"t": t} | message) for t, message in enumerate(messages)), **settings)


@pytest.mark.parametrize("rotation", [(180, 0, 0), (90, 0, 0), (0, 0, 90), (20, -35, 130)])
def test_rotated_sensor_reports_the_ship(rotation):
    force, rate, to_ship = [0.5, -1, -9.7], [0.01, 0.02, -0.03], matrix(*rotation)
    m = matrix(10, -4, 250) @ to_ship
    own = np.arctan2(m[2, 1], m[2, 2]), -np.arcsin(m[2, 0]), np.arctan2(m[1, 0], m[0, 0])
    keys = ["ax_m_s2", "ay_m_s2", "az_m_s2", "gx_rad_s", "gy_rad_s", "gz_rad_s", "roll_rad", "pitch_rad", "heading_rad"]
    message = dict(zip(keys, [*to_ship.T @ force, *to_ship.T @ rate, *own], strict=True))
    found = mounted(message, rotation_deg=rotation).values
    assert [found[f"{kind}_{axis}"][0] for kind in ("accel", "gyro") for axis in "xyz"] == pytest.approx(force + rate)
    assert found["roll"] + found["pitch"] + found["heading"] == degrees(10, -4, 250)


def test_single_axis_pointing_to_starboard():
    assert mounted({"ax_m_s2": 2}, rotation_deg=(0, 0, 90)).values == {"accel_y": [pytest.approx(2)]}


def test_compass_offset_wraps_at_north():
    assert mounted({"heading_deg": 1}, rotation_deg=(0, 0, 3)).values == {"heading": degrees(358)}


@pytest.mark.parametrize("message", [{"ax_m_s2": 2}, {"roll_deg": 2}, {"heave_m": 1}])
def test_missing_companion_is_not_taken_as_zero(message):
    decoded = mounted(message, rotation_deg=(0, 0, 45), position_m=(5, 0, 0))
    assert (decoded.values, decoded.rejected) == ({}, {"incomplete": 1})


def test_heave_moves_to_the_centre_of_gravity_while_the_attitude_is_fresh():
    position = np.array([20, -4, -9])
    at_sensor = {"heave_m": 0.7 - (matrix(10, -4, 0) @ position - position)[2]}
    decoded = mounted({"roll_deg": 10, "pitch_deg": -4}, *[at_sensor] * 3, position_m=position.tolist())
    assert (decoded.values["heave"], decoded.rejected) == (pytest.approx([0.7, 0.7]), {"incomplete": 1})


def test_sign_and_scale_apply_in_the_sensors_axes():
    settings = {"sign": {"accel_x": -1}, "scale": {"accel_x": 0.001, "deck": 3}, "rotation_deg": (0, 0, 90)}
    assert mounted({"ax_m_s2": 5000, "deck": 2}, **settings).values == {"accel_y": [pytest.approx(-5)], "deck": [6]}
