"""Random draws of what heels and pitches a ship of a given size, as spectra over encounter frequency.

They are the prior from which a roll spectrum is explained. Each sea is JONSWAP's, short-crested, and met at some
heading and speed. Some have a swell besides, and most have gusts and an autopilot's rudder. The ranges are our own
judgement, and are meant to be wide.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

from pipelines.signals import GRAVITY, Floats

LogSpectra = NDArray[np.float32]  # (draws, 2, frequencies): ln of the heeling slope and of pitch, in rad²/Hz

STEP = 0.02  # of ln f
LOG_FREQUENCY = np.arange(np.log(0.017), np.log(0.5), STEP)
SWELL_SCATTER = 0.04  # of a narrow swell's frequency about the one that is asked for

_HZ = np.exp(LOG_FREQUENCY).astype(np.float32)
_ANY_BEAM_M = (4.0, 60.0)
_STEEPNESS = 0.02  # significant height over the peak's wavelength, of a middling wind sea
_SWELL_SLOPE = 0.01  # RMS of a middling narrow swell, in radians
_SYSTEMS = 600  # of wind seas and of swells; each is used many times, at other heights and slightly other periods
_SHIFTS = 12  # steps of ln f by which a system's period may move
_RATIO = np.exp(np.arange(np.log(0.45), np.log(6.0), STEP / 2))[:, None]  # of a wave's frequency to the peak's
_OFFSETS = np.linspace(-3.2, 3.2, 33)  # of a wave's direction from the mean, in deviations


def _between(random: np.random.Generator, least: float, most: float, count: int) -> NDArray[np.float32]:
    """A column that is uniform in its logarithm."""
    return np.exp(random.uniform(np.log(least), np.log(most), (count, 1))).astype(np.float32)


def draw_seas(count: int, beam_m: float | None) -> LogSpectra:
    random = np.random.default_rng(0)
    beams = (0.85 * beam_m, 1.2 * beam_m) if beam_m else _ANY_BEAM_M

    def between(least: float, most: float) -> NDArray[np.float32]:
        return _between(random, least, most, count)

    def chance(share: float) -> NDArray[np.bool_]:
        return random.random((count, 1)) < share

    def systems(periods_s: tuple[float, float], is_swell: bool) -> LogSpectra:
        sizes = np.hstack([_between(random, *beams, _SYSTEMS), _between(random, *periods_s, _SYSTEMS)])
        made = np.array([_wave_system(random, beam, period, is_swell) for beam, period in sizes.tolist()], np.float32)
        shifted = np.lib.stride_tricks.sliding_window_view(made, len(_HZ), axis=2)
        chosen = shifted[random.integers(_SYSTEMS, size=count), :, random.integers(_SHIFTS + 1, size=count)]
        return np.asarray(chosen / _HZ)

    wind_sea = between(0.15, 3.0) * np.where(chance(0.2), between(1e-3, 1), 1)
    swell = chance(0.5) * between(0.002, 0.6)
    spectra = wind_sea[:, None] * systems((3.5, 16.0), False) + swell[:, None] * systems((9.0, 19.0), True)
    slope, pitch = spectra[:, 0], spectra[:, 1]

    beam = between(*beams)
    # Turbulence falls as the power -5/3 of frequency, and faster once its eddies are smaller than the ship.
    gusts = (0.03 / _HZ) ** between(1.4, 2.5) * between(2e-6, 1e-2)
    steering = _HZ * (40 + 5 * beam) * between(0.25, 1.2)  # over the autopilot's own frequency
    counter_rudder = 1 + chance(0.5) * (between(0.3, 1.2) * steering) ** 2
    rudder = between(1e-5, 1e-2) * counter_rudder * _power_gain(steering, between(0.25, 0.7))
    nonlinear = slope.max(axis=1, keepdims=True) * between(3e-8, 3e-3)  # it spreads the waves' power everywhere
    slope += chance(0.75) * gusts + chance(0.6) * rudder + nonlinear

    pitch *= _power_gain(2 * np.pi * _HZ * np.sqrt(beam * between(0.3, 1.0) / GRAVITY), between(0.15, 0.5))
    redness = chance(0.4) * between(0.5, 2)
    pitch += pitch.max(axis=1, keepdims=True) * between(1e-6, 1e-2) * (0.05 / _HZ) ** redness + between(1e-9, 1e-6)
    return np.log(spectra)


def with_narrow_swell(seas: LogSpectra, frequency_hz: float, resolution_hz: float) -> LogSpectra:
    """The same seas, each with a swell near this frequency that may be as regular as a flume's waves."""
    random, count = np.random.default_rng(1), len(seas)
    centre = frequency_hz * _between(random, 1 - SWELL_SCATTER, 1 + SWELL_SCATTER, count)
    width = np.hypot(centre * _between(random, 0.005, 0.06, count), resolution_hz)
    variance = _SWELL_SLOPE**2 * _between(random, 0.03, 10, count)
    # The line is Student's curve and not Gauss's, since the record's ends and the swell's groups give it skirts.
    swell = variance / (2.6 * width) / (1 + ((_HZ - centre) / width) ** 2 / 10) ** 5.5
    calm = (3.5 * random.random((count, 1, 1), np.float32)) ** 2  # the wind and its sea may be all but gone
    by_direction = np.hstack([np.ones_like(centre), _between(random, 0.01, 10, count)])[:, : seas.shape[1], None]
    return np.asarray(np.log(np.exp(seas - calm) + swell[:, None] * by_direction))


