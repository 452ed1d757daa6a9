"""One row of the speed table."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Result:
    """A measured piece of work, beside its peer and its goal."""

    work: str
    ours: str  # "0.9 µs, 130 times faster"
    beside: str  # "smsfusion VRU, 118 µs"
    reach: str  # the goal
    holds: bool | None  # None where there is no goal
