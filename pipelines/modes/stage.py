"""The `modes` stage."""

import re
from collections.abc import Mapping, Sequence
from itertools import count

import numpy as np

from pipelines.align import Ticker
from pipelines.modes.changes import Changes
from pipelines.modes.discovery import STRIDE, Survey, with_new_modes
from pipelines.modes.pictures import Pictures
from pipelines.modes.plan import Unworkable, make_plan
from pipelines.modes.sampling import EvenSampler, Run, Tape
from pipelines.modes.settings import ModesSettings
from pipelines.modes.structure import Structure
from pipelines.signals import FREE, HERTZ, NEWTON, Floats, Unit, quantity_named, quantity_of
from pipelines.stage import VALIDITY, Column, Command, Inputs, Memory, Rows, Site, Stage, StageSettings

_NEWTON_M2 = Unit("N m2", "n_m2", "newton_square_meters")
_NOTICE_INTERVAL_S = 5.0
_MOST_FOUND = 16
_KEPT_SAMPLES = 2**14  # beyond a frame: they give the true rate, and a longer frame when a lower mode is found


class Rebaseline(Command):
    """Takes the frequencies of the next minutes as normal, as after retensioning."""


class ForgetModes(Command):
    """Forgets the modes that were found, and their baselines, and looks afresh."""


