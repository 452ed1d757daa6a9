"""The container ship of Terada, Tamashima, Nakao and Matsuda's Table 1, as a linear oscillator."""

import numpy as np
from scipy import signal

BEAM_M, GM_M, PERIOD_S = 14.0, 0.828, 13.3
GYRADIUS_M = PERIOD_S * np.sqrt(9.80665 * GM_M) / (2 * np.pi)


def roll(seconds, rate_hz, period_s=PERIOD_S, damping=0.04, rms_deg=2.0, seed=0):
    """Times and roll under a broad excitation that peaks at 6 s."""
    count = round(seconds * rate_hz)
    s = 2j * np.pi * np.fft.rfftfreq(count, 1 / rate_hz)
    hull, waves = 2 * np.pi / period_s, 2 * np.pi / 6
    response = 1 / (s**2 + 2 * damping * hull * s + hull**2) / (s**2 + 2 * 0.4 * waves * s + waves**2)
    angle = np.fft.irfft(response * np.fft.rfft(np.random.default_rng(seed).normal(size=count)), count)
    return np.arange(count) / rate_hz, signal.detrend(angle) * np.radians(rms_deg) / angle.std()
