"""Quantities that vary over a whole record: at random, or from one setting to the next."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import signal

from pipelines.signals import Floats


def gauss_markov(random: np.random.Generator, count: int, correlation_samples: float) -> Floats:
    """Noise of unit variance from its first sample on, with the autocorrelation exp(-lag / correlation_samples)."""
    decay = math.exp(-1 / correlation_samples)
    shocks = random.standard_normal(count)
    shocks[1:] *= math.sqrt(1 - decay**2)
    return np.asarray(signal.lfilter([1.0], [1.0, -decay], shocks))


def second_order(drive: Floats, frequency: float, damping: float, rate_hz: float) -> Floats:
    """x from x'' + 2ζω x' + ω² x = ω² drive, with ω in rad/s, starting at rest on the drive's first value."""
    numerator, denominator = signal.bilinear([frequency**2], [1.0, 2 * damping * frequency, frequency**2], rate_hz)
    return np.asarray(drive[0] + signal.lfilter(numerator, denominator, drive - drive[0]))


def ramp(time: Floats, start_s: float, seconds: float) -> Floats:
    """It rises from exactly 0 to exactly 1, with two continuous derivatives. Its greatest slope is 1.875 / seconds."""
    share = np.clip((time - start_s) / seconds, 0, 1)
    return share**3 * (10 - 15 * share + 6 * share**2)


def schedule(time: Floats, starts_s: Floats, values: Sequence[float] | Floats, seconds: float | Floats) -> Floats:
    """Each value in turn. The change to each but the first begins at its start, and takes its `seconds`."""
    changes = zip(starts_s[1:], np.diff(values), np.broadcast_to(seconds, len(values) - 1), strict=True)
    return sum((step * ramp(time, start, span) for start, step, span in changes if step), np.full(len(time), values[0]))
