"""Waves that keep their true direction, as a ship meets them along a track with turns and changes of speed."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import spherical_jn

from drivers.simulator.sea import Phasors, Sea, Waves
from drivers.simulator.ship import Ship
from drivers.simulator.variation import ramp
from pipelines.signals import Floats

STEP_S = 0.25  # of the grid on which a passage is computed
BLOCK = 48  # steps; the ship's response is found anew at the end of each block, and blended in between

_SWELL_WAVES = 240
_SWELL_SPREAD = math.radians(8)  # standard deviation of direction
# Waves fade out over this band of encounter frequency (rad/s), since the grid would alias faster ones.
_FASTEST_ENCOUNTER = (5.0, 7.0)


@dataclass(frozen=True)
class WaveSystem:
    """A JONSWAP wind sea; or with a `bandwidth`, a long-crested swell with a Gaussian spectrum."""

    height_m: float  # significant
    peak_period_s: float
    from_deg: float  # the true bearing that it comes from
    bandwidth: float | None = None  # standard deviation of frequency, as a share of the peak's

    def waves(self, seed: int) -> Waves:
        """As a ship that heads north sees them, so that `forward` is north and `starboard` east."""
        sea = Sea(self.height_m, self.peak_period_s, 180 - self.from_deg)
        if self.bandwidth is None:
            return sea.waves(seed)
        random = np.random.default_rng(seed)
        edges = np.linspace(-3.5, 3.5, _SWELL_WAVES + 1)
        deviations = random.uniform(edges[:-1], edges[1:])
        variance = np.exp(-(deviations**2) / 2)
        amplitude = self.height_m / 4 * np.sqrt(2 * variance / variance.sum())
        bearing = random.normal(math.radians(self.from_deg), _SWELL_SPREAD, _SWELL_WAVES)
        return Waves(
            elevation=amplitude * np.exp(1j * random.uniform(0, math.tau, _SWELL_WAVES)),
            frequency=math.tau / self.peak_period_s * (1 + self.bandwidth * deviations),
            forward=-np.cos(bearing),
            starboard=-np.sin(bearing),
        )


def meet(ship: Ship, waves: Waves, course: Floats, speed: Floats, scale: Floats) -> Floats:
    """What the waves do at each step of a track that has a whole number of blocks and one step more.

    The rows are the elevation, the six of `Response`, the sag, and the elevation at the bow. The sag is how much higher
    the water stands at her ends than along her as a whole. A wave's phase is ωt - k·x(t), so it is exact in a turn too.
    """
    velocity = speed * np.array([np.cos(course), np.sin(course)])
    place = STEP_S * (np.cumsum(velocity, axis=1) - (velocity + velocity[:, :1]) / 2)  # north and east, in m
    wavevector = waves.wavenumber[:, None] * np.column_stack([waves.forward, waves.starboard])
    elapsed = STEP_S * np.arange(BLOCK, dtype=np.float64)
    blend = ramp(elapsed, 0, STEP_S * BLOCK)
    rows = np.zeros((9, len(course)))
    # On a steady course and speed, each block has the phase advances and the response of the one before.
    held: Floats | None = None
    for first in range(0, len(course) - 1, BLOCK):
        block, last = slice(first, first + BLOCK), first + BLOCK
        if not scale[block].any():
            continue
        track = np.array([course[first : last + 1], speed[first : last + 1]])
        if held is None or not np.array_equal(track, held):
            held = track
            travelled = place[:, block] - place[:, first, None]
            advance = np.exp(1j * (np.outer(waves.frequency, elapsed) - wavevector @ travelled))
            responses = np.array([_phasors(ship, waves, course[end], speed[end]) for end in (first, last)])
        start = np.exp(1j * (waves.frequency * first * STEP_S - wavevector @ place[:, first]))
        before, after = ((responses * start) @ advance).real
        rows[:, block] = before + blend * (after - before)
    return rows * scale


def _phasors(ship: Ship, waves: Waves, course: float, speed_m_s: float) -> Phasors:
    cosine, sine = math.cos(course), math.sin(course)
    seen = replace(
        waves,
        forward=cosine * waves.forward + sine * waves.starboard,
        starboard=cosine * waves.starboard - sine * waves.forward,
    )
    bow_phase = seen.wavenumber * seen.forward * ship.length_m / 2
    # The wave's second Legendre coefficient along the hull, as heave comes from its mean and pitch from its gradient.
    sag = -5 * spherical_jn(2, np.abs(bow_phase)) * seen.elevation
    rows = np.array([seen.elevation, *ship.response(seen, speed_m_s), sag, seen.elevation * np.exp(-1j * bow_phase)])
    return np.asarray(rows * np.interp(np.abs(seen.encounter(speed_m_s)), _FASTEST_ENCOUNTER, (1, 0)))
