"""Which fault shows in which residual (Table 3 of the paper), and whom that makes a suspect."""

from enum import Enum


class Trace(Enum):
    STRONG = "s"  # a step in the sensor stays in the residual
    WEAK = "w"  # it shows as a transient
    NONE = "0"


S, W, N = Trace.STRONG, Trace.WEAK, Trace.NONE

SIGNATURES = {
    "bow_accel": (S, N),
    "heave": (W, S),
    "pitch": (W, S),
    "wave": (N, S),
    "bow_gap": (N, S),
    "roll": (W, S),
}


def suspects(lasting: tuple[bool, bool]) -> list[str]:
    """Every sensor that could cause a lasting change in a residual that shows one.

    A missing transient clears nobody, since a small fault's transient drowns in noise.
    """
    return [
        sensor
        for sensor, traces in SIGNATURES.items()
        if any(changed and trace is S for changed, trace in zip(lasting, traces, strict=True))
    ]
