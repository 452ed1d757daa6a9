"""The `faults` stage."""

from collections.abc import Mapping, Sequence

import numpy as np
from pydantic import Field

from pipelines.align import Aligner
from pipelines.faults.detector import Detector
from pipelines.faults.residuals import SENSORS, Form, Residuals
from pipelines.signals import METRE, METRE_PER_S2, Floats, Positive, Vector
from pipelines.stage import VALIDITY, Column, Inputs, Rows, SetupError, Site, Stage, StageSettings, same_names

_STEP_S = 0.1
_LONGEST_GAP_S = 1.5


class FaultsSettings(StageSettings):
    bow_position_m: Vector | None = Field(None, description="Of the bow sensors; by default half the length forward")
    form: Form = Field("hammerstein", description="How the residuals take the sines of pitch and roll")
    learning_s: int = Field(300, ge=150, le=7200, description="Time at the start in which the sensors are trusted")
    window_s: int = Field(90, ge=10, le=600, description="How far back the tests look for an onset")
    threshold: Positive = Field(20.0, description="Of the GLR statistics; an alarm clears below half of it")


class FaultsStage(Stage[FaultsSettings]):
    kind = "faults"
    settings_model = FaultsSettings
    quick = True
    columns = (
        Column("alarm", "1 while the sensors disagree", type="flag"),
        Column("suspects", "The channels of which one is faulty, joined by a vertical bar", type="text"),
        Column("r1", "Bow acceleration against the ship's motion", METRE_PER_S2),
        Column("r2", "Bow gap and wave against the ship's motion", METRE),
        Column("glr_r1", "Mean-change statistic of r1"),
        Column("glr_r2", "Mean-change statistic of r2"),
        Column("glr_profile", "Vector statistic for a step in heave, pitch or roll"),
        *VALIDITY,
    )

    def __init__(self, settings: FaultsSettings, site: Site) -> None:
        super().__init__(settings, site)
        length = site.vessel.length_m
        bow = settings.bow_position_m or ((length / 2, 0.0, 0.0) if length else None)
        if bow is None:
            raise SetupError("bow_position_m: give the place of the bow sensors, or length_m under [vessel]")
        self._bow = bow
        self._start([])

    @classmethod
    def propose(cls, channels: Sequence[str], site: Site) -> dict[str, StageSettings]:
        return super().propose(channels, site) if site.vessel.length_m else {}

    @property
    def needs(self) -> Mapping[str, str]:
        return same_names(*SENSORS)

    def _start(self, providers: list[str]) -> None:
        """What was learnt belongs to one set of sensors."""
        settings = self.settings
        self._providers = providers
        self._aligner = Aligner(len(SENSORS), _LONGEST_GAP_S, _STEP_S)
        self._residuals = Residuals(self._bow, _STEP_S, settings.form)
        self._detector = Detector(settings.learning_s, settings.window_s, settings.threshold)
        self._open_second = np.empty((0, 10))

    def process(self, inputs: Inputs) -> Rows:
        providers = [inputs[name].provider for name in SENSORS]
        if any(old and old != new for old, new in zip(self._providers, providers, strict=False)):
            self._start(providers)
        self._providers = providers
        time, first, second = self._residuals.push(*self._aligner.push([inputs[name] for name in SENSORS]))
        rows = np.vstack([self._open_second, np.column_stack([time, first, second])])
        *seconds, self._open_second = np.split(rows, np.flatnonzero(np.diff(np.floor(rows[:, 0] + _STEP_S / 2))) + 1)
        return self.join([self._judge(np.floor(s[0, 0] + _STEP_S / 2) + 1, s[:, 1:].mean(axis=0)) for s in seconds])

    def _judge(self, time: float, terms: Floats) -> Rows:
        verdict = self._detector.step(terms)
        if verdict is None:
            return self.rows(time, alarm=0, valid=0, reason="learning what the sound sensors look like")
        return self.rows(
            time,
            alarm=bool(verdict.suspects),
            suspects="|".join(verdict.suspects),
            r1=verdict.residuals[0],
            r2=verdict.residuals[1],
            glr_r1=verdict.statistics[0],
            glr_r2=verdict.statistics[1],
            glr_profile=verdict.profile_statistic,
            valid=1,
        )
