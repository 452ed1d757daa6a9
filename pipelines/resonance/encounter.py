"""The period at which the ship meets the waves."""

import math

import numpy as np
from scipy import fft, signal

from pipelines.signals import Floats

_BAND_HZ = (0.025, 0.45)


def encounter_period(motion: Floats, step_s: float, least_rms: float) -> float:
    """Of the spectrum's main peak; NaN if the motion is too small to tell.

    Weighting by the power squared finds the peak, as its highest line would, with a fraction of the scatter.
    """
    taper = signal.windows.tukey(len(motion), 0.3)
    power = np.abs(fft.rfft((motion - motion.mean()) * taper)) ** 2 * 2 / (len(motion) * (taper @ taper))
    frequency = fft.rfftfreq(len(motion), step_s)
    power[(frequency < _BAND_HZ[0]) | (frequency > _BAND_HZ[1])] = 0
    if power.sum() < least_rms**2:
        return math.nan
    return float((power**2).sum() / (power**2 @ frequency))
