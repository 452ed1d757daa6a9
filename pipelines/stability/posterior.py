"""How probable each natural frequency is, given the roll's spectrum.

The spectrum is an oscillator's gain times the waves' slope. Every pair of an oscillator and a sea from the bank is
scored against it, with smooth errors allowed, and the seas are summed out. So a peak that a swell explains as well as
a hull does leaves the probability spread over the lower frequencies, where the hull's own peak could lie unexcited.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import fft, linalg, signal, special

from pipelines.compiled import compiled
from pipelines.signals import Floats, Series
from pipelines.stability.seas import LOG_FREQUENCY, STEP, log_slope_spectra

CANDIDATES = np.arange(np.log(1 / 60), np.log(1 / 2.5), 0.0125)  # ln of the natural frequency in Hz
DAMPINGS = np.array([0.015, 0.03, 0.05, 0.075, 0.11, 0.17])
_DAMPING_PRIOR = np.log([0.08, 0.2, 0.3, 0.25, 0.12, 0.05])

_LOWEST_HZ, _HIGHEST_HZ = 0.018, 0.48  # what a 1 Hz sensor can show
_BIN_WIDTH = 0.03  # of ln f, and two lines at least
_RAMP_S, _MOST_TAPERED = 100.0, 0.4  # leakage depends on the length of the ramps, so a long record keeps more
_SLACK = ((0.6, 1.0), (0.15, 0.25))  # smooth errors of a log spectrum: length in ln f, and deviation
_ROUGHNESS = 0.2  # and those from bin to bin
_RATIO_SLACK = ((1.0, 5.0), (0.25, 1.0))  # the other motion has a resonance and nulls of its own
_RATIO_WEIGHT = 0.5  # the roll's own errors are counted a second time
_LEAST_TAIL_SHARE = 0.1
_NEGLIGIBLE = 25.0  # of a log likelihood
_TAIL = 12.0  # degrees of freedom of the misfit


@dataclass(frozen=True)
class Spectrum:
    frequency_hz: Floats  # the bins' centres
    width_hz: Floats
    power: Floats  # one-sided, per Hz
    lines: Floats  # independent lines in each bin
    noise: float  # the sensor's own floor

    @classmethod
    def of(cls, stretches: Sequence[Series], step_s: float, span: tuple[float, float]) -> "Spectrum":
        """Each unbroken stretch is tapered on its own, so a gap costs its share of the record and invents nothing."""
        samples, taper = np.zeros((2, round((span[1] - span[0]) / step_s)))
        for time, value, _ in stretches:
            first = max(0, round((time[0] - span[0]) / step_s))
            value = value[: len(samples) - first]
            samples[first : first + len(value)] = signal.detrend(value)
            tapered = min(_MOST_TAPERED, 2 * _RAMP_S / (len(value) * step_s))
            taper[first : first + len(value)] = signal.windows.tukey(len(value), tapered)
        power = 2 * step_s * np.abs(fft.rfft(samples * taper)) ** 2 / (taper @ taper)
        independent = (taper @ taper) ** 2 / (taper**4).sum() / len(taper)  # share of the lines
        spacing = 1 / (len(samples) * step_s)
        edges = [max(3, round(_LOWEST_HZ / spacing))]
        while (edge := edges[-1] + max(2, round(edges[-1] * _BIN_WIDTH))) * spacing < _HIGHEST_HZ:
            edges.append(edge)
        starts, counts = np.array(edges[:-1]), np.diff(edges)
        binned = np.maximum(np.add.reduceat(power[: edges[-1]], starts) / counts, 1e-30)
        noise = float(np.convolve(binned, np.ones(5) / 5, "valid")[-25:].min())
        centres, widths = np.array([starts + (counts - 1) / 2, counts], float) * spacing
        return cls(centres, widths, binned, counts * independent, noise)

    def logarithm(self) -> tuple[Floats, Floats]:
        """The unbiased logarithm of the power above the noise, and its variance."""
        around = np.exp(np.convolve(np.pad(np.log(self.power), 1, "edge"), [0.25, 0.5, 0.25], "valid"))
        share = np.clip(1 - 1.5 * self.noise / around, 0.01, 1)
        log_power = np.log(self.power * share) + np.log(self.lines) - special.digamma(self.lines)
        return log_power, special.polygamma(1, self.lines) / share**2 + ((1 - share) * 2) ** 2 + _ROUGHNESS**2


def _log_gains(spectrum: Spectrum) -> Floats:
    """(candidates · dampings, bins), averaged over each bin."""
    return _cached_gains(spectrum.frequency_hz.tobytes(), spectrum.width_hz.tobytes())


@lru_cache(maxsize=8)
def _cached_gains(centres: bytes, widths: bytes) -> Floats:
    within = np.frombuffer(centres) + np.frombuffer(widths) * np.array([-0.45, -0.15, 0.15, 0.45])[:, None]
    square = (within[:, None, None, :] / np.exp(CANDIDATES)[:, None, None]) ** 2
    gain = np.mean(1 / ((1 - square) ** 2 + 4 * DAMPINGS[:, None] ** 2 * square), axis=0)
    return np.asarray(np.log(gain).reshape(-1, within.shape[1]))


def _whitener(spectrum: Spectrum, variance: Floats, slack: tuple[tuple[float, float], ...]) -> tuple[Floats, Floats]:
    """A matrix that whitens a log spectrum's misfit and takes out its level, and the weights that give the level."""
    place = np.log(spectrum.frequency_hz)
    apart = place[:, None] - place
    covariance = np.diag(variance) + sum(size**2 * np.exp(-((apart / length) ** 2) / 2) for length, size in slack)
    whitener = linalg.solve_triangular(np.linalg.cholesky(covariance), np.eye(len(place)), lower=True)
    level = whitener.sum(axis=1)
    weights = level @ whitener / (level @ level)
    return whitener - np.outer(level, weights), weights


