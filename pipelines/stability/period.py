"""The natural roll frequency now: how much of the past still describes the ship, and whether to trust the answer."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import ndimage, signal

from pipelines.signals import Floats, Series
from pipelines.stability.decay import free_decay
from pipelines.stability.posterior import CANDIDATES, Spectrum, probabilities, ratio_evidence, roll_evidence
from pipelines.stability.roots import Oscillation, oscillations

STEP_S = 0.25
SHORTEST_RECORD_S = 300.0
SHORTEST_STRETCH_S = 45.0
SLOWING_REASON = "the roll is slowing, so GM may be falling"

# Our own judgement, from simulated ships. Widths are of ln f, and so half those of ln GM.
_NEAR = 0.15
_WIDEST = 0.06
_GREATEST_DOUBT = {"agrees": 0.14, "silent": 0.08, "differs": 0.03}  # that the truth is lower, by what AR says
# That the truth is higher. An answer that stands is kept through more: it is the lower one, and a rise needs evidence.
_GREATEST_DOUBT_ABOVE = {"new": 0.2, "standing": 0.4}
_RECENT_S = (360.0, 720.0)  # the spans that are tested for a change
_RECENT_SEAS = 1500
_SUSPICIOUS, _CONVINCING = 8.0, 100.0  # Bayes factors for a change
_SLIGHT_ROLL, _SLOWEST_SWELL_HZ = math.radians(0.3), 0.06
_SCEPTICISM = 100
_DECAY_STANDS_S = 300.0
_SAMPLES_PER_PERIOD = 8
_SPACING = float(CANDIDATES[1] - CANDIDATES[0])

Stretches = Callable[[float], Sequence[Series]]  # the unbroken stretches since a time


@dataclass(frozen=True)
class Finding:
    """With a `reason`, it is not to be relied on."""

    reason: str = ""
    likelihood: Floats | None = None  # of each candidate; zero away from the chosen peak
    log_frequency: float = math.nan
    error: float = math.nan  # of ln f
    since: float = math.nan  # the start of the roll that it rests on
    ar_period_s: float = math.nan
    spectrum: Spectrum | None = None


class PeriodTracker:
    def __init__(self, window_s: float, least_roll: float, stiffest_hz: float = math.inf) -> None:
        """A frequency above `stiffest_hz` is unusual for the ship, and needs more evidence."""
        self._window_s, self._least_roll, self._stiffest_hz = window_s, least_roll, stiffest_hz
        self._changed_at = -math.inf
        self._trusted: deque[tuple[float, Floats]] = deque()  # earlier answers, to hold the recent roll against

    def find(self, now: float, roll: Stretches, references: Sequence[Stretches] = ()) -> Finding:
        """`references` are other motions in the same waves; the first that covers the roll is used."""
        whole = roll(now - self._window_s)
        if whole and now - whole[-1].time[-1] < SHORTEST_STRETCH_S and (found := self._from_decay(now, whole[-1])):
            return found
        recent = roll(now - SHORTEST_RECORD_S)
        if _length(whole) < SHORTEST_RECORD_S - 5 or _length(recent) < SHORTEST_RECORD_S / 2:
            return Finding("too little data: it takes five minutes of roll")
        if np.concatenate([signal.detrend(stretch.value) for stretch in recent]).std() < self._least_roll:
            return Finding("too little roll")

        falling = self._watch_for_change(now, roll)
        since = max(self._changed_at, float(whole[0].time[0]))
        since = now - min(self._window_s, round((now - since) / 20) * 20)  # few lengths, so their gains are cached
        is_standing = self._trusted and self._trusted[-1][0] > now - _RECENT_S[-1]
        standing = float(self._trusted[-1][1] @ CANDIDATES) if is_standing else math.nan
        found = _judge(roll(since), [other(since) for other in references], (since, now), self._stiffest_hz, standing)
        if found.likelihood is not None and not found.reason:
            if falling:
                return Finding(SLOWING_REASON, spectrum=found.spectrum)
            self._trusted.append((now, found.likelihood))
        return found

    def _from_decay(self, now: float, stretch: Series) -> Finding | None:
        decay = free_decay(stretch.value, STEP_S)
        if decay is None or now - stretch.time[0] - decay.ended_s > _DECAY_STANDS_S:
            return None
        centre = math.log(decay.frequency_hz)
        if not CANDIDATES[0] < centre < CANDIDATES[-1]:
            return None
        likelihood = np.exp(-(((CANDIDATES - centre) / max(decay.relative_error, 0.6 * _SPACING)) ** 2) / 2)
        return Finding("", likelihood / likelihood.sum(), centre, decay.relative_error, float(stretch.time[0]))

    def _watch_for_change(self, now: float, roll: Stretches) -> bool:
        """Cuts the window where the ship has changed. Returns whether a fall is suspected but not yet proved."""
        while len(self._trusted) > 1 and self._trusted[1][0] <= now - _RECENT_S[-1]:
            self._trusted.popleft()
        falling = False
        for length in _RECENT_S:
            earlier = [likelihood for time, likelihood in self._trusted if time <= now - length]
            stretches = roll(now - length)
            if not earlier or length >= self._window_s or _length(stretches) < 0.7 * length:
                continue
            recent = probabilities(roll_evidence(Spectrum.of(stretches, STEP_S, (now - length, now)), _RECENT_SEAS))
            same, moved = (ndimage.gaussian_filter1d(earlier[-1], width / _SPACING) for width in (0.02, 0.25))
            lower = earlier[-1] @ CANDIDATES > CANDIDATES
            fall, rise = (2 * float((moved * side) @ recent / (same @ recent + 1e-300)) for side in (lower, ~lower))
            if max(fall, rise / 10) > _CONVINCING:
                self._changed_at = now - length
                self._trusted.clear()
                return False
            falling |= bool(fall > _SUSPICIOUS)
        return falling


def _length(stretches: Sequence[Series]) -> float:
    return sum(len(stretch.time) for stretch in stretches) * STEP_S


def _judge(
    roll: Sequence[Series],
    references: Sequence[Sequence[Series]],
    span: tuple[float, float],
    stiffest_hz: float,
    standing: float,
) -> Finding:
    """`standing` is ln f of the last answer, or NaN."""
    spectrum = Spectrum.of(roll, STEP_S, span)
    evidence = roll_evidence(spectrum)
    if reference := next((r for r in references if _length(r) > 0.9 * _length(roll)), None):
        evidence = evidence + ratio_evidence(spectrum, Spectrum.of(reference, STEP_S, span))
    chance = probabilities(evidence)
    peak = CANDIDATES[np.argmax(ndimage.uniform_filter1d(chance, 9))]
    near = np.where(np.abs(CANDIDATES - peak) <= _NEAR, chance, 0.0)
    near /= near.sum()
    centre = float(near @ CANDIDATES)
    error = math.sqrt(near @ (CANDIDATES - centre) ** 2)
    below, above = chance[peak - _NEAR > CANDIDATES].sum(), chance[peak + _NEAR < CANDIDATES].sum()

    roots = _peaked_roots(max(roll, key=lambda stretch: len(stretch.time)).value)
    root = next(iter(roots), None)
    apart = math.log(root.frequency_hz) - centre if root else math.inf
    most_below = _GREATEST_DOUBT["agrees" if abs(apart) < _NEAR else "differs" if root else "silent"]
    # A big ship that hardly feels the waves looks much like a stiff one in a faint swell.
    is_slight = spectrum.power @ spectrum.width_hz < _SLIGHT_ROLL**2 and centre > math.log(_SLOWEST_SWELL_HZ)
    most_below /= _SCEPTICISM ** (int(is_slight) + int(centre > math.log(stiffest_hz)))
    most_above = _GREATEST_DOUBT_ABOVE["standing" if abs(centre - standing) < _WIDEST else "new"]
    reason = ""
    if below > most_below or above > most_above:
        rest = ndimage.uniform_filter1d(np.where(near > 0, 0.0, chance), 17) * 17
        has_rival = rest.max() > (below + above) / 2 and below + above < 0.75
        reason = "two rival frequencies" if has_rival else "the roll follows the waves, and shows no natural frequency"
    elif any(_is_rival(other, centre, below) for other in roots) or _has_lower_peak(spectrum, centre):
        reason = "two rival frequencies"
    elif error > _WIDEST or not CANDIDATES[0] + _NEAR / 2 < centre < CANDIDATES[-1] - _NEAR / 2:
        reason = "the natural frequency is not yet clear"
    return Finding(reason, near, centre, error, span[0], 1 / root.frequency_hz if root else math.nan, spectrum)


def _is_rival(root: Oscillation, log_frequency: float, doubt_below: float) -> bool:
    """As sharp as a hull's peak, and elsewhere. One below counts sooner, since to miss it overstates GM."""
    apart = math.log(root.frequency_hz) - log_frequency
    return root.damping < (0.06 if apart < 0 and doubt_below > 0.001 else 0.025) and abs(apart) > 1.5 * _NEAR


