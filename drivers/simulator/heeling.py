"""What heels a ship besides the waves: the wind, the rudder and a turn. A lever is a moment over her weight, in m."""

import math

import numpy as np

from drivers.simulator.craft import Craft
from drivers.simulator.variation import gauss_markov, second_order
from drivers.simulator.wavefield import STEP_S
from pipelines.signals import GRAVITY, Floats

_AIR_PER_WATER = 1.225 / 1025  # densities
_BLOCK_COEFFICIENT = 0.65
_GUSTS = ((0.09, 12.0), (0.08, 150.0))  # share of the mean wind, and correlation time in s: gusts, and lulls
_STEERING_DAMPING = 0.4  # of critical
_RUDDER_PER_YAW = 1.5
_WAVE_YAW_STEERED = 0.3  # the share that the autopilot's wave filter lets through
_GREATEST_RUDDER = math.radians(15)


def wind_lever(craft: Craft, wind: Floats, course: Floats, speed: Floats, random: np.random.Generator) -> Floats:
    """`wind` is (2, n): the air's mean velocity to the north and to the east. Her side has a drag coefficient of 1."""
    north, east = wind * (1 + sum(size * gauss_markov(random, len(course), span / STEP_S) for size, span in _GUSTS))
    along = north * np.cos(course) + east * np.sin(course) - speed
    across = east * np.cos(course) - north * np.sin(course)
    ship, arm = craft.ship, (craft.windage_m + craft.ship.draught_m) / 2
    moment = _AIR_PER_WATER / 2 * np.hypot(along, across) * across * craft.windage_m * arm
    return np.asarray(moment / (GRAVITY * _BLOCK_COEFFICIENT * ship.beam_m * ship.draught_m))


def turning_lever(craft: Craft, course: Floats, speed: Floats) -> Floats:
    """She heels out of a turn, by the centripetal acceleration U r times its arm over g."""
    return np.asarray(-speed * np.gradient(course, STEP_S) * craft.turning_arm_m / GRAVITY)


def steer(
    craft: Craft, wave_yaw: Floats, sea_height: Floats, speed: Floats, random: np.random.Generator
) -> tuple[Floats, Floats]:
    """The slow yaw about the set course, and the lever of the rudder that answers it and a part of the waves' yaw."""
    pilot, share = craft.autopilot, speed / craft.service_speed_m_s
    frequency = math.tau / pilot.period_s
    # White noise of unit variance gives this oscillator a variance of ω Δt / 4ζ.
    pushes = random.standard_normal(len(speed)) * math.sqrt(4 * _STEERING_DAMPING / (frequency * STEP_S))
    pushes[0] = 0.0
    size = math.radians(pilot.yaw_deg) * (0.4 + 0.6 * np.sqrt(sea_height / 2)) * np.tanh(4 * share)
    yaw = second_order(size * pushes, frequency, _STEERING_DAMPING, 1 / STEP_S)
    error = yaw + _WAVE_YAW_STEERED * wave_yaw
    order = -_RUDDER_PER_YAW * (error + np.gradient(error, STEP_S) * 2 * _STEERING_DAMPING / frequency)
    rudder = second_order(np.clip(order, -_GREATEST_RUDDER, _GREATEST_RUDDER), 1.0, 1.0, 1 / STEP_S)
    # The rudder is below the centre of gravity, so starboard helm heels her to starboard.
    return yaw, pilot.rudder_heel_deg * craft.ship.gm_m * share**2 * rudder
