"""Frequency and damping of the main resonance, from the gain.

The poles of an ARX model of high order also fit noise and the hull's filtering of the waves, so none of them need be
the resonance. An oscillator times a smooth curve is fitted to the peak instead.
"""

import math

import numpy as np
from scipy import optimize, signal

from pipelines.signals import Floats

_REACH = 1.45  # the fit covers this factor to each side of the peak
_GREATEST_DAMPING = 0.35
_GREATEST_MISFIT = 0.08  # RMS, of the log gain


def main_resonance(hertz: Floats, gain: Floats, relative_error: Floats) -> tuple[float, float]:
    """From closely spaced frequencies at which the gain is known. NaN if there is no peak with both flanks."""
    peaks, _ = signal.find_peaks(np.log(gain), prominence=0.05)
    if not len(peaks):
        return math.nan, math.nan
    top = hertz[peaks[np.argmax(gain[peaks])]]
    near = np.abs(np.log(hertz / top)) < math.log(_REACH)
    place, weights = hertz[near] / top, 1 / np.maximum(relative_error[near], 0.02)
    if len(place) < 8:
        return math.nan, math.nan
    smooth, _ = np.linalg.qr(np.vander(place, 3) * weights[:, None])

    def misfit(guess: Floats) -> Floats:
        square = (place / guess[0]) ** 2
        left = weights * (np.log(gain[near]) + np.log((1 - square) ** 2 + 4 * guess[1] ** 2 * square) / 2)
        return np.asarray(left - smooth @ (smooth.T @ left))

    found = optimize.least_squares(misfit, [1.0, 0.1], bounds=([0.8, 0.002], [1.3, 0.5]), max_nfev=30)
    ratio, damping = found.x
    fits = np.linalg.norm(found.fun) < _GREATEST_MISFIT * np.linalg.norm(weights)
    if fits and damping < _GREATEST_DAMPING and place[0] < ratio < place[-1] and not found.active_mask.any():
        return float(ratio * top), float(damping)
    return math.nan, math.nan
