"""A scenario unrolled into numbered tasks, in minutes from the day's origin. Every solver starts from here."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from graphlib import TopologicalSorter
from typing import NamedTuple

from shared.clock import epoch_minute, local_time
from shared.scenario import Flight, Profile, Scenario, Uncertainty


class Pool(NamedTuple):
    """One handler's teams for one service."""

    handler: str
    service: str


@dataclass(frozen=True, slots=True)
class Task:
    index: int
    turnaround: int
    name: str
    stand: int
    mode: float
    minutes: int
    release: int
    """The earliest start that the timetable allows: constraints (2) and (4)."""
    cutoff: int | None
    """The latest start that the timetable allows, if it sets one: constraint (5)."""
    on_arrival: bool
    after: tuple[int, ...]
    before: tuple[int, ...]
    exclusive: tuple[int, ...]
    pool: Pool | None
    teams: int
    load: int


@dataclass(frozen=True, slots=True)
class Turnaround:
    flight: Flight
    in_block: int
    off_block: int
    """When the last task should end."""
    tasks: range
    """Each task comes after its predecessors, so the last one ends the turnaround."""

    @property
    def last(self) -> int:
        return self.tasks[-1]


@dataclass(frozen=True)
class Day:
    scenario: Scenario
    origin: int
    turnarounds: list[Turnaround]
    tasks: list[Task]

    @cached_property
    def pools(self) -> dict[Pool, list[Task]]:
        pools: dict[Pool, list[Task]] = {}
        for task in self.tasks:
            if task.pool:
                pools.setdefault(task.pool, []).append(task)
        return dict(sorted(pools.items()))

    @cached_property
    def handlers(self) -> dict[str, list[Task]]:
        handlers: dict[str, list[Task]] = {}
        for task in self.tasks:
            if task.pool:
                handlers.setdefault(task.pool.handler, []).append(task)
        return dict(sorted(handlers.items()))

    def flight_of(self, task: Task) -> Flight:
        return self.turnarounds[task.turnaround].flight

    def label(self, task: Task) -> str:
        return f"{self.flight_of(task).id}/{task.name}"

    def moment(self, minute: int) -> datetime:
        return local_time(self.origin + minute, self.scenario.timezone)

    def tardiness(self, turnaround: Turnaround, starts: list[int]) -> int:
        return max(0, starts[turnaround.last] + self.tasks[turnaround.last].minutes - turnaround.off_block)


def profile_tasks(
    profile: Profile,
    uncertainty: Uncertainty,
    in_block: int,
    off_block: int,
    *,
    first: int = 0,
    turnaround: int = 0,
    stand: int = 0,
    contract: dict[str, str] | None = None,
) -> list[Task]:
    """The tasks of one turnaround, numbered from `first`."""
    names = list(TopologicalSorter({name: spec.after for name, spec in profile.tasks.items()}).static_order())
    number = {name: first + offset for offset, name in enumerate(names)}
    tasks = []
    for name in names:
        spec = profile.tasks[name]
        minutes = max(1, uncertainty.planned_duration(spec.minutes))
        opens = in_block if spec.ends_within is None else off_block - spec.ends_within - minutes
        partners = {number[b if a == name else a] for a, b in profile.exclusive if name in (a, b)}
        tasks.append(
            Task(
                index=number[name],
                turnaround=turnaround,
                name=name,
                stand=stand,
                mode=spec.minutes,
                minutes=minutes,
                release=max(in_block, opens),
                cutoff=in_block if spec.on_arrival else None,
                on_arrival=spec.on_arrival,
                after=tuple(sorted({number[other] for other in spec.after})),
                before=tuple(number[other] for other in names if name in profile.tasks[other].after),
                exclusive=tuple(sorted(partners)),
                pool=Pool(contract[spec.service], spec.service) if contract and spec.service else None,
                teams=spec.teams if spec.service else 0,
                load=spec.load,
            )
        )
    return tasks


def build_day(scenario: Scenario) -> Day:
    origin = min(epoch_minute(flight.in_block) for flight in scenario.flights)
    profiles = {kind: profile for profile in scenario.profiles.values() for kind in profile.aircraft_types}
    stands = {stand: index for index, stand in enumerate(scenario.travel.stands)}
    turnarounds: list[Turnaround] = []
    tasks: list[Task] = []
    for flight in scenario.flights:
        in_block, off_block = epoch_minute(flight.in_block) - origin, epoch_minute(flight.off_block) - origin
        first = len(tasks)
        tasks += profile_tasks(
            profiles[flight.aircraft_type],
            scenario.uncertainty,
            in_block,
            off_block,
            first=first,
            turnaround=len(turnarounds),
            stand=stands[flight.stand],
            contract=scenario.contracts.get(flight.airline),
        )
        turnarounds.append(Turnaround(flight, in_block, off_block, range(first, len(tasks))))
    return Day(scenario, origin, turnarounds, tasks)
