"""The `stability` stage."""

import math
from collections.abc import Mapping
from functools import partial

from pydantic import Field

from pipelines.align import Ticker
from pipelines.signals import DEGREE, METRE, METRE_PER_H, SECOND, Positive, Series
from pipelines.spikes import SpikeFilter
from pipelines.stability.concerns import SLOWING, concerns_of
from pipelines.stability.course import Course
from pipelines.stability.gyradius import Gyradius, gyradius_for
from pipelines.stability.particles import GmFilter, natural_frequency
from pipelines.stability.period import (
    SHORTEST_RECORD_S,
    SHORTEST_STRETCH_S,
    SLOWING_REASON,
    STEP_S,
    Finding,
    PeriodTracker,
)
from pipelines.stability.trend import Trend
from pipelines.stage import (
    VALIDITY,
    Column,
    Command,
    Curve,
    Inputs,
    Memory,
    Refusal,
    Rows,
    Site,
    Stage,
    StageSettings,
    same_names,
)
from pipelines.window import LONGEST_GAP_S, RollingWindow

_REFERENCES = ("wave", "pitch", "heave")  # best first
_REFERENCE_DELAY_S = 10.0  # they may come this much later than the roll, and change nothing
_OLDEST_PERIOD_S = 1800.0  # for a calibration
_KNOWN_GM_ERROR = 0.02
_STIFF_GM = 0.2  # of the beam; barges and bulk carriers in ballast pass it
_PLAUSIBLE_GYRADIUS = (0.2, 0.75)  # of the beam


class StabilitySettings(StageSettings):
    least_gm_m: Positive = Field(0.15, description="The GM to stay above; 0.35 m for single-deck fishing vessels")
    window_s: float = Field(1800.0, ge=SHORTEST_RECORD_S, le=7200, description="Longest roll in one estimate")
    step_s: float = Field(60.0, ge=1, le=600, description="Time between estimates")
    least_roll_deg: Positive = Field(0.05, description="RMS roll below which there is no estimate")
    particles: int = Field(20_000, ge=1000, le=5_000_000, description="Size of the particle filter")
    seed: int = Field(0, ge=0, description="Of its random numbers")


class Calibrate(Command):
    """Finds the gyradius from a known GM and the roll period of the last half hour, at sea or in a decay test."""

    gm_m: float = Field(
        ge=0.01, le=100, description="With free surfaces, from the loading computer or an inclining test"
    )


class ForgetCalibration(Command):
    """Goes back to the gyradius that the ship's dimensions suggest."""


