"""Finds the modes of a channel about which nothing is known."""

import numpy as np
from scipy import ndimage, signal

from pipelines.signals import Floats

FIRST_SAMPLES = 2048
MOST_SAMPLES = 2**16
MOST_MODES = 12
_SEGMENTS = 8
_LEAST_RISE = 6.0  # of a peak's power over its surroundings; 15 averaged segments of noise do not reach it


def find_modes(samples: Floats, rate_hz: float) -> Floats:
    """The rising frequencies of the peaks that stand out most from their own surroundings."""
    frequency, power = signal.welch(samples, rate_hz, nperseg=len(samples) // _SEGMENTS, detrend=signal.detrend)
    rounding = (1e-12 * np.abs(samples).max()) ** 2 / rate_hz
    power = np.maximum(power, max(1e-12 * power.max(), rounding, 1e-300))
    rise = power / ndimage.median_filter(power, 41, mode="mirror")
    peaks, _ = signal.find_peaks(np.log(power), prominence=np.log(_LEAST_RISE), distance=4)
    peaks = peaks[(rise[peaks] > _LEAST_RISE) & (peaks >= 5) & (frequency[peaks] < 0.45 * rate_hz)]
    return np.sort(frequency[peaks[np.argsort(-rise[peaks])[:MOST_MODES]]])
