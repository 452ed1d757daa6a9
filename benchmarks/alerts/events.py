"""Real events on random ships in random weather. Each trial ends when a warning or an alarm of its kind is raised."""

import math
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import count, islice

import numpy as np

from benchmarks.alerts import truth
from benchmarks.alerts.bridge import LAYOUTS, SHORT_STEP_S, Bridge, declared, describe
from benchmarks.alerts.records import Trial
from drivers.simulator.fleet import parametric_passage, random_craft, random_leg
from drivers.simulator.installation import Installation, Layout, install
from drivers.simulator.instruments import frozen, with_offset
from drivers.simulator.passage import GmLoss, Passage
from drivers.simulator.vibration import StiffnessLoss
from service.alerts.board import Change

_FULL: Layout = "imu, compass and hull"
_DANGEROUS_ROLL = math.radians(15)
_HIGHEST_MODE_HZ = 3.5  # that a 10 Hz accelerometer shows well


@dataclass(frozen=True)
class Case:
    passage: Passage  # it ends at the deadline
    layout: Layout
    installation: Installation
    onset_s: float
    grace_s: float = 0.0  # an onset that is gradual may be seen this much sooner


@dataclass(frozen=True)
class Kind:
    label: str
    case: Callable[[int], Case]
    is_answer: Callable[[Change], bool]
    suits: Callable[[int], bool] = lambda seed: True  # decided from the truth alone

    def seeds(self, number: int, first: int = 0) -> list[int]:
        return list(islice(filter(self.suits, count(first)), number))


def _at_sea(seed: int, seconds: float, *losses: GmLoss) -> Passage:
    craft = random_craft(seed)
    return Passage(craft, [random_leg(craft, np.random.default_rng([seed, *b"event"]), seconds)], seed, losses)


def _flooding(seed: int) -> Case:
    passage, layout = _at_sea(seed, 4200, GmLoss(2400, 300, 0.45)), LAYOUTS[seed % len(LAYOUTS)]
    return Case(passage, layout, install(passage, layout), 2400)


def _offset(seed: int) -> Case:
    passage = _at_sea(seed, 1800)
    sound = install(passage, _FULL)
    compass = with_offset(sound.readings["compass"], "roll", 1200, math.radians(2))
    return Case(passage, _FULL, replace(sound, readings={**sound.readings, "compass": compass}), 1200)


def _frozen(seed: int) -> Case:
    passage, layout = _at_sea(seed, 1200), LAYOUTS[seed % len(LAYOUTS)]
    sound = install(passage, layout)
    name, block = [*sound.readings.items()][-1]
    return Case(passage, layout, replace(sound, readings={**sound.readings, name: frozen(block, 600)}), 600)


def _stiffness(seed: int) -> Case:
    passage = _at_sea(seed, 3600)
    return Case(passage, _FULL, install(passage, _FULL, loss=StiffnessLoss(1800, 0.15)), 1800)


def _parametric(seed: int) -> Case:
    passage, layout = parametric_passage(seed), LAYOUTS[seed % len(LAYOUTS)]
    return Case(passage, layout, install(passage, layout), next(_parametric_times(passage)), grace_s=60.0)


def _parametric_times(passage: Passage) -> Iterator[float]:
    return (float(now) for now in np.arange(passage.starts_s[1], passage.seconds) if truth.is_parametric(passage, now))


def _greatest_roll(passage: Passage, start_s: float, end_s: float) -> float:
    """From her mean heel, and from a minute before the start."""
    roll = passage.motion(np.arange(start_s - 60, end_s, 0.25)).roll
    return float(np.abs(roll - roll.mean()).max())


def _rolls_dangerously(seed: int) -> bool:
    passage = parametric_passage(seed)
    times = np.arange(passage.starts_s[1] + 600, passage.seconds, 60)  # once the swell has risen
    return any(truth.amplitude(passage, now) > _DANGEROUS_ROLL and truth.is_parametric(passage, now) for now in times)


KINDS = {
    "flooding": Kind(
        "Flooding takes 45% of GM in 5 minutes", _flooding, lambda alert: alert.id.startswith("stage.stability:")
    ),
    "offset": Kind("A compass's roll steps by 2°", _offset, lambda alert: alert.id.startswith("stage.faults:")),
    "frozen": Kind("A sensor freezes", _frozen, lambda alert: alert.id.startswith(("stage.health:", "stage.faults:"))),
    "stiffness": Kind(
        "The hull loses 15% of its stiffness",
        _stiffness,
        lambda alert: alert.id.startswith("stage.modes_hull:") and "shift" in alert.id + alert.title,
        lambda seed: random_craft(seed).structure.modes_hz[0] < _HIGHEST_MODE_HZ,
    ),
    "parametric": Kind(
        "Parametric roll that passes 15°",
        _parametric,
        lambda alert: alert.id.startswith("stage.resonance:") and alert.priority == "alarm",
        _rolls_dangerously,
    ),
}


def run(event: str, seed: int) -> Trial:
    began, kind = time.process_time(), KINDS[event]
    case = kind.case(seed)
    passage, vessel = case.passage, declared(case.passage.craft, seed)
    bridge = Bridge(case.installation, vessel)
    # An alert from before the onset does not count, and while it stands it hides the event.
    list(bridge.alerts(case.onset_s - case.grace_s))
    answers = (a for a in bridge.alerts(passage.seconds, SHORT_STEP_S) if a.priority != "caution" and kind.is_answer(a))
    alert = next(answers, None)
    end_s = max(alert.time_s, case.onset_s) if alert else passage.seconds
    return Trial(
        event=event,
        seed=seed,
        description=describe(passage.craft, case.layout, vessel),
        title=alert.title if alert else "",
        delay_s=end_s - case.onset_s if alert else None,
        roll_deg=math.degrees(_greatest_roll(passage, case.onset_s, end_s)) if event == "parametric" else None,
        cost=bridge.cost_since(began),
    )
