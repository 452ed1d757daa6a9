"""The motion of a place on a rigid hull. Vectors are (n, 3) in body axes; angles are (n), in radians."""

import numpy as np

from pipelines.signals import Floats, Vector


def upward(roll: Floats, pitch: Floats) -> Floats:
    """The unit vector that points up."""
    return np.column_stack([np.sin(pitch), -np.sin(roll) * np.cos(pitch), -np.cos(roll) * np.cos(pitch)])


def rise(place: Vector, roll: Floats, pitch: Floats) -> Floats:
    """The height that a place gains by the hull's turning about the centre of gravity."""
    return np.asarray(upward(roll, pitch) @ place + place[2])


def force_at(lever: Floats, force: Floats, rates: Floats, angular_accel: Floats) -> Floats:
    """Specific force at the end of `lever`, from that at its start."""
    return np.asarray(force + np.cross(angular_accel, lever) + np.cross(rates, np.cross(rates, lever)))