class StabilityStage(Stage[StabilitySettings]):
    kind = "stability"
    pace_s = 1.0
    settings_model = StabilitySettings
    commands = {"calibrate": Calibrate, "forget-calibration": ForgetCalibration}  # noqa: RUF012
    memory_is_taught = True
    columns = (
        Column("gm", "Metacentric height", METRE, channel=True),
        Column("gm_low", "Lower end of the 90% interval of GM", METRE),
        Column("gm_high", "Upper end of the 90% interval of GM", METRE),
        Column("roll_period", "Natural roll period", SECOND, channel=True),
        Column("gyradius", "Radius of gyration that GM rests on", METRE),
        Column("gyradius_from", "configuration, calibration, IS Code formula or beam", type="text"),
        Column("least_gm", "The GM to stay above", METRE),
        Column("gm_trend", "Change of GM over the last hour", METRE_PER_H),
        Column("ar_period", "The period by the AR method alone, as a check", SECOND),
        *VALIDITY,
    )

    def __init__(self, settings: StabilitySettings, site: Site) -> None:
        super().__init__(settings, site)
        self._windows = {name: RollingWindow(settings.window_s, STEP_S) for name in ("roll", *_REFERENCES)}
        self._spikes, self._course, self._ticker = SpikeFilter(math.radians(2)), Course(), Ticker(settings.step_s)
        beam = site.vessel.beam_m
        stiffest_hz = float(natural_frequency(_STIFF_GM * beam, 0.38 * beam)) if beam else math.inf
        self._tracker = PeriodTracker(settings.window_s, math.radians(settings.least_roll_deg), stiffest_hz)
        self._trend = Trend()
        self._filter = GmFilter(Gyradius.known(1.0), settings.particles, settings.seed)
        self._period: tuple[float, float, float] | None = None  # the latest believed: when, how long, relative error
        self._now, self._reason = -math.inf, "there is no estimate yet"
        self.concerns = None
        self.recall({})

    @property
    def needs(self) -> Mapping[str, str]:
        return same_names("roll")

    @property
    def wants(self) -> Mapping[str, str]:
        return same_names(*_REFERENCES, "heading", "yaw")

    @property
    def row_interval_s(self) -> float:
        return self.settings.step_s + 2 * LONGEST_GAP_S

    def recall(self, memory: Memory) -> None:
        vessel = self.site.vessel
        self._gyradius = Gyradius.guessed(vessel)
        if vessel.roll_gyradius_m:
            self._gyradius = Gyradius.known(vessel.roll_gyradius_m, vessel.roll_gyradius_error_percent / 100)
        elif memory:
            self._gyradius = Gyradius.known(float(memory["gyradius_m"]), float(memory["error"]), "calibration")
        if self._gyradius:
            self._filter.assume(self._gyradius)
        self.memory = memory

    def obey(self, command: Command) -> Memory:
        self.recall(self._calibration(command.gm_m) if isinstance(command, Calibrate) else {})
        return self.memory

    def _calibration(self, gm_m: float) -> Memory:
        if self.site.vessel.roll_gyradius_m:
            raise Refusal("vessel.roll_gyradius_m is set, and would overrule a calibration; take it out first")
        if self._period is None or self._now - self._period[0] > _OLDEST_PERIOD_S:
            raise Refusal(f"there is no valid roll period from the last half hour: {self._reason}")
        time, period_s, error = self._period
        metres, beam = gyradius_for(gm_m, period_s), self.site.vessel.beam_m
        if beam and not _PLAUSIBLE_GYRADIUS[0] < metres / beam < _PLAUSIBLE_GYRADIUS[1]:
            raise Refusal(
                f"a GM of {gm_m:g} m and a period of {period_s:.1f} s give a gyradius of {metres / beam:.2f} of the "
                "beam, where ships have 0.3 to 0.5; check the GM and beam_m"
            )
        error = math.hypot(error, _KNOWN_GM_ERROR / 2)
        return {"gyradius_m": metres, "error": error, "gm_m": gm_m, "roll_period_s": period_s, "time_s": time}

    def process(self, inputs: Inputs) -> Rows:
        for name in _REFERENCES:
            self._windows[name].push(inputs[name])
        self._course.push(inputs["heading"], inputs["yaw"])
        ticks = self._ticker.passed(self._windows["roll"].push(self._spikes.push(inputs["roll"])))
        rows = [self._estimate(float(tick)) for tick in ticks]
        if len(ticks):
            self._course.forget(ticks[-1])
            for window in self._windows.values():
                window.forget(ticks[-1] - _REFERENCE_DELAY_S)
        return self.join(rows)

    def _stretches(self, name: str, now: float, since: float) -> list[Series]:
        cut = (Series(t[t >= since], v[t >= since]) for t, v, _ in self._windows[name].stretches(now, 0.0))
        return [stretch for stretch in cut if len(stretch.time) * STEP_S >= SHORTEST_STRETCH_S]

    def _estimate(self, now: float) -> Rows:
        found = Finding("the ship is turning")
        if not self._course.is_turning(now):
            references = [partial(self._stretches, name, now - _REFERENCE_DELAY_S) for name in _REFERENCES]
            found = self._tracker.find(now, partial(self._stretches, "roll", now), references)
        if spectrum := found.spectrum:
            density = spectrum.power * DEGREE.per_si**2
            self.curves = {"spectrum": Curve(now, {"frequency_hz": spectrum.frequency_hz, "density_deg2_hz": density})}
        row = self.rows(now, least_gm=self.settings.least_gm_m, ar_period=found.ar_period_s)
        if self._gyradius:
            row["gyradius"], row["gyradius_from"] = self._gyradius.middle_m, self._gyradius.origin
        self._now, self._reason = now, found.reason or self._add_gm(row, found, now)
        if found.reason == SLOWING_REASON:
            self.concerns = {"falling": SLOWING, **(self.concerns or {})}
        row["valid"], row["reason"] = not self._reason, self._reason
        return row

    def _add_gm(self, row: Rows, found: Finding, now: float) -> str:
        """Returns why not, if it cannot."""
        assert found.likelihood is not None
        if not self._trend.believes(now, math.exp(found.log_frequency)):
            return "GM seems to have risen, and a rise must last 15 minutes to be believed"
        estimate = self._filter.update(found.likelihood, found.since, now)
        self._period = (now, 1 / estimate.frequency_hz, estimate.error)
        row["roll_period"] = 1 / estimate.frequency_hz
        if not self._gyradius:
            return "GM needs beam_m under [vessel], or a calibration"
        row["gm"], row["gm_low"], row["gm_high"] = estimate.gm_m, estimate.low_m, estimate.high_m
        row["gm_trend"] = trend = estimate.gm_m * self._trend.relative_rate()
        self.concerns = concerns_of(estimate, trend, self.settings.least_gm_m, self.concerns or {})
        return ""
