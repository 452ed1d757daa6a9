"""The `faults` stage."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from pydantic import Field

from pipelines.align import Aligner, DropoutMarker
from pipelines.faults.detector import Detector
from pipelines.faults.residuals import SENSORS, SETTLING_S, Form, Residuals
from pipelines.signals import METRE, METRE_PER_S2, Floats, Positive, Vector
from pipelines.stage import VALIDITY, Column, Inputs, Rows, SetupError, Site, Stage, StageSettings, same_names

_STEP_S = 0.1
_LONGEST_GAP_S = 1.5
_LONGEST_DROPOUT_S = 0.55  # in a fast sensor; a straight line across more looks like a fault beside its usual noise


class FaultsSettings(StageSettings):
    bow_position_m: Vector | None = Field(None, description="Of the bow sensors; by default half the length forward")
    form: Form = Field("hammerstein", description="How the residuals take the sines of pitch and roll")
    learning_s: int = Field(
        300, ge=150, le=7200, description="Time in which the sensors are trusted, after 90 s of settling"
    )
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
        self._markers = {name: DropoutMarker(_LONGEST_DROPOUT_S) for name in SENSORS}
        self._aligner = Aligner(len(SENSORS), _LONGEST_GAP_S, _STEP_S)
        self._residuals = Residuals(self._bow, _STEP_S, settings.form)
        self._detector = Detector(settings.learning_s, settings.window_s, settings.threshold)
        self._open_second = np.empty((0, 10))
        self._last_sample = self._settled_at = -math.inf

    def process(self, inputs: Inputs) -> Rows:
        providers = [inputs[name].provider for name in SENSORS]
        if any(old and old != new for old, new in zip(self._providers, providers, strict=False)):
            self._start(providers)
        self._providers = providers
        marked = [marker.push(inputs[name]) for name, marker in self._markers.items()]
        time, first, second = self._residuals.push(*self._aligner.push(marked))
        rows = np.vstack([self._open_second, np.column_stack([time, first, second])])
        *seconds, self._open_second = np.split(rows, np.flatnonzero(np.diff(np.floor(rows[:, 0] + _STEP_S / 2))) + 1)
        return self.join([self._judge(s[:, 0], s[:, 1:].mean(axis=0)) for s in seconds])

    def _judge(self, sample_times: Floats, terms: Floats) -> Rows:
        """The row for one second, from the means of the residuals' terms over it."""
        time, detector = math.floor(sample_times[0] + _STEP_S / 2) + 1, self._detector
        if np.diff(sample_times, prepend=self._last_sample).max() > 1.5 * _STEP_S:
            self._settled_at = time + SETTLING_S
            detector.interrupt()
        self._last_sample = sample_times[-1]
        learning = detector.is_learning
        verdict = detector.step(terms) if time >= self._settled_at else None
        alarm, suspects = bool(detector.suspects), "|".join(detector.suspects)
        if verdict is None:
            reason = "learning what the sound sensors look like" if learning else "settling after a gap"
            return self.rows(time, alarm=alarm, suspects=suspects, valid=0, reason=reason)
        return self.rows(
            time,
            alarm=alarm,
            suspects=suspects,
            r1=verdict.residuals[0],
            r2=verdict.residuals[1],
            glr_r1=verdict.statistics[0],
            glr_r2=verdict.statistics[1],
            glr_profile=verdict.profile_statistic,
            valid=1,
        )
