"""The prior of seas as a density, made once for each size of ship."""

from functools import lru_cache

import numpy as np
from scipy import ndimage

from pipelines.stability.mixture import Mixture
from pipelines.stability.seas import LOG_FREQUENCY, SWELL_SCATTER, LogSpectra, draw_seas, with_narrow_swell

_DRAWS, _SWELL_DRAWS = 16_000, 240
_COARSE_RANK, _FINE_RANK = 9, 18
_SIZES = ((7, _COARSE_RANK), (180, _FINE_RANK))  # components and rank
_SWELL_SIZES = ((2, _COARSE_RANK), (10, _FINE_RANK))
# Our own judgement: one sea in five has a narrow swell, anywhere in 1.5 of ln f.
_NARROW_SWELL_PRIOR = 0.2 * 2 * SWELL_SCATTER / 1.5


def sea_prior(beam_m: float | None, motions: int, peak_hz: float, spacing_hz: float) -> list[Mixture]:
    """A coarse and a fine mixture of log spectra: of the heeling slope, and with two `motions` of pitch too.

    Among its seas are those with a narrow swell at the roll's own peak. Elsewhere such a swell would explain nothing.
    """
    beam_m = beam_m and _rounded(beam_m, 1.25)
    swells = _swells(beam_m, motions, _rounded(peak_hz, 1.03), _rounded(spacing_hz, 1.2))
    return [Mixture.join(pair) for pair in zip(_seas(beam_m, motions)[1], swells, strict=True)]


def _rounded(value: float, ratio: float) -> float:
    """To a power of `ratio`, so that the mixtures can be cached."""
    return float(ratio ** round(np.log(value) / np.log(ratio)))


@lru_cache(maxsize=8)
def _seas(beam_m: float | None, motions: int) -> tuple[LogSpectra, list[Mixture]]:
    """A few of the draws, and the mixtures."""
    draws = draw_seas(_DRAWS, beam_m)[:, :motions]
    # A component's factors can stretch broad slopes and levels, but cannot move a peak. So peaks decide the grouping.
    capped = np.maximum(draws, draws.max(axis=2, keepdims=True) - 10)
    count = len(LOG_FREQUENCY)
    sharp, broad = (ndimage.gaussian_filter1d(np.eye(count), width, mode="nearest") for width in (1.5, 16))
    peaks = capped.reshape(-1, count) @ (sharp - 0.85 * broad - 0.15 / count)[:, ::3].astype(np.float32)
    return draws[:_SWELL_DRAWS].copy(), [Mixture.fit(draws, peaks, *size) for size in _SIZES]


@lru_cache(maxsize=32)
def _swells(beam_m: float | None, motions: int, peak_hz: float, spacing_hz: float) -> list[Mixture]:
    draws = with_narrow_swell(_seas(beam_m, motions)[0], peak_hz, 0.6 * spacing_hz)
    line = draws[:, 0, np.abs(LOG_FREQUENCY - np.log(peak_hz)) < 0.4]
    line = line - line.max(axis=1, keepdims=True)
    return [Mixture.fit(draws, line, *size, _NARROW_SWELL_PRIOR) for size in _SWELL_SIZES]
