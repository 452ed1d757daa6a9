"""What a column header or a JSON key means: `roll_deg`, `Roll [deg]` and `ax_g` are channels with a unit."""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

from drivers.formats.base import LONGEST_NAME, BadMessage, printable
from pipelines import signals
from pipelines.signals import CHANNELS, GRAVITY, KNOT, SENDER_MARK

TIME = "time"
_DEGREE = math.pi / 180

# Spellings of units, as `_words` leaves them, with their factors to SI.
_SPELLINGS = {
    signals.DEGREE: {"deg": _DEGREE, "degree": _DEGREE, "degrees": _DEGREE, "rad": 1.0, "radians": 1.0},
    signals.DEGREE_PER_S: {
        "deg_s": _DEGREE, "deg_sec": _DEGREE, "dps": _DEGREE, "deg_min": _DEGREE / 60, "rad_s": 1.0, "rad_sec": 1.0,
    },
    signals.METRE: {"m": 1.0, "cm": 0.01, "mm": 0.001, "ft": 0.3048},
    signals.METRE_PER_S: {"m_s": 1.0, "kn": KNOT, "kt": KNOT, "kts": KNOT, "knots": KNOT, "km_h": 1 / 3.6},
    signals.METRE_PER_S2: {"m_s2": 1.0, "m_s_2": 1.0, "m_s_s": 1.0, "g": GRAVITY, "mg": GRAVITY / 1000},
    signals.SECOND: {
        "": 1.0, "utc": 1.0, "s": 1.0, "sec": 1.0, "secs": 1.0, "seconds": 1.0, "ms": 1e-3, "msec": 1e-3,
        "milliseconds": 1e-3, "us": 1e-6, "usec": 1e-6, "microseconds": 1e-6, "ns": 1e-9, "nanoseconds": 1e-9,
        "min": 60.0, "minutes": 60.0, "h": 3600.0, "hours": 3600.0,
    },
}  # fmt: skip

_ALIASES = {
    **{name: name for name in CHANNELS},
    **{f"{short}{axis}": f"accel_{axis}" for axis in "xyz" for short in ("a", "acc_", "acc", "accel")},
    **{f"{short}{axis}": f"gyro_{axis}" for axis in "xyz" for short in ("g", "gyr_", "gyro")},
    **dict.fromkeys(("time", "t", "timestamp", "unix", "unix_time", "epoch", "datetime", "date_time", "utc"), TIME),
    **dict.fromkeys(("epoch_time", "gps_epoch_time"), TIME),
}


@dataclass(frozen=True)
class Label:
    name: str  # a channel, or TIME
    factor: float = 1.0


@lru_cache(maxsize=1024)
def read_label(text: str, unit: str = "") -> Label:
    """`unit` comes from a row of units. A known quantity without a unit is refused, because none may be guessed."""
    text = text.strip()
    if not text or len(text) > LONGEST_NAME:
        raise BadMessage("bad_name", f"a name must have 1 to {LONGEST_NAME} characters")
    words = _words(text)
    for split in range(len(words), 0, -1):
        name = _ALIASES.get("_".join(words[:split]))
        if name is None:
            continue
        spellings = _SPELLINGS[signals.SECOND if name == TIME else CHANNELS[name].unit]
        stated = "_".join(words[split:] or _words(unit))
        if stated in spellings:
            return Label(name, spellings[stated])
        if split == len(words):
            if name == TIME:  # a row of units may describe a date's layout
                return Label(TIME)
            choices = " or ".join(f"{name}_{spelling}" for spelling in _examples(spellings))
            raise BadMessage("no_unit", f"{text!r} has no known unit; call it {choices}")
    return Label(printable(text).replace(SENDER_MARK, "_"))


def _words(text: str) -> list[str]:
    plain = unicodedata.normalize("NFKC", text.replace("°", " deg ").replace("º", " deg ").replace("µ", "u"))
    return re.findall(r"[^\W_]+", plain.lower())


def _examples(spellings: dict[str, float]) -> list[str]:
    """The first spelling of each factor."""
    return list({factor: spelling for spelling, factor in reversed(spellings.items())}.values())[::-1]
