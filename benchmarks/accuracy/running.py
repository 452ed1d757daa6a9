"""What the comparisons share: running a stage on a whole record, and the voyages with an IMU aboard."""

from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from drivers.simulator.motion import Motion, Seaway
from drivers.simulator.sea import Sea
from drivers.simulator.sensors import Imu
from drivers.simulator.ship import BOXSHIP, FEEDER, PLATFORM, TRAWLER, Ship
from pipelines.kinds import KINDS
from pipelines.signals import ACCEL, GYRO, IMU_GRADES, NO_SAMPLES, Floats, Sensor, Series, Vector
from pipelines.stage import Rows, Site

IMU_RATE_HZ = 10.0
SETTLED_S = 600.0
_VOYAGE_S = 1200.0


def run_stage(kind: str, time: Floats, channels: Mapping[str, Floats], site: Site | None = None, **keys: Any) -> Rows:
    stage = KINDS[kind](KINDS[kind].settings_model(kind=kind, **keys), site or Site())
    silent = dict.fromkeys((*stage.needs, *stage.wants), NO_SAMPLES)
    return stage.process(silent | {role: Series(time, values, "sensor") for role, values in channels.items()})


def rms(values: Floats) -> float:
    return float(np.sqrt(np.mean(np.abs(values) ** 2)))


class Voyage(NamedTuple):
    ship: Ship
    sea: Sea
    speed_m_s: float
    grade: str
    position_m: Vector = (0.0, 0.0, 0.0)
    turn_deg_s: float = 0.0  # from 700 to 850 s
    seed: int = 0

    @cache  # noqa: B019
    def sail(self) -> tuple[Motion, Floats, Floats]:
        """The truth, and the specific force and rates that the IMU reads."""
        seaway = Seaway(self.ship, self.sea, self.speed_m_s, 0.0, IMU_RATE_HZ, self.seed)
        legs = [seaway.advance(700)]
        seaway.turn_rate = np.radians(self.turn_deg_s)
        legs.append(seaway.advance(150))
        seaway.turn_rate = 0.0
        motion = Motion.join([*legs, seaway.advance(_VOYAGE_S - 850)])
        force, rate = Imu(IMU_GRADES[self.grade], self.position_m, IMU_RATE_HZ, self.seed).read(motion)
        return motion, np.ascontiguousarray(force), np.ascontiguousarray(rate)

    def run(self, kind: str) -> Rows:
        motion, force, rate = self.sail()
        site = Site(sensors={"sensor": Sensor(self.position_m, IMU_GRADES[self.grade])})
        return run_stage(kind, motion.time, dict(zip((*ACCEL, *GYRO), (*force.T, *rate.T), strict=True)), site)


VOYAGES = {
    "Feeder, 4 m bow sea": Voyage(FEEDER, Sea(4, 9, 135), 5.0, "industrial"),
    "Feeder, 4 m following sea": Voyage(FEEDER, Sea(4, 10, 30), 6.0, "industrial"),
    "Platform, 8 m swell": Voyage(PLATFORM, Sea(8, 14, 150), 0.0, "industrial"),
    "Trawler, 2.5 m beam sea, consumer IMU": Voyage(TRAWLER, Sea(2.5, 7, 100), 3.0, "consumer"),
    "Container ship, 0.5 m sea": Voyage(BOXSHIP, Sea(0.5, 8, 120), 0.0, "industrial"),
}