def _power_gain(ratio: NDArray[np.floating], damping: NDArray[np.float32]) -> NDArray[np.floating]:
    return np.asarray(1 / ((1 - ratio**2) ** 2 + (2 * damping * ratio) ** 2))


def _wave_system(random: np.random.Generator, beam_m: float, period_s: float, is_swell: bool) -> Floats:
    """Variance of the slopes that a hull feels across and along her, for each unit of ln f: (2, frequencies)."""
    enhancement = np.exp(-(((_RATIO - 1) / np.where(_RATIO < 1, 0.07, 0.09)) ** 2) / 2)
    power = _RATIO**-4 * np.exp(-1.25 / _RATIO**4) * (10.0 if is_swell else 5.0) ** (random.random() * enhancement)
    if is_swell and random.random() < 0.4:  # it has come far, and left its shorter waves behind
        power = np.exp(-(((_RATIO - 1) / random.uniform(0.03, 0.12)) ** 2) / 2)
    power = power * np.exp(-(_OFFSETS**2) / 2)
    slope = power / power.sum() * (np.pi / 2 * _STEEPNESS * _RATIO**2) ** 2
    angle = random.uniform(0, np.pi) + _OFFSETS * np.radians(random.uniform(12, 35))  # 0 is a following sea
    wavenumber = (2 * np.pi / period_s * _RATIO) ** 2 / GRAVITY
    length_m, draught_m = beam_m * random.uniform(2.5, 8), beam_m * random.uniform(0.15, 0.45)

    # Short waves do not reach down the hull, and oblique ones may cancel along it.
    along = (wavenumber * np.cos(angle) * length_m / 2) ** 2
    across = slope * np.sin(angle) ** 2 * np.exp(-wavenumber * draught_m * random.uniform(0.5, 2.5))
    if random.random() < 0.5:
        across = across * (np.sinc(np.sqrt(along) / np.pi * random.uniform(0.6, 1)) ** 2 + 1e-3)
    pitching = slope * np.cos(angle) ** 2 * np.exp(-wavenumber * draught_m * random.uniform(1, 2.5))
    pitching /= (1 + (along / random.uniform(3.5, 12)) ** 2) ** random.integers(1, 3)

    speed_m_s = min(13.0, 0.35 * np.sqrt(GRAVITY * length_m)) * random.random() ** 1.3
    met_hz = np.abs(_RATIO / period_s - wavenumber * speed_m_s * np.cos(angle) / (2 * np.pi))
    grid = LOG_FREQUENCY[0] + STEP * (np.arange(len(_HZ) + _SHIFTS) - _SHIFTS // 2)
    places = ((np.log(met_hz + 1e-9) - grid[0]) / STEP).ravel()
    inside = np.flatnonzero((places >= 0) & (places < len(grid) - 1))
    below = places[inside].astype(np.intp)
    share = places[inside] - below
    parts = np.array(
        [
            np.bincount(below, part * (1 - share), len(grid)) + np.bincount(below + 1, part * share, len(grid))
            for part in (across.ravel()[inside], pitching.ravel()[inside])
        ]
    )
    # Waves that are nearly kept pace with fall on few lines, far apart.
    coarse, fine = (ndimage.gaussian_filter1d(parts, width) for width in (8, 0.7))
    return np.asarray(np.where(grid + np.log(period_s) < -0.9, coarse, fine) / STEP)
