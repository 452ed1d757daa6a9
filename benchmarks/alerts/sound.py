"""A sound ship's passage, and the alerts that it raises."""

import time
from collections.abc import Mapping
from typing import Any

import numpy as np

from benchmarks.alerts.bridge import LAYOUTS, LONG_STEP_S, Bridge, declared, describe
from benchmarks.alerts.records import Raised, SoundShip
from benchmarks.alerts.truth import is_earned
from drivers.simulator.craft import Craft
from drivers.simulator.fleet import random_passage
from drivers.simulator.installation import install
from drivers.simulator.passage import Passage
from pipelines.stability.verdict import OVERSTATED
from pipelines.stage import Rows

HOURS = 5.0


def sail(seed: int, step_s: float = LONG_STEP_S) -> SoundShip:
    began = time.process_time()
    # In ordinary weather most ships roll too little to test the alerts of roll, so every second eight have it rough.
    passage = random_passage(seed, HOURS, is_rough=seed // 8 % 2 == 1)
    layout = LAYOUTS[seed % len(LAYOUTS)]
    vessel = declared(passage.craft, seed)
    bridge = Bridge(install(passage, layout), vessel)
    alerts = [
        Raised(time_s=a.time_s, priority=a.priority, title=a.title, text=a.text, is_earned=is_earned(a, passage))
        for a in bridge.alerts(passage.seconds, step_s)
    ]
    return SoundShip(
        seed=seed,
        description=describe(passage.craft, layout, vessel),
        hours=HOURS,
        hours_at_sea=HOURS * float(np.mean(passage.ordered_speed(passage.times(1)) > 0.01)),
        alerts=alerts,
        gm_kind=_gm_kind(passage.craft, vessel),
        gm_counts=_gm_counts(np.concatenate(bridge.gm_rows), passage),
        cost=bridge.cost_since(began),
    )


def _gm_kind(craft: Craft, vessel: Mapping[str, Any]) -> str:
    if craft.stabiliser is None:
        return "Bare hull"
    return f"Fins or a tank, {'declared' if 'stabilisers' in vessel else 'not declared'}"


def _gm_counts(rows: Rows, passage: Passage) -> list[int]:
    """Each GM is taken to the true gyradius, since roll cannot find that."""
    rows = rows[passage.ordered_speed(rows["time"]) > 0.01]
    gm = rows["gm"] * (passage.craft.ship.roll_gyradius_m / rows["gyradius"]) ** 2
    return [len(rows), int(rows["valid"].sum()), int(np.sum(gm > OVERSTATED * passage.motion(rows["time"]).gm))]
