"""The `modes` stage."""

import re
from collections.abc import Mapping, Sequence
from itertools import count

import numpy as np

from pipelines.align import Ticker
from pipelines.modes import discovery
from pipelines.modes.cable import harmonic_numbers, tension
from pipelines.modes.excitation import stands_out
from pipelines.modes.plan import Plan, Unworkable, make_plan
from pipelines.modes.sampling import EvenSampler, Run
from pipelines.modes.settings import ModesSettings
from pipelines.modes.tracking import Alignment, FrameFilter, Tracker
from pipelines.signals import FREE, HERTZ, NEWTON, Flags, Floats, quantity_named, quantity_of
from pipelines.stage import VALIDITY, Column, Inputs, Rows, Site, Stage, StageSettings

_NOTICE_INTERVAL_S = 5.0
_RATE_SAMPLES = 4096  # the rate is measured over at least this many, where the run has them


class ModesStage(Stage[ModesSettings]):
    kind = "modes"
    settings_model = ModesSettings
    columns = (
        Column("mode", "Number of the mode, from 1, rising in frequency", type="integer", key=True),
        Column("frequency", "Natural frequency; the last one known while the mode is not excited", HERTZ),
        Column("amplitude", "Peak amplitude, in the channel's unit"),
        Column("excited", "1 while the mode stands out from the noise", type="flag"),
        Column("tension", "Cable tension from all excited modes", NEWTON),
        *VALIDITY,
    )

    def __init__(self, settings: ModesSettings, site: Site) -> None:
        super().__init__(settings, site)
        self._sampler = EvenSampler()
        self._notices = Ticker(_NOTICE_INTERVAL_S)
        self._time: Floats = np.empty(0)  # of the present run's recent samples
        self._value: Floats = np.empty(0)
        self._due = discovery.FIRST_SAMPLES  # the length that they must reach for the next piece of work
        self._continues = False
        self._tracking: tuple[Plan, Tracker] | None = None
        self._obstacle = ""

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

    def process(self, inputs: Inputs) -> Rows:
        runs = self._sampler.push(inputs["channel"])
        if runs and self.settings.frequencies_hz and not (self._tracking or self._obstacle):
            self._start(np.array(self.settings.frequencies_hz))
        return self.join([rows for run in runs for rows in self._take(run)])

    def _start(self, frequencies_hz: Floats) -> None:
        assert self._sampler.rate_hz
        try:
            plan = make_plan(self.settings, frequencies_hz, self._sampler.rate_hz)
        except Unworkable as error:
            self._obstacle = str(error)
            return
        alignment = Alignment(plan.references_hz, plan.search_hz, self.settings.follow)
        # A frame foretells only one that it overlaps: further on, the phase is lost.
        blends = self.settings.kalman and plan.step < plan.frame
        self._tracking = plan, Tracker(plan.analysis, alignment, FrameFilter() if blends else None)
        searched = 0 if self.settings.frequencies_hz else self._due
        # The first frame's centre comes after the search's last notice, and its start among the samples still held.
        self._due = max(searched + plan.frame // 2, max(0, searched - discovery.MOST_SAMPLES) + plan.frame)

    def _take(self, run: Run) -> list[Rows]:
        if run.after_gap:
            self._time, self._value, self._continues = np.empty(0), np.empty(0), False
            self._due = self._tracking[0].frame if self._tracking else discovery.FIRST_SAMPLES
        seen = len(self._time)
        self._time, self._value = np.r_[self._time, run.time], np.r_[self._value, run.value]
        rows = []
        while not self._tracking and seen < len(self._time):
            reached = len(self._time) if self._obstacle else min(self._due, len(self._time))
            ticks = self._notices.passed(self._time[seen:reached])
            rows.append(self.rows(ticks, valid=0, reason=self._obstacle or "looking for modes"))
            seen = reached
            if reached == self._due and not self._obstacle:
                self._search()
        while self._tracking and self._due <= len(self._time):
            rows.append(self._track(*self._tracking))
        spare = len(self._time) - max(
            discovery.MOST_SAMPLES if not self._tracking else self._tracking[0].frame, _RATE_SAMPLES
        )
        if spare > 0:
            self._time, self._value, self._due = self._time[spare:], self._value[spare:], self._due - spare
        return rows

    def _search(self) -> None:
        assert self._sampler.rate_hz
        samples = self._value[max(0, self._due - discovery.MOST_SAMPLES) : self._due]
        found = discovery.find_modes(samples, self._sampler.rate_hz)
        if len(found):
            self._start(found)
        else:
            self._due += min(len(samples), discovery.MOST_SAMPLES // 4)

    def _track(self, plan: Plan, tracker: Tracker) -> Rows:
        assert self._sampler.rate_hz
        start, end = self._due - plan.frame, self._due
        frame = plan.decimate(self._value[start:end])
        found = tracker.step(frame, plan.step / self._sampler.rate_hz if self._continues else None)
        self._due, self._continues = self._due + plan.step, True

        stamps = self._time[max(0, end - max(plan.frame, _RATE_SAMPLES)) : end]
        true_rate = (len(stamps) - 1) / max(stamps[-1] - stamps[0], 1e-9)
        frequency = tracker.alignment.frequency_hz * true_rate / self._sampler.rate_hz
        # Judged on the measured frame, since the Kalman step would keep a peak of noise alive.
        excited = found & stands_out(frame, tracker.alignment.frequency_hz / plan.analysis.rate_hz)
        return self.rows(
            np.full(len(found), (self._time[start] + self._time[end - 1]) / 2),
            mode=np.arange(1, len(found) + 1),
            frequency=frequency,
            amplitude=tracker.alignment.amplitude * quantity_named(self.settings.channel).unit.per_si,
            excited=excited,
            tension=self._tension(plan, frequency, excited),
            valid=excited,
            reason=np.where(excited, "", "not excited").astype(object),
        )

    def _tension(self, plan: Plan, frequency_hz: Floats, excited: Flags) -> float:
        length, mass = self.settings.cable_length_m, self.settings.cable_mass_kg_m
        if not (length and mass and excited.any()):
            return np.nan
        return tension(frequency_hz[excited], harmonic_numbers(plan.references_hz)[excited], length, mass)
