"""A sound ship's passage, and the alerts that it raises."""

import time

import numpy as np

from benchmarks.alerts.bridge import LAYOUTS, LONG_STEP_S, Bridge, declared, describe
from benchmarks.alerts.records import Raised, SoundShip
from benchmarks.alerts.truth import is_earned
from drivers.simulator.fleet import random_passage
from drivers.simulator.installation import install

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
        cost=bridge.cost_since(began),
    )
