"""Chooses the frame, the decimation and the bands for a set of modes."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import signal

from pipelines.modes.settings import ModesSettings
from pipelines.modes.tracking import Analysis
from pipelines.signals import Floats

LONGEST_FRAME = 2**17  # samples
_LONGEST_DECIMATED_FRAME = 6000
_LINES_PER_RESOLUTION = 16
_TAPS_PER_FACTOR = 6
_OVERSAMPLING = 4.0  # the decimated rate over the highest frequency, which lets a short filter do


class Unworkable(ValueError):
    """Settings that this channel's rate rules out. The message names the key."""


@dataclass(frozen=True)
class Plan:
    references_hz: Floats
    search_hz: Floats
    frame: int  # samples at the channel's own rate
    step: int
    factor: int
    taps: Floats
    analysis: Analysis

    def decimate(self, frame: Floats) -> Floats:
        """Uses no sample outside the frame, and keeps its centre."""
        frame = frame - frame[0]  # a constant becomes exactly zero; its mean alone would leave rounding
        windows = np.lib.stride_tricks.sliding_window_view(frame - frame.mean(), len(self.taps))
        return np.asarray(windows[(len(windows) - 1) % self.factor // 2 :: self.factor] @ self.taps)


def make_plan(settings: ModesSettings, frequencies_hz: Floats, rate_hz: float) -> Plan:
    references = np.sort(frequencies_hz)
    if references[-1] >= rate_hz / 2:
        raise Unworkable(f"frequencies_hz must lie below half the channel's rate of {rate_hz:.4g} Hz")
    room = np.minimum(np.diff(references, prepend=0), np.diff(references, append=np.inf))
    search = (
        np.full(len(references), settings.search_hz) if settings.search_hz else np.minimum(0.4 * room, references / 6)
    )
    frame_s = settings.frame_s or max(20 / references[0], 6 / room.min())
    frame = round(frame_s * rate_hz)
    if settings.frame_s is None:
        frame = min(max(frame, 64), LONGEST_FRAME)
    elif not 16 <= frame <= LONGEST_FRAME or frame_s * references[0] < 2:
        raise Unworkable(f"frame_s must hold 16 to {LONGEST_FRAME} samples, and two periods of the lowest mode")
    resolution = rate_hz / frame

    reach = references / 2 if settings.follow else search
    low = max((references - reach).min() - 2 * resolution, resolution / 2)
    high = min((references + reach).max() + 2 * resolution, rate_hz / 2)
    factor = max(1, min(math.floor(rate_hz / (_OVERSAMPLING * high)), frame // (8 * _TAPS_PER_FACTOR)))
    taps = (
        signal.firwin(_TAPS_PER_FACTOR * factor + 1, 1 / factor, window=("kaiser", 5.0)) if factor > 1 else np.ones(1)
    )
    length = (frame - len(taps)) // factor + 1
    if length > _LONGEST_DECIMATED_FRAME:
        raise Unworkable("the modes lie too far apart for one frame; shorten frame_s, or give the high ones a stage")
    analysis = Analysis(
        rate_hz=rate_hz / factor,
        length=length,
        order=min(length // 4, 400),
        lines_hz=np.arange(low, high, resolution / _LINES_PER_RESOLUTION),
        reach=_LINES_PER_RESOLUTION,
        cluster_hz=resolution,
        greatest_move_hz=resolution,
    )
    step_s = settings.step_s or min(max(frame / rate_hz / 8, 0.25), 4.0)
    return Plan(references, search, frame, max(1, round(step_s * rate_hz)), factor, taps, analysis)
