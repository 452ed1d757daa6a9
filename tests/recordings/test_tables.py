"""Recorded tables open as they were saved, or name the setting they need, and agree with numpy's reading."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from drivers.transports.text_file import TextFile
from pipelines.signals import GRAVITY
from tests.support.decoding import Decoded
from tests.support.program import keelwatch

RECORDINGS = Path(__file__).parents[3] / "shared" / "recordings"


def decode(name, **settings):
    return Decoded(TextFile(RECORDINGS / name).chunks(), **settings)


def plain(name, header_lines=1, delimiter=",", **options):
    return np.loadtxt(RECORDINGS / name, skiprows=header_lines, delimiter=delimiter, unpack=True, **options)


def check(decoded, time, channels):
    for name, values in channels.items():
        assert_allclose(decoded.values[name], values, rtol=1e-12, err_msg=name)
        assert_allclose(decoded.times[name], time, rtol=0, atol=1e-6, err_msg=name)


def test_semisubmersible_needs_a_rate_and_a_unit():
    name = "semisub/Data01.csv"
    assert 'columns = { "Heave" = "heave_m" }' in decode(name, rate_hz=10).source.advice
    wave, heave = plain(name)
    decoded = decode(name, rate_hz=10, columns={"WP": "wave_cm", "Heave": "heave_cm"})
    check(decoded, np.arange(len(wave)) / 10, {"wave": wave / 100, "heave": heave / 100})
    assert not decoded.rejected


def test_wave_buoy_with_an_unnamed_column_and_a_cut_last_line():
    name = "wave-buoy/0002_FLT.csv"
    whole_lines = (RECORDINGS / name).read_text().splitlines()[1:-1]
    _, time, x, y, z = np.loadtxt(whole_lines, delimiter=",", usecols=range(5), unpack=True)
    decoded = decode(name)
    check(decoded, time, {"outx(mm)": x, "outy(mm)": y, "outz(mm)": z})
    assert decoded.rejected == {"cut_off": 1}
    check(decode(name, columns={"outz(mm)": "heave_mm"}), time, {"heave": z / 1000})


@pytest.mark.parametrize("name", ["roll-decay/model_test_21337.csv", "roll-decay/model_test_21338.csv"])
def test_roll_decay(name):
    time, x, _, _, phi, theta, _ = plain(name)
    check(decode(name), time, {"x": x, "phi": phi})
    decoded = decode(name, columns={"phi": "roll_rad", "theta": "pitch_rad"})
    check(decoded, time, {"roll": phi, "pitch": theta})
    assert not decoded.rejected


@pytest.mark.parametrize("name", ["buoy-imu/humboldt.csv", "buoy-imu/oahu.csv"])
def test_buoy_imu(name):
    table, decoded = plain(name), decode(name)
    for channel, column, factor in [("accel_z", 3, GRAVITY), ("gyro_x", 4, np.pi / 180), ("roll", 7, np.pi / 180)]:
        measured = np.abs(table[column]) < 1000  # the rest are the logger's fill values
        check(decoded, table[0, measured], {channel: table[column, measured] * factor})


def test_moving_support_with_titles_and_time_last():
    name = "moving-support/slow10steps_test0.txt"
    low_g, accel, pin, time = plain(name, 9, "\t")
    decoded = decode(name)
    check(decoded, time, {"Low G Accel": low_g, "Accel": accel, "PinLoc": pin})
    assert not decoded.rejected


def test_command_names_the_settings_and_works_with_them(tmp_path):
    replay = ("replay", RECORDINGS / "semisub/Data01.csv", "--out", tmp_path)
    refused = keelwatch(*replay)
    assert refused.returncode
    assert "rate_hz" in refused.stderr
    assert "columns" in refused.stderr
    done = keelwatch(*replay, "--decoded", "--set", "rate_hz=10", "--set", 'columns={Heave="heave_cm"}')
    assert done.returncode == 0, done.stderr
    written = np.genfromtxt(tmp_path / "sources" / "Data01.csv", delimiter=",", names=True)
    assert_allclose(written["heave_m"], plain("semisub/Data01.csv")[1] / 100, rtol=1e-5, atol=1e-7)
