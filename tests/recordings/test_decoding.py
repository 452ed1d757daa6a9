"""Recorded files, read as their loggers saved them, against a plain reading of the same text."""

from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from drivers.transports.text_file import TextFile
from tests.support.decoding import Decoded

RECORDINGS = Path(__file__).parents[3] / "shared" / "recordings"


def decode(name, **settings):
    return Decoded(TextFile(RECORDINGS / name).chunks(), **settings)


def fields(name, start, columns):
    lines = (RECORDINGS / name).read_text().splitlines()
    rows = [line[line.index(start) :].split("*")[0].split(",") for line in lines if start in line and line[0] != "#"]
    return np.array([[float(row[column]) for column in columns] for row in rows]).T


@pytest.mark.parametrize(
    ("name", "day"),
    [
        ("ships/LMG1903_lsep.d085", "2019-03-26"),
        ("ships/NBP1406_s330-2014-08-01", "2014-08-01"),
        ("ships/NBP1406_seap-2014-08-01", "2014-08-01"),
    ],
)
def test_seapath(name, day):
    decoded, (roll, pitch, down) = decode(name), fields(name, "$PSXN,23", [2, 3, 5])
    assert decoded.rejected == {}
    assert_allclose(np.degrees([decoded.values["roll"], decoded.values["pitch"]]), [roll, pitch])
    assert_allclose(decoded.values["heave"], -down)
    assert datetime.fromtimestamp(decoded.times["roll"][0], UTC).date().isoformat() == day
    assert np.median(np.diff(decoded.times["roll"])) == pytest.approx(1, abs=0.02)


def test_seapath_heave_rises_with_gps_altitude():
    name = "ships/NBP1406_s330-2014-08-01"
    (altitude,) = fields(name, "$INGGA", [9])
    assert np.corrcoef(np.diff(altitude), np.diff(decode(name).values["heave"]))[0, 1] > 0.95


def test_pashr_from_ahead_of_the_first_date():
    decoded, (roll, heave) = decode("nmea/rst39.log"), fields("nmea/rst39.log", "$PASHR", [4, 6])
    assert_allclose([np.degrees(decoded.values["roll"]), decoded.values["heave"]], [roll, heave])
    assert np.ptp(decoded.times["roll"]) < 5
    assert "heading@GP" in decoded.values


@pytest.mark.parametrize(
    ("name", "settings", "channel", "count", "rejected"),
    [
        ("ships/NBP1406_gyr1-2014-08-01", {}, "heading", 5000, {}),
        ("ships/NBP1406_gp02-2014-08-01", {}, "speed", 1666, {}),
        ("ships/NBP1406_PCOD-2014-08-01", {}, "speed", 2000, {}),
        ("nmea/hemi.log", {}, "heading", 4, {}),
        ("nmea/skytraq-PX1172RH_DS.log", {}, "heading", 18, {"no_sentence": 3}),
        ("nmea/pypilot.log", {"rate_hz": 4}, "roll", 7, {}),
        ("nmea/gofree-merrimac.log", {}, "pitch", 0, {"cut_off": 994, "bad_checksum": 142, "bad_number": 141}),
        ("buoy-imu/oahu.csv", {}, "gyro_x", 15522, {"fill_value": 3, "out_of_range": 4}),
        ("semisub/Data01.csv", {"columns": ["wave_cm", "heave_cm"], "rate_hz": 1}, "wave", 13199, {}),
        ("wave-buoy/0002_FLT.csv", {}, "outz(mm)", 24422, {"wrong_field_count": 102}),
    ],
)
def test_readings_and_rejects(name, settings, channel, count, rejected):
    decoded = decode(name, **settings)
    assert (len(decoded.values.get(channel, [])), decoded.rejected) == (count, rejected)


@pytest.mark.parametrize(
    ("name", "titles", "delimiter", "time", "column", "channel", "factor"),
    [
        ("buoy-imu/humboldt.csv", 1, ",", 0, 3, "accel_z", 9.80665),
        ("buoy-imu/humboldt.csv", 1, ",", 0, 4, "gyro_x", np.pi / 180),
        ("moving-support/slow10steps_test0.txt", 9, "\t", 3, 1, "Accel", 1),
        ("roll-decay/model_test_21337.csv", 1, ",", 0, 4, "phi", 1),
    ],
)
def test_table(name, titles, delimiter, time, column, channel, factor):
    decoded, table = decode(name), np.loadtxt(RECORDINGS / name, delimiter=delimiter, skiprows=titles)
    assert decoded.rejected == {}
    assert decoded.times[channel] == table[:, time].tolist()
    assert_allclose(decoded.values[channel], table[:, column] * factor)
