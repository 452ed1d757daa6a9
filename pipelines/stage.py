"""What a stage is: settings, the channels that it reads, the columns that it gives, and `process`.

From these declarations the service derives configuration, REST, metrics and replay output.
"""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, ClassVar, Generic, Literal, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field

from pipelines.signals import UNITLESS, Floats, Positive, Sensor, Series, Settings, Unit

Rows = NDArray[Any]  # a structured array: `time`, then a field for each column, in SI units
Inputs = Mapping[str, Series]  # the new samples, by role
Record = Mapping[str, float | str | None]
Memory = Mapping[str, Any]  # plain JSON


class Vessel(Settings):
    length_m: Positive | None = Field(None, description="Length on the waterline")
    beam_m: Positive | None = Field(None, description="Moulded breadth; needed for GM")
    draught_m: Positive | None = Field(None, description="Mean draught")
    roll_gyradius_m: Positive | None = Field(None, description="Effective radius of gyration, with added inertia")
    roll_gyradius_error_percent: float = Field(0.5, ge=0.1, le=25, description="Standard deviation of that radius")
    stabilisers: Literal["none", "fins", "tank"] | None = Field(
        None,
        description="What damps her roll besides bilge keels. If left out, none is assumed until the roll shows one",
    )


@dataclass(frozen=True)
class Site:
    """The installation: the vessel, if any, and each source's sensor."""

    vessel: Vessel = field(default_factory=Vessel)
    sensors: Mapping[str, Sensor] = field(default_factory=dict)
    looks_back: bool = False  # a replay that wants results from the whole record, too

    def sensor(self, provider: str) -> Sensor:
        return self.sensors.get(provider, Sensor())


@dataclass(frozen=True)
class Column:
    """One result. A `key` tells apart rows of the same time; a `channel` can be read by other stages.

    A channel that is not `plain` answers only to `stage.name`, so a crane's heave never stands in for the ship's.
    """

    name: str
    description: str
    unit: Unit = UNITLESS
    type: Literal["number", "integer", "flag", "text"] = "number"
    key: bool = False
    channel: bool = False
    plain: bool = True
    shared: bool = False  # the same on every row of one time

    @property
    def label(self) -> str:
        return self.unit.label(self.name)


@dataclass(frozen=True)
class Curve:
    """A result that is a table in itself, such as a spectrum. Its columns are named and scaled as users see them."""

    time: float
    columns: Mapping[str, Floats]


Priority = Literal["alarm", "warning", "caution"]


@dataclass(frozen=True)
class Concern:
    """A situation that deserves an alert. Hysteresis is the stage's business, and the hold times the alert's."""

    priority: Priority
    title: str  # what has happened, in a few words
    text: str  # the figures, and what to check
    after_s: float = 0.0  # it must last this long to raise an alert
    clear_s: float = 10.0  # and be gone this long to end it


@dataclass(frozen=True)
class Suspicion:
    reason: str
    certain: bool  # this very channel is at fault, so a plain name leaves it; else it is one of several that may be


# Every stage ends its columns with these. The node fills in the last.
VALIDITY = (
    Column("valid", "1 when the row can be relied on", type="flag"),
    Column("reason", "Why it cannot", type="text"),
    Column("suspect", "Its inputs that may be faulty, joined by a vertical bar", type="text"),
)


class StageSettings(Settings):
    kind: str = Field(description="The method")
    source: str | None = Field(None, description="Take every needed channel from this source or stage")
    inputs: dict[str, str] = Field({}, description='Other channels for single inputs, such as { roll = "mru2.roll" }')


class SetupError(ValueError):
    """Stages that cannot run as configured. The message names the key and the fix."""


class Command(Settings):
    """Something that a user asks of a running stage. Its docstring and fields become a route."""


class Refusal(ValueError):
    """A command that cannot be carried out now. The message says why."""


S = TypeVar("S", bound=StageSettings)


class Stage(ABC, Generic[S]):
    """A method fed with samples as they come. Its rows must not depend on how the samples are cut into blocks."""

    kind: ClassVar[str]
    settings_model: ClassVar[type[StageSettings]]
    columns: tuple[Column, ...]  # an instance may change their units, but not their names
    pace_s: ClassVar[float] = 0.25  # live, the least time between blocks; larger blocks cost less, and 0 is at once
    judges: ClassVar[bool] = False  # it checks sensors, so a suspect input does not make its results suspect
    commands: ClassVar[Mapping[str, type[Command]]] = {}
    memory_is_taught: ClassVar[bool] = False  # by a user, so a replay uses it too; what is learnt, it learns afresh

    def __init__(self, settings: S, site: Site) -> None:
        self.settings = settings
        self.site = site
        self.curves: Mapping[str, Curve] = {}  # the newest; replaced whole, so that other threads can read it
        self.tables: Mapping[str, Sequence[Record]] = {}  # the present state in words and display units; likewise
        self.memory: Memory = {}  # what outlasts a restart; likewise replaced whole
        # By situation; None until it can tell, so that an alert from before a restart stands until then.
        self.concerns: Mapping[str, Concern] | None = {}
        self.suspicions: Mapping[str, Suspicion] = {}  # by `provider.channel`

    @property
    @abstractmethod
    def needs(self) -> Mapping[str, str]:
        """Role and default channel of each input without which there is no result."""

    @property
    def wants(self) -> Mapping[str, str]:
        """Role and default channel of each input that helps when it is there."""
        return {}

    def watches(self, provider: str, channel: str) -> bool:
        """Whether to get this channel too, once it exists, in the role `provider.channel`. It never fails over."""
        return False

    @property
    def row_interval_s(self) -> float:
        """The longest time between rows while samples come."""
        return 1.0

    @abstractmethod
    def process(self, inputs: Inputs) -> Rows: ...

    def finish(self) -> None:
        """The record has ended. What it shows as a whole goes into `curves`."""

    def recall(self, memory: Memory) -> None:
        """Takes up what an earlier run left, before the first sample."""
        self.memory = memory

    def obey(self, command: Command) -> Memory:
        """Carries out one of `commands`, and returns what to tell the user."""
        raise Refusal(f"{self.kind} takes no command")

    @classmethod
    def propose(cls, channels: Sequence[str], site: Site) -> dict[str, StageSettings]:
        """The stages of this kind, by name, that these channels allow when the configuration lists none."""
        settings = cls.settings_model(kind=cls.kind)
        needed = cls(settings, site).needs.values()  # type: ignore[arg-type]
        return {cls.kind: settings} if set(needed) <= set(channels) else {}

    @classmethod
    def rows(cls, time: ArrayLike = (), **values: ArrayLike) -> Rows:
        """Rows from a value or an array for each column. Columns left out are unknown."""
        rows = _unknown_row(cls).repeat(np.size(time))
        if strangers := values.keys() - (rows.dtype.names or ()):
            raise TypeError(f"{cls.kind} has no column {', '.join(sorted(strangers))}")
        rows["time"] = time
        for name, value in values.items():
            rows[name] = value
        return rows

    @classmethod
    def join(cls, parts: Sequence[Rows]) -> Rows:
        return np.concatenate(parts) if len(parts) > 1 else next(iter(parts), cls.rows())


@cache
def _unknown_row(kind: type[Stage[Any]]) -> Rows:
    cells = {"time": np.nan} | {column.name: "" if column.type == "text" else np.nan for column in kind.columns}
    return np.array(
        [(*cells.values(),)], [(name, object if cell == "" else np.float64) for name, cell in cells.items()]
    )


def same_names(*channels: str) -> dict[str, str]:
    """Inputs whose role is also their default channel."""
    return {channel: channel for channel in channels}
