"""The airport operator's description of a day. It is public, and holds no details of any handler's workforce."""

import re
from datetime import date, datetime, timedelta
from typing import Annotated, Literal
from zoneinfo import ZoneInfo

from pydantic import AfterValidator, AwareDatetime, BaseModel, BeforeValidator, ConfigDict, Field, StrictBool

from apronplan_shared.base.clock import ClockChange, whole
from apronplan_shared.base.protocol import Needs, Since
from apronplan_shared.tables.times import DateOrder

MAX_EXCLUSIVE_PAIRS = 12
MAX_DAYS = 31
MAX_STANDS = 2000
MAX_HISTORY = 200_000
ANY_AIRLINE = "*"
"""The key of the default contract. It covers every service that an airline's own contract does not name."""

Phase = Literal["arrival", "departure"]


class Strict(BaseModel):
    """A model that refuses unknown fields. This catches typing errors, and keeps workforce data out of messages."""

    # A field that was renamed in the code keeps its released name in JSON, as its alias.
    model_config = ConfigDict(
        extra="forbid", frozen=True, allow_inf_nan=False, validate_by_name=True, serialize_by_alias=True
    )


def _printable(name: str) -> str:
    if re.search(r"[\x00-\x1f\x7f]", name):
        raise ValueError("Remove the line break or control character")
    return name


def _valid_file_name(name: str) -> str:
    if not re.fullmatch(r"\w([\w .&+-]*\w)?", name):
        raise ValueError("A handler's name is also a file name: use letters and digits, with spaces or .&+- between")
    return name


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        raise ValueError("Use an IANA time zone, such as 'Europe/Madrid' or 'UTC'") from None
    return name


def _plausible_year(moment: datetime) -> datetime:
    if not 1971 <= moment.year <= 2200:
        raise ValueError("Use a year from 1971 to 2200")
    return moment


def _whole_minute(moment: datetime) -> datetime:
    if moment.second or moment.microsecond:
        raise ValueError("Use whole minutes")
    return moment


def _airport_code(code: str) -> str:
    if not re.fullmatch(r"[A-Za-z0-9]{3,4}", code):
        raise ValueError("Use the airport's IATA or ICAO code, such as 'MAD' or 'LEMD'")
    return code.upper()


def _delay_code(code: object) -> str:
    """Accept the numeric codes of IATA's standard list (AHM 730), of which 00 to 05 are for an airline's own use."""
    if not re.fullmatch(r"0[0-69]|[123689][1-9]|4[1-8]|5[125-8]|7[1-35-7]", text := str(code).zfill(2)):
        raise ValueError("Use a two-digit code from IATA's standard list of delay codes, such as '36' for fuelling")
    return text


AirportCode = Annotated[str, AfterValidator(_airport_code)]
DelayCode = Annotated[str, BeforeValidator(_delay_code)]
Name = Annotated[str, Field(min_length=1, max_length=120), AfterValidator(_printable)]
HandlerName = Annotated[str, Field(min_length=1, max_length=60), AfterValidator(_valid_file_name)]
TimeZone = Annotated[str, Field(max_length=80), AfterValidator(_known_zone)]
Instant = Annotated[AwareDatetime, AfterValidator(_plausible_year)]
Moment = Annotated[Instant, AfterValidator(_whole_minute)]
Minutes = Annotated[float, Field(ge=0, le=1440, strict=True)]


Ratios = Annotated[list[Annotated[float, Field(ge=0, le=100, strict=True)]], Field(min_length=1, max_length=1024)]
"""Equally likely durations, each as a multiple of the task's `minutes`."""


class Arrivals(Strict):
    """Measured arrival delays of one airline, of some hours of the day, or of all flights."""

    airline: Name | None = None
    from_hour: int = Field(0, ge=0, le=23, strict=True)
    to_hour: int = Field(24, ge=1, le=24, strict=True)
    minutes: list[Annotated[float, Field(ge=-720, le=720, strict=True)]] = Field(min_length=1, max_length=1024)
    """Equally likely delays after the scheduled in-block time, in minutes."""


