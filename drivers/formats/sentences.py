"""What each NMEA 0183 sentence means: its fields in, channels in SI units and our signs out.

An empty field or an invalid status gives no reading, never zero. `fields[0]` is the first field after the address.
"""

import math
import re
from collections.abc import Callable

from drivers.formats.base import BadMessage
from pipelines.signals import ACCEL, GYRO, KNOT

Fields = list[str]
Reading = dict[str, float]

_DEGREE = math.pi / 180
NUMBER = re.compile(r" *[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d\d?)? *")
_XDR_NAMES = {"PTCH": "pitch", "PITCH": "pitch", "TRIM": "pitch", "ROLL": "roll", "HEEL": "roll"}


def _number(field: str) -> float:
    if not NUMBER.fullmatch(field):
        raise BadMessage("bad_number")
    return float(field)


def _read(fields: Fields, **layout: tuple[int, float]) -> Reading:
    """`layout` gives each channel's field and its factor to SI."""
    return {name: _number(fields[index]) * factor for name, (index, factor) in layout.items() if fields[index].strip()}


def _hdt(fields: Fields) -> Reading:
    return _read(fields, heading=(0, _DEGREE))


def _ths(fields: Fields) -> Reading:
    # Manual and simulated headings are no measurement either.
    return {} if fields[1] in ("V", "M", "S") else _read(fields, heading=(0, _DEGREE))


def _rot(fields: Fields) -> Reading:
    return _read(fields, rate_of_turn=(0, _DEGREE / 60)) if fields[1] == "A" else {}


def _rmc(fields: Fields) -> Reading:
    if fields[1] != "A" or fields[11:12] == ["N"]:
        return {}
    return _read(fields, speed=(6, KNOT), course=(7, _DEGREE))


def _vtg(fields: Fields) -> Reading:
    if len(fields) == 4:  # the old form, without unit letters
        return _read(fields, speed=(2, KNOT), course=(0, _DEGREE))
    if fields[8:9] == ["N"]:
        return {}
    return _read(fields, speed=(4, KNOT) if fields[4] else (6, 1 / 3.6), course=(0, _DEGREE))


def _xdr(fields: Fields) -> Reading | None:
    # Groups are found by their content, because some devices put surplus fields ahead of them.
    reading: Reading = {}
    for start in range(len(fields) - 3):
        kind, _, unit, name = fields[start : start + 4]
        if kind == "A" and unit == "D" and name.upper() in _XDR_NAMES:
            reading |= _read(fields, **{_XDR_NAMES[name.upper()]: (start + 1, _DEGREE)})
    if abs(reading.get("pitch", 0.0)) > math.pi / 2:  # one compass sends another unit under "D"
        raise BadMessage("out_of_range")
    return reading or None


def _pfec(fields: Fields) -> Reading | None:
    if fields[0] == "GPatt":
        return _read(fields, heading=(1, _DEGREE), pitch=(2, _DEGREE), roll=(3, _DEGREE))
    if fields[0] == "GPhve":
        return _read(fields, heave=(1, 1.0)) if fields[2] == "A" else {}
    return None


def _pashr(fields: Fields) -> Reading | None:
    if fields[0][:1].isalpha():  # Ashtech's unrelated messages share the address
        return None
    return _read(fields, heading=(1, _DEGREE), roll=(3, _DEGREE), pitch=(4, _DEGREE), heave=(5, 1.0))


def _inertial(fields: Fields, first: int) -> Reading:
    return _read(fields, **{name: (first + i, 1.0) for i, name in enumerate((*ACCEL, *GYRO))})


def _vnypr(fields: Fields) -> Reading:
    return _read(fields, heading=(0, _DEGREE), pitch=(1, _DEGREE), roll=(2, _DEGREE))


def _vnqmr(fields: Fields) -> Reading:
    x, y, z, w = (_number(fields[index]) for index in range(4))
    if abs(math.hypot(x, y, z, w) - 1) > 0.01:
        raise BadMessage("out_of_range")
    return {
        "heading": math.atan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z),
        "pitch": math.asin(max(-1.0, min(1.0, 2 * (w * y - x * z)))),
        "roll": math.atan2(2 * (w * x + y * z), w * w - x * x - y * y + z * z),
    } | _inertial(fields, 7)


class _Seapath:
    """`$PSXN,23` has no status of its own: the latest `$PSXN,20` applies."""

    _QUALITY_FIELD = (("heave", 2), ("heading", 3), ("roll", 4), ("pitch", 4))

    def __init__(self) -> None:
        self._invalid: set[str] = set()

    def __call__(self, fields: Fields) -> Reading | None:
        if fields[0] == "20":
            self._invalid = {name for name, index in self._QUALITY_FIELD if fields[index] == "2"}
            return {}
        if fields[0] != "23":
            return None
        reading = _read(fields, roll=(1, _DEGREE), pitch=(2, _DEGREE), heading=(3, _DEGREE), heave=(4, -1.0))
        return {name: value for name, value in reading.items() if name not in self._invalid}


def sentence_table() -> dict[str, Callable[[Fields], Reading | None]]:
    """Readers by a maker's whole address, or by a standard type. None from a reader means "not one of ours"."""
    return {
        "HDT": _hdt,
        "THS": _ths,
        "ROT": _rot,
        "RMC": _rmc,
        "VTG": _vtg,
        "XDR": _xdr,
        "ZDA": lambda fields: {},  # only its time counts
        "PFEC": _pfec,
        "PSXN": _Seapath(),
        "PASHR": _pashr,
        "VNYPR": _vnypr,
        "VNYMR": lambda fields: _vnypr(fields) | _inertial(fields, 6),
        "VNQMR": _vnqmr,
        "VNIMU": lambda fields: _inertial(fields, 3),
    }
