"""What each rule that withholds GM buys, by leaving it out. Sixty random ships sail for 30 minutes, as above; a fifth
have fins and a fifth a tank, and half declare it. Twenty more, with bare hulls, lose 45% of GM between the 20th and the
25th minute, and are counted from the 25th. An estimate is wrong if it is over 15% too high, or a third too low."""

import math
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from unittest.mock import patch

import numpy as np

from benchmarks.accuracy.gm_fleet import OVERSTATED, by_beam, errors_of
from benchmarks.result import Comparison
from drivers.simulator.fleet import random_craft, steady
from drivers.simulator.passage import GmLoss
from pipelines.signals import Floats
from pipelines.stability import stage
from pipelines.stability.verdict import LIMITS

_SOUND, _FLOODED = range(6000, 6060), range(6100, 6120)
_FLOODING = GmLoss(1200, 300, 0.45)
_UNDERSTATED = 1 / 3
_RULES = {
    "Keelwatch": None,
    "Keelwatch without the width rule": "width",
    "Keelwatch without the risk rule": "risk",
    "Keelwatch without the slowing rule": "slowing",
}


def _without(rule: str | None) -> AbstractContextManager[object]:
    if rule == "width":
        return patch.dict(LIMITS, {kind: replace(limits, width=math.inf) for kind, limits in LIMITS.items()})
    if rule == "risk":
        return patch("pipelines.stability.verdict.Verdict.is_too_risky", return_value=False)
    return patch.object(stage, "SLOWING", math.inf) if rule == "slowing" else nullcontext()


def _errors(seed: int) -> Floats:
    """(rules, estimates), from the fifth minute of a sound ship or from the end of the flooding."""
    if seed in _FLOODED:
        record, step_s, counted = steady(seed, seconds=1815, flooding=_FLOODING), 60.0, 6
    else:
        record, step_s, counted = steady(seed, random_craft(seed).stabilisers, seconds=1815), 120.0, 13
    found = []
    for rule in _RULES.values():
        with _without(rule):
            found.append(errors_of(record, is_declared=seed % 2 == 0, step_s=step_s)[-counted:])
    return np.array(found)


def compare() -> Comparison:
    sound, flooded = (np.hstack([_errors(seed) for seed in by_beam(seeds)]) for seeds in (_SOUND, _FLOODED))
    figures = {
        "Sound: valid": np.isfinite(sound),
        "Sound: valid and too high": sound > OVERSTATED,
        "Sound: valid and too low": sound < -_UNDERSTATED,
        "Flooded: valid and too high": flooded > OVERSTATED,
    }
    percent = {name: (100 * row.mean(axis=1)).tolist() for name, row in figures.items()}
    return Comparison("The rules for GM", "% of estimates", list(_RULES), percent, ("Sound: valid",))
