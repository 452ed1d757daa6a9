"""Frequency squeezing and the extraction of peaks (Algorithms 2 and 3 of the paper), on evenly spaced lines.

Places and distances are counted in lines.
"""

import numpy as np
from numpy.typing import NDArray

from pipelines.compiled import compiled
from pipelines.signals import Floats


@compiled
def squeeze(amplitude: Floats, reach: int, power: float, tolerance: float, iterations: int) -> Floats:
    """Where each line comes to rest (Eqs. 17 and 18). `reach`, `power` and `tolerance` are P, m and δs."""
    count = len(amplitude)
    weights = np.maximum((amplitude / max(amplitude.max(), 1e-300)) ** power, 1e-290)
    places = np.arange(count).astype(np.float64)
    moments, totals, sums = np.empty(count), np.empty(count), np.empty(count)
    scratch = np.empty((2, count + 2 * reach))
    _window_sums(weights, reach, totals, scratch)
    for _ in range(iterations):
        for i in range(count):
            moments[i] = weights[i] * places[i]
        _window_sums(moments, reach, sums, scratch)
        moved = 0.0
        for i in range(count):
            moved += (sums[i] / totals[i] - places[i]) ** 2
            places[i] = sums[i] / totals[i]
        if moved <= (count * tolerance) ** 2:
            break
    return places


@compiled
def _window_sums(values: Floats, reach: int, sums: Floats, scratch: Floats) -> None:
    """Sums over i ± reach in linear time. The weights span 300 decades, so a running sum's subtractions would not do:
    each window is instead the end of one block and the start of the next."""
    width, padded = 2 * reach + 1, len(values) + 2 * reach
    before, after = scratch[0], scratch[1]
    for start in range(0, padded, width):
        stop, total = min(start + width, padded), 0.0
        for j in range(start, stop):
            total += values[j - reach] if reach <= j < padded - reach else 0.0
            before[j] = total if j - start < width - 1 else 0.0
        total = 0.0
        for j in range(stop - 1, start - 1, -1):
            total += values[j - reach] if reach <= j < padded - reach else 0.0
            after[j] = total
    for i in range(len(values)):
        sums[i] = after[i] + before[i + width - 1]


def restore(amplitude: Floats, places: Floats, edge_gap: float) -> Floats:
    """The amplitudes, with zeros at the ends and at the edges of clusters (Eq. 19). `edge_gap` is δω."""
    apart = np.diff(places) > edge_gap
    return np.where(np.r_[True, apart] | np.r_[apart, True], 0.0, amplitude)


@compiled
def extract(restored: Floats, places: Floats, cluster_width: float, greatest_move: float) -> NDArray[np.intp]:
    """The lines that may be natural frequencies (Eqs. 20 to 22). The two limits are δΩ and δd."""
    peaks = np.empty(len(places), dtype=np.intp)
    count = first = highest = 0
    for i in range(len(places) + 1):
        if i == len(places) or places[i] - places[first] > cluster_width:
            if restored[highest] > 0 and abs(places[highest] - highest) < greatest_move:
                peaks[count] = highest
                count += 1
            first = highest = i
        elif restored[i] > restored[highest]:
            highest = i
    return peaks[:count]
