"""Roll records with a known GM, and the stage that reads them."""

from dataclasses import replace
from functools import lru_cache

import numpy as np

from drivers.simulator.motion import Seaway
from drivers.simulator.sea import Sea
from drivers.simulator.ship import FEEDER
from pipelines.stability.stage import StabilitySettings, StabilityStage
from pipelines.stage import Site, Vessel
from tests.pipelines.feeding import feed

RATE_HZ = 4.0
PAPER_SHIP = replace(FEEDER, gm_m=0.828)  # Table 1 of Terada, Tamashima, Nakao and Matsuda; 13.3 s
QUARTERING = Sea(2.5, 9, 60)


@lru_cache(maxsize=8)
def sail(ship=PAPER_SHIP, sea=QUARTERING, speed=4.0, seconds=1810, rate=RATE_HZ, seed=0):
    return Seaway(ship, sea, speed, 0.0, rate, seed).advance(seconds)


def measured(angle, seed=0):
    return angle + np.random.default_rng(seed).normal(0, np.radians(0.02), len(angle))


def decay_test(period_s=8.0, damping=0.03, seconds=200, start_s=40, amplitude_deg=4.0, list_deg=0.7):
    """She is sallied over three cycles in calm water, and let go at `start_s`."""
    time = np.arange(0, seconds, 1 / RATE_HZ)
    since, omega = time - start_s, 2 * np.pi / period_s
    envelope = np.where(since < 0, np.clip(1 + since / (3 * period_s), 0, 1), np.exp(-damping * omega * abs(since)))
    swing = envelope * np.cos(np.where(since < 0, 1.1, np.sqrt(1 - damping**2)) * omega * since)
    return time, measured(np.radians(amplitude_deg * swing + list_deg))


def stage_for(ship=PAPER_SHIP, vessel=None, step_s=150, **settings):
    vessel = vessel or Vessel(beam_m=ship.beam_m, roll_gyradius_m=ship.roll_gyradius_m)
    return StabilityStage(StabilitySettings(kind="stability", step_s=step_s, **settings), Site(vessel))


def estimate(motion, stage=None, cuts=None, **channels):
    return feed(stage or stage_for(), motion.time, {"roll": measured(motion.roll)} | channels, cuts)


def valid(rows):
    return rows[rows["valid"] == 1]
