"""Random ships in random seas, cheap enough to sail for a thousand hours.

The roll obeys  φ'' + (2ζω + q|φ'|) φ' + ω² (1 + h + bend φ²) φ = ω² m,  where h is the swing of GM as a share of it,
and m is the heel that waves, gusts and turns would give.
"""

from dataclasses import dataclass, replace

import numba
import numpy as np
from scipy import fft, signal
from scipy.ndimage import gaussian_filter1d
from scipy.special import spherical_jn

from drivers.simulator.sea import Waves
from drivers.simulator.ship import Ship

G, RATE_HZ = 9.80665, 5


@dataclass(frozen=True)
class Train:
    """One system of waves, with a Gaussian spectrum; a wind sea has a tail of short waves too."""

    height_m: float
    period_s: float
    direction_deg: float  # 0 following, 180 head
    width: float = 0.1  # of the peak, as a share of its frequency; 0 for regular waves
    spread_deg: float = 25.0
    tail: float = 0.35  # share of the variance


@dataclass(frozen=True)
class Voyage:
    period_s: float  # natural, in roll
    time: np.ndarray
    true_roll: np.ndarray
    channels: dict


def random_ship(random, shortest_m=9.0, longest_m=330.0):
    length = np.exp(random.uniform(np.log(shortest_m), np.log(longest_m)))
    beam = 0.62 * length**0.73 * random.uniform(0.85, 1.15)
    gm = max(0.4, beam * np.exp(random.uniform(np.log(0.03), np.log(0.18))))
    return Ship(length, beam, beam * random.uniform(0.25, 0.38), gm, 0.39 * beam, random.uniform(0.02, 0.09))


