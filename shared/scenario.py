"""The operator's description of a day. It is public, and holds nothing of any workforce."""

import re
from datetime import datetime
from typing import Annotated, Literal
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, AwareDatetime, BaseModel, ConfigDict, Field, StrictBool

from shared.clock import whole

MAX_EXCLUSIVE_PAIRS = 12
MAX_DAYS = 31


class Strict(BaseModel):
    """No unknown field gets through: that catches typing errors, and keeps workforce data off the wire."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


def _printable(name: str) -> str:
    if re.search(r"[\x00-\x1f\x7f]", name):
        raise ValueError("Remove the line break or control character")
    return name


def _fit_for_a_file(name: str) -> str:
    if not re.fullmatch(r"\w([\w .&+-]*\w)?", name):
        raise ValueError("A handler's name is also a file name: use letters and digits, with spaces or .&+- between")
    return name


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError("Use an IANA time zone, such as 'Europe/Madrid' or 'UTC'") from None
    return name


def _timetable_time(moment: datetime) -> datetime:
    if not 1971 <= moment.year <= 2200:
        raise ValueError("Use a year from 1971 to 2200")
    if moment.second or moment.microsecond:
        raise ValueError("Use whole minutes")
    return moment


Name = Annotated[str, Field(min_length=1, max_length=120), AfterValidator(_printable)]
HandlerName = Annotated[str, Field(min_length=1, max_length=60), AfterValidator(_fit_for_a_file)]
TimeZone = Annotated[str, Field(max_length=80), AfterValidator(_known_zone)]
Moment = Annotated[AwareDatetime, AfterValidator(_timetable_time)]
Minutes = Annotated[float, Field(ge=0, le=1440, strict=True)]


class Uncertainty(Strict):
    """The spread of durations, trips and arrivals. The defaults are the paper's medium variability."""

    duration_low: float = Field(0.8, ge=0, le=1, strict=True)
    duration_high: float = Field(1.3, ge=1, le=10, strict=True)
    travel: float = Field(0.3, ge=0, le=10, strict=True)
    arrival_early: Minutes = 5
    arrival_late: Minutes = 5

    def planned_duration(self, mode: float) -> int:
        return whole(mode * (self.duration_low + 1 + self.duration_high) / 3)

    def planned_travel(self, listed: float) -> int:
        return whole(listed * (1 + self.travel))


class TaskSpec(Strict):
    minutes: Minutes
    service: Name | None = None
    teams: int = Field(1, ge=1, le=8, strict=True)
    load: int = Field(0, ge=0, le=1_000_000, strict=True)
    on_arrival: StrictBool = False
    ends_within: int | None = Field(None, ge=0, le=2880, strict=True)
    after: list[Name] = []


class Profile(Strict):
    """The tasks of a turnaround, for some aircraft types."""

    aircraft_types: list[Name]
    exclusive: list[tuple[Name, Name]] = Field([], max_length=MAX_EXCLUSIVE_PAIRS)
    tasks: dict[Name, TaskSpec] = Field(min_length=1, max_length=60)


class Flight(Strict):
    id: Name
    airline: Name
    aircraft_type: Name
    stand: Name
    in_block: Moment
    off_block: Moment
    cost: float = Field(1, gt=0, le=1000)
    """What a minute of its tardiness weighs against other flights': the paper's c_t."""


class Travel(Strict):
    """Minutes from each stand (row) to each stand (column)."""

    stands: list[Name]
    minutes: list[list[Minutes]]


class Settings(Strict):
    """All of a scenario that is neither a profile, a flight nor a travel time."""

    format: Literal[1] = 1
    name: Name
    timezone: TimeZone
    uncertainty: Uncertainty = Uncertainty()
    contracts: dict[Name, dict[Name, HandlerName]] = {}


class Scenario(Settings):
    """Build one with `shared.validation.parse_scenario`, which also checks the parts against each other."""

    profiles: dict[Name, Profile]
    flights: list[Flight]
    travel: Travel