def _has_lower_peak(spectrum: Spectrum, log_frequency: float) -> bool:
    """Whether a peak about as high stands below this one, with a deep valley between. AR merges such a pair."""
    place = np.log(spectrum.frequency_hz) - log_frequency
    weights = np.exp(-(((place[:, None] - place) / 0.05) ** 2) / 2) * spectrum.lines
    power = weights @ spectrum.power / weights.sum(axis=1)
    lower = np.flatnonzero((place < -2 * _NEAR) & (place > -1.0))
    if not len(lower):
        return False
    rival, own = lower[np.argmax(power[lower])], np.abs(place) < _NEAR / 2
    own_height = power[own].max(initial=0.0)
    valley = power[rival : np.searchsorted(place, 0.0) + 1].min()
    return bool(power[rival] > own_height / 2 and valley < min(power[rival], own_height) / 5)


def _peaked_roots(roll: Floats) -> list[Oscillation]:
    roll = signal.detrend(roll)
    mean_period = math.tau * roll.std() / max(np.diff(roll).std(), 1e-30)  # in samples
    factor = min(max(1, round(mean_period / _SAMPLES_PER_PERIOD)), len(roll) // 60)
    found = oscillations(signal.resample_poly(roll, 1, factor), factor * STEP_S)
    return [root for root in found if root.prominence > 1.5]
