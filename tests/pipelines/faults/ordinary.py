"""The project's simulated ships, with sensors of three qualities."""

from functools import cache

import numpy as np
from scipy import signal

from drivers.simulator.motion import Seaway
from drivers.simulator.sea import Sea
from drivers.simulator.ship import BOXSHIP, FEEDER
from tests.pipelines.faults.ship import BOW, NOISE

DEG = np.radians(1)
RATE_HZ = 10


@cache
def sailed(seed, seconds, ship=FEEDER, sea=Sea(3, 9, 135), speed_m_s=5.0):  # noqa: B008
    return Seaway(ship, sea, speed_m_s, 0.0, RATE_HZ, seed).advance(seconds)


def wander(random, count, rms, correlation_s):
    keep = np.exp(-1 / (RATE_HZ * correlation_s))
    return rms * signal.lfilter([np.sqrt(1 - keep**2)], [1, -keep], random.normal(size=count), zi=[random.normal()])[0]


def bow_rig(seed, seconds):
    """The paper's six sensors, on a 280 m ship in a 6 m sea."""
    true, random = sailed(seed, seconds, BOXSHIP, Sea(6, 12, 150), 10.0), np.random.default_rng(seed)
    rise, accel = true.rise(BOW)
    exact = {name: getattr(true, name) for name in ("heave", "pitch", "roll", "wave")}
    exact |= {"bow_accel": accel, "bow_gap": 14 + rise - true.wave}
    return true.time, {name: random.normal(x * random.uniform(0.995, 1.005), NOISE[name]) for name, x in exact.items()}


def motion_sensors(seed, seconds):
    """Two with the bow rig's white noise and gains, on an 85 m ship in a 3 m sea."""
    true, random = sailed(seed, seconds), np.random.default_rng(seed)
    return true.time, {
        f"{source}.{kind}": random.normal(getattr(true, kind) * random.uniform(0.995, 1.005), NOISE[kind])
        for source in "ab"
        for kind in ("heave", "pitch", "roll")
    }


def compasses(seed, seconds, scale=1.0, multipath=0.15 * DEG, correlation_s=40):
    """Two on that ship: askew, late, rounded, with multipath, and with a heave that leads. `scale` sizes the sea."""
    true, random, channels = sailed(seed, seconds), np.random.default_rng(seed), {}
    for source, late_s, skew, corner in (("a", 0.0, -DEG, 0.02), ("b", 0.3, DEG, 0.06)):
        roll, pitch, heave = (
            np.interp(true.time - late_s, true.time, scale * values) for values in (true.roll, true.pitch, true.heave)
        )
        for kind, angle in (("roll", roll + skew * pitch), ("pitch", pitch - skew * roll)):
            read = angle + skew / 4 + multipath * wander(random, len(true), 1.0, correlation_s)
            channels[f"{source}.{kind}"] = np.round(random.normal(read, 0.03 * DEG) / DEG, 1) * DEG
        keep = np.exp(-corner / RATE_HZ)
        leading = signal.lfilter(np.poly([1.0] * 3) * keep**3, np.poly([keep] * 3), heave)
        channels[f"{source}.heave"] = leading + wander(random, len(true), 0.02, 10)
    return true.time, channels
