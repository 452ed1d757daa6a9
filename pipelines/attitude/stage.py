"""The `attitude` stage."""

import math
from collections.abc import Mapping

import numpy as np
from pydantic import Field

from pipelines.align import Aligner, Holder
from pipelines.attitude.filter import LONGEST_STEP_S, AttitudeFilter, Condition
from pipelines.signals import ACCEL, DEGREE, GYRO, Positive
from pipelines.stage import VALIDITY, Column, Inputs, Rows, Site, Stage, StageSettings, same_names

_REASONS = {
    Condition.GOOD: "",
    Condition.SETTLING: "settling",
    Condition.NOT_GRAVITY: "the accelerometers do not add up to gravity; check their unit and scale",
    Condition.UPSIDE_DOWN: "the IMU lies on its side or upside down; check rotation_deg",
}
_REASON_BY_CODE = np.array([_REASONS[condition] for condition in Condition], dtype=object)
_GREATEST_HEADING_DEVIATION = math.radians(2)


class AttitudeSettings(StageSettings):
    heading_noise_deg: Positive = Field(0.3, description="Standard deviation of the compass's readings")


class AttitudeStage(Stage[AttitudeSettings]):
    kind = "attitude"
    settings_model = AttitudeSettings
    quick = True
    columns = (
        Column("roll", "Roll, starboard down", DEGREE, channel=True),
        Column("pitch", "Pitch, bow up", DEGREE, channel=True),
        Column("heading", "Heading; unknown without a compass", DEGREE, channel=True),
        Column("yaw", "Direction by the gyros alone, with an arbitrary zero and a slow drift", DEGREE, channel=True),
        Column("tilt_std", "Standard deviation of roll and of pitch", DEGREE),
        Column("heading_std", "Standard deviation of the heading", DEGREE),
        *VALIDITY,
    )

    def __init__(self, settings: AttitudeSettings, site: Site) -> None:
        super().__init__(settings, site)
        self._aligner = Aligner(6, LONGEST_STEP_S)
        self._heading, self._speed = Holder(), Holder()
        self._imu: tuple[str, str] | None = None
        self._filter = AttitudeFilter()

    @property
    def needs(self) -> Mapping[str, str]:
        return same_names(*GYRO, *ACCEL)

    @property
    def wants(self) -> Mapping[str, str]:
        return same_names("heading", "speed")

    def process(self, inputs: Inputs) -> Rows:
        self._follow_imu(inputs["accel_x"].provider, inputs["gyro_x"].provider)
        time, values = self._aligner.push([inputs[name] for name in self.needs])
        complete = ~np.isnan(values).any(axis=1)
        time, values = time[complete], values[complete]
        heading, speed = self._heading.at(inputs["heading"], time), self._speed.at(inputs["speed"], time)
        found = self._filter.update(time, values[:, 3:], values[:, :3], heading, speed)
        return self.rows(
            time,
            roll=found.roll,
            pitch=found.pitch,
            heading=np.where(found.heading_deviation < _GREATEST_HEADING_DEVIATION, found.heading, np.nan),
            yaw=found.yaw,
            tilt_std=found.tilt_deviation,
            heading_std=found.heading_deviation,
            valid=found.condition == Condition.GOOD,
            reason=_REASON_BY_CODE[found.condition.astype(int)],
        )

    def _follow_imu(self, accelerometer: str, gyro: str) -> None:
        """Another IMU has other biases and another place, so the filter starts again."""
        if (accelerometer, gyro) != self._imu:
            self._imu = (accelerometer, gyro)
            gyro_noise = {key: value for key, value in self.site.sensor(gyro).noise if key.startswith("gyro")}
            sensor = self.site.sensor(accelerometer)
            self._filter = AttitudeFilter(
                sensor.noise.model_copy(update=gyro_noise),
                sensor.position_m,
                math.radians(self.settings.heading_noise_deg),
            )
