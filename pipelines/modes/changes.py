"""Notices a lasting shift of frequency, and one mode growing to dominate."""

import numpy as np

from pipelines.modes.settings import ModesSettings
from pipelines.modes.tracking import Estimates
from pipelines.signals import Floats
from pipelines.stage import Concern

# Our own judgement
_LEARNING_S = 240.0  # of excitation, for a baseline
_RECENT_S = 30.0
_USUAL_S = 3600.0
_DOMINANT_SHARE = 0.8  # of the modes' power


class Changes:
    def __init__(self, settings: ModesSettings, baseline_hz: Floats) -> None:
        """A baseline of NaN is yet to be learnt."""
        self.baseline_hz = baseline_hz
        self._settings = settings
        self._sum, self._learnt_s, self._recent, self._usual = np.zeros((4, len(baseline_hz)))
        self._shift = np.full(len(baseline_hz), np.nan)
        self._age_s = 0.0
        self._concerns: dict[str, Concern] = {}

    def step(self, found: Estimates, step_s: float) -> dict[str, Concern] | None:
        learning = np.isnan(self.baseline_hz) & found.excited
        self._sum += learning * step_s * found.frequency_hz
        self._learnt_s += learning * step_s
        learnt = learning & (self._learnt_s >= _LEARNING_S)
        self.baseline_hz[learnt] = self._sum[learnt] / self._learnt_s[learnt]
        self._shift = np.where(found.excited, 100 * (found.frequency_hz / self.baseline_hz - 1), self._shift)

        self._age_s += step_s
        self._recent += (found.amplitude**2 - self._recent) * min(1.0, step_s / min(self._age_s, _RECENT_S))
        self._concerns = self._shifted() | self._dominant(found, step_s)
        cannot_tell = np.isnan(self._shift).all() and not np.isnan(self.baseline_hz).all()
        return None if cannot_tell and not self._concerns else self._concerns

    def _shifted(self) -> dict[str, Concern]:
        limit = self._settings.shift_percent * (0.75 if "shift" in self._concerns else 1)
        moved = np.flatnonzero(np.abs(self._shift) > limit)
        if not len(moved):
            return {}
        named = ", ".join(
            f"mode {m + 1} by {self._shift[m]:+.1f}% from {self.baseline_hz[m]:.4g} Hz" for m in moved[:6]
        )
        text = f"It has moved: {named}. Check load, temperature and ice, then the anchorages and the structure."
        title = f"The frequency of {self._settings.channel} has shifted"
        return {"shift": Concern("warning", title, text, self._settings.shift_s, 120.0)}

    def _dominant(self, found: Estimates, step_s: float) -> dict[str, Concern]:
        m = int(np.argmax(self._recent))
        ease = 0.7 if "dominant" in self._concerns else 1.0
        share = self._recent[m] / max(self._recent.sum(), 1e-300)
        growth = np.sqrt(self._recent[m] / max(self._usual[m], 1e-300))
        grown = self._age_s > _LEARNING_S and growth > ease * self._settings.dominance and found.excited[m]
        if not (grown and share > ease * _DOMINANT_SHARE):
            # A swell of one mode must not become its usual size on the way up.
            seen = np.minimum(self._recent, 4 * self._usual) if self._age_s > _LEARNING_S else self._recent
            self._usual += (seen - self._usual) * min(1.0, step_s / min(self._age_s, _USUAL_S))
            return {}
        text = (
            f"Mode {m + 1}, at {found.frequency_hz[m]:.4g} Hz, is {growth:.1f} times its usual size and has "
            f"{share:.0%} of the power, as in vortex-induced vibration. Check wind, machinery and dampers."
        )
        return {"dominant": Concern("warning", f"One mode of {self._settings.channel} dominates", text, 60.0, 120.0)}
