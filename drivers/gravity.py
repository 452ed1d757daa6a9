"""Holds an accelerometer's mean reading against gravity."""

import numpy as np

from pipelines.signals import GRAVITY, Floats

# By the axis and the sign on which gravity's reaction shows; the turn about the vertical stays unknown.
_ROTATIONS = {
    (2, 1): ("upside down, or its z points up", [180, 0, 0]),
    (1, -1): ("on its side, with y down", [90, 0, 0]),
    (1, 1): ("on its side, with y up", [-90, 0, 0]),
    (0, 1): ("on end, with x up", [0, 90, 0]),
    (0, -1): ("on end, with x down", [0, -90, 0]),
}
_SLIPS = {GRAVITY: "g", 1 / GRAVITY: "m/s², and were taken for g", GRAVITY / 1000: "mg", 0.3048: "ft/s²"}


def check_gravity(force: Floats) -> tuple[list[str], dict[str, object]]:
    """From the mean specific force after the stated mounting: what is wrong, and the keys that would mend it."""
    size, problems = float(np.linalg.norm(force)), []
    keys: dict[str, object] = {}
    if abs(size / GRAVITY - 1) > 0.1:
        factor = next((factor for factor in _SLIPS if abs(size * factor / GRAVITY - 1) < 0.1), None)
        if factor is None:
            return [
                f"the accelerations add up to {size:.3g} m/s², not 9.81; check their unit, and that gravity is in them"
            ], {}
        problems.append(f"the accelerations add up to {size:.3g} m/s², so they are sent in {_SLIPS[factor]}")
        keys["scale"] = dict.fromkeys(("accel_x", "accel_y", "accel_z"), round(factor, 6))
    axis = int(np.argmax(np.abs(force)))
    if found := _ROTATIONS.get((axis, int(np.sign(force[axis])))):
        problems.append(f"gravity says that the sensor lies {found[0]}")
        keys["rotation_deg"] = found[1]
    return problems, keys
