"""The `point` stage: a crane tip, a helideck or the bridge, on a rigid hull."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from pydantic import Field

from pipelines.align import Aligner
from pipelines.inertial.differences import to_level
from pipelines.signals import ACCEL, GRAVITY, GYRO, METRE, METRE_PER_S, METRE_PER_S2, Floats, Vector
from pipelines.stage import VALIDITY, Column, Inputs, Rows, Site, Stage, StageSettings, same_names

_MOTION = ("heave", "roll", "pitch")
_STEP_S = 0.1
_LONGEST_GAP_S = 1.1
_SLOPE = np.array([-2, -1, 0, 1, 2]) / (10 * _STEP_S)  # by least squares, at the middle of five rows


class PointSettings(StageSettings):
    position_m: Vector = Field(description="Forward, starboard, down from the centre of gravity")


class PointStage(Stage[PointSettings]):
    kind = "point"
    settings_model = PointSettings
    quick = True
    columns = (
        Column("heave", "Height of the place over its height at rest", METRE, channel=True, plain=False),
        Column("heave_rate", "Its rate", METRE_PER_S, channel=True, plain=False),
        Column(
            "accel_up",
            "Its vertical acceleration; this and the next three need an IMU",
            METRE_PER_S2,
            channel=True,
            plain=False,
        ),
        *(
            Column(
                name,
                f"What an accelerometer there would read {way}, gravity included",
                METRE_PER_S2,
                channel=True,
                plain=False,
            )
            for name, way in zip(ACCEL, ("forward", "to starboard", "down"), strict=True)
        ),
        *VALIDITY,
    )

    def __init__(self, settings: PointSettings, site: Site) -> None:
        super().__init__(settings, site)
        self._start(_MOTION)

    @classmethod
    def propose(cls, channels: Sequence[str], site: Site) -> dict[str, StageSettings]:
        return {}

    @property
    def needs(self) -> Mapping[str, str]:
        return same_names(*_MOTION)

    @property
    def wants(self) -> Mapping[str, str]:
        return same_names(*ACCEL, *GYRO)

    def _start(self, roles: tuple[str, ...]) -> None:
        self._roles = roles
        self._aligner = Aligner(len(roles), _LONGEST_GAP_S, _STEP_S, patience_s=0.0)
        self._recent = np.empty((0, 10))

    def process(self, inputs: Inputs) -> Rows:
        if self._roles == _MOTION and all(inputs[role].provider for role in self.wants):
            self._start((*_MOTION, *self.wants))  # an IMU that was never there must not be waited for
        time, values = self._aligner.push([inputs[role] for role in self._roles])
        rows = np.vstack(
            [self._recent, np.column_stack([time, values, np.full((len(time), 9 - len(self._roles)), np.nan)])]
        )
        self._recent = rows[1 - len(_SLOPE) :]
        if len(rows) < len(_SLOPE):
            return self.rows()

        time, heave, roll, pitch = rows.T[:4]
        place, level = np.array([self.settings.position_m]), np.zeros(len(rows))
        height = heave + place[0, 2] - to_level(place, roll, pitch, level)[:, 2]
        unbroken = np.where(time[4:] - time[:-4] < 4.5 * _STEP_S, 1.0, np.nan)
        rate = _slope(height) * unbroken
        lever = place - self.site.sensor(inputs["accel_x"].provider).position_m
        force, turning = rows[2:-2, 4:7], rows[2:-2, 7:]
        force = (
            force
            + np.cross(_slope(rows[:, 7:]) * unbroken[:, None], lever)
            + np.cross(turning, np.cross(turning, lever))
        )
        found = self.rows(
            time[2:-2],
            heave=height[2:-2],
            heave_rate=rate,
            accel_up=-to_level(force, roll[2:-2], pitch[2:-2], level[2:-2])[:, 2] - GRAVITY,
            **dict(zip(ACCEL, force.T, strict=True)),
            valid=1,
        )
        return found[np.isfinite(rate)]


def _slope(values: Floats) -> Floats:
    return np.asarray(sliding_window_view(values, len(_SLOPE), axis=0) @ _SLOPE)