class Uncertainty(Strict):
    """The spread of durations, trips and arrivals. The defaults are the paper's medium variability."""

    duration_low: float = Field(0.8, ge=0, le=1, strict=True)
    duration_high: float = Field(1.3, ge=1, le=10, strict=True)
    travel: float = Field(0.3, ge=0, le=10, strict=True)
    arrival_early: Minutes = 5
    arrival_late: Minutes = 5
    arrivals: list[Arrivals] = Field([], max_length=500)
    """The first entry that matches a flight replaces the triangular distribution of its arrival."""
    durations: dict[Name, Ratios] = {}
    """Measured durations by task name. They replace the triangular distribution of those tasks."""

    def planned_duration(self, mode: float, task: str | None = None) -> int:
        if ratios := self.durations.get(task or ""):
            return whole(mode * sum(ratios) / len(ratios))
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
    phase: Phase | None = None
    """Keeps the task close to in-block or to off-block, however long the aircraft is on the ground."""

    @property
    def serves_arrival(self) -> bool:
        return self.phase == "arrival" or self.on_arrival


class RemoteTask(TaskSpec):
    """A task that only a remote stand needs."""

    before: list[Name] = []


class Towing(Strict):
    minutes: Minutes
    service: Name | None = None


class Profile(Strict):
    """The tasks of a turnaround, for some aircraft types."""

    aircraft_types: list[Name]
    exclusive: list[tuple[Name, Name]] = Field([], max_length=MAX_EXCLUSIVE_PAIRS)
    tasks: dict[Name, TaskSpec] = Field(min_length=1, max_length=60)
    airlines: list[Name] = []
    """If this names airlines, the profile applies only to them, and takes priority over a general profile."""
    arrival_minutes: int = Field(60, ge=1, le=1440, strict=True)
    departure_minutes: int = Field(90, ge=1, le=1440, strict=True)
    remote_tasks: dict[Name, RemoteTask] = Field({}, max_length=20)
    towing: Towing | None = None


class StartedTask(Strict):
    """A task that had started when its flight changed. It keeps its stand and its length."""

    spec: TaskSpec
    stand: Name
    earliest: Moment
    """The earliest start that the task was allowed at the time."""


class OnTheDay(Strict):
    """What the coordinator knows about a flight of a live day beyond its in-block and its stand."""

    estimated_off_block: Moment | None = None
    ctot: Moment | None = None
    """The calculated take-off time, which is the flight's slot."""
    actual_off_block: Moment | None = None
    cancelled: bool = False
    """Both legs are cancelled, and the flight is in the plan only for the tasks that had started."""
    departed: bool = False
    """The actual off-block has passed, so the flight needs no task that had not started."""
    not_before: Moment | None = None
    """When the last change of the flight was planned. No task that had not started by then can start earlier."""
    started: dict[Name, StartedTask] = {}


class Flight(Strict):
    id: Name
    airline: Name
    aircraft_type: Name
    stand: Name
    in_block: Moment
    off_block: Moment
    cost: float = Field(1, gt=0, le=1000)
    """The weight of one minute of this flight's tardiness, relative to other flights. It is the paper's c_t."""
    estimated_in_block: Moment | None = None
    actual_in_block: Moment | None = None
    movement: Literal["turnaround", "arrival", "departure"] = "turnaround"
    """For an aircraft that only arrives or only departs, the other block time just limits when it is handled."""
    departure_stand: Name | None = None
    parking_stand: Name | None = None
    tow_off: Moment | None = None
    """When a towed aircraft must leave `stand`."""
    tow_on: Moment | None = None
    """When a towed aircraft reaches the stand that it departs from."""
    profile: Name | None = None
    registration: Name | None = None
    arrival_flight: Name | None = None
    departure_flight: Name | None = None
    arrival_origin_date: Annotated[date | None, Since(2)] = None
    """The UTC date on which the arriving flight leaves its first airport. Feeds identify a flight by this date."""
    on_the_day: Annotated[OnTheDay | None, Needs(2)] = None

    @property
    def last_stand(self) -> str:
        return self.departure_stand or self.stand

    @property
    def towed(self) -> bool:
        return self.movement == "turnaround" and (self.last_stand != self.stand or self.parking_stand is not None)

    @property
    def expected_in_block(self) -> datetime:
        return self.actual_in_block or self.estimated_in_block or self.in_block


