"""Which alerts a sound ship earns, from her true motion alone. The limits are our own judgement."""

import math

import numpy as np

from drivers.simulator.passage import Passage
from pipelines.signals import GRAVITY, Floats
from service.alerts.board import Change

_RATE_HZ = 4.0
_RECENT_S = 120.0
_LEAST_GM_M = 0.15  # the IS Code's, and the stage's default
_HEAVY = math.radians(14)  # the stage's 15°, less the 1° that an inclinometer may be off
_NEAR_PERIOD = 1.3  # a factor either way
_LEAST_PARAMETRIC = math.radians(4)
_PARAMETRIC_GAIN = 1.5  # over the roll that the same waves force when GM does not swing


def is_earned(alert: Change, passage: Passage) -> bool:
    if alert.id.startswith("stage.resonance:"):
        is_true = is_parametric if "parametric" in alert.title.lower() else is_heavy_resonance
        return is_true(passage, alert.time_s)
    if alert.id == "stage.stability:low-gm":
        return bool(passage.motion(np.array([alert.time_s])).gm[0] < _LEAST_GM_M)
    return False


def is_parametric(passage: Passage, now: float) -> bool:
    forced = _amplitude(passage.forced_roll(_recent(now)))
    return amplitude(passage, now) > max(_LEAST_PARAMETRIC, _PARAMETRIC_GAIN * forced)


def is_heavy_resonance(passage: Passage, now: float) -> bool:
    motion = passage.motion(_recent(now))
    if _amplitude(motion.roll) <= _HEAVY:
        return False
    frequency = np.gradient(motion.roll, 1 / _RATE_HZ).std() / motion.roll.std()
    natural = math.sqrt(GRAVITY * motion.gm[-1]) / passage.craft.ship.roll_gyradius_m
    return abs(math.log(frequency / natural)) < math.log(_NEAR_PERIOD)


def amplitude(passage: Passage, now: float) -> float:
    """Her greatest roll from the mean in the two minutes up to this time."""
    return _amplitude(passage.motion(_recent(now)).roll)


def _recent(now: float) -> Floats:
    return now - np.arange(_RECENT_S * _RATE_HZ)[::-1] / _RATE_HZ


def _amplitude(roll: Floats) -> float:
    return float(np.abs(roll - roll.mean()).max())
