"""Re-plans from a given minute. Started tasks keep their times, and only flights that changed get new ones."""

from collections.abc import Sequence
from dataclasses import replace

from apronplan_coordinator.planning.float_allocation import cut_windows
from apronplan_coordinator.planning.loop import Draft
from apronplan_coordinator.schemas.rounds import Round
from apronplan_shared.model.planning_day import PlanningDay, Task, Turnaround
from apronplan_shared.model.precedence import deadlines, quickest, tasks_of
from apronplan_shared.model.retiming import push_back

ARRIVAL_GRACE = 15
"""In a re-plan, an `on_arrival` task may wait this many minutes for its team before its flight is re-timed."""


def carried_over(day: PlanningDay, parent: PlanningDay, starts: Sequence[int]) -> dict[int, int]:
    """Translate the previous version's starts into this day's task numbers and minutes."""
    before = {(parent.flight_of(t).id, t.name): starts[t.index] + parent.origin - day.origin for t in parent.tasks}
    keys = {task.index: (day.flight_of(task).id, task.name) for task in day.tasks}
    return {index: before[key] for index, key in keys.items() if key in before}


def _timing(day: PlanningDay, turnaround: Turnaround) -> tuple[int, int, list[tuple[str, int]]]:
    """All that a flight's schedule depends on: its in-block, its due time, and its tasks with their lengths."""
    tasks = [(task.name, task.minutes) for task in tasks_of(day, turnaround)]
    return day.origin + turnaround.in_block, day.origin + turnaround.off_block, sorted(tasks)


class ReplanMethod:
    def __init__(
        self, day: PlanningDay, parent: PlanningDay, published: Round, now: int, *, older_agents: bool = False
    ) -> None:
        self.day, self.parent, self.published, self.now = day, parent, published, now
        # The dispatcher needs no task time estimates. An agent of release 0.1.0 searches for routes instead, and so
        # does the agent of a handler that is new to the day.
        self.with_estimates = older_agents or not day.handlers.keys() <= parent.handlers.keys()

    def draft(self, rounds: Sequence[Round]) -> Draft | None:
        if rounds:
            return None
        day, before = self.day, carried_over(self.day, self.parent, self.published.starts)
        wanted = [before.get(task.index, task.release) for task in day.tasks]
        possible = push_back(day, wanted)
        open_day = replace(day, tasks=[self._bounded(task, possible[task.index], before) for task in day.tasks])
        numbers = {turnaround.flight.id: number for number, turnaround in enumerate(day.turnarounds)}
        blamed = {
            self.parent.turnarounds[number].flight.id: service for number, service in self.published.blame.items()
        }
        unchanged = {turnaround.flight.id: _timing(self.parent, turnaround) for turnaround in self.parent.turnarounds}
        for turnaround in day.turnarounds:
            name, tasks = turnaround.flight.id, tasks_of(open_day, turnaround)
            # Schedule a flight afresh if it changed, or if a service delayed it and it might now leave sooner.
            if name in blamed or unchanged.get(name) != _timing(day, turnaround):
                soonest = quickest(tasks) or {task.index: task.release for task in tasks}
                possible[turnaround.tasks.start : turnaround.tasks.stop] = soonest.values()
        starts = push_back(open_day, possible)
        windows, _ = cut_windows(open_day, starts, deadlines(day, starts), 1)
        blame = {numbers[name]: service for name, service in blamed.items() if name in numbers}
        return Draft(starts, windows, estimates=starts if self.with_estimates else None, day=open_day, blame=blame)

    def _bounded(self, task: Task, possible: int, before: dict[int, int]) -> Task:
        """Fix the start of a task that has started, and keep any other task from starting in the past.

        A task counts as started when its planned start has passed, unless the updates show that this is impossible.
        """
        if possible < self.now and (not task.pool or before.get(task.index) == possible):
            return replace(task, release=possible, cutoff=possible)
        release = task.release if task.on_arrival and not task.pool else max(task.release, self.now)
        grace = ARRIVAL_GRACE if task.on_arrival and task.pool else 0
        return replace(task, release=release, cutoff=None if task.cutoff is None else max(task.cutoff, release) + grace)
