"""Recognises a roll-decay test: the ship is set rolling in calm water and left to herself."""

import math
from dataclasses import dataclass

import numpy as np

from pipelines.signals import Floats

# Our own judgement. They must keep out a group of waves, which also swells and dies away.
_LEAST_AMPLITUDE = math.radians(0.5)
_LEAST_SWINGS = 10  # half cycles
_PERIOD_SPREAD = 0.04
_LEAST_FALL = 1.5  # first amplitude over last
_FADED = 0.2  # of the first amplitude
_SMOOTHNESS = 0.025  # RMS misfit of the log amplitudes
_SMALL_ANGLE = math.radians(5)


@dataclass(frozen=True)
class Decay:
    frequency_hz: float  # undamped
    relative_error: float
    ended_s: float  # from the record's start


def free_decay(roll: Floats, step_s: float) -> Decay | None:
    """The decay that follows the record's greatest swing, if it is one."""
    start = int(np.argmax(np.abs(roll - np.median(roll))))
    roll = roll[start:] - np.median(roll[start:])
    before = np.flatnonzero(np.diff(np.signbit(roll)))
    if len(before) <= _LEAST_SWINGS or abs(roll[0]) < _LEAST_AMPLITUDE:
        return None
    crossings = (before + roll[before] / (roll[before] - roll[before + 1])) * step_s
    # A whole cycle from each crossing, so that a list that is not quite removed cancels.
    periods = crossings[2:] - crossings[:-2]
    squares = np.cumsum(roll**2)[before]
    amplitudes = np.sqrt(2 * step_s * (squares[2:] - squares[:-2]) / periods)
    regular = np.abs(periods / np.median(periods[:_LEAST_SWINGS]) - 1) < _PERIOD_SPREAD
    count = int(np.logical_and.accumulate(regular & (amplitudes > _FADED * amplitudes[0] / 2)).sum())
    if count < _LEAST_SWINGS - 2:
        return None
    periods, fading = periods[:count], np.log(amplitudes[:count] / amplitudes[0])
    # Waves would set her rolling again; calm water does not.
    if (amplitudes[count:] > 2 * _FADED * amplitudes[0]).any() or not _dies_freely(fading):
        return None
    small = amplitudes[:count] < _SMALL_ANGLE  # GM is the stiffness of the upright ship
    used = periods[small] if small.sum() >= _LEAST_SWINGS else periods
    damping = -fading[-1] / (math.pi * (count - 1))
    error = math.hypot(0.005, used.std() / used.mean() / math.sqrt(len(used)))
    return Decay(math.hypot(1, damping) / used.mean(), error, start * step_s + crossings[count + 1])


def _dies_freely(log_amplitudes: Floats) -> bool:
    """Damping is steady or eases as the roll dies, whereas a wave group fades ever faster."""
    place = np.linspace(0, 1, len(log_amplitudes))
    bend, slope, level = np.polyfit(place, log_amplitudes, 2)
    misfit = np.std(log_amplitudes - (bend * place**2 + slope * place + level))
    fall = -log_amplitudes[-1]
    still_falling = 2 * bend + slope < 0.1 * fall
    smooth = misfit < _SMOOTHNESS * max(1.0, fall)
    return bool(fall > math.log(_LEAST_FALL) and bend > -0.1 * fall and still_falling and smooth)
