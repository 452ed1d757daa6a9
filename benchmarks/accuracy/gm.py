"""GM after 30 minutes, with the gyradius known: five ships, each in eight seas. Keelwatch estimates each 600 s, and is
shown with roll alone, as the peers are, and with pitch too. The spectral peak has the Welch segment, and the paper's AR
roots the sampling step, that give the least median error over all 40. An overstated GM is the dangerous error."""

import math
from dataclasses import replace
from itertools import product

import numpy as np
from scipy import signal

from benchmarks.accuracy.running import run_stage
from benchmarks.result import Comparison
from drivers.simulator.motion import Seaway
from drivers.simulator.sea import Sea
from drivers.simulator.ship import BOXSHIP, FEEDER, TRAWLER, Ship
from pipelines.signals import Floats
from pipelines.stability.roots import oscillations
from pipelines.stage import Site, Vessel

_RATE_HZ = 4.0
_NOISE = math.radians(0.02)
_SPEED_M_S = 4.0
_SHIPS = (FEEDER, replace(FEEDER, gm_m=0.828), replace(FEEDER, gm_m=0.3), TRAWLER, BOXSHIP)
_SEAS = [Sea(period / 4, period, direction) for period, direction in product((7, 9, 12, 15), (60, 110))]
SEGMENTS = (256, 512, 1024, 2048, 4096)
_DECIMATIONS = (2, 4, 6, 8)


def _ours(ship: Ship, time: Floats, **channels: Floats) -> float:
    site = Site(Vessel(beam_m=ship.beam_m, roll_gyradius_m=ship.roll_gyradius_m))
    last = run_stage("stability", time, channels, site, step_s=600)[-1]
    return float(last["gm"]) if last["valid"] else math.nan


def peak_hz(roll: Floats, segment: int) -> float:
    frequencies, power = signal.welch(roll, _RATE_HZ, nperseg=segment, nfft=2**15)
    return float(frequencies[power.argmax()])


def _root_hz(roll: Floats, decimation: int) -> float:
    found = oscillations(signal.resample_poly(roll, 1, decimation), decimation / _RATE_HZ)
    return found[0].frequency_hz if found else math.nan


def _percent_off(ship: Ship, sea: Sea, seed: int) -> Floats:
    """Ours twice, then the peak by segment, then the roots by decimation. NaN is no answer."""
    motion = Seaway(ship, sea, _SPEED_M_S, 0.0, _RATE_HZ, seed).advance(1815)
    roll, pitch = np.random.default_rng(seed).normal([motion.roll, motion.pitch], _NOISE)
    ours = np.array([_ours(ship, motion.time, roll=roll), _ours(ship, motion.time, roll=roll, pitch=pitch)])
    hertz = np.array([*(peak_hz(roll, n) for n in SEGMENTS), *(_root_hz(roll, n) for n in _DECIMATIONS)])
    return 100 * (np.concatenate([ours / ship.gm_m, (hertz * ship.roll_period_s) ** 2]) - 1)


def compare() -> Comparison:
    off = np.array([_percent_off(ship, sea, seed) for seed, (ship, sea) in enumerate(product(_SHIPS, _SEAS))]).T
    peak, roots = (min(tried, key=lambda e: np.nanmedian(np.abs(e))) for tried in np.split(off[2:], [len(SEGMENTS)]))
    off = np.array([off[0], off[1], peak, roots])
    figures = {
        "Answered": 100 * np.isfinite(off).mean(axis=1),
        "Median error": np.nanmedian(np.abs(off), axis=1),
        "Median error where Keelwatch answers from roll": np.nanmedian(np.abs(off[:, np.isfinite(off[0])]), axis=1),
        "Worst overstatement": np.nanmax(off, axis=1),
        "Worst understatement": -np.nanmin(off, axis=1),
    }
    methods = ["Keelwatch", "Keelwatch with pitch", "Spectral peak", "AR roots"]
    return Comparison("GM", "%", methods, {name: row.tolist() for name, row in figures.items()}, ("Answered",))
