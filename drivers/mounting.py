"""Turns what a sensor reports in its own axes and at its own place into the ship's."""

from collections.abc import Mapping

import numpy as np
from scipy.spatial.transform import Rotation

from drivers.formats.base import Tally
from pipelines.signals import ACCEL, GYRO, SENDER_MARK, Block, Flags, Floats, Vector

_HOLD_S = 2.0  # how long a component waits for its companions in other messages


class Mounting:
    """Applies `factors` in the sensor's axes, then the rotation, and moves heave to the centre of gravity.

    `rotation_deg` is the roll, pitch and yaw of the sensor's axes in the ship's.
    """

    def __init__(
        self,
        tally: Tally,
        rotation_deg: Vector = (0.0, 0.0, 0.0),
        position_m: Vector = (0.0, 0.0, 0.0),
        factors: Mapping[str, float] | None = None,
    ) -> None:
        self._tally = tally
        self._angles = np.radians(rotation_deg)
        self._to_ship = Rotation.from_euler("ZYX", self._angles[::-1])
        self._position = np.array(position_m, dtype=np.float64)
        self._factors = factors or {}
        self._held: dict[str, tuple[float, float]] = {}

    def apply(self, block: Block) -> Block:
        moves_heave = self._position.any() and any(n.startswith(("heave", "roll", "pitch")) for n in block.names)
        if not (self._factors or self._angles.any() or moves_heave):
            return block
        columns = {
            name: values * self._factors.get(name, 1.0)
            for name, values in zip(block.names, block.values.T, strict=True)
        }
        for sender in dict.fromkeys("".join(name.partition(SENDER_MARK)[1:]) for name in block.names):
            if self._angles.any():
                self._rotate_vector(block.time, columns, [name + sender for name in ACCEL])
                self._rotate_vector(block.time, columns, [name + sender for name in GYRO])
                self._rotate_attitude(block.time, columns, sender)
            if moves_heave:
                self._move_heave(block.time, columns, sender)
        return Block(block.time, tuple(columns), np.column_stack(list(columns.values())))

    def _rotate_vector(self, time: Floats, columns: dict[str, Floats], names: list[str]) -> None:
        if not columns.keys() & set(names):
            return
        sent = np.column_stack([_sent(columns, name, len(time)) for name in names])
        held = np.column_stack([self._hold(name, time, columns.pop(name, None)) for name in names])
        found = np.zeros(len(time), dtype=bool)
        for name, weights in zip(names, self._to_ship.as_matrix(), strict=True):
            used = np.abs(weights) > 1e-9  # a single-axis sensor on its side needs no other axis
            columns[name] = np.where(sent[:, used].any(axis=1), held[:, used] @ weights[used], np.nan)
            found |= ~np.isnan(columns[name])
        self._count_incomplete(sent.any(axis=1) & ~found, "rotation_deg needs all three axes")

    def _rotate_attitude(self, time: Floats, columns: dict[str, Floats], sender: str) -> None:
        names = [name + sender for name in ("roll", "pitch", "heading")]
        if not columns.keys() & set(names):
            return
        sent = [_sent(columns, name, len(time)) for name in names]
        own = np.column_stack([self._hold(name, time, columns.pop(name, None)) for name in names])
        # Where an angle is missing the ship is taken as level that way. That is good enough for the heading, and for
        # the other tilt unless the mounting mixes the two.
        known = ~np.isnan(own[:, :2]).any(axis=1) | (abs(np.sin(self._angles[2])) < 0.02 and abs(self._angles[1]) < 0.2)
        sensor = Rotation.from_euler("ZYX", np.where(np.isnan(own), self._angles, own)[:, ::-1])
        m = (sensor * self._to_ship.inv()).as_matrix()
        ship = np.arctan2(m[:, 2, 1], m[:, 2, 2]), -np.arcsin(np.clip(m[:, 2, 0], -1, 1))
        for name, angle, was_sent in zip(names, ship, sent, strict=False):
            columns[name] = np.where(was_sent & known, angle, np.nan)
        columns[names[2]] = np.where(sent[2], np.arctan2(m[:, 1, 0], m[:, 0, 0]), np.nan)
        self._count_incomplete((sent[0] | sent[1]) & ~known, "rotation_deg needs both roll and pitch")

    def _move_heave(self, time: Floats, columns: dict[str, Floats], sender: str) -> None:
        roll, pitch = (self._hold(f"ship {n}{sender}", time, columns.get(n + sender)) for n in ("roll", "pitch"))
        heave = columns.get("heave" + sender)
        if heave is None:
            return
        x, y, z = self._position
        rise = x * np.sin(pitch) - (y * np.sin(roll) + z * np.cos(roll)) * np.cos(pitch) + z
        columns["heave" + sender] = heave - rise
        self._count_incomplete(~np.isnan(heave) & np.isnan(rise), "heave at position_m needs roll and pitch")

    def _hold(self, name: str, time: Floats, values: Floats | None) -> Floats:
        """The channel's latest value at each row, or NaN where that is too old."""
        last_time, last_value = self._held.get(name, (-np.inf, np.nan))
        times = np.r_[last_time, time]
        filled = np.r_[last_value, np.full(len(time), np.nan) if values is None else values]
        latest = np.maximum.accumulate(np.where(np.isnan(filled), 0, np.arange(len(filled))))[1:]
        self._held[name] = (times[latest[-1]], filled[latest[-1]])
        return np.where(np.abs(time - times[latest]) <= _HOLD_S, filled[latest], np.nan)

    def _count_incomplete(self, lost: Flags, why: str) -> None:
        if lost.any():
            self._tally.reject("incomplete", why, int(lost.sum()))


def _sent(columns: dict[str, Floats], name: str, rows: int) -> Flags:
    return ~np.isnan(columns[name]) if name in columns else np.zeros(rows, dtype=bool)