def motions(ship, trains, speed, count, random):
    """Pitch, heave, the slope across her, and the sag of the water along her, which is what changes her GM."""
    size = fft.next_fast_len(count + 2000, real=True)
    spectra = np.zeros((4, size // 2 + 1), complex)
    for train in trains:
        n = 3000 if train.width else 1
        in_tail = random.random(n) < train.tail
        ratio = np.where(in_tail, (1 - 0.99 * random.random(n)) ** -0.25, 1 + train.width * random.normal(size=n))
        angle = np.radians(train.direction_deg + train.spread_deg * random.normal(size=n))
        elevation = train.height_m / np.sqrt(8 * n) * np.exp(2j * np.pi * random.random(n))
        waves = Waves(elevation, ratio.clip(0.3) * 2 * np.pi / train.period_s, np.cos(angle), np.sin(angle))
        met, response = waves.encounter(speed), ship.response(waves, speed)
        sag = elevation * spherical_jn(2, np.abs(waves.wavenumber * waves.forward) * ship.length_m / 2)
        line = np.rint(np.abs(met) / (2 * np.pi) * size / RATE_HZ).astype(int).clip(1, size // 2)
        for spectrum, phasors in zip(spectra, (response.pitch, response.heave, response.slope, sag), strict=True):
            np.add.at(spectrum, line, np.where(met < 0, phasors.conj(), phasors))
    return fft.irfft(spectra, size)[:, :count] * size / 2


def wander(count, seconds, random):
    keep = np.exp(-1 / (seconds * RATE_HZ))
    return signal.lfilter([np.sqrt(1 - keep**2)], [1, -keep], random.normal(size=count))


@numba.njit
def _roll(omega, damping, drag, bend, swing, heel):
    angles, angle, rate, step = np.empty(len(heel)), heel[0], 0.0, 0.25 / RATE_HZ
    for i in range(len(heel)):
        angles[i], after = angle, min(i + 1, len(heel) - 1)
        for part in (0.0, 0.25, 0.5, 0.75):
            h, m = swing[i] + part * (swing[after] - swing[i]), heel[i] + part * (heel[after] - heel[i])
            stiffness = h + max(0.5, 1 + bend * angle**2)
            rate += step * (omega**2 * (m - stiffness * angle) - (2 * damping * omega + drag * abs(rate)) * rate)
            angle += step * rate
    return angles


def sail(ship, random, swing, heel, channels, rate_hz=None, latency_s=None, pendulum=False):
    """Rolls her, and reads everything with sensors that are noisy, a little askew, and late for all but the roll."""
    time = np.arange(len(heel)) / RATE_HZ
    drag, bend = random.uniform(0.15, 0.5), random.uniform(-0.6, 1.0)
    roll = _roll(2 * np.pi / ship.roll_period_s, ship.roll_damping, drag, bend, swing, heel)
    rate_hz = rate_hz or random.choice([1, 2, 5])
    latency_s = random.choice([0, 0.2, 0.8]) if latency_s is None else latency_s
    at = np.arange(0, time[-1] - 1, 1 / rate_hz) + random.random()
    height = pendulum * min(0.4 * ship.beam_m, 0.3 * G * (ship.roll_period_s / 2 / np.pi) ** 2)
    across, up = (np.gradient(np.gradient(values, time), time) for values in (height * roll, channels["heave"]))
    channels = channels | {
        "roll": roll - across / (G + up),
        "pitch": channels["pitch"] + random.normal(0, 0.015) * roll + random.normal(0, 0.03) * roll**2,
        "heave": channels["heave"] + random.uniform(0, 0.5) * ship.beam_m * (np.cos(roll) - 1),
    }
    noise, read = np.radians(random.choice([0.01, 0.03, 0.1])), {}
    for name, values in channels.items():
        scale = 15 if name in ("heave", "speed") else 1
        values = np.interp(
            at - latency_s * (name != "roll"), time, values + scale * noise * wander(len(time), 40, random)
        )
        read[name] = values + scale * noise * random.normal(size=len(at))
    return Voyage(ship.roll_period_s, at, np.interp(at, time, roll), read)


def met_at(period_s, speed, following=False):
    """The period of the waves that are met every `period_s` from right ahead or right astern."""
    doppler = (-1 if following else 1) * max(speed, 1e-3) / G
    return 4 * np.pi * doppler / (np.sqrt(1 + 8 * np.pi * doppler / period_s) - 1)


def sound_voyage(seed, hours=2, rival=False):
    """Legs of half an hour, between which she alters course and speed. Her GM swings too little to outdo her damping.

    With `rival`, the first course has a head sea at half her roll period, and a narrow beam swell at the whole of it.
    """
    random = np.random.default_rng([seed, rival])
    ship, legs, count = random_ship(random), round(2 * hours), round(hours * 3600 * RATE_HZ)
    cruising = min(11, 0.8 * np.sqrt(ship.length_m))
    courses, speeds = np.cumsum(random.normal(0, 60, legs)), cruising * random.uniform(0, 1, legs)
    period = random.uniform(4, 7 + ship.length_m**0.35)
    sea = Train(min(0.12 * ship.length_m, random.uniform(0.02, 0.06) * period**2), period, random.uniform(0, 360))
    swell = Train(
        random.uniform(-1, 3), random.uniform(8, 18), random.uniform(0, 360), random.uniform(0.02, 0.08), 8, 0
    )
    if rival:
        courses, speeds = np.arange(legs) % 2 * random.choice([0, 70]), np.full(legs, speeds[0])
        period = met_at(ship.roll_period_s / 2, speeds[0])
        sea = Train(min(7, 0.05 * period**2), period, 180, random.uniform(0.04, 0.1), tail=random.uniform(0, 0.35))
        height = random.uniform(0.003, 0.012) * ship.roll_period_s**2
        swell = replace(swell, height_m=height, period_s=ship.roll_period_s, direction_deg=90)
    leg, turn_s = np.arange(count) * legs // count, random.uniform(10, 60)
    total, course, speed = np.zeros((4, count)), np.zeros(count), np.zeros(count)
    for i in range(legs):
        trains = [replace(t, direction_deg=t.direction_deg - courses[i]) for t in (sea, swell) if t.height_m > 0]
        weight = np.repeat(gaussian_filter1d((leg[::RATE_HZ] == i) * 1.0, turn_s, mode="nearest"), RATE_HZ)
        weight = gaussian_filter1d(weight, RATE_HZ, mode="nearest")
        used = weight > 0
        total[:, used] += np.sqrt(weight[used]) * motions(ship, trains, speeds[i], used.sum(), random)
        course, speed = course + weight * np.radians(courses[i]), speed + weight * speeds[i]
    pitch, heave, slope, sag = total
    heel = 0.7 * slope + np.radians(random.uniform(0, 3)) * np.sin(course + 1) * (1 + 0.3 * wander(count, 25, random))
    heel -= np.gradient(course) * RATE_HZ * speed / G * 0.3 * ship.draught_m / ship.gm_m
    swing = random.choice([0, 1]) * ship.roll_damping * sag / max(part.std() for part in np.split(sag, legs))
    channels = {"pitch": pitch, "heave": heave}
    if (compass := random.choice(["heading", "yaw", ""])) == "heading":
        channels |= {"heading": course, "speed": speed}
    elif compass:
        channels["yaw"] = course + random.normal(0, 0.003) * np.arange(count) / RATE_HZ
    return sail(ship, random, swing, heel, channels, pendulum=random.random() < 0.2)


def parametric_voyage(seed, regular=False, following=False, rate_hz=None, latency_s=None):
    """Forty minutes in seas that she meets twice in a roll. Her GM swings with the water's sag, and with its square.

    In regular waves, and in half of the others, the swing sets in after ten minutes; in the rest it grows all along.
    """
    random = np.random.default_rng([seed, regular, following, 2])
    ship, count = random_ship(random, 25), 2400 * RATE_HZ
    # The waves are about as long as she is, and her GM is such that she rolls at twice the period of meeting them.
    period = np.sqrt(2 * np.pi * ship.length_m * random.uniform(0.8, 1.3) / G)
    speed = random.uniform(0, 0.25 if following else 0.35) * G * period / (2 * np.pi)
    met_s = period / (1 + (-1 if following else 1) * 2 * np.pi * speed / (G * period))
    gm = (2 * np.pi * ship.roll_gyradius_m / (2 * met_s * random.uniform(0.96, 1.04))) ** 2 / G
    ship = replace(ship, gm_m=gm, roll_damping=random.uniform(0.015, 0.05))
    direction = 180 * (not following) + random.uniform(-20, 20)
    sea = Train(ship.length_m * random.uniform(0.02, 0.04), period, direction, spread_deg=random.uniform(5, 25))
    sea = replace(sea, width=0, spread_deg=0, tail=0) if regular else sea
    pitch, heave, slope, sag = motions(ship, [sea], speed, count, random)
    time, sag = np.arange(count) / RATE_HZ, sag / sag.std()
    depth = 2.9 * ship.roll_damping + (random.uniform(0.05, 0.25) if regular else random.uniform(0.1, 0.3))
    onset = np.clip((time - 600) / 60, 0, 1) if regular or random.random() < 0.5 else np.clip(time / 1800, 0, 1)
    swing = depth * onset * (sag + random.uniform(0, 0.15) * (sag**2 - 1))
    heel = 0.7 * slope + np.radians(random.uniform(0.1, 0.7)) * wander(count, 15, random)
    return sail(ship, random, swing, heel, {"pitch": pitch, "heave": heave}, rate_hz, latency_s)
