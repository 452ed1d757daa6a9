"""The `inclinometer` stage."""

import math
from collections.abc import Mapping

import numpy as np

from pipelines.inclinometer.swings import STEP_S, SwingFollower
from pipelines.signals import DEGREE, SECOND
from pipelines.stage import VALIDITY, Column, Command, Inputs, Memory, Rows, Site, Stage, StageSettings, same_names

_SETTLED_S = 60.0


class ResetPeaks(Command):
    """Starts the peak holds afresh."""


class InclinometerStage(Stage[StageSettings]):
    kind = "inclinometer"
    settings_model = StageSettings
    commands = {"reset-peaks": ResetPeaks}  # noqa: RUF012
    columns = (
        Column("list", "Steady list over about two minutes, to starboard", DEGREE, channel=True),
        Column("period", "Length of the last roll cycle", SECOND),
        Column("port_amplitude", "The last swing to port, from upright", DEGREE, channel=True),
        Column("starboard_amplitude", "The last swing to starboard, from upright", DEGREE, channel=True),
        Column("port_peak", "Greatest heel to port since the reset", DEGREE),
        Column("starboard_peak", "Greatest heel to starboard since the reset", DEGREE),
        Column("peaks_age", "Time since the reset", SECOND),
        *VALIDITY,
    )

    def __init__(self, settings: StageSettings, site: Site) -> None:
        super().__init__(settings, site)
        self._swings = SwingFollower()
        self.obey(ResetPeaks())

    @property
    def needs(self) -> Mapping[str, str]:
        return same_names("roll")

    @property
    def row_interval_s(self) -> float:
        return 5.0

    def recall(self, memory: Memory) -> None:
        self._port, self._starboard, self._since = (float(memory[key]) for key in ("port", "starboard", "since"))
        self.memory = memory

    def obey(self, command: Command) -> Memory:
        self._port, self._starboard, self._since = 0.0, 0.0, math.inf
        self.memory = {}
        return {}

    def process(self, inputs: Inputs) -> Rows:
        found = self._swings.push(inputs["roll"])
        if not len(found.time):
            return self.rows()
        port = np.maximum.accumulate(np.maximum(-found.roll, self._port))
        starboard = np.maximum.accumulate(np.maximum(found.roll, self._starboard))
        self._port, self._starboard = float(port[-1]), float(starboard[-1])
        self._since = min(self._since, float(found.time[0]))
        self.memory = {"port": self._port, "starboard": self._starboard, "since": self._since}
        row = np.rint(found.time / STEP_S) % round(1 / STEP_S) == 0
        settled = found.age[row] >= _SETTLED_S
        return self.rows(
            found.time[row],
            list=found.list[row],
            period=found.period[row],
            port_amplitude=found.port[row],
            starboard_amplitude=found.starboard[row],
            port_peak=port[row],
            starboard_peak=starboard[row],
            peaks_age=found.time[row] - self._since,
            valid=settled,
            reason=np.where(settled, "", "settling"),
        )
