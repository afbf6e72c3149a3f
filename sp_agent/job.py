"""One handler's share of a run: the public brief joined with the private workforce."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from shared.compiled import Floats, Integers
from shared.messages import Brief, TaskBrief
from sp_agent.workforce import Route, Visit, Workforce


@dataclass(frozen=True)
class Job:
    brief: Brief
    workforce: Workforce

    @cached_property
    def tasks(self) -> dict[int, TaskBrief]:
        return {task.task: task for task in self.brief.tasks}

    @cached_property
    def pools(self) -> dict[str, list[TaskBrief]]:
        pools: dict[str, list[TaskBrief]] = {}
        for task in self.brief.tasks:
            pools.setdefault(task.service, []).append(task)
        return dict(sorted(pools.items()))

    @cached_property
    def listed_travel(self) -> Floats:
        return np.array(self.brief.travel.minutes, dtype=np.float64)

    @cached_property
    def planned_travel(self) -> Integers:
        listed, places = np.unique(self.listed_travel, return_inverse=True)
        planned = np.array([self.brief.uncertainty.planned_travel(minutes) for minutes in listed], dtype=np.int64)
        return planned[places].reshape(self.listed_travel.shape)

    def planned_replenish(self, service: str) -> int:
        return self.brief.uncertainty.planned_duration(self.workforce.vehicle(service).replenish_minutes)

    def workload(self, route: Route) -> int:
        return sum(self.tasks[visit.task].minutes for visit in route.visits)

    def slack(self, service: str, before: Visit, after: Visit) -> int:
        """Planned idle minutes between two visits of a team: constraints (15) and (17)."""
        first, second = self.tasks[before.task], self.tasks[after.task]
        busy = before.start + first.minutes + int(self.planned_travel[first.stand, second.stand])
        return after.start - busy - (self.planned_replenish(service) if after.replenish_before else 0)

    def without_needless_replenishing(self, route: Route) -> Route:
        """Drop each replenishment that the route can do without, those with the least time to spare first."""
        capacity, visits = self.workforce.vehicle(route.service).capacity, route.visits
        stops = [place for place in range(1, len(visits)) if visits[place].replenish_before]
        for stop in sorted(stops, key=lambda place: self.slack(route.service, visits[place - 1], visits[place])):
            since = max((place for place in stops if place < stop), default=0)
            until = min((place for place in stops if place > stop), default=len(visits))
            if capacity is None or sum(self.tasks[visit.task].load for visit in visits[since:until]) <= capacity:
                stops.remove(stop)
        kept = [Visit(task=v.task, start=v.start, replenish_before=place in stops) for place, v in enumerate(visits)]
        return Route(service=route.service, visits=kept)


def starts_of(routes: Iterable[Route]) -> dict[int, int]:
    return dict(sorted((visit.task, visit.start) for route in routes for visit in route.visits))
