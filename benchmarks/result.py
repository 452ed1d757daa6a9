"""What the benchmarks give: rows of the speed table, and tables of accuracy."""

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Result:
    """A measured piece of work, beside its peer and its goal."""

    work: str
    ours: str  # "0.9 µs, 130 times faster"
    beside: str  # "smsfusion VRU, 118 µs"
    reach: str  # the goal
    holds: bool | None  # None where there is no goal


@dataclass(frozen=True)
class Comparison:
    """A table of errors, with a row for each case and a column for each method. Keelwatch's column is the first."""

    title: str
    unit: str
    methods: list[str]
    errors: dict[str, list[float]]
    more_is_better: Sequence[str] = ()  # rows that are not errors
