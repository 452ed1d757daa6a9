"""A 275 m ship whose motions are sums of sinusoids, so that its six sensors agree exactly."""

from itertools import pairwise

import numpy as np

from pipelines.faults.stage import FaultsSettings, FaultsStage
from pipelines.signals import Sensor, Series
from pipelines.stage import Site

BOW = (137.5, -10.0, 0.0)
STEP_S = 0.1
NOISE = {
    "bow_accel": 0.005,
    "heave": 0.02,
    "pitch": np.radians(0.01),
    "wave": 0.03,
    "bow_gap": 0.03,
    "roll": np.radians(0.02),
}


def new_stage(sources=("s", "a", "b", "c"), **keys):
    site = Site(sensors=dict.fromkeys(sources, Sensor()))
    return FaultsStage(FaultsSettings(kind="faults", **{"bow_position_m": BOW} | keys), site)


def feed(stage, time, channels, cuts=()):
    """A plain name is a channel of the source `s`. NaN is no reading."""
    parts = []
    for start, stop in pairwise([0, *sorted(cuts), len(time)]):
        inputs = {}
        for name, values in channels.items():
            role, read = name if "." in name else f"s.{name}", np.isfinite(values[start:stop])
            inputs[role] = Series(time[start:stop][read], values[start:stop][read], role.partition(".")[0])
        parts.append(stage.process(inputs))
    return stage.join(parts)


def motion(seed, rms, t):
    random = np.random.default_rng(seed)
    return rms / 2 * np.sin(np.outer(t, random.uniform(0.3, 0.9, 8)) + random.uniform(0, 7, 8)).sum(axis=1)


def exact_readings(time, bow=BOW, roll_deg=4.0):
    def pose(t):
        return motion(1, 0.8, t), motion(2, np.radians(0.8), t), motion(3, np.radians(roll_deg), t)

    def rise(t):
        heave, pitch, roll = pose(t)
        return heave + bow[0] * np.sin(pitch) - bow[1] * np.sin(roll) + bow[2] * (2 - np.cos(pitch) - np.cos(roll))

    wave, step = motion(4, 1.5, time), 1e-3
    return dict(zip(("heave", "pitch", "roll"), pose(time), strict=True)) | {
        "bow_accel": (rise(time + step) - 2 * rise(time) + rise(time - step)) / step**2,
        "bow_gap": rise(time) - wave,
        "wave": wave,
    }


def readings(time, seed=0):
    """With white noise, gains up to 0.5% off, a biased accelerometer and 14 m of freeboard."""
    random = np.random.default_rng(seed)
    offsets = {"bow_gap": 14.0, "bow_accel": 0.03}
    return {
        name: value * random.uniform(0.995, 1.005) + offsets.get(name, 0) + random.normal(0, NOISE[name], len(time))
        for name, value in exact_readings(time).items()
    }
