"""Tells a mode that is excited from a peak of noise. The limits are our own."""

import numpy as np
from scipy import fft, signal

from pipelines.signals import Flags, Floats

_PADDING = 4
_LOBE = 2 * _PADDING  # half the width of a Hann window's main lobe, in lines
_OVER_MEDIAN = 3.0  # white noise passes this on one line in 500
_OVER_FLANKS = 4.0  # of their lower quartile, which lies in the valleys between neighbouring modes


def stands_out(frame: Floats, frequencies: Floats) -> Flags:
    """Whether the spectrum peaks at each frequency, in cycles a sample.

    Drift and red noise lift all the low lines over the median, so a mode must rise over both its own flanks too.
    """
    spectrum = np.abs(fft.rfft(frame * signal.windows.hann(len(frame)), _PADDING * len(frame)))
    median = np.median(spectrum[: 3 * len(spectrum) // 4])  # above this, decimation has damped the noise
    lines = np.round(frequencies * _PADDING * len(frame)).astype(int)
    return np.array([spectrum[i] > max(_OVER_MEDIAN * median, _OVER_FLANKS * _flank(spectrum, i)) for i in lines])


def _flank(spectrum: Floats, line: int) -> float:
    reach = max(5 * _LOBE, round(0.4 * line))  # a damped mode's width grows with its frequency
    sides = spectrum[max(0, line - reach) : max(0, line - _LOBE)], spectrum[line + _LOBE : line + reach]
    return max((float(np.quantile(side, 0.25)) for side in sides if len(side)), default=0.0)
