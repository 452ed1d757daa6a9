"""What the alerts benchmark finds. It is stored as JSON, so every field is plain."""

from dataclasses import dataclass
from typing import TypedDict


class Raised(TypedDict):
    time_s: float
    priority: str
    title: str
    text: str
    is_earned: bool


class SoundShip(TypedDict):
    seed: int
    description: str
    hours: float
    hours_at_sea: float  # under way
    alerts: list[Raised]
    gm_kind: str  # her stabilisers, and whether she declares them
    gm_counts: list[int]  # estimates under way; the valid ones; and of those, the ones over 15% too high
    cost: dict[str, float]  # processor seconds


class Trial(TypedDict):
    """One real event on one ship."""

    event: str
    seed: int
    description: str
    title: str  # of the alert that caught it
    delay_s: float | None  # None if it was missed
    roll_deg: float | None  # in parametric roll, the greatest amplitude up to the alarm, or of all if there was none
    cost: dict[str, float]


@dataclass(frozen=True)
class Survey:
    ships: list[SoundShip]
    trials: list[Trial]