class PastTurnaround(Strict):
    """One row of the history that a forecast learns from."""

    airline: Name
    scheduled_in_block: Instant
    actual_in_block: Instant
    scheduled_off_block: Instant
    actual_off_block: Instant
    aircraft_type: Name | None = None
    arrival_flight: Name | None = None
    departure_flight: Name | None = None
    origin: Name | None = None
    destination: Name | None = None


class Travel(Strict):
    """Minutes from each stand (row) to each stand (column)."""

    stands: list[Name]
    minutes: list[list[Minutes]]


class Apron(Strict):
    """Facts about the stands other than the matrix of travel times."""

    remote_stands: list[Name] = []
    speed_kmh: float = Field(20, ge=1, le=100, strict=True)
    detour: float = Field(1.4, ge=1, le=10, strict=True)
    """The distance by road divided by the distance in a straight line."""
    travel_minutes: Minutes | None = None
    """The travel time between any two stands, used when there is neither a matrix nor coordinates."""
    taxi_in_minutes: Annotated[Minutes, Since(2)] = 5
    """The time from touchdown to in-block, which turns a feed's landing time into an estimated in-block."""
    taxi_out_minutes: Annotated[Minutes, Since(2)] = 10
    """The time from off-block to take-off, which turns a slot into the time at which the flight is due to leave."""


class Reading(Strict):
    """Says how to read a scenario's tables where their encoding, dates or times are ambiguous."""

    encoding: Name | None = None
    date_order: DateOrder | None = None
    clock_change: ClockChange | None = None


class Settings(Strict):
    """The parts of a scenario other than its profiles, flights and travel times."""

    format: Literal[1] = 1
    name: Name
    timezone: TimeZone
    uncertainty: Uncertainty = Uncertainty()
    contracts: dict[Name, dict[Name, HandlerName]] = {}
    off_block: Literal["pushback_end", "pushback_start"] = "pushback_end"
    apron: Apron = Apron()
    reading: Reading = Reading()
    code: Annotated[AirportCode | None, Since(2)] = None
    """The airport's own code, by which the feeds tell its times from those of other airports."""
    delay_codes: Annotated[dict[Name, DelayCode], Since(2)] = {}
    """For each service, the IATA code of a delay that its teams cause."""

    def due_off_block(self, flight: Flight) -> datetime:
        """The scheduled off-block, or the later time before which an ETD or a slot keeps the flight on its stand."""
        times, known = [flight.off_block], flight.on_the_day
        if known and flight.movement != "arrival":
            if known.estimated_off_block:
                times.append(known.estimated_off_block)
            if known.ctot:
                times.append(known.ctot - timedelta(minutes=whole(self.apron.taxi_out_minutes)))
        return max(times, key=datetime.timestamp)

    def contract_of(self, airline: str) -> dict[str, str]:
        return self.contracts.get(ANY_AIRLINE, {}) | self.contracts.get(airline, {})


class Scenario(Settings):
    """Build one with `parse_scenario`, which also checks the parts against each other."""

    profiles: dict[Name, Profile]
    flights: list[Flight]
    travel: Travel
    history: Annotated[list[PastTurnaround], Since(2)] = Field([], max_length=MAX_HISTORY)

    def profile_of(self, flight: Flight) -> Profile:
        if flight.profile:
            return self.profiles[flight.profile]
        fitting = [profile for profile in self.profiles.values() if flight.aircraft_type in profile.aircraft_types]
        own = [profile for profile in fitting if flight.airline in profile.airlines]
        return (own or [profile for profile in fitting if not profile.airlines])[0]
