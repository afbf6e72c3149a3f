"""Lets the dispatcher play the rest of the day, while it changes as little of the plan as it can.

Tasks keep their teams and their times unless they must change. If that delays a flight, the dispatcher gets more and
more of the tasks around the delay. Once real task times are being reported, it also decides afresh on the next half
hour of each service group that something has disturbed, so that it can leave room for overruns.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from apronplan_agent.methods.dispatch.dispatcher import Dispatcher, WorkedDay, play_from, staffings_of
from apronplan_agent.methods.dispatch.kernels.state import NEVER, NONE, DispatchState
from apronplan_agent.methods.dispatch.policy import THOROUGH
from apronplan_agent.methods.live.progress import Progress, TeamStatus
from apronplan_agent.model.live_plan import Assignment, Pause
from apronplan_agent.model.workforce import Route
from apronplan_shared.messages import LATEST_MINUTES
from apronplan_shared.simulation.jit import Integers

REACHES = (40, 120, 2880)
"""On each further try, the dispatcher is given the tasks within this many minutes of a delayed one."""
THOROUGH_MINUTES = 60
"""Decisions that lie further ahead get a quicker search. They are usually taken again before their time comes."""
SMALL_GAIN = 0.5
"""A try that changes more of the plan is taken only if it saves more than this many minutes of delay."""


class _Try(NamedTuple):
    state: DispatchState
    worked: WorkedDay
    groups: frozenset[int]
    """The service groups that were dispatched. The others keep their plans exactly."""
    cost: float
    late: Integers
    """The rows of the tasks that delay a departure, or keep an arrived aircraft waiting."""


class Projection:
    """A row is a task of the version's graph. Times in arrays count from the version's origin."""

    def __init__(self, progress: Progress) -> None:
        self.progress, self.version, self.graph = progress, progress.version, progress.version.graph
        version, problem = self.version, self.version.problem
        self.now = progress.now - version.origin
        self.tasks = [problem.tasks[timing.task] for timing in self.graph.timings]
        self.before = [progress.before.get((task.flight, task.name)) for task in self.tasks]
        self.settled = [progress.settled.get((task.flight, task.name)) for task in self.tasks]
        self.group_of = {service: number for number, own in enumerate(problem.service_groups) for service in own}
        self.groups = np.array([self.group_of[task.service] for task in self.tasks])
        self.is_open = np.array([assignment is None for assignment in self.settled])
        self.old_starts = np.array([old.start - version.origin if old else NEVER for old in self.before])

        present = (
            status for name, status in progress.teams.items() if not progress.reports.is_away(name, progress.now)
        )
        first_planned = [old.first_planned - version.origin if old else NEVER for old in self.before]
        self.dispatcher = Dispatcher(
            self.graph,
            staffings_of(problem, [self._route(status) for status in present]),
            replace(THOROUGH, restarts_until=self.now + THOROUGH_MINUTES),
            scheduled_ready=np.minimum(self.graph.scheduled_ready, first_planned),
        )
        self.names = [route.team or "" for _, route in self.dispatcher.teams]
        self.numbers = {name: number for number, name in enumerate(self.names)}
        self.initial = self._initial_state()

    def _route(self, status: TeamStatus) -> Route:
        team = status.team
        shift_start = None if team.shift_start is None else team.shift_start - self.version.origin
        return Route(team_type=team.team_type, stops=[], shift_start=shift_start, team=team.name)

    def _initial_state(self) -> DispatchState:
        origin, reports = self.version.origin, self.progress.reports
        state = self.dispatcher.state(np.zeros(len(self.graph.flights), np.int64), self.graph.minutes)
        # The latest news is all there is to go by, so a flight counts as announced in time for the longest trip.
        flights, longest_trip = state.flights, int(state.groups["longest_approach"].max())
        flights["announced"] = np.minimum(flights["announced"], flights["in_block"] - longest_trip)
        flights["considered"] = np.minimum(flights["considered"], flights["announced"])
        rows = np.flatnonzero(~self.is_open)
        times = np.array([(min(a.arrives, a.start), a.start, a.end) for a in self.settled if a]).reshape(-1, 3) - origin
        for name, column in zip(("teams_arrive", "start", "end"), times.T, strict=True):
            state.tasks[name][rows] = column
        for key, name in reports.pins.items():
            if (task := self.version.tasks.get(key)) and (number := self.numbers.get(name)) is not None:
                record = state.tasks[self.graph.rows[task.task]]
                record.pinned = number if record.group != NONE and state.qualified[number, record.kind] else NONE
        for number, name in enumerate(self.names):
            status, team = self.progress.teams[name], state.teams[number]
            team.free = max(team.free, status.free - origin, self.now)
            team.location = NONE if status.location is None else status.location
            if status.last and not status.pauses and (task := self.version.tasks.get(status.last.key)):
                team.task = self.graph.rows[task.task]
            if status.break_start is not None:
                team.break_start = status.break_start - origin
            for compartment, service in enumerate(self._carried(status)):
                team.used[compartment] = status.used[service]
        return state

    def _group_of_team(self, status: TeamStatus) -> int:
        return next(self.group_of[service] for service in status.team_type.services if service in self.group_of)

    def _carried(self, status: TeamStatus) -> list[str]:
        problem = self.version.problem
        services = problem.service_groups[self._group_of_team(status)]
        return [service for service in services if problem.workforce.vehicle(service).capacity]

    def _must_change(self, row: int) -> bool:
        """Whether an open task cannot simply keep its teams and its time."""
        task, old, version = self.tasks[row], self.before[row], self.version
        if old is None or old.unserved != (self.initial.tasks[row].group == NONE):
            return True
        if old.unserved:
            return False
        window, pin = version.windows[task.task], self.progress.reports.pins.get(old.key)
        was_pinned = any((old.flight, old.task, name) in self.progress.plan.pins for name in old.teams)
        return (
            (task.in_block, task.off_block) != (old.in_block - version.origin, old.off_block - version.origin)
            or (version.stands.get(old.stand), old.end - old.start) != (task.stand, task.minutes)
            or old.leaves < self.progress.now
            or self.old_starts[row] < window.earliest
            or version.clear_of_other_handlers(task, old.start) != old.start
            or len(old.teams) != task.teams_needed
            or not all(name in self.numbers for name in old.teams)
            or (was_pinned if pin is None else pin in self.numbers and pin not in old.teams)
        )

    def _wanted_sooner(self, row: int) -> bool:
        """Each version asks again for a task that held up its flight, in case a team has become free for it."""
        old, window = self.before[row], self.version.windows[self.tasks[row].task]
        return bool(
            old and old.teams and min(old.start, old.published or old.start) - self.version.origin > window.latest
        )

    def best(self) -> _Try:
        progress, plan = self.progress, self.progress.plan
        changed, sooner = (
            np.array([is_open and test(row) for row, is_open in enumerate(self.is_open.tolist())])
            for test in (self._must_change, self._wanted_sooner)
        )
        free = changed | sooner
        gone = (old.service for key, old in progress.before.items() if key not in self.version.tasks and old.published)
        restaffed = {
            self._group_of_team(status)
            for name, status in progress.teams.items()
            if plan.absences.get(name) != absences(progress).get(name)
            or progress.reports.back.get(name) == progress.now
        }
        services = {*progress.changed_services, *gone}
        groups = {*self.groups[free].tolist(), *restaffed, *(self.group_of[s] for s in services if s in self.group_of)}
        needy = changed | np.isin(self.groups, list(restaffed))
        # While a version is being agreed, only what a re-timing forces may change, so that the handlers converge.
        if not plan.draft and progress.reports.starts:
            free |= np.isin(self.groups, list(groups)) & (self.graph.scheduled_ready <= self.now + THOROUGH.horizon)
        best = self._play(frozenset(groups), free)
        for reach in REACHES:
            hurt = [r for r in best.late.tolist() if needy[r] or best.worked.starts[r] > self.old_starts[r]]
            wider = free.copy()
            for row in hurt:
                first, last = self.graph.scheduled_ready[row] - reach, best.worked.starts[row] + reach
                wider |= (self.groups == self.groups[row]) & (self.old_starts >= first) & (self.old_starts <= last)
            if ((wider != free) & self.is_open).any():
                free, tried = wider, self._play(best.groups, wider)
                if tried.cost >= best.cost - SMALL_GAIN and reach > REACHES[0]:
                    break
                best = tried if tried.cost < best.cost - SMALL_GAIN else best
        return best

    def _play(self, groups: frozenset[int], free: Integers) -> _Try:
        """Dispatch these groups, and any other whose tasks then cannot keep their times."""
        held_until = np.full(len(self.tasks), -NEVER)
        while True:
            state = self._state(groups, free, held_until)
            worked = play_from(state, self.now)
            served = self.is_open & (self.initial.tasks["group"] != NONE)
            moved = set(self.groups[served & (worked.starts != self.old_starts)].tolist())
            clashes = {
                row: avoid[1]
                for row in np.flatnonzero(served).tolist()
                if (avoid := self.version.windows[self.tasks[row].task].avoid)
                and avoid[0] - self.tasks[row].minutes < worked.starts[row] < avoid[1]
            }
            if moved <= groups and not clashes:
                break
            groups |= moved
            held_until[list(clashes)] = list(clashes.values())
        graph, ends = self.graph, worked.ends[:, None]
        ideal = np.where(self.is_open, graph.scheduled_ready + graph.minutes, worked.ends)[:, None]
        waits = graph.waits(np.zeros((len(graph.flights), 1), np.int64), ends - worked.starts[:, None], ends, ideal)
        added, waiting = waits.added[:, 0], waits.arrival[:, 0]
        cost = float(added @ graph.weight + THOROUGH.arrival_wait * waiting @ graph.weight[graph.flight_of_row])
        departures = (graph.departures(ends)[:, 0] - added)[graph.flight_of_row]
        late = np.flatnonzero(served & ((worked.ends + graph.tail > departures) | (waiting > 0)))
        return _Try(state, worked, groups, cost, late)

    def _state(self, groups: frozenset[int], free: Integers, held_until: Integers) -> DispatchState:
        initial = self.initial
        state = initial._replace(tasks=initial.tasks.copy(), teams=initial.teams.copy(), stops=initial.stops.copy())
        tasks, dispatched = state.tasks, np.isin(self.groups, list(groups))
        served = self.is_open & (tasks["group"] != NONE)
        kept = served & ~(dispatched & free)
        tasks["release"] = np.maximum(tasks["release"], np.where(kept, self.old_starts, held_until))
        tasks["release"] = np.maximum(tasks["release"], held_until)
        # To the dispatcher, a kept task is urgent from its old start. That keeps the tasks of a team in their order.
        in_blocks = self.graph.in_block[self.graph.flight_of_row]
        tasks["within"] = np.where(kept, np.minimum(tasks["within"], self.old_starts - in_blocks), tasks["within"])
        for row in np.flatnonzero(kept & dispatched & (tasks["pinned"] == NONE)).tolist():
            old = self.before[row]
            assert old
            tasks[row].pinned = self.numbers[old.teams[0]]
        tasks["group"][~dispatched] = NONE
        return state

    def plan(self) -> tuple[list[Assignment], list[Pause]]:
        """Every task of the day with its teams, and every pause."""
        best, origin, progress = self.best(), self.version.origin, self.progress
        teams: dict[int, list[str]] = {}
        leaves: dict[int, int] = {}
        stops: dict[int, list[tuple[int, bool]]] = {}
        for row, number, left, replenishes in best.worked.stops[
            ["task", "team", "leaves", "replenish_before"]
        ].tolist():
            teams.setdefault(row, []).append(self.names[number])
            stops.setdefault(number, []).append((row, replenishes))
            leaves[row] = origin + left
        assignments = list(progress.settled.values())
        for row in np.flatnonzero(self.is_open).tolist():
            task, old, start = self.tasks[row], self.before[row], origin + int(best.worked.starts[row])
            window = self.version.windows[task.task]
            if row in teams and start - origin <= window.latest + LATEST_MINUTES:
                assignments.append(self.version.assignment(task, teams[row], leaves[row], start, old))
            elif old and self.groups[row] not in best.groups and not old.unserved:
                assignments.append(replace(old, reported=False) if old.reported else old)
            else:
                assignments.append(self.version.assignment(task, (), origin + window.start, origin + window.start, old))
        pauses = [p for p in progress.open_pauses if self._group_of_team(progress.teams[p.team]) not in best.groups]
        for number, name in enumerate(self.names):
            if self._group_of_team(progress.teams[name]) in best.groups:
                pauses += self._pauses(best, number, stops.get(number, []))
        return assignments, [*progress.pauses, *pauses]

    def _pauses(self, best: _Try, number: int, stops: list[tuple[int, bool]]) -> Iterator[Pause]:
        """The team's coming break, and its replenishments, each of which begins as soon as the team is free."""
        name, origin, travel = self.names[number], self.version.origin, self.version.problem.travel
        status, team = self.progress.teams[name], best.worked.teams[number]
        break_start, break_end = int(team.break_start), int(team.break_start + team.break_minutes)
        if status.break_start is None and abs(break_start) < NEVER:
            yield Pause(name, "break", origin + break_start, origin + break_end)
        free, location = int(self.initial.teams[number].free), status.location
        for row, replenishes in [*stops, (NONE, bool(team.replenished))]:
            if replenishes:
                minutes = travel.minutes(status.team_type, location, status.team_type.depot) + int(
                    team.replenish_minutes
                )
                start = break_end if free <= break_start < free + minutes else free
                yield Pause(name, "replenishment", origin + start, origin + start + minutes)
            free, location = int(best.worked.ends[row]), self.tasks[row].stand


def absences(progress: Progress) -> dict[str, tuple[int, int | None]]:
    reports = progress.reports
    return {team: (lost, reports.back.get(team)) for team, lost in reports.lost.items()}