def roll_evidence(spectrum: Spectrum, seas_used: int | None = None) -> Floats:
    """Log likelihood of each (candidate, damping). A short record cannot tell many seas apart, and needs fewer."""
    log_power, variance = spectrum.logarithm()
    whitener, weights = _whitener(spectrum, variance, _SLACK)
    nearest = np.maximum(0, 1 - np.abs(LOG_FREQUENCY[:, None] - np.log(spectrum.frequency_hz)) / STEP)
    projection = np.vstack([whitener, weights]).T
    hulls = ((log_power - _log_gains(spectrum)) @ projection).astype(np.float32)
    seas = log_slope_spectra()[:seas_used] @ (nearest @ projection).astype(np.float32)
    bins = float((0.5 / np.maximum(variance, 0.5)).sum())
    evidence = _sum_over_seas(hulls[:, :-1] @ seas[:, :-1].T, *_sizes(hulls), *_sizes(seas), bins)
    return evidence.reshape(len(CANDIDATES), -1) + _tail_prior(spectrum)[:, None]


def _tail_prior(spectrum: Spectrum) -> Floats:
    """Wave slopes reach far up in frequency, so a hull up there would hold a fair share of the roll.

    Real spectra have humps in their far tail, from sway, sloshing and aliasing, that the bank knows nothing of.
    """
    above = np.cumsum((spectrum.power * spectrum.width_hz)[::-1])[::-1]
    share = np.interp(0.85 * np.exp(CANDIDATES), spectrum.frequency_hz, above / above[0])
    return np.asarray(6 * np.log(np.clip(share / _LEAST_TAIL_SHARE, 1e-6, 1)))


def _sizes(projected: np.ndarray) -> tuple[Floats, Floats]:
    return (projected[:, :-1] ** 2).sum(axis=1), projected[:, -1].copy()


@compiled
def _sum_over_seas(
    table: Floats, hull_square: Floats, hull_level: Floats, sea_square: Floats, sea_level: Floats, bins: float
) -> Floats:
    """`table` comes as the products of hulls and seas, and is overwritten by their misfits."""
    zero, half, two = np.float32(0), np.float32(0.5), np.float32(2)
    least = np.empty(len(table))
    for h in range(len(table)):
        row = table[h]
        for s in range(len(row)):
            # The bank's seas are of middling steepness. Much steeper ones break, and much flatter ones are rare.
            level = hull_level[h] - sea_level[s]
            steep, flat = max(level - half, zero), min(level + two, zero) * half
            row[s] = max(hull_square[h] + sea_square[s] - two * row[s], zero) + steep * steep + flat * flat
        # Positive floats are in the order of their bits, and the least of integers is found several at a time.
        bits = row.view(np.int32)
        lowest = bits[0]
        for s in range(len(bits)):
            lowest = min(lowest, bits[s])
        least[h] = np.int32(lowest).view(np.float32)
    weight = 0.5 * min(1.0, (bins + _TAIL) / (least.min() + _TAIL))  # a spectrum that fits nothing says less
    evidence = -weight * least
    for hull in np.flatnonzero(evidence > evidence.max() - _NEGLIGIBLE):
        total, limit = 0.0, least[hull] + 8 / weight
        for misfit in table[hull]:
            if misfit < limit:
                total += math.exp(weight * (least[hull] - misfit))
        evidence[hull] += math.log(total)
    return evidence


def ratio_evidence(roll: Spectrum, reference: Spectrum) -> Floats:
    """What pitch, heave or wave adds. The sea's own peaks and flanks cancel in the ratio, and the hull's stays."""
    (log_roll, roll_variance), (log_reference, reference_variance) = roll.logarithm(), reference.logarithm()
    whitener, _ = _whitener(roll, roll_variance + reference_variance, _RATIO_SLACK)
    misfit = (((log_roll - log_reference - _log_gains(roll)) @ whitener.T) ** 2).sum(axis=1)
    return np.asarray(-_RATIO_WEIGHT * (misfit - misfit.min()) / 2).reshape(len(CANDIDATES), -1)


def probabilities(evidence: Floats) -> Floats:
    """Of each candidate."""
    return np.asarray(special.softmax(evidence + _DAMPING_PRIOR).sum(axis=1))
