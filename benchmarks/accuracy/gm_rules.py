"""What each rule that withholds GM buys, by leaving it out. Forty random ships sail for 30 minutes, as above; a fifth
have fins and a fifth a tank, and half declare it. Fifteen more, with bare hulls, lose 45% of GM between the 20th and
the 25th minute, and are counted from the 25th. Forty more leave harbour, and are counted over their first 20 minutes at
sea, as it gets up. An estimate is wrong if it is over 15% too high, or a third too low."""

import math
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from unittest.mock import patch

import numpy as np

from benchmarks.accuracy.gm_fleet import by_beam, errors_of
from benchmarks.result import Comparison
from drivers.simulator.fleet import Record, random_craft, random_passage, steady
from drivers.simulator.passage import GmLoss
from pipelines.signals import Floats
from pipelines.stability import stage
from pipelines.stability.verdict import LIMITS, OVERSTATED

_SOUND, _FLOODED, _LEAVING = range(6000, 6040), range(6100, 6115), range(6200, 6240)
_FLOODING = GmLoss(1200, 300, 0.45)
_UNDERSTATED = 1 / 3
_RULES = {
    "Keelwatch": None,
    "Keelwatch without the width rule": "width",
    "Keelwatch without the risk rule": "risk",
    "Keelwatch without the slowing rule": "slowing",
    "Keelwatch without the rise rule": "rise",
}


def _without(rule: str | None) -> AbstractContextManager[object]:
    if rule == "width":
        return patch.dict(LIMITS, {kind: replace(limits, width=math.inf) for kind, limits in LIMITS.items()})
    if rule == "risk":
        return patch("pipelines.stability.verdict.Verdict.is_too_risky", return_value=False)
    if rule == "rise":
        return patch("pipelines.stability.trend.Trend.is_sudden_rise", return_value=False)
    return patch.object(stage, "SLOWING", math.inf) if rule == "slowing" else nullcontext()


def _errors(seed: int) -> Floats:
    """(rules, estimates), of those that are counted."""
    if seed in _FLOODED:
        record, step_s, counted = steady(seed, seconds=1815, flooding=_FLOODING), 60.0, 6
    elif seed in _LEAVING:
        passage = random_passage(seed, hours=1.1)
        record, step_s, counted = Record.of(passage, passage.times(4.0)[: 4 * 2415]), 120.0, 10
    else:
        record, step_s, counted = steady(seed, random_craft(seed).stabilisers, seconds=1815), 120.0, 13
    found = []
    for rule in _RULES.values():
        with _without(rule):
            found.append(errors_of(record, is_declared=seed % 2 == 0, step_s=step_s)[-counted:])
    return np.array(found)


def compare() -> Comparison:
    groups = (_SOUND, _FLOODED, _LEAVING)
    found = {seed: _errors(seed) for seed in by_beam([*_SOUND, *_FLOODED, *_LEAVING])}
    sound, flooded, leaving = (np.hstack([found[seed] for seed in seeds]) for seeds in groups)
    figures = {
        "Sound: valid": np.isfinite(sound),
        "Sound: valid and too high": sound > OVERSTATED - 1,
        "Sound: valid and too low": sound < -_UNDERSTATED,
        "Flooded: valid and too high": flooded > OVERSTATED - 1,
        "Leaving harbour: valid and too high": leaving > OVERSTATED - 1,
    }
    percent = {name: (100 * row.mean(axis=1)).tolist() for name, row in figures.items()}
    return Comparison("The rules for GM", "% of estimates", list(_RULES), percent, ("Sound: valid",))
