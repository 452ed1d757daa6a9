"""Turns concerns into alerts, one for each situation. It has no clock, so live running and replay share it."""

import logging
import math
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, replace
from typing import get_args

from pydantic import TypeAdapter, ValidationError

from pipelines.stage import Concern, Memory, Priority
from service.alerts.states import SILENCE_S, TRANSITIONS, Event, State

log = logging.getLogger(__name__)

PRIORITIES: tuple[Priority, ...] = get_args(Priority)  # highest first
MOST_ALERTS = 500

# By owner, and then by situation. An owner that cannot tell at present gives None, and its alerts stand.
Concerns = Mapping[str, Mapping[str, Concern] | None]


@dataclass(frozen=True)
class Alert:
    id: str  # owner:situation
    priority: Priority
    state: State
    title: str
    text: str
    raised_s: float
    changed_s: float  # when it came into its state


@dataclass(frozen=True)
class Change:
    time_s: float
    id: str
    event: Event
    state: State
    priority: Priority
    title: str
    text: str


class Board:
    def __init__(self, on_change: Callable[[Change], None] = lambda change: None) -> None:
        self._alerts: dict[str, Alert] = {}
        self._on_change = on_change
        self._due_since: dict[tuple[str, Event], float] = {}  # changes that are waiting out their hold time
        self._clear_s: dict[str, float] = {}

    @property
    def alerts(self) -> list[Alert]:
        """The most urgent first."""
        quiet = (State.ACKNOWLEDGED, State.ACTIVE, State.RECTIFIED)
        return sorted(
            self._alerts.values(), key=lambda a: (a.state in quiet, PRIORITIES.index(a.priority), -a.raised_s)
        )

    @property
    def memory(self) -> Memory:
        return {"alerts": [asdict(alert) for alert in self._alerts.values()]}

    def recall(self, memory: Memory) -> None:
        try:
            self._alerts = {a.id: a for a in TypeAdapter(list[Alert]).validate_python(memory.get("alerts", []))}
        except ValidationError:
            log.warning("the stored alerts cannot be read; those that still apply will be raised again")

    def update(self, now: float, concerns: Concerns) -> None:
        present = {f"{owner}:{key}": c for owner, held in concerns.items() for key, c in (held or {}).items()}
        due: dict[tuple[str, Event], float] = {}
        for name, concern in present.items():
            self._clear_s[name] = concern.clear_s
            if event := self._event_for(name, concern):
                is_easing = name in self._alerts and event is Event.NOTED
                due[name, event] = concern.clear_s if is_easing else concern.after_s
        for name, alert in list(self._alerts.items()):
            if name not in present and concerns.get(name.partition(":")[0], {}) is not None:
                due[name, Event.CLEARED] = self._clear_s.get(name, 10.0)
            if not 0 <= now - alert.changed_s < SILENCE_S:
                self.apply(name, Event.SILENCE_ENDED, now)

        self._due_since = {change: self._due_since.get(change, now) for change in due}
        for (name, event), hold_s in due.items():
            if now - self._due_since[name, event] >= hold_s:
                self.apply(name, event, now, present.get(name))
        self._clear_s = {name: self._clear_s[name] for name in self._alerts if name in self._clear_s}

    def _event_for(self, name: str, concern: Concern) -> Event | None:
        """Also keeps a standing alert's words up to date."""
        alert = self._alerts.get(name)
        rank = PRIORITIES.index(concern.priority)
        held = math.inf if alert is None or alert.state is State.RECTIFIED else PRIORITIES.index(alert.priority)
        if alert and held <= rank:
            # Its priority comes down only once somebody has seen it.
            eased = concern.priority == "warning" and alert.state is State.ACKNOWLEDGED
            priority = concern.priority if eased else alert.priority
            self._alerts[name] = replace(alert, title=concern.title, text=concern.text, priority=priority)
        if concern.priority == "caution":
            return None if held == rank else Event.NOTED
        return Event.RAISED if rank < held else None

    def apply(self, name: str, event: Event, now: float, concern: Concern | None = None) -> Alert | None:
        """Returns the alert as it then is; None if there is no such alert."""
        alert = self._alerts.get(name)
        state = TRANSITIONS.get((alert.state if alert else State.NORMAL, event))
        if state is None or (alert is None and len(self._alerts) >= MOST_ALERTS and event is Event.NOTED):
            return alert
        if concern:
            raised_s = alert.raised_s if alert and alert.state is not State.RECTIFIED else now
            alert = Alert(name, concern.priority, state, concern.title, concern.text, raised_s, now)
        assert alert
        alert = self._alerts[name] = replace(alert, state=state, changed_s=now)
        if state is State.NORMAL:
            del self._alerts[name]
        self._on_change(Change(now, name, event, state, alert.priority, alert.title, alert.text))
        return alert
