"""The public timing of a task within its turnaround, in a form that names no other party's tasks.

A dispatcher must know when a task can start and how late it may start. Both depend on tasks that belong to other
handlers. Those tasks are therefore replaced by the minutes that they take when they do not wait for a team.
"""

import threading
from collections.abc import Collection, Iterable
from dataclasses import replace

from cachetools import LRUCache, cached

from apronplan_shared.model.aircraft_visit import AircraftVisit
from apronplan_shared.model.planning_day import PlanningDay, Turnaround
from apronplan_shared.model.precedence import earliest_schedule, tasks_of, waits_for
from apronplan_shared.model.scenario import Strict

NO_RELEASE = -100_000


class TaskTiming(Strict):
    task: int
    minutes: int
    head: int
    """The task cannot start sooner than this many minutes after the real in-block."""
    release: int
    """It cannot start before this minute of the day, however early the aircraft is. It may be `NO_RELEASE`."""
    tail: int
    """The least minutes from its end to the end of the turnaround."""
    turn: int
    """The least minutes from the in-block to the end of the turnaround."""
    within: int | None = None
    """It should start at most this many minutes after the in-block, as unloading does."""
    after: dict[int, int] = {}
    """The listed tasks that it follows, each with the least minutes from that task's end to this one's start."""
    exclusive: list[int] = []
    """The listed tasks that it must not overlap, in either order."""


def task_timings(day: PlanningDay, kept: Collection[int], *, fixed_order: bool = False) -> list[TaskTiming]:
    """The timing of the kept tasks, by turnaround. Each comes after the tasks that it follows.

    Two exclusive tasks take the order of the earliest schedule. If both are kept, their order is left to the
    dispatcher, unless `fixed_order` is set.
    """

    def with_free_order(timing: TaskTiming) -> TaskTiming:
        task = day.tasks[timing.task]
        if fixed_order or not task.exclusive or task.index not in kept:
            return timing
        free = [other for other in task.exclusive if other in kept]
        after = {other: lag for other, lag in timing.after.items() if other in task.after or other not in free}
        return timing.model_copy(update={"after": after, "exclusive": free})

    own = (timings for timings in _in_fixed_order(day) if any(timing.task in kept for timing in timings))
    return restrict((with_free_order(timing) for timings in own for timing in timings), kept)


# All handlers ask for their briefs at the same moment. The condition makes them wait for one computation.
@cached(LRUCache(maxsize=1), condition=threading.Condition())
def _in_fixed_order(day: PlanningDay) -> list[list[TaskTiming]]:
    earliest = earliest_schedule(day)
    return [_timings(day, turnaround, earliest) for turnaround in day.turnarounds]


def _timings(day: PlanningDay, turnaround: Turnaround, earliest: list[int]) -> list[TaskTiming]:
    tasks = sorted(tasks_of(day, turnaround), key=lambda task: earliest[task.index])
    follows = {task.index: dict.fromkeys(waits_for(task, earliest), 0) for task in tasks}
    tails = dict.fromkeys(turnaround.tasks, 0)
    for task in reversed(tasks):
        for other in follows[task.index]:
            tails[other] = max(tails[other], task.minutes + tails[task.index])
    turn = max(task.minutes + tails[task.index] for task in tasks)
    visit = AircraftVisit.of(turnaround.flight, day.scenario.profile_of(turnaround.flight), day.scenario, day.origin)
    # Without its in-block, the visit gives the limits that only the clock sets.
    by_clock = visit if turnaround.flight.movement == "departure" else replace(visit, in_block=NO_RELEASE)
    return [
        TaskTiming(
            task=task.index,
            minutes=task.minutes,
            head=0,
            release=by_clock.release(task.name),
            tail=tails[task.index],
            turn=turn,
            within=None if task.cutoff is None else task.cutoff - turnaround.in_block,
            after=follows[task.index],
            exclusive=[],
        )
        for task in tasks
    ]


def restrict(timings: Iterable[TaskTiming], kept: Collection[int]) -> list[TaskTiming]:
    """Leave out all but the kept tasks, and add the minutes of the others to the heads, releases and lags."""
    restricted = []
    # For each task that is left out: the head, release and lags that it passes on to the tasks that follow it.
    dropped: dict[int, tuple[int, int | None, dict[int, int]]] = {}
    for timing in timings:
        head, release, after = timing.head, timing.release, dict[int, int]()
        for other, lag in timing.after.items():
            if other in kept:
                after[other] = max(lag, after.get(other, 0))
                continue
            other_head, other_release, paths = dropped[other]
            head = max(head, other_head + lag)
            release = release if other_release is None else max(release, other_release + lag)
            for source, minutes in paths.items():
                after[source] = max(minutes + lag, after.get(source, 0))
        if timing.task in kept:
            exclusive = [other for other in timing.exclusive if other in kept]
            changes = {"head": head, "release": release, "after": after, "exclusive": exclusive}
            restricted.append(timing.model_copy(update=changes))
        else:
            dropped[timing.task] = (
                head + timing.minutes,
                None if release == NO_RELEASE else release + timing.minutes,
                {source: minutes + timing.minutes for source, minutes in after.items()},
            )
    return restricted
