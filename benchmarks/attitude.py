"""`AttitudeFilter` with its spike screen, on a minute of simulated IMU in one block. VQF takes the same block and gives
quaternions. smsfusion has no call for a block, so it takes 1,000 samples one by one and gives Euler angles."""

import smsfusion
from vqf import VQF

from benchmarks.result import Result
from benchmarks.timing import least_seconds
from drivers.simulator.motion import Seaway
from drivers.simulator.sea import Sea
from drivers.simulator.sensors import Imu
from drivers.simulator.ship import FEEDER
from pipelines.attitude.filter import AttitudeFilter
from pipelines.signals import IMU_GRADES

_NOISE = IMU_GRADES["industrial"]
_VRU_SAMPLES = 1000


def _rows(rate_hz: float) -> list[Result]:
    motion = Seaway(FEEDER, Sea(4, 9, 135), 5.0, rate_hz=rate_hz).advance(60)
    force, rate = (readings.copy(order="C") for readings in Imu(_NOISE, rate_hz=rate_hz).read(motion))

    def vru() -> None:
        peer = smsfusion.VRU(rate_hz)
        for k in range(_VRU_SAMPLES):
            peer.update(force[k], rate[k]).euler()

    seconds = least_seconds(
        lambda: AttitudeFilter(_NOISE).update(motion.time, force, rate),
        lambda: VQF(1 / rate_hz).updateBatch(rate, force),
        rounds=100,
    )
    ours, vqf = (1e6 * each / len(motion) for each in seconds)
    sms = 1e6 * least_seconds(vru, rounds=30)[0] / _VRU_SAMPLES
    work, time = f"Attitude, a sample at {rate_hz:g} Hz", f"{ours:.2f} µs"
    return [
        Result(
            work,
            f"{time}, {sms / ours:.0f} times faster",
            f"smsfusion VRU, {sms:.0f} µs",
            "100 times",
            sms > 100 * ours,
        ),
        Result(work, f"{time}, {ours / vqf:.1f} times as long", f"VQF, {vqf:.2f} µs", "within 4 times", ours < 4 * vqf),
    ]


def measure() -> list[Result]:
    return [*_rows(200.0), *_rows(50.0)]
