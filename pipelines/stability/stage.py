"""The `stability` stage."""

import math
from collections.abc import Mapping

import numpy as np
from pydantic import Field
from scipy import signal

from pipelines.align import History, Thinner, Ticker, interpolate
from pipelines.signals import METRE, SECOND, Floats, Positive
from pipelines.stability.particles import GmFilter, GyradiusPrior
from pipelines.stability.roots import oscillations
from pipelines.stage import VALIDITY, Column, Inputs, Rows, Site, Stage, StageSettings, same_names

_GRID_S = 0.25
_LONGEST_GAP_S = 2.5
_SHORTEST_RECORD_S = 300.0
_SAMPLES_PER_PERIOD = 8
_GREATEST_DAMPING = 0.15
_LEAST_PROMINENCE = 2.0  # that of an oscillator of the greatest damping
_RIVAL_DAMPING = 1.5  # a second pair of roots damped less than this times the first could as well be the hull


class StabilitySettings(StageSettings):
    window_s: float = Field(1200.0, ge=_SHORTEST_RECORD_S, le=7200, description="Length of roll in each estimate")
    step_s: float = Field(30.0, ge=1, le=600, description="Time between estimates")
    least_roll_deg: Positive = Field(0.1, description="RMS roll below which there is no estimate")
    particles: int = Field(20_000, ge=1000, le=5_000_000, description="Size of the particle filter")
    seed: int = Field(0, ge=0, description="Of its random numbers")


class StabilityStage(Stage[StabilitySettings]):
    kind = "stability"
    settings_model = StabilitySettings
    columns = (
        Column("gm", "Metacentric height", METRE, channel=True),
        Column("gm_low", "Lower end of the 90% interval of GM", METRE),
        Column("gm_high", "Upper end of the 90% interval of GM", METRE),
        Column("roll_period", "Natural roll period", SECOND, channel=True),
        Column("gyradius", "Radius of gyration that GM rests on", METRE),
        *VALIDITY,
    )

    def __init__(self, settings: StabilitySettings, site: Site) -> None:
        super().__init__(settings, site)
        self._thinner, self._roll, self._ticker = Thinner(_GRID_S), History(), Ticker(settings.step_s)
        vessel, prior = site.vessel, None
        if vessel.roll_gyradius_m:
            prior = GyradiusPrior.known(vessel.roll_gyradius_m)
        elif vessel.beam_m:
            prior = GyradiusPrior.from_beam(vessel.beam_m)
        self._filter = GmFilter(prior, settings.particles, settings.seed) if prior else None
        self._updated_at: float | None = None

    @property
    def needs(self) -> Mapping[str, str]:
        return same_names("roll")

    @property
    def row_interval_s(self) -> float:
        return self.settings.step_s + _LONGEST_GAP_S

    def process(self, inputs: Inputs) -> Rows:
        thinned = self._thinner.push(inputs["roll"])
        self._roll.extend(thinned)
        ticks = self._ticker.passed(thinned.time)
        rows = [self._estimate(tick) for tick in ticks]
        if len(ticks):
            self._roll.forget_before(ticks[-1] - self.settings.window_s)
        return self.join(rows)

    def _estimate(self, now: float) -> Rows:
        roll = self._unbroken_roll(now)
        if len(roll) * _GRID_S < _SHORTEST_RECORD_S:
            return self.rows(now, valid=0, reason="too little data: it takes five minutes of unbroken roll")
        if roll.std() < math.radians(self.settings.least_roll_deg):
            return self.rows(now, valid=0, reason="too little roll")
        mean_period = math.tau * roll.std() / np.diff(roll).std()  # in samples
        factor = max(1, round(mean_period / _SAMPLES_PER_PERIOD))
        found = oscillations(signal.resample_poly(roll, 1, factor), factor * _GRID_S)
        found = [oscillation for oscillation in found if oscillation.prominence >= _LEAST_PROMINENCE]
        if not found or found[0].damping > _GREATEST_DAMPING:
            return self.rows(now, valid=0, reason="the roll shows no clear natural frequency")
        hull = found[0]
        if any(other.damping < _RIVAL_DAMPING * hull.damping for other in found[1:]):
            return self.rows(now, valid=0, reason="two rival frequencies")
        if self._filter is None:
            return self.rows(now, roll_period=1 / hull.frequency_hz, valid=0, reason="GM needs beam_m under [vessel]")

        # Successive windows share most of their samples, so each counts only for its new part.
        error = 0.03 * math.sqrt(len(roll) * _GRID_S / self.settings.step_s)
        elapsed = 0.0 if self._updated_at is None else now - self._updated_at
        self._updated_at = now
        estimate = self._filter.update(hull.frequency_hz, error if elapsed else 0.05, elapsed)
        return self.rows(
            now,
            gm=estimate.gm_m,
            gm_low=estimate.low_m,
            gm_high=estimate.high_m,
            roll_period=1 / estimate.frequency_hz,
            gyradius=estimate.gyradius_m,
            valid=1,
        )

    def _unbroken_roll(self, now: float) -> Floats:
        """The roll since the last gap in the window, evenly sampled and without the list."""
        time, roll, _ = self._roll.between(now - self.settings.window_s, now)
        if len(time) < 2 or now - time[-1] > _LONGEST_GAP_S:
            return np.empty(0)
        start = time[np.flatnonzero(np.diff(time, prepend=-np.inf) > _LONGEST_GAP_S)[-1]]
        grid = time[-1] - _GRID_S * np.arange(int((time[-1] - start) / _GRID_S))[::-1]
        return signal.detrend(interpolate(time, roll, grid, _LONGEST_GAP_S)) if len(grid) else grid
