"""Vibration with a known truth, and a stage to put it through."""

import numpy as np
from scipy import signal

from pipelines.modes.settings import ModesSettings
from pipelines.modes.stage import ModesStage
from pipelines.stage import Site, Vessel
from service.alerts.board import Board
from tests.pipelines.feeding import feed


def ambient(frequencies, seconds, rate=50, damping=0.004, sizes=None, noise=0.1, seed=0):
    """Each frequency and size is a number, or a function of time."""
    random, time = np.random.default_rng(seed), np.arange(seconds * rate) / rate
    total = random.normal(0, noise, len(time))
    for frequency, size in zip(frequencies, sizes or [1.0] * len(frequencies), strict=True):
        frequency, size = (x(time) if callable(x) else np.full(len(time), x) for x in (frequency, size))
        keep, drive = np.exp(-damping * 2 * np.pi * frequency[0] / rate), random.normal(size=(len(time), 2)) @ [1, 1j]
        envelope = signal.lfilter([np.sqrt(1 - keep**2)], [1, -keep], drive, zi=[np.sqrt(2) + 0j])[0]
        total += size * np.real(envelope * np.exp(2j * np.pi * np.cumsum(frequency) / rate))
    return time, total


def new_stage(vessel=None, **keys):
    return ModesStage(ModesSettings(kind="modes", channel="deck", **keys), Site(Vessel(**vessel or {})))


def run(record, stage=None, **keys):
    return feed(stage or new_stage(**keys), record[0], {"channel": record[1]})


def last_medians(rows, since):
    rows = rows[(rows["time"] > since) & (rows["valid"] == 1)]
    return [np.median(rows["frequency"][rows["mode"] == mode]) for mode in np.unique(rows["mode"])]


def watch(record, stage=None, **keys):
    """The rows, and each alert as it is raised, by a look each 10 s."""
    stage, changes, parts = stage or new_stage(**keys), [], []
    board = Board(changes.append)
    for part in np.split(np.array(record), np.flatnonzero(np.diff(record[0] // 10)) + 1, axis=1):
        parts.append(run(part, stage))
        board.update(part[0, -1], {"modes": stage.concerns})
    return stage.join(parts), [change for change in changes if change.state in ("unacknowledged", "active")]


def tone(time, frequency, size=1.0, seed=0):
    """A machine's, whose speed wanders by 0.2% and whose load by 5%."""
    wander = np.random.default_rng([seed, 1]).normal(size=(2, int(time[-1] / 5) + 2))
    speed, load = (np.interp(time, 5 * np.arange(len(row)), row) for row in wander)
    return size * (1 + 0.05 * load) * np.sin(2 * np.pi * np.cumsum(frequency * (1 + 0.002 * speed)) * time[1])


def seaway(time, period, seed=0):
    """A hull's acceleration in a JONSWAP sea, with an RMS of 1."""
    ratio = np.maximum(np.fft.rfftfreq(len(time), time[1]) * period, 0.1)
    power = np.exp(-1.25 / ratio**4) / ratio * 3.3 ** np.exp(-((ratio - 1) ** 2) / 0.0128) / (1 + (ratio / 1.5) ** 10)
    motion = np.fft.irfft(np.sqrt(power) * np.fft.rfft(np.random.default_rng([seed, 2]).normal(size=len(time))))
    return motion / motion.std()
