"""The `resonance` stage. Its bands and limits are our own judgement; the circular gives none."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from pydantic import Field

from pipelines.align import Holder
from pipelines.inclinometer.swings import STEP_S, SwingFollower
from pipelines.resonance.encounter import encounter_period
from pipelines.signals import DEGREE, SECOND, Positive
from pipelines.stage import VALIDITY, Column, Concern, Inputs, Memory, Rows, Site, Stage, StageSettings, same_names
from pipelines.window import RollingWindow

# Best first, with the RMS below which each says nothing. A wave sensor may stand still while the ship moves on.
_WITNESSES = {"pitch": math.radians(0.05), "heave": 0.05, "wave": 0.05}
_WINDOW_S, _SHORTEST_S, _DELAY_S, _REFRESH_S = 240.0, 60.0, 10.0, 10
_OLDEST_PERIOD_S = 72 * 3600.0  # GM changes little on passage, and head seas give too little roll to measure it
_GROWTH = 1.15  # a cycle, twice running
_UNUSUAL = 3.8  # times the RMS roll; one swing in 1400 of an ordinary sea is larger
_USUAL_MEMORY_S = 1200.0
_HOLD_S = 120.0


class ResonanceSettings(StageSettings):
    roll_period_s: Positive | None = Field(None, description="Natural roll period, for when none has been measured")
    band: float = Field(0.2, gt=0, le=0.3, description="How near two periods must be, as a share")
    parametric_deg: Positive = Field(4.0, description="Amplitude from which a growing parametric roll is warned of")
    synchronous_deg: Positive = Field(15.0, description="Amplitude from which a synchronous roll is warned of")


class ResonanceStage(Stage[ResonanceSettings]):
    kind = "resonance"
    settings_model = ResonanceSettings
    columns = (
        Column("risk", "0 none; 1 the periods allow resonance; 2 the roll is building", type="integer"),
        Column("mechanism", "synchronous or parametric", type="text"),
        Column("encounter_period", "Period at which the waves are met", SECOND, channel=True),
        Column("natural_period", "The last known natural roll period", SECOND),
        Column("amplitude", "The present roll amplitude, from the list", DEGREE),
        Column("growth", "The factor by which it has grown in a cycle"),
        *VALIDITY,
    )

    def __init__(self, settings: ResonanceSettings, site: Site) -> None:
        super().__init__(settings, site)
        self._swings, self._measured = SwingFollower(), Holder()
        self._windows = {name: RollingWindow(_WINDOW_S, 0.5) for name in _WITNESSES}
        self._natural = (-math.inf, math.nan)  # when it was measured, and its length
        self._encounter_s, self._refreshed, self._witnessed = math.nan, -math.inf, False
        self._usual_square, self._seconds, self._doubled_s = 0.0, 0, 0
        self._warning = ("", -math.inf)  # the mechanism, and until when
        self._evidence = ""

    @property
    def needs(self) -> Mapping[str, str]:
        return same_names("roll")

    @property
    def wants(self) -> Mapping[str, str]:
        return same_names(*_WITNESSES, "roll_period")

    @property
    def row_interval_s(self) -> float:
        return 5.0

    @classmethod
    def propose(cls, channels: Sequence[str], site: Site) -> dict[str, StageSettings]:
        return super().propose(channels, site) if _WITNESSES.keys() & channels else {}

    def recall(self, memory: Memory) -> None:
        self._natural = (float(memory["time_s"]), float(memory["roll_period_s"]))
        self.memory = memory

    def process(self, inputs: Inputs) -> Rows:
        for name, window in self._windows.items():
            window.push(inputs[name])
        swings = self._swings.push(inputs["roll"])
        row = np.rint(swings.time / STEP_S) % round(1 / STEP_S) == 0
        time = swings.time[row]
        measured = self._measured.at(inputs["roll_period"], time - _DELAY_S)
        seconds = np.column_stack(
            [
                time,
                *measured,
                (swings.roll - swings.list)[row],
                swings.period[row],
                swings.amplitude[row],
                swings.growth[row],
            ]
        )
        results = [self._second(*second) for second in seconds.tolist()]
        if not results:
            return self.rows()
        for window in self._windows.values():
            window.forget(time[-1] - _DELAY_S)
        risk, mechanism, encounter, natural, reason = zip(*results, strict=True)
        self.concerns = {"building": self._concern()} if risk[-1] == 2 else {}
        return self.rows(
            time,
            risk=risk,
            mechanism=mechanism,
            encounter_period=encounter,
            natural_period=natural,
            amplitude=swings.amplitude[row],
            growth=swings.growth[row],
            valid=[not why for why in reason],
            reason=reason,
        )

    def _second(
        self,
        now: float,
        measured_at: float,
        measured: float,
        roll: float,
        period: float,
        amplitude: float,
        growth: float,
    ) -> tuple[float, str, float, float, str]:
        if measured_at > self._natural[0] or (now < self._natural[0] and measured > 0):
            self._natural = (measured_at, measured)
            self.memory = {"time_s": measured_at, "roll_period_s": measured}
        known = 0 <= now - self._natural[0] < _OLDEST_PERIOD_S
        natural = self._natural[1] if known else self.settings.roll_period_s or math.nan
        if now // _REFRESH_S > self._refreshed:
            self._refresh_encounter(now)
        if building := self._building(natural, period, amplitude, growth):
            self._warning = (building, now + _HOLD_S)
            self._evidence = (
                f"She rolls {math.degrees(amplitude):.0f}°, and meets the waves every {self._encounter_s:.1f} s."
            )
        self._seconds += 1
        self._usual_square += (roll**2 - self._usual_square) / min(self._seconds, _USUAL_MEMORY_S)

        encounter = self._encounter_s
        if now < self._warning[1]:
            return 2, self._warning[0], encounter, natural, ""
        if not self._witnessed:
            return (
                math.nan,
                "",
                encounter,
                natural,
                "it takes a minute of pitch, heave or wave to find the encounter period",
            )
        if math.isnan(natural) and not math.isnan(encounter):
            return (
                math.nan,
                "",
                encounter,
                natural,
                "the natural roll period is not known; a growing roll is still warned of",
            )
        allowed = "synchronous" if self._near(natural, encounter) else "parametric" * self._near(natural, 2 * encounter)
        return bool(allowed), allowed, encounter, natural, ""

    def _concern(self) -> Concern:
        mechanism, _ = self._warning
        return Concern(
            "alarm" if mechanism == "parametric" else "warning",
            f"{mechanism.capitalize()} roll is building",
            f"{self._evidence} Alter course or speed so as to change the encounter period, and keep steerage way.",
        )

    def _refresh_encounter(self, now: float) -> None:
        self._refreshed, self._encounter_s, self._witnessed = now // _REFRESH_S, math.nan, False
        for name, least_rms in _WITNESSES.items():
            stretches = self._windows[name].stretches(now - _DELAY_S, _SHORTEST_S)
            if stretches and math.isnan(self._encounter_s):
                self._witnessed = True
                self._encounter_s = encounter_period(stretches[-1].value, self._windows[name].step_s, least_rms)

    def _building(self, natural: float, period: float, amplitude: float, growth: float) -> str:
        """The mechanism by which the roll is building, if any.

        A roll at twice the waves' period cannot be forced by them, so it needs no known natural period.
        """
        least = math.radians(self.settings.parametric_deg)
        doubled = self._near(period, 2 * self._encounter_s) and not self._near(natural, self._encounter_s)
        self._doubled_s = self._doubled_s + 1 if doubled else 0
        if self._doubled_s > 0.4 * period and amplitude > least:  # an irregular roll skips a crossing now and then
            unusual = amplitude**2 > _UNUSUAL**2 * self._usual_square or amplitude > 2 * least
            if (unusual and growth > _GROWTH) or amplitude > 2.4 * least:
                return "parametric"
        resonant = self._near(period if math.isnan(natural) else natural, self._encounter_s)
        return "synchronous" if resonant and amplitude > math.radians(self.settings.synchronous_deg) else ""

    def _near(self, a: float, b: float) -> bool:
        return abs(math.log(a / b)) < math.log1p(self.settings.band)
