"""A scenario expanded into numbered tasks, with times in minutes from the day's origin. Every solver reads this."""

from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from typing import NamedTuple

from apronplan_shared.base.clock import local_time
from apronplan_shared.model.scenario import Flight, Scenario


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
    """The most likely duration, in minutes."""
    minutes: int
    """The planned duration, in whole minutes."""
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
    """The task numbers. Each task comes after its predecessors, so the last one ends the turnaround."""

    @property
    def last(self) -> int:
        return self.tasks[-1]

    @property
    def departs(self) -> bool:
        """False for an aircraft that only arrives, which can have no departure delay."""
        return self.flight.movement != "arrival"


@dataclass(frozen=True, eq=False)
class PlanningDay:
    """Days are compared by identity, so that one can be the key of a cache."""

    scenario: Scenario
    origin: int
    """The moment from which all times are counted, in minutes since the Unix epoch."""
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
