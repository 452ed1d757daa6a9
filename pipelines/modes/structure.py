"""All the modes of one channel: their groups' trackers, and what follows from them together."""

import numpy as np

from pipelines.modes.alignment import Alignment, FrameFilter
from pipelines.modes.cable import Cable, Tension, harmonic_numbers
from pipelines.modes.pictures import Pictures, gathered
from pipelines.modes.plan import Plan
from pipelines.modes.settings import ModesSettings
from pipelines.modes.tracking import Estimates, Tracker
from pipelines.signals import Floats

_NO_TENSION = Tension(np.nan, np.nan, np.nan, np.empty(0))
_RENUMBER_STEPS = 32


class Structure:
    def __init__(self, settings: ModesSettings, plan: Plan, rate_hz: float) -> None:
        self.plan, self._settings = plan, settings
        self.step_s = plan.step / rate_hz
        self._trackers = [
            Tracker(
                group.analysis,
                Alignment(plan.references_hz[group.modes], plan.search_hz[group.modes], settings.follow),
                # A frame foretells only one that it overlaps: further on, the phase is lost.
                FrameFilter(settings.energy_weight) if settings.kalman and plan.step < group.frame else None,
                self.step_s,
                settings.refine,
            )
            for group in plan.groups
        ]
        length, mass = settings.cable_length_m, settings.cable_mass_kg_m
        self._cable = Cable(length, mass) if length and mass else None
        self._numbers = np.array(settings.cable_harmonics or np.full(len(plan.references_hz), np.nan), float)
        self._seen = np.zeros(len(plan.references_hz), bool)
        self._steps = 0

    def step(self, samples: Floats, continues: bool) -> tuple[Estimates, Tension]:
        pairs = list(zip(self.plan.groups, self._trackers, strict=True))
        parts = [tracker.step(group.decimate(samples), continues) for group, tracker in pairs]
        found = Estimates(*map(np.concatenate, zip(*parts, strict=True)))
        tension = self._tension(found)
        if np.isfinite(tension.newtons) and self._settings.refine:
            # A cable's quiet modes move with the others.
            quiet = ~found.excited & (np.abs(tension.frequencies_hz - self.plan.references_hz) < self.plan.search_hz)
            found.frequency_hz[quiet] = tension.frequencies_hz[quiet]
            for group, tracker in pairs:
                tracker.assume(quiet[group.modes], found.frequency_hz[group.modes][quiet[group.modes]])
        return found, tension

    def draw(self, pictures: Pictures, time: float, scale: float) -> None:
        squeezed, sparse = [], []
        for tracker in self._trackers:
            assert tracker.peaks
            lines = tracker.find_peaks.analysis.lines_hz
            squeezed.append(gathered(*tracker.find_peaks.squeezed, lines[1] - lines[0]))
            sparse.append((tracker.peaks.frequency_hz, np.abs(tracker.peaks.amplitude)))
        for name, parts in (("squeezed", squeezed), ("sparse", sparse)):
            frequency, amplitude = np.hstack(parts)
            pictures.add(name, time, frequency, amplitude * scale)

    def _tension(self, found: Estimates) -> Tension:
        if self._cable is None or not found.excited.any():
            return _NO_TENSION
        is_new = (found.excited & ~self._seen).any()
        self._seen |= found.excited
        self._steps += 1
        if not self._settings.cable_harmonics and (is_new or self._steps % _RENUMBER_STEPS == 0):
            # Rough frequencies that have not been seen yet are taken to be as far off as those that have.
            ratio = np.median((found.frequency_hz / self.plan.references_hz)[self._seen])
            self._numbers = harmonic_numbers(np.where(self._seen, found.frequency_hz, self.plan.references_hz * ratio))
        used = found.excited & np.isfinite(self._numbers)
        # One peak that we found ourselves could be any harmonic, and the tension goes with its number squared.
        least = 1 if self._settings.frequencies_hz else 2
        if not used.any() or np.isfinite(self._numbers).sum() < max(least, len(used) / 2):
            return _NO_TENSION
        return self._cable.fit(found.frequency_hz, found.deviation_hz, self._numbers, used)
