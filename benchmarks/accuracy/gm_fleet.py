"""Sixty [random ships](simulator.md) in random weather, each with a bare hull, with a plain inclinometer, with fins and
with a tank. Each sails for 30 minutes, with the gyradius known and an estimate every two minutes. Keelwatch has pitch
and heave too, but for the inclinometer, and is shown with and without `vessel.stabilisers`. A ship counts as overstated
if any valid GM of her voyage is over 15% too high. The spectral peak answers once, at the end, with the Welch segment
that gives the least median error."""

import math
from collections.abc import Iterable

import numpy as np

from benchmarks.accuracy.gm import SEGMENTS, peak_hz
from benchmarks.accuracy.running import run_stage
from benchmarks.result import Comparison
from drivers.simulator.craft import Stabilisers
from drivers.simulator.fleet import Record, random_craft, steady
from pipelines.signals import GRAVITY, Floats
from pipelines.stability.verdict import OVERSTATED
from pipelines.stage import Site, Vessel

_SEEDS = range(5000, 5060)
_FITTINGS: dict[str, tuple[Stabilisers, bool]] = {
    "Bare hull": ("none", False),
    "Plain inclinometer": ("none", True),
    "Fins": ("fins", False),
    "Tank": ("tank", False),
}


def by_beam(seeds: Iterable[int]) -> list[int]:
    """Like ships follow each other, so that the prior of seas is made once for each size."""
    return sorted(seeds, key=lambda seed: random_craft(seed).ship.beam_m)


def errors_of(record: Record, is_declared: bool, has_references: bool = True, step_s: float = 120.0) -> Floats:
    """The relative error of each estimate, or NaN where there is no valid one."""
    ship = record.craft.ship
    stabilisers = record.craft.stabilisers if is_declared else None
    site = Site(Vessel(beam_m=ship.beam_m, roll_gyradius_m=ship.roll_gyradius_m, stabilisers=stabilisers))
    references = {"pitch": record.pitch, "heave": record.heave} if has_references else {}
    rows = run_stage("stability", record.time, {"roll": record.roll} | references, site, step_s=step_s)
    return np.where(rows["valid"] == 1, rows["gm"] / np.interp(rows["time"], record.time, record.gm) - 1, np.nan)


def _voyage(seed: int, stabilisers: Stabilisers, is_pendulum: bool) -> Floats:
    """The last error and the greatest: ours declared and undeclared, then the peak by segment."""
    record = steady(seed, stabilisers, is_pendulum, seconds=1815)
    ours = (errors_of(record, is_declared, not is_pendulum) for is_declared in (True, False))
    hertz = np.array([peak_hz(record.roll - record.roll.mean(), segment) for segment in SEGMENTS])
    peaks = (math.tau * hertz * record.craft.ship.roll_gyradius_m) ** 2 / GRAVITY / record.gm[-1] - 1
    return np.array([*((errors[-1], np.fmax.reduce(errors)) for errors in ours), *zip(peaks, peaks, strict=True)])


def compare() -> Comparison:
    voyages = np.array([[_voyage(seed, *fitting) for fitting in _FITTINGS.values()] for seed in by_beam(_SEEDS)])
    figures = {}
    for name, (last, greatest) in zip(_FITTINGS, voyages.transpose(1, 3, 2, 0), strict=True):
        shown = [0, 1, 2 + int(np.median(np.abs(last[2:]), axis=1).argmin())]
        figures[f"{name}: answered at the end"] = np.isfinite(last[shown]).mean(axis=1)
        figures[f"{name}: median error"] = np.nanmedian(np.abs(last[shown]), axis=1)
        figures[f"{name}: ships overstated"] = (greatest[shown] > OVERSTATED - 1).mean(axis=1)
    methods = ["Keelwatch", "Keelwatch, stabilisers not declared", "Spectral peak"]
    percent = {name: (100 * row).tolist() for name, row in figures.items()}
    return Comparison("GM on random ships", "%", methods, percent, [name for name in figures if "answered" in name])
