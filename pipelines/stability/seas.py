"""A bank of the wave slopes that a ship may meet, as spectra over encounter frequency.

It is the prior from which a roll spectrum is explained. Each sea is JONSWAP's, short-crested, and met at some heading
and speed; some have a swell besides. The ranges are our own judgement, and are meant to be wide.
"""

from functools import cache

import numpy as np
from scipy import ndimage

from pipelines.signals import GRAVITY, Floats

STEP = 0.02  # of ln f
LOG_FREQUENCY = np.arange(np.log(0.012), np.log(1.0), STEP)
FREQUENCY_HZ = np.exp(LOG_FREQUENCY)
STEEPNESS = 0.02  # significant height over the peak's wavelength, of every wind sea in the bank

_SEAS = 6000
_SHAPES = 600
_PEAK_PERIODS_S = (3.5, 18.0)
_FASTEST_M_S = 12.0
_SHARE_WITH_SWELL = 0.3
_SHARE_AVERAGED = 0.5
_RELATIVE = np.arange(-len(LOG_FREQUENCY), len(LOG_FREQUENCY)) * STEP  # ln of frequency over the peak's


@cache
def log_slope_spectra() -> np.ndarray:
    """(seas, frequencies), in rad²/Hz."""
    random = np.random.default_rng(0)
    speeds = np.sort(random.uniform(0, 1, _SHAPES) ** 1.5)  # times the peak's angular frequency, over g
    shapes = np.array([_shape(random, speed) for speed in speeds])

    def draw(periods_s: tuple[float, float]) -> Floats:
        log_peak = -random.uniform(np.log(periods_s[0]), np.log(periods_s[1]), _SEAS)
        allowed = np.searchsorted(speeds, _FASTEST_M_S * 2 * np.pi * np.exp(log_peak) / GRAVITY)
        first = np.round((LOG_FREQUENCY[0] - log_peak - _RELATIVE[0]) / STEP).astype(int)
        return np.asarray(
            shapes[random.integers(allowed)[:, None], first[:, None] + np.arange(len(LOG_FREQUENCY))] / FREQUENCY_HZ
        )

    swell = (random.random(_SEAS) < _SHARE_WITH_SWELL) * 10 ** random.uniform(-2.5, 0, _SEAS)
    spectra = draw(_PEAK_PERIODS_S) + swell[:, None] * draw((9.0, 20.0))
    # Gusts, the rudder and the hull's own nonlinearity heel a ship a little at every frequency.
    background = spectra.max(axis=1) * 10 ** random.uniform(-7.5, -0.5, _SEAS)
    redness = random.uniform(0, 2, _SEAS) * (random.random(_SEAS) < 0.4)
    spectra += background[:, None] * (0.1 / FREQUENCY_HZ) ** redness[:, None]
    return np.asarray(np.log(spectra), dtype=np.float32)


def _shape(random: np.random.Generator, speed: float) -> Floats:
    """Variance of the slope across the hull for each unit of ln f."""
    ratio = np.exp(np.arange(np.log(0.45), np.log(6.0), STEP / 2))[:, None]  # frequency over the peak's
    width = np.where(ratio < 1, 0.07, 0.09)
    power = ratio**-4 * np.exp(-1.25 / ratio**4) * random.uniform(1, 7) ** np.exp(-(((ratio - 1) / width) ** 2) / 2)
    offsets = np.linspace(-3.5, 3.5, 57)
    spreading = np.exp(-(offsets**2) / 2)
    angle = random.uniform(0, np.pi) + offsets * np.radians(random.uniform(12, 35))  # 0 is a following sea
    # Short waves do not reach down the hull, and oblique ones cancel along it. The length is in peak wavelengths.
    length = np.exp(random.uniform(np.log(0.1), np.log(3.0)))
    felt = np.exp(-(ratio**2) * length * random.uniform(0.2, 0.9))
    if random.random() < _SHARE_AVERAGED:
        felt = felt * (np.sinc(ratio**2 * length * np.cos(angle)) ** 2 + 1e-3)
    slope = (
        power
        / power.sum()
        * (np.pi / 2 * STEEPNESS * ratio**2 * np.sin(angle)) ** 2
        * felt
        * spreading
        / spreading.sum()
    )
    met = np.log(np.maximum(np.abs(ratio - ratio**2 * speed * np.cos(angle)), 1e-9))
    places = np.clip((met - _RELATIVE[0]) / STEP, 0, len(_RELATIVE) - 2).ravel()
    below, share = places.astype(int), places % 1
    shape = np.bincount(below, slope.ravel() * (1 - share), len(_RELATIVE)) + np.bincount(
        below + 1, slope.ravel() * share, len(_RELATIVE)
    )
    # Waves that are nearly kept pace with fall on few lines, far apart.
    smoothed = np.where(_RELATIVE < -0.9, ndimage.gaussian_filter1d(shape, 8), ndimage.gaussian_filter1d(shape, 0.7))
    return np.asarray(smoothed / STEP)