class ModesStage(Stage[ModesSettings]):
    kind = "modes"
    pace_s = 1.0
    settings_model = ModesSettings
    commands = {"rebaseline": Rebaseline, "forget-modes": ForgetModes}  # noqa: RUF012
    columns = (
        Column("mode", "Number of the mode, from 1, rising in frequency", type="integer", key=True),
        Column("frequency", "Natural frequency; where it is expected, while the mode is not excited", HERTZ),
        Column("amplitude", "Peak amplitude, in the channel's unit"),
        Column("excited", "1 while the mode stands out from the noise", type="flag"),
        Column("tension", "Cable tension from all excited modes", NEWTON, channel=True, plain=False, shared=True),
        Column("frequency_std", "Standard deviation of the frequency", HERTZ),
        Column("baseline", "The frequency from which a shift is measured", HERTZ),
        Column(
            "tension_std", "Standard deviation of the tension, without that of length and mass", NEWTON, shared=True
        ),
        Column("bending_stiffness", "EI of the cable, where its modes show it", _NEWTON_M2, shared=True),
        *VALIDITY,
    )

    def __init__(self, settings: ModesSettings, site: Site) -> None:
        super().__init__(settings, site)
        self.curves = self._pictures = Pictures()
        self.concerns = None
        self._sampler, self._tape, self._notices = EvenSampler(), Tape(), Ticker(_NOTICE_INTERVAL_S)
        self._surveyed = 0  # samples of the tape
        self._centre = 0  # the sample that the last row describes
        self._earliest = 0  # at which a frame may start
        self._continues = False
        self._begin(np.sort(settings.frequencies_hz or []))

    @classmethod
    def propose(cls, channels: Sequence[str], site: Site) -> dict[str, StageSettings]:
        proposed: dict[str, StageSettings] = {}
        for channel in channels:
            if quantity_of(channel) is FREE:
                name = stem = "modes_" + re.sub(r"[^\w-]+", "_", channel)[:50]
                if name in proposed:
                    name = next(f"{stem}_{n}" for n in count(2) if f"{stem}_{n}" not in proposed)
                proposed[name] = ModesSettings(kind=cls.kind, channel=channel)
        return proposed

    @property
    def needs(self) -> Mapping[str, str]:
        return {"channel": self.settings.channel}

    @property
    def row_interval_s(self) -> float:
        return max(self.settings.step_s or 0.0, _NOTICE_INTERVAL_S)

    def recall(self, memory: Memory) -> None:
        if memory["for"] == self._purpose:
            self._begin(np.array(memory["modes_hz"], float))
            self._changes.baseline_hz[:] = np.array(memory["baselines_hz"], float)
            self.memory = memory

    def obey(self, command: Command) -> Memory:
        if isinstance(command, ForgetModes):
            self._begin(np.sort(self.settings.frequencies_hz or []))
        self._changes = Changes(self.settings, np.full(len(self._modes_hz), np.nan))
        self.concerns = {}
        self._remember()
        return {}

    @property
    def _purpose(self) -> list[object]:
        return [self.settings.channel, self.settings.frequencies_hz]

    def _begin(self, modes_hz: Floats) -> None:
        self._modes_hz = modes_hz
        self._changes = Changes(self.settings, np.full(len(modes_hz), np.nan))
        self._survey: Survey | None = None
        self._structure: Structure | None = None
        self._obstacle = ""

    def _remember(self) -> None:
        baselines = [value if value == value else None for value in self._changes.baseline_hz.tolist()]
        self.memory = {"for": self._purpose, "modes_hz": self._modes_hz.tolist(), "baselines_hz": baselines}

    def process(self, inputs: Inputs) -> Rows:
        runs = self._sampler.push(inputs["channel"])
        return self.join([rows for run in runs for rows in self._take(run, self._sampler.rate_hz or 0.0)])

    def _take(self, run: Run, rate_hz: float) -> list[Rows]:
        if self._survey is None:
            self._earliest = self._tape.end
            self._survey = Survey(rate_hz)
            self._plan(rate_hz)
        if run.after_gap:
            self._tape, self._surveyed, self._centre, self._continues = Tape(), 0, 0, False
            self._earliest = 0
            self._survey.interrupt()
        tape, rows = self._tape, []
        noticed = tape.end
        tape.extend(run)
        while True:  # the survey and the frames take turns, in the order of their samples
            due = self._surveyed + STRIDE
            until = tape.end if self.settings.frequencies_hz else min(due, tape.end)
            while self._structure and (end := self._next_frame_end(self._structure)) <= until:
                rows.append(self._track(self._structure, end, rate_hz))
            if not self._structure and noticed < until:
                ticks = self._notices.passed(tape.read(noticed, until)[0])
                rows.append(self.rows(ticks, valid=0, reason=self._obstacle or "looking for modes"))
                self._centre = until
            noticed = until
            if self.settings.frequencies_hz or due > tape.end:
                break
            self._surveyed = due
            if self._survey.push(tape.read(due - STRIDE, due)[1]):
                self._adopt(with_new_modes(self._modes_hz, self._survey.peaks(), _MOST_FOUND), rate_hz)
        tape.forget_before(tape.end - _KEPT_SAMPLES - STRIDE - (self._structure.plan.frame if self._structure else 0))
        return rows

    def _adopt(self, modes_hz: Floats, rate_hz: float) -> None:
        if len(modes_hz) == len(self._modes_hz):
            return
        baselines = np.full(len(modes_hz), np.nan)
        for baseline in self._changes.baseline_hz[np.isfinite(self._changes.baseline_hz)]:
            apart = np.abs(modes_hz / baseline - 1)
            if np.count_nonzero(apart < 0.1) == 1:  # else its peak has turned out to be two
                baselines[np.argmin(apart)] = baseline
        self._modes_hz, self._changes = modes_hz, Changes(self.settings, baselines)
        self._earliest = max(0, self._surveyed - _KEPT_SAMPLES // 2)
        self._plan(rate_hz)

    def _plan(self, rate_hz: float) -> None:
        self._structure, self._obstacle, self._continues = None, "", False
        if len(self._modes_hz):
            try:
                self._structure = Structure(self.settings, make_plan(self.settings, self._modes_hz, rate_hz), rate_hz)
            except Unworkable as error:
                self._obstacle = str(error)

    def _next_frame_end(self, structure: Structure) -> int:
        plan = structure.plan
        first = self._centre + (plan.step if self._continues else 1) - plan.frame // 2
        return max(first, self._earliest) + plan.frame

    def _track(self, structure: Structure, end: int, rate_hz: float) -> Rows:
        frame = structure.plan.frame
        time, samples = self._tape.read(end - frame, end)
        found, tension = structure.step(samples, self._continues)
        self._centre, self._continues = end - (frame + 1) // 2, True

        stamps, _ = self._tape.read(end - max(frame, _KEPT_SAMPLES // 4), end)
        clock = (len(stamps) - 1) / max(stamps[-1] - stamps[0], 1e-9) / rate_hz  # the true rate over the planned
        found = found._replace(frequency_hz=found.frequency_hz * clock)
        centre, scale = (time[0] + time[-1]) / 2, quantity_named(self.settings.channel).unit.per_si
        structure.draw(self._pictures, centre, scale)
        self.concerns = self._changes.step(found, structure.step_s)
        self._remember()
        return self.rows(
            np.full(len(found.excited), centre),
            mode=np.arange(1, len(found.excited) + 1),
            frequency=found.frequency_hz,
            amplitude=found.amplitude * scale,
            excited=found.excited,
            tension=tension.newtons * clock**2,
            frequency_std=found.deviation_hz,
            baseline=self._changes.baseline_hz,
            tension_std=tension.deviation,
            bending_stiffness=tension.bending_stiffness,
            valid=found.excited,
            reason=np.where(found.excited, "", "not excited"),
        )
