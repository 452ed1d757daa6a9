"""Simulated voyages with an IMU aboard, for the stages that read one."""

from functools import lru_cache

import numpy as np

from drivers.simulator.motion import Seaway
from drivers.simulator.sea import Sea
from drivers.simulator.sensors import Imu
from drivers.simulator.ship import FEEDER
from pipelines.kinds import KINDS
from pipelines.signals import ACCEL, GYRO, IMU_GRADES, Sensor
from pipelines.stage import Site
from tests.pipelines.feeding import feed

BOW_SEA = Sea(4, 9, 135)
IMU_POSITION_M = (12.0, 3.0, -6.0)


@lru_cache(maxsize=4)
def sail(ship=FEEDER, sea=BOW_SEA, speed=5.0, seconds=1200, rate=25.0, seed=0):
    return Seaway(ship, sea, speed, 30.0, rate, seed).advance(seconds)


def imu_channels(motion, grade="industrial", position=IMU_POSITION_M, seed=0):
    rate = round(1 / (motion.time[1] - motion.time[0]))
    force, rates = Imu(IMU_GRADES[grade], position, rate, seed).read(motion)
    return dict(zip((*ACCEL, *GYRO), np.hstack([force, rates]).T, strict=True))


def run_stage(kind, time, channels, grade="industrial", position=IMU_POSITION_M, cuts=None, **settings):
    site = Site(sensors={"sensor": Sensor(position, IMU_GRADES[grade])})
    return feed(KINDS[kind](KINDS[kind].settings_model(kind=kind, **settings), site), time, channels, cuts)


def error(rows, column, motion, truth=None):
    return rows[column] - np.interp(rows["time"], motion.time, getattr(motion, column) if truth is None else truth)


def between(rows, start, end=np.inf):
    return rows[(rows["time"] >= start) & (rows["time"] < end)]


def rms(values):
    assert len(values)
    return float(np.sqrt(np.mean(np.square(values))))
