"""Finds the modes of a channel about which nothing is known, and goes on looking for those that were quiet.

Averaged spectra are kept at rates a factor of four apart, so that a girder's modes at 0.1 Hz are resolved as well as a
cable's at 10 Hz, in little memory. A peak is judged against its own surroundings, never against the strongest.
"""

import numpy as np
from scipy import fft, ndimage, signal, special

from pipelines.signals import Floats

STRIDE = 256  # samples between two segments
_SEGMENT = 2 * STRIDE
_LEVELS = 5
_FEWEST, _MOST = 4, 256  # segments in a mean; older ones fade
_TOP = 0.36 * _SEGMENT  # the highest line that decimation leaves clean
_TAPER = signal.windows.hann(_SEGMENT, sym=False)  # its skirts fall with no ripple that could pass for a peak
_ANTI_ALIAS = signal.firwin(121, 0.25, window=("kaiser", 12.0))
_CHANCE = 1e-6  # that noise passes for a peak, on one line
_LEAST_RISE = 3.0


class Survey:
    def __init__(self, rate_hz: float, depth: int = _LEVELS) -> None:
        self._rate_hz = rate_hz
        self._power, self._segments = np.zeros(STRIDE + 1), 0
        self._slower = Survey(rate_hz / 4, depth - 1) if depth > 1 else None
        self.interrupt()

    def interrupt(self) -> None:
        self._held: Floats = np.empty(0)
        if self._slower:
            self._slower.interrupt()

    def push(self, samples: Floats) -> bool:
        """Takes a multiple of four samples, up to STRIDE. Returns whether the peaks are worth a new look."""
        self._held = np.concatenate([self._held, samples])
        if len(self._held) < _SEGMENT:
            return False
        segment, self._held = self._held[:_SEGMENT], self._held[STRIDE:]
        self._segments += 1
        ramp = np.linspace(-1, 1, _SEGMENT)
        level = segment - segment.mean()
        power = np.abs(fft.rfft((level - ramp * (ramp @ level / (ramp @ ramp))) * _TAPER)) ** 2
        rounding = _SEGMENT * (1e-12 * np.abs(segment).max()) ** 2 + 1e-200
        self._power += (power + rounding - self._power) / min(self._segments, _MOST)
        count = self._segments
        is_due = count >= _FEWEST and (count & (count - 1) == 0 or count % 32 == 0)
        if self._slower:
            new = segment[-STRIDE - len(_ANTI_ALIAS) + 1 :]
            is_due |= self._slower.push(np.convolve(new, _ANTI_ALIAS, "valid")[::4])
        return is_due

    def peaks(self, highest_line: float = 0.47 * _SEGMENT, floor: float = 0.0) -> list[tuple[float, float, float]]:
        """Frequency, resolution, and rise over the surroundings."""
        if self._segments < _FEWEST:
            return []
        floor = max(floor, 1e-10 * self._power.max())  # what decimation lets through of the strongest
        power = np.maximum(self._power, floor)
        count = min(self._segments, _MOST)
        least = max(_LEAST_RISE, 1.2 * special.gammainccinv(count, _CHANCE) / special.gammaincinv(count, 0.5))
        ripple = special.gammainccinv(count, 1e-4) / special.gammaincinv(count, 0.005)  # on a damped mode's broad top
        # Close modes fill their own neighbourhood, so the surroundings are its lower part.
        rise = power / ndimage.percentile_filter(power, 35, 49, mode="mirror")
        lines, _ = signal.find_peaks(np.log(power), prominence=np.log(max(_LEAST_RISE, ripple)), wlen=61)
        lines = lines[(rise[lines] > least) & (lines >= 6) & (lines <= highest_line)]
        before, top, after = np.log(power[[lines - 1, lines, lines + 1]])
        resolution = self._rate_hz / _SEGMENT
        hertz = (lines + (before - after) / (2 * np.minimum(before - 2 * top + after, -1e-9))) * resolution
        own = [(f, resolution, r) for f, r in zip(hertz.tolist(), rise[lines].tolist(), strict=True)]
        finer = self._slower.peaks(_TOP, floor) if self._slower else []
        return finer + [peak for peak in own if all(abs(peak[0] - f) > 2.5 * resolution for f, _, _ in finer)]


def with_new_modes(known_hz: Floats, peaks: list[tuple[float, float, float]], most: int) -> Floats:
    """Each known mode takes the peak nearest to it. The most distinct of the other peaks are new modes."""
    modes, free = known_hz.copy(), list(peaks)
    pairs = sorted((abs(peak[0] / known - 1), i, peak) for i, known in enumerate(known_hz) for peak in peaks)
    matched = set()
    for apart, i, peak in pairs:
        if i not in matched and peak in free and apart < max(0.06, 3 * peak[1] / peak[0]):
            matched.add(i)
            free.remove(peak)
            modes[i] = peak[0]
    for frequency, resolution, _ in sorted(free, key=lambda peak: -peak[2]):
        if len(modes) < most and np.abs(modes - frequency).min(initial=np.inf) > max(2 * resolution, 0.01 * frequency):
            modes = np.append(modes, frequency)
    return np.sort(modes)
