"""RMS error with no delay, on the same voyages. Keelwatch works from the six IMU channels with its defaults. The
textbook filter, s² / (s² + 2ζωs + ω²)², is given the true vertical, and the best ω and ζ for each case."""

from itertools import product

import numpy as np
from scipy import signal

from benchmarks.accuracy.running import IMU_RATE_HZ, SETTLED_S, VOYAGES, Voyage, rms
from benchmarks.result import Comparison
from pipelines.signals import Floats

_CORNERS_RAD_S = np.geomspace(0.005, 0.4, 25)
_DAMPINGS = (0.1, 0.2, 0.35, 0.5, 0.71, 1.0)


def _textbook(accel: Floats, corner: float, damping: float) -> Floats:
    poles = np.tile(np.roots([1, 2 * damping * corner, corner**2]), 2)
    return np.asarray(signal.sosfilt(signal.zpk2sos(*signal.bilinear_zpk([0, 0], poles, 1, IMU_RATE_HZ)), accel))


def _errors(voyage: Voyage) -> list[float]:
    motion, force, _ = voyage.sail()
    settled = motion.time > SETTLED_S

    def percent(heave: Floats) -> float:
        return 100 * rms((heave - motion.heave)[settled]) / rms(motion.heave[settled])

    accel = motion.rise(voyage.position_m)[1] - (force - motion.force)[:, 2]
    rows = voyage.run("heave")
    return [
        percent(np.interp(motion.time, rows["time"], rows["heave"])),
        min(percent(_textbook(accel, *settings)) for settings in product(_CORNERS_RAD_S, _DAMPINGS)),
    ]


def compare() -> Comparison:
    errors = {name: _errors(voyage) for name, voyage in VOYAGES.items()}
    return Comparison("Heave", "RMS error, % of RMS heave", ["Keelwatch", "Textbook filter"], errors)
