"""Sound sensors raise no trouble, and the same records do once they stick."""

from pathlib import Path

import numpy as np
import pytest
from scipy.io import loadmat

from drivers.transports.text_file import TextFile
from pipelines.health.stage import HealthSettings, HealthStage
from pipelines.signals import ACCEL, GYRO, Sensor, Series
from pipelines.stage import Site
from tests.support.decoding import Decoded

RECORDINGS = Path(__file__).parents[3] / "shared" / "recordings"
MOTION = [
    "ships/LMG1903_lsep.d085",
    "ships/NBP1406_s330-2014-08-01",
    "ships/NBP1406_seap-2014-08-01",
    "buoy-imu/humboldt.csv",
    "buoy-imu/oahu.csv",
]
OTHERS = [
    "buoy-imu/chop.csv",
    "buoy-imu/morro.csv",
    "flume/3012_1.csv",
    "flume/3111_2.csv",
    "hanger/longitudinal.csv",
    "nmea/gofree-merrimac.log",
    "nmea/plaka-first-half.log",
    "nmea2000/furuno-130842-wide-turn.raw",
    "roll-decay/model_test_21338.csv",
    "tower/setup2.csv",
    "ships/NBP1406_PCOD-2014-08-01",
    "ships/NBP1406_gp02-2014-08-01",
    "ships/NBP1406_gyr1-2014-08-01",
    "moving-support/slow10steps_test0.txt",  # it has bursts of real spikes, but is too short for them to count
    "lab-imu/11_undisturbed_slow_translation_B.mat",
]


def channels(name):
    if name.endswith(".mat"):
        record = loadmat(RECORDINGS / name)
        values = np.hstack([record["imu_acc"], record["imu_gyr"]]).astype(float)
        time = np.arange(len(values)) / record["sampling_rate"].item()
        return {channel: Series(time, column) for channel, column in zip(ACCEL + GYRO, values.T, strict=True)}
    decoded = Decoded(TextFile(RECORDINGS / name).chunks())
    return {channel: Series(np.array(decoded.times[channel]), np.array(v)) for channel, v in decoded.values.items()}


def judge(record):
    stage = HealthStage(HealthSettings(kind="health"), Site(sensors={"log": Sensor()}))
    return stage, stage.process({f"log.{channel}": series for channel, series in record.items()})


@pytest.mark.parametrize("name", MOTION + OTHERS)
def test_a_sound_record_has_no_trouble(name):
    stage, rows = judge(channels(name))
    assert len(rows)
    for trouble in ("frozen", "out_of_range", "clipped", "spiking", "wrong_rate"):
        assert set(rows["channel"][rows[trouble] == 1]) == set(), trouble
    assert stage.concerns == {}


def test_a_record_that_stops_dead_in_the_middle_of_a_roll_is_frozen():
    stage, rows = judge(channels("flume/3041_2.csv"))  # it holds one value for its last 12 s, after rolls of 10°
    assert not rows["frozen"].any()
    assert list(stage.concerns) == ["log.frozen"]


def test_a_steady_speed_has_no_trouble_wherever_its_record_starts_and_backwards():
    time, speed, _ = channels("nmea/plaka-first-half.log")["speed"]
    for values in (speed, speed[::-1]):
        _, rows = judge({f"speed@{i}": Series(time[i:], values[i:]) for i in range(0, 3000, 200)})
        assert not any(rows[trouble].any() for trouble in ("frozen", "clipped", "spiking"))


@pytest.mark.parametrize("name", MOTION)
def test_a_roll_that_sticks_is_found_within_30_s(name):
    time, roll, _ = channels(name)["roll"]
    for start in np.linspace(time[0] + 120, time[-1] - 60, 10):
        kept = time <= start + 30
        stage, _ = judge({"roll": Series(time[kept], np.where(time < start, roll, roll[time >= start][0])[kept])})
        assert stage.suspicions["log.roll"].reason == "frozen"
