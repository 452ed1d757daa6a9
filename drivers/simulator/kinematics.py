"""From a rigid body's track and Euler angles to what it feels in its own axes.

A coordinate is an array (3, n): its value and first two derivatives. The earth is flat and does not turn.
"""

import numpy as np

from pipelines.signals import GRAVITY, Floats


def level_force(surge: Floats, sway: Floats, heave: Floats, speed_m_s: float | Floats, turn: Floats) -> Floats:
    """Specific force along the mean heading, across it and down, (3, n), while those axes turn at the rate `turn`."""
    rate, rate_change = turn[:2]
    along = surge[2] - 2 * rate * sway[1] - rate_change * sway[0] - rate**2 * surge[0]
    across = sway[2] + 2 * rate * surge[1] + rate_change * surge[0] - rate**2 * sway[0] + rate * speed_m_s
    return np.array([along, across, -heave[2] - GRAVITY])


def to_body(level: Floats, roll: Floats, pitch: Floats, yaw: Floats) -> Floats:
    """Vectors (3, n) in level axes, as (n, 3) in those of a body at these angles (n)."""
    x, y, z = level
    x, y = _turned(x, y, yaw)
    z, x = _turned(z, x, pitch)
    y, z = _turned(y, z, roll)
    return np.column_stack([x, y, z])


def body_rates(roll: Floats, pitch: Floats, heading: Floats) -> tuple[Floats, Floats]:
    """Angular velocity and angular acceleration in body axes, each (n, 3)."""
    sine, cosine = np.sin(pitch[0]), np.cos(pitch[0])
    p = roll[1] - heading[1] * sine
    q, r = _turned(pitch[1], heading[1] * cosine, roll[0])
    dp = roll[2] - heading[2] * sine - heading[1] * pitch[1] * cosine
    dq, dr = _turned(pitch[2], heading[2] * cosine - heading[1] * pitch[1] * sine, roll[0])
    return np.column_stack([p, q, r]), np.column_stack([dp, dq + roll[1] * r, dr - roll[1] * q])


def _turned(first: Floats, second: Floats, angle: Floats) -> tuple[Floats, Floats]:
    """Components in axes that have turned by `angle` from the first towards the second."""
    sine, cosine = np.sin(angle), np.cos(angle)
    return cosine * first + sine * second, cosine * second - sine * first
